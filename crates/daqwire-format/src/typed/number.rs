//! One number, and the unit after it.

use super::{Error, plain, strip_any, strip_word};
use crate::Value;
use crate::value::last_digit_worth;

const MAX_DECIMALS: u8 = 9;

/// A number with whatever stands after it, as in `2,5 bar`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantity<'a> {
    /// The number.
    pub value: Value,
    /// The unit as it was typed, which may be empty.
    pub unit: &'a str,
}

impl<'a> Quantity<'a> {
    /// Reads a number and takes the rest of `text` for its unit.
    ///
    /// # Errors
    ///
    /// Returns an error if there is no number, or if the rest could be more of the number.
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let (value, rest) = leading_number(text)?;
        Ok(Self {
            value,
            unit: unit_in(rest)?,
        })
    }
}

/// Reads a text that is one number and nothing else.
///
/// # Errors
///
/// Returns an error that names the first character which is no part of the number.
pub fn number(text: &str) -> Result<Value, Error> {
    let (value, rest) = leading_number(text)?;
    match rest.trim_start() {
        "" => Ok(value),
        rest => Err(Error::at(rest)),
    }
}

/// Reads the number at the start of `text`, with a decimal point or comma, and returns what follows it.
pub(super) fn leading_number(text: &str) -> Result<(Value, &str), Error> {
    let text = text.trim_start();
    let is_negative = strip_word(text, "-").is_some();
    let unsigned = strip_any(text, &["+", "-"]).unwrap_or(text);

    let (whole, after_whole) = split_digits(unsigned);
    let (fraction, rest) = match strip_any(after_whole, &[".", ",", "。"]).map(split_digits) {
        Some((fraction, rest)) if !fraction.is_empty() => (fraction, rest),
        _ => ("", after_whole),
    };
    if whole.is_empty() && fraction.is_empty() {
        return Err(Error::at(unsigned));
    }

    // `1,600` is 1.6 in Germany and 1600 in Britain. No group of thousands follows a 0 or four digits.
    let has_comma = strip_word(after_whole, ",").is_some();
    let could_be_thousands =
        matches!(digits(whole).next(), Some(1..)) && digits(whole).count() <= 3;
    if has_comma && could_be_thousands && digits(fraction).count() == 3 {
        return Err(Error::AmbiguousComma);
    }

    let nanos = nanos(whole, fraction).ok_or(Error::Precision)?;
    Ok((Value::with_sign(nanos.cast_unsigned(), is_negative), rest))
}

fn digit(character: char) -> Option<u32> {
    plain(character).to_digit(10)
}

fn digits(text: &str) -> impl Iterator<Item = u32> {
    text.chars().filter_map(digit)
}

/// Splits `text` after its leading digits.
fn split_digits(text: &str) -> (&str, &str) {
    let end = text
        .find(|character| digit(character).is_none())
        .unwrap_or(text.len());
    text.split_at_checked(end).unwrap_or_default()
}

/// Returns the number in billionths, or `None` if that is too large or would lose a digit.
fn nanos(whole: &str, fraction: &str) -> Option<i64> {
    let decimals = digits(fraction).count().min(MAX_DECIMALS.into());
    if digits(fraction).skip(decimals).any(|digit| digit != 0) {
        return None;
    }

    let mut number = 0i64;
    for digit in digits(whole).chain(digits(fraction).take(decimals)) {
        number = number.checked_mul(10)?.checked_add(digit.into())?;
    }
    number.checked_mul(last_digit_worth(decimals as u8).into())
}

/// Returns the text that follows a number as its unit, unless it could be more of that number.
///
/// A unit is free text, so a number that was not understood to its end would otherwise become a smaller number
/// with a strange unit: `2·5 bar` would be 2 of `·5 bar`.
pub(super) fn unit_in(after_number: &str) -> Result<&str, Error> {
    let unit = after_number.trim();
    let mut characters = unit.chars();
    let Some(first) = characters.next() else {
        return Ok(unit);
    };
    let rest = characters.as_str();
    let touches_number = !after_number.starts_with(char::is_whitespace);

    let continues_number = match plain(first) {
        // `1/min` is a unit, and `1/2 in` is a fraction.
        '1' => strip_word(rest, "/").is_none_or(starts_with_numeral),
        _ if first.is_numeric() => true,
        '.' | ',' | '\'' => true,
        // An exponent: `1e3`, `1e-3`.
        'e' | 'E' => starts_with_numeral(strip_any(rest, &["+", "-"]).unwrap_or(rest)),
        // A letter typed for a zero: `1O bar`.
        'O' | 'o' => touches_number && !rest.starts_with(char::is_alphabetic),
        // These start units that have digits of their own: `m3/h`, `H2O`, `×10³ Pa`, `(0.1 bar)`.
        'm' | 'M' | '米' | 'H' | 'N' | 'x' | 'X' | '×' | '*' | '(' | '[' => false,
        // A slip of the finger, or a letter in the place of the point: `2l0`, `4k7`, `3V3`, `2点5`.
        _ if first.is_alphabetic() || matches!(plain(first), '%' | '°' | '℃') => {
            touches_number && starts_with_numeral(strip_any(rest, &[".", ","]).unwrap_or(rest))
        }
        // Any other mark that leads to more digits: `2·5`, `10’000`, `10-20`.
        _ => starts_with_numeral(
            rest.trim_start_matches(|character: char| !character.is_alphanumeric()),
        ),
    };
    if continues_number {
        Err(Error::Character(first))
    } else {
        Ok(unit)
    }
}

fn starts_with_numeral(text: &str) -> bool {
    text.starts_with(char::is_numeric)
}
