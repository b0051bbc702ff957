//! The nom parsers for the parts that lines are made of. `grammar/` puts them together.
//!
//! The first few stand in for nom's own `tag`, `take` and `take_while`, which index their input.
//! These leave no bounds check, and so no panic, in a firmware image.

use daqwire_format::{Decimal, Field, Format};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{map_opt, verify};
use nom::sequence::preceded;

use crate::Configuration;
use crate::line::{DECIMAL_WIDTH, hex_digit_value};

/// The rest of the input and what was parsed. The error is empty, because a line that does not
/// match is refused as a whole.
pub(crate) type Parsed<'a, T> = nom::IResult<&'a [u8], T, ()>;

pub(crate) const NO_MATCH: nom::Err<()> = nom::Err::Error(());

/// Matches exactly the text `expected`.
pub(crate) fn tag<'a>(expected: &'static str) -> impl Fn(&'a [u8]) -> Parsed<'a, ()> {
    move |input| match input.strip_prefix(expected.as_bytes()) {
        Some(rest) => Ok((rest, ())),
        None => Err(NO_MATCH),
    }
}

/// Takes any `count` bytes.
fn take<'a>(count: usize) -> impl Fn(&'a [u8]) -> Parsed<'a, &'a [u8]> {
    move |input| match input.split_at_checked(count) {
        Some((taken, rest)) => Ok((rest, taken)),
        None => Err(NO_MATCH),
    }
}

/// Takes bytes as long as `is_wanted` holds, which may be none.
pub(crate) fn take_while<'a>(
    is_wanted: impl Fn(u8) -> bool,
) -> impl Fn(&'a [u8]) -> Parsed<'a, &'a [u8]> {
    move |input| {
        let count = input.iter().take_while(|&&byte| is_wanted(byte)).count();
        take(count)(input)
    }
}

pub(crate) fn any_byte(input: &[u8]) -> Parsed<'_, u8> {
    match input.split_first() {
        Some((&byte, rest)) => Ok((rest, byte)),
        None => Err(NO_MATCH),
    }
}

/// Takes zero or more spaces.
pub(crate) fn spaces(input: &[u8]) -> Parsed<'_, &[u8]> {
    take_while(|byte| byte == b' ')(input)
}

/// Parses one hex digit, such as the channel in `#01F`.
pub(crate) fn hex1(input: &[u8]) -> Parsed<'_, u8> {
    map_opt(any_byte, hex_digit_value).parse(input)
}

/// Parses two hex digits, such as the address `2A`.
pub(crate) fn hex2(input: &[u8]) -> Parsed<'_, u8> {
    (hex1, hex1)
        .map(|(high, low)| (high << 4) | low)
        .parse(input)
}

/// Parses four hex digits, such as the port `01F6`.
pub(crate) fn hex4(input: &[u8]) -> Parsed<'_, u16> {
    (hex2, hex2)
        .map(|(high, low)| u16::from_be_bytes([high, low]))
        .parse(input)
}

/// Parses `TTCCFF`, such as `0F0642`.
pub(crate) fn configuration(input: &[u8]) -> Parsed<'_, Configuration> {
    (hex2, hex2, hex2)
        .map(|(type_code, baud_code, flags)| Configuration {
            type_code,
            baud_code,
            flags,
        })
        .parse(input)
}

/// Parses an IP address in hex: `C0-00-02-07` is 192.0.2.7.
pub(crate) fn ip(input: &[u8]) -> Parsed<'_, [u8; 4]> {
    let next_octet = || preceded(tag("-"), hex2);
    (hex2, next_octet(), next_octet(), next_octet())
        .map(<[u8; 4]>::from)
        .parse(input)
}

/// Takes the text of one decimal number: `+04.000` out of `+04.000-12.500`.
///
/// That is any byte for the sign, and the digits and points after it. [`Decimal::parse`] then
/// judges the text.
pub(crate) fn decimal_text(input: &[u8]) -> Parsed<'_, &[u8]> {
    let (after_sign, _sign) = any_byte(input)?;
    let (_, unsigned) = take_while(|byte| byte.is_ascii_digit() || byte == b'.')(after_sign)?;
    take(unsigned.len().saturating_add(1))(input)
}

/// Parses the alarm limit of a request: a sign, five digits and a point, such as `+0700.0`.
pub(crate) fn limit(input: &[u8]) -> Parsed<'_, Decimal> {
    let (rest, text) = take(DECIMAL_WIDTH)(input)?;
    let number = Decimal::parse(text).map_err(|_| NO_MATCH)?;

    let points = text.iter().filter(|&&byte| byte == b'.').count();
    if points != 1 {
        return Err(NO_MATCH);
    }
    Ok((rest, number))
}

/// Parses one field: `+04.000`, `199999`, or a run of spaces.
///
/// Nothing separates fields. A hex field ends after its width, and a decimal one where its digits
/// do, so that modules with other widths can be read.
pub(crate) fn field(input: &[u8], format: Format) -> Parsed<'_, Field> {
    let blank = verify(spaces, |run: &[u8]| !run.is_empty());
    let reading = |input| match format {
        Format::Hex | Format::Hex16 => take(format.width())(input),
        _ => decimal_text(input),
    };

    let field_text = alt((blank, reading));
    map_opt(field_text, |text| Field::parse(text, format).ok()).parse(input)
}
