//! The arithmetic of calibration: reading = (signal − zero) × gain.
//!
//! A host calibrates in two steps. It applies a zero signal and sends the offset command, then
//! applies the range's gain reference and sends the gain command. All arithmetic is in integers, on
//! billionths of the signal's unit.

use daqwire_model::RangeOption;
use daqwire_model::format::{Code, Value};

/// The gain is a fixed-point number with this many bits after the point.
const GAIN_FRACTION_BITS: u32 = 22;
const UNITY_GAIN: u32 = 1 << GAIN_FRACTION_BITS;

/// A bound on signals that lies far beyond every range, yet keeps the products in
/// [`Calibration::apply`] within an `i64`.
const MAX_SIGNAL_NANOS: i64 = 1 << 56;

// A signal outside these tolerances is taken for a slip, such as the wrong source on the terminals.
// The step is then refused, so that the slip does not ruin the calibration.
/// The offset step takes a signal of up to a tenth of the gain reference.
const OFFSET_TOLERANCE_DIVISOR: u64 = 10;
/// The gain step takes a signal that is off by up to a quarter of the gain reference.
const GAIN_TOLERANCE_DIVISOR: u64 = 4;

/// The two coefficients that correct one channel or one range. Each is stored in 24 bits.
#[derive(Clone, Copy)]
pub(crate) struct Calibration {
    /// The signal that reads as zero, as a fraction of [`zero_scale`].
    pub(crate) zero: Code,
    /// The factor, where 0x400000 is 1.
    pub(crate) gain: u32,
}

/// One of the two steps of a calibration.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// Takes the present signal as zero.
    Offset,
    /// Takes the present signal as the range's gain reference.
    Gain,
}

impl Calibration {
    /// The factory calibration, which leaves a signal as it is.
    pub(crate) const IDENTITY: Self = Self {
        zero: Code::from_bits(0),
        gain: UNITY_GAIN,
    };

    /// Returns the calibrated value of a raw `signal` on the range of `option`.
    pub(crate) fn apply(self, signal: Value, option: &RangeOption) -> Value {
        let nanos = self
            .nanos_above_zero(signal, option)
            .clamp(-MAX_SIGNAL_NANOS, MAX_SIGNAL_NANOS);
        let gain = i64::from(self.gain);

        // `(nanos * gain) >> 22` could need 80 bits, so the low 22 bits of the signal are
        // multiplied apart from the rest. The sum is exactly the same.
        let high_part = nanos >> GAIN_FRACTION_BITS;
        let low_part = nanos & ((1 << GAIN_FRACTION_BITS) - 1);
        let high_product = high_part.wrapping_mul(gain);
        let low_product = low_part.wrapping_mul(gain) >> GAIN_FRACTION_BITS;
        Value::from_nanos(high_product.wrapping_add(low_product))
    }

    /// Returns the calibration after `step` has been taken with `signal` on the terminals, or
    /// `None` if the signal is too far from what the step needs.
    pub(crate) fn after_step(
        self,
        step: Step,
        signal: Value,
        option: &RangeOption,
    ) -> Option<Self> {
        let reference = option.gain_reference().nanos().unsigned_abs();

        match step {
            Step::Offset => {
                let offset = signal.nanos().unsigned_abs();
                if offset.saturating_mul(OFFSET_TOLERANCE_DIVISOR) > reference {
                    return None;
                }
                let zero = Code::from_value(signal, zero_scale(option));
                Some(Self { zero, ..self })
            }
            Step::Gain => {
                let measured = u64::try_from(self.nanos_above_zero(signal, option)).ok()?;
                if measured.abs_diff(reference) > reference / GAIN_TOLERANCE_DIVISOR {
                    return None;
                }
                let gain = gain_between(reference, measured)?;
                Some(Self { gain, ..self })
            }
        }
    }

    /// Returns signal − zero, in billionths of the signal's unit.
    fn nanos_above_zero(self, signal: Value, option: &RangeOption) -> i64 {
        let zero = self.zero.to_value(zero_scale(option));
        signal.saturating_sub(zero).nanos()
    }
}

/// Returns the signal of which the stored zero is a fraction.
///
/// That is the full scale, except on a thermocouple range, whose full scale is in °C while its
/// signal is in millivolts.
fn zero_scale(option: &RangeOption) -> Value {
    let range = option.range();
    if range.thermocouple().is_some() {
        option.gain_reference()
    } else {
        range.full_scale()
    }
}

/// Returns `reference ÷ measured` as a gain, rounded to the nearest step, or `None` if `measured`
/// is zero.
fn gain_between(reference: u64, measured: u64) -> Option<u32> {
    // The dividend needs room for the fraction bits, and one more bit for the rounding. On a very
    // wide range, such as 50,000 mV, both numbers first lose as many low bits as that takes.
    const HEADROOM_BITS: u32 = GAIN_FRACTION_BITS + 1;
    let excess_bits = HEADROOM_BITS.saturating_sub(reference.leading_zeros());
    let reference = reference >> excess_bits;
    let measured = measured >> excess_bits;

    let dividend = (reference << GAIN_FRACTION_BITS).wrapping_add(measured / 2);
    let gain = dividend.checked_div(measured)?;
    Some(gain as u32)
}
