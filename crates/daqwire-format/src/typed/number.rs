//! Reads one typed number, with a decimal point or a decimal comma.

use super::error::Error;
use crate::Value;
use crate::spelling::{plain, skip_any, split_while, strip_any, strip_word};
use crate::value::Sign;

pub(super) const SIGNS: &[&str] = &["+", "-"];

/// The marks between the whole digits and the decimals. `。` is the Chinese full stop.
const DECIMAL_MARKS: &[&str] = &[".", ",", "。"];

/// The number of digits in a group of thousands.
const GROUP_LEN: usize = 3;

/// Reads a text that is one number and nothing else, such as `-2.5`, `2,5` or `２．５`.
///
/// # Errors
///
/// Returns [`Error::Character`] with the first character that is no part of the number, or
/// [`Error::Incomplete`] if the text ends before a digit. Returns [`Error::AmbiguousComma`] for a
/// number such as `1,600`, and [`Error::Precision`] if a [`Value`] cannot hold the number exactly.
pub fn number(text: &str) -> Result<Value, Error> {
    let (value, rest) = leading_number(text)?;

    let rest = rest.trim_start();
    if !rest.is_empty() {
        return Err(Error::unexpected(rest));
    }
    Ok(value)
}

/// Reads the number at the start of `text`, and returns it with the text that follows it.
pub(super) fn leading_number(text: &str) -> Result<(Value, &str), Error> {
    let text = text.trim_start();
    let sign = match strip_word(text, "-") {
        Some(_) => Sign::Minus,
        None => Sign::Plus,
    };
    let unsigned = skip_any(text, SIGNS);

    let (whole, after_whole) = split_digits(unsigned);
    let (fraction, rest) = split_fraction(after_whole);
    if whole.is_empty() && fraction.is_empty() {
        return Err(Error::unexpected(unsigned));
    }

    let has_comma = strip_word(after_whole, ",").is_some();
    if has_comma && could_be_thousands(whole, fraction) {
        return Err(Error::AmbiguousComma);
    }

    let value = Value::from_digits(sign, digits(whole), digits(fraction));
    Ok((value.ok_or(Error::Precision)?, rest))
}

/// Splits the text after the whole digits into the decimals and what follows them.
///
/// A mark without digits behind it is left in the rest, because it may start the `..` of `0..10`.
fn split_fraction(after_whole: &str) -> (&str, &str) {
    if let Some(after_mark) = strip_any(after_whole, DECIMAL_MARKS) {
        let (fraction, rest) = split_digits(after_mark);
        if !fraction.is_empty() {
            return (fraction, rest);
        }
    }
    ("", after_whole)
}

/// Returns whether a comma between these digits could separate thousands.
///
/// `1,600` is 1.6 in Germany and 1600 in Britain. `0,125` and `1234,567` are clear, because no
/// group of thousands follows a leading zero or four digits.
fn could_be_thousands(before_comma: &str, after_comma: &str) -> bool {
    let starts_above_zero = matches!(digits(before_comma).next(), Some(1..));
    let is_first_group = starts_above_zero && digits(before_comma).count() <= GROUP_LEN;
    is_first_group && digits(after_comma).count() == GROUP_LEN
}

/// Splits `text` after its leading digits.
fn split_digits(text: &str) -> (&str, &str) {
    split_while(text, |character| digit_value(character).is_some())
}

/// Returns the value of each digit in `text`.
fn digits(text: &str) -> impl Iterator<Item = u32> {
    text.chars().filter_map(digit_value)
}

/// Returns the value of an ASCII or full-width digit.
fn digit_value(character: char) -> Option<u32> {
    plain(character).to_digit(10)
}
