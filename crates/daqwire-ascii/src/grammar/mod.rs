//! The definition of every line, in nom. The tokens here stand in for nom's own, which index their input: these
//! leave no bounds check, and so no panic, in a firmware image.

pub(crate) mod reply;
pub(crate) mod request;

use daqwire_format::Decimal;
use nom::Parser;
use nom::combinator::map_opt;
use nom::sequence::preceded;

use crate::Configuration;

pub(crate) type Parsed<'a, T> = nom::IResult<&'a [u8], T, ()>;

const NO_MATCH: nom::Err<()> = nom::Err::Error(());

#[inline]
pub(crate) const fn hex_digit_value(digit: u8) -> Option<u8> {
    match digit {
        b'0'..=b'9' => Some(digit & 0x0F),
        b'A'..=b'F' => Some((digit & 0x0F).wrapping_add(9)),
        _ => None,
    }
}

fn text<'a>(expected: &'static str) -> impl Fn(&'a [u8]) -> Parsed<'a, ()> {
    move |input| {
        input
            .strip_prefix(expected.as_bytes())
            .map(|rest| (rest, ()))
            .ok_or(NO_MATCH)
    }
}

fn take<'a>(count: usize) -> impl Fn(&'a [u8]) -> Parsed<'a, &'a [u8]> {
    move |input| {
        input
            .split_at_checked(count)
            .map(|(taken, rest)| (rest, taken))
            .ok_or(NO_MATCH)
    }
}

fn take_while<'a>(wanted: impl Fn(u8) -> bool) -> impl Fn(&'a [u8]) -> Parsed<'a, &'a [u8]> {
    move |input| take(input.iter().take_while(|&&byte| wanted(byte)).count())(input)
}

fn any_byte(input: &[u8]) -> Parsed<'_, u8> {
    input
        .split_first()
        .map(|(&byte, rest)| (rest, byte))
        .ok_or(NO_MATCH)
}

fn hex1(input: &[u8]) -> Parsed<'_, u8> {
    map_opt(any_byte, hex_digit_value).parse(input)
}

fn hex2(input: &[u8]) -> Parsed<'_, u8> {
    (hex1, hex1).map(|(high, low)| high << 4 | low).parse(input)
}

fn hex4(input: &[u8]) -> Parsed<'_, u16> {
    (hex2, hex2)
        .map(|(high, low)| u16::from_be_bytes([high, low]))
        .parse(input)
}

fn configuration(input: &[u8]) -> Parsed<'_, Configuration> {
    (hex2, hex2, hex2)
        .map(|(type_code, baud_code, flags)| Configuration {
            type_code,
            baud_code,
            flags,
        })
        .parse(input)
}

fn ip(input: &[u8]) -> Parsed<'_, [u8; 4]> {
    let next = || preceded(text("-"), hex2);
    (hex2, next(), next(), next())
        .map(<[u8; 4]>::from)
        .parse(input)
}

/// A sign, and the digits and points after it.
fn decimal_text(input: &[u8]) -> Parsed<'_, &[u8]> {
    let (_, (_, digits)) = (
        any_byte,
        take_while(|byte| byte.is_ascii_digit() || byte == b'.'),
    )
        .parse(input)?;
    take(digits.len().saturating_add(1))(input)
}

/// A sign, five digits and a point.
pub(crate) fn limit(input: &[u8]) -> Parsed<'_, Decimal> {
    let has_one_point = |text: &[u8]| text.iter().filter(|&&byte| byte == b'.').count() == 1;
    map_opt(take(7), |text| {
        Decimal::parse(text).ok().filter(|_| has_one_point(text))
    })
    .parse(input)
}
