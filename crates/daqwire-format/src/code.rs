use crate::Value;
use crate::value::div_rem;

/// A 24-bit two's complement fraction of full scale: `0x7FFFFF` is +FS and `0x800000` is −FS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Code(i32);

/// `⌊magnitude × factor ÷ divisor⌋` and whether that is inexact, for a factor of up to 24 bits and the others of
/// up to 50. Two 64-bit divisions keep 128-bit arithmetic out of firmware.
fn scale(magnitude: u64, factor: u32, divisor: u64) -> (u64, bool) {
    let (high, carried) = div_rem(magnitude.wrapping_mul((factor >> 12).into()), divisor);
    let rest = (carried << 12).wrapping_add(magnitude.wrapping_mul((factor & 0xFFF).into()));
    let (low, remainder) = div_rem(rest, divisor);
    ((high << 12).wrapping_add(low), remainder != 0)
}

/// The code of full scale on each side of zero, where `negative_end` is the magnitude of the lowest code.
fn end(negative_end: u32, negative: bool) -> u32 {
    if negative {
        negative_end
    } else {
        negative_end.wrapping_sub(1)
    }
}

fn magnitude_of(full_scale: Value) -> u64 {
    full_scale.nanos().unsigned_abs().min(1 << 50)
}

/// Rounds away from zero, so that the encoder's truncation gives the same code again.
pub(crate) fn fraction_of(full_scale: Value, code: i32, negative_end: u32) -> Value {
    let (nanos, inexact) = scale(
        magnitude_of(full_scale),
        code.unsigned_abs(),
        end(negative_end, code < 0).into(),
    );
    Value::with_sign(nanos.wrapping_add(inexact.into()), code < 0)
}

impl Code {
    /// −FS, and anything below.
    pub const MIN: Self = Self(-0x80_0000);
    /// +FS, and anything above.
    pub const MAX: Self = Self(0x7F_FFFF);

    /// The code in the low 24 bits of `bits`.
    pub const fn from_bits(bits: u32) -> Self {
        Self((bits << 8).cast_signed() >> 8)
    }

    /// The 24 bits, with zeros above them.
    pub const fn bits(self) -> u32 {
        self.0.cast_unsigned() & 0xFF_FFFF
    }

    /// The top 16 bits, as a Modbus register holds them.
    pub const fn register(self) -> i16 {
        (self.0 >> 8) as i16
    }

    /// The code of `value`, cut toward zero and saturated at ±`full_scale`, which may be up to a million.
    pub fn from_value(value: Value, full_scale: Value) -> Self {
        let (negative, full_scale) = (value < Value::ZERO, magnitude_of(full_scale));
        let magnitude = value.nanos().unsigned_abs().min(full_scale);
        let code = scale(magnitude, end(0x80_0000, negative), full_scale).0 as i32;
        Self(if negative { code.wrapping_neg() } else { code })
    }

    /// The value of this code where +FS is `full_scale`.
    pub fn to_value(self, full_scale: Value) -> Value {
        fraction_of(full_scale, self.0, 0x80_0000)
    }
}
