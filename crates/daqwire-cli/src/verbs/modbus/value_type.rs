//! Converts between numbers as people write them and as 16-bit registers hold them.

use std::str::FromStr;

use clap::ValueEnum;

use crate::failure::{Failure, Outcome};

const REGISTER_BITS: usize = 16;

/// The type of a value that takes one or more registers, as `--as` names it.
#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum ValueType {
    I16,
    #[default]
    U16,
    I32,
    U32,
    F32,
    F64,
}

/// The order of the registers of one value. Modbus leaves it to each device.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum WordOrder {
    /// The high word first (ABCD)
    #[value(aliases = ["high-first", "be", "abcd", "big-endian"])]
    Big,
    /// The low word first (CDAB)
    #[value(aliases = ["low-first", "le", "cdab", "little-endian"])]
    Little,
}

impl WordOrder {
    /// Rearranges `words` from the high word first to this order, or back.
    fn rearrange(self, words: &mut [u16]) {
        if self == Self::Little {
            words.reverse();
        }
    }
}

impl ValueType {
    /// Returns how many registers a value of this type takes.
    pub fn registers(self) -> usize {
        match self {
            Self::I16 | Self::U16 => 1,
            Self::I32 | Self::U32 | Self::F32 => 2,
            Self::F64 => 4,
        }
    }

    /// Returns the value that `registers` hold, as text.
    pub fn decode(self, registers: &[u16], order: WordOrder) -> String {
        let mut words = registers.to_vec();
        order.rearrange(&mut words);

        let mut bits = 0;
        for word in words {
            bits = (bits << REGISTER_BITS) | u64::from(word);
        }

        // Unlike `Display`, `Debug` writes very large and very small floats with an exponent.
        match self {
            Self::U16 | Self::U32 => bits.to_string(),
            Self::I16 => (bits as i16).to_string(),
            Self::I32 => (bits as i32).to_string(),
            Self::F32 => format!("{:?}", f32::from_bits(bits as u32)),
            Self::F64 => format!("{:?}", f64::from_bits(bits)),
        }
    }

    /// Returns the registers that hold the number `text`.
    ///
    /// # Errors
    ///
    /// Returns a usage failure if `text` is no number, or does not fit this type.
    pub fn encode(self, text: &str, order: WordOrder) -> Outcome<Vec<u16>> {
        let Some(bits) = self.parse_bits(text) else {
            let name = format!("{self:?}").to_lowercase();
            let failure = Failure::usage(format!("{text:?} does not fit the type {name}"));
            return Err(failure.with_hint("--as names another type"));
        };

        let mut words = Vec::new();
        for index in (0..self.registers()).rev() {
            words.push((bits >> (REGISTER_BITS * index)) as u16);
        }
        order.rearrange(&mut words);
        Ok(words)
    }

    /// Parses a number of this type, and returns its bit pattern in the low bits.
    fn parse_bits(self, text: &str) -> Option<u64> {
        let bits = match self {
            Self::I16 => parse_integer::<i16>(text)?.cast_unsigned().into(),
            Self::U16 => parse_integer::<u16>(text)?.into(),
            Self::I32 => parse_integer::<i32>(text)?.cast_unsigned().into(),
            Self::U32 => parse_integer::<u32>(text)?.into(),
            Self::F32 => parse_float::<f32>(text)?.to_bits().into(),
            Self::F64 => parse_float::<f64>(text)?.to_bits(),
        };
        Some(bits)
    }
}

/// Parses a register address or a count, in decimal or hex.
pub fn parse_u16(text: &str) -> Result<u16, String> {
    parse_integer(text).ok_or_else(|| format!("{text:?} is not a number from 0 to 65535"))
}

/// Parses `17`, `-17`, `0x11` or `11h`, if the number fits the type `T`.
fn parse_integer<T: TryFrom<i64>>(text: &str) -> Option<T> {
    let lower = text.trim().to_ascii_lowercase();
    let hex_digits = lower.strip_prefix("0x").or(lower.strip_suffix('h'));

    let number = match hex_digits {
        Some(digits) => i64::from_str_radix(digits, 16).ok()?,
        None => lower.parse().ok()?,
    };
    T::try_from(number).ok()
}

/// Parses a finite float, if the number is neither too large nor too small for the type `T`.
fn parse_float<T: FromStr + Copy + Into<f64>>(text: &str) -> Option<T> {
    let number: T = text.trim().parse().ok()?;
    let widened: f64 = number.into();

    // Parsing does not fail for such numbers: as an f32, 1e40 becomes infinity and 1e-50 becomes 0.
    let has_underflowed = widened == 0.0 && !spells_zero(text);
    if !widened.is_finite() || has_underflowed {
        return None;
    }
    Some(number)
}

/// Returns whether a number has no digit but 0 before its exponent.
fn spells_zero(text: &str) -> bool {
    let (mantissa, _exponent) = text.split_once(['e', 'E']).unwrap_or((text, ""));
    !mantissa.contains(|digit| matches!(digit, '1'..='9'))
}
