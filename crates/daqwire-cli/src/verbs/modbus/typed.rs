//! Numbers as registers hold them and as people write them.

use std::str::FromStr;

use clap::ValueEnum;

use crate::failure::{Failure, Outcome};

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum Type {
    I16,
    #[default]
    U16,
    I32,
    U32,
    F32,
    F64,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum WordOrder {
    /// The high word first (ABCD)
    #[value(aliases = ["high-first", "be", "abcd", "big-endian"])]
    Big,
    /// The low word first (CDAB)
    #[value(aliases = ["low-first", "le", "cdab", "little-endian"])]
    Little,
}

impl WordOrder {
    /// From the high word first to this order, or back.
    fn arranged(self, mut words: Vec<u16>) -> Vec<u16> {
        if let Self::Little = self {
            words.reverse();
        }
        words
    }
}

/// Parses `17`, `-17`, `0x11` or `11h`.
pub fn integer(text: &str) -> Option<i64> {
    let lower = text.trim().to_ascii_lowercase();
    lower
        .strip_prefix("0x")
        .or(lower.strip_suffix('h'))
        .map_or_else(|| lower.parse(), |digits| i64::from_str_radix(digits, 16))
        .ok()
}

fn float<T: FromStr>(text: &str) -> Option<T> {
    text.trim().parse().ok()
}

/// Whether a number has no digit but 0 before its exponent.
fn is_zero(text: &str) -> bool {
    !text
        .chars()
        .take_while(|mark| !matches!(mark, 'e' | 'E'))
        .any(|digit| matches!(digit, '1'..='9'))
}

impl Type {
    pub fn registers(self) -> usize {
        match self {
            Self::I16 | Self::U16 => 1,
            Self::I32 | Self::U32 | Self::F32 => 2,
            Self::F64 => 4,
        }
    }

    pub fn decode(self, words: &[u16], order: WordOrder) -> String {
        let bits = order
            .arranged(words.to_vec())
            .into_iter()
            .fold(0, |bits, word| bits << 16 | u64::from(word));
        match self {
            Self::U16 | Self::U32 => bits.to_string(),
            Self::I16 => (bits as i16).to_string(),
            Self::I32 => (bits as i32).to_string(),
            Self::F32 => format!("{:?}", f32::from_bits(bits as u32)),
            Self::F64 => format!("{:?}", f64::from_bits(bits)),
        }
    }

    pub fn encode(self, text: &str, order: WordOrder) -> Outcome<Vec<u16>> {
        let within = |least: i64, most: i64| {
            integer(text)
                .filter(|number| (least..=most).contains(number))
                .map(i64::cast_unsigned)
        };
        let bits = match self {
            Self::I16 => within(i16::MIN.into(), i16::MAX.into()),
            Self::U16 => within(0, u16::MAX.into()),
            Self::I32 => within(i32::MIN.into(), i32::MAX.into()),
            Self::U32 => within(0, u32::MAX.into()),
            // A number that is too small for the type would be written as 0.
            Self::F32 => float::<f32>(text)
                .filter(|number| number.is_finite() && (*number != 0.0 || is_zero(text)))
                .map(|number| number.to_bits().into()),
            Self::F64 => float::<f64>(text)
                .filter(|number| number.is_finite() && (*number != 0.0 || is_zero(text)))
                .map(f64::to_bits),
        };
        let name = format!("{self:?}").to_lowercase();
        let bits = bits.ok_or(
            Failure::usage(format!("{text:?} does not fit the type {name}"))
                .with_hint("--as names another type"),
        )?;
        Ok(order.arranged(
            (0..self.registers())
                .rev()
                .map(|word| (bits >> (16 * word)) as u16)
                .collect(),
        ))
    }
}
