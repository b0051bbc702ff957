//! The rows for the ASCII command set. Both work on the reply to a read of eight channels on
//! ±20 mA: `>`, eight fields such as `+04.321`, the checksum and CR.

use std::io::Write;

use daqwire::ascii::{Reply, parse_values};
use daqwire::{Checksum, Format, Range, Value};

use crate::row::{Contender, Inputs, Row, filled, inputs};

const CHANNELS: usize = 8;
const FIELD_LEN: usize = "+04.321".len();
/// The length of what the checksum covers: `>` and the fields.
const BODY_LEN: usize = 1 + CHANNELS * FIELD_LEN;
pub(crate) const LINE_LEN: usize = BODY_LEN + "00\r".len();

type LineBuffer = [u8; 64];
type Microamps = [i32; CHANNELS];

/// `ascii-parse-8` times checking a line's checksum and turning its fields into eight numbers.
///
/// The peer is lexical-core, once parsing floats and once integers. It is told where each field
/// stands, which daqwire must find out.
pub(crate) fn parse() -> Row {
    let lines = inputs(random_line);
    let contenders = [
        parse_with_daqwire(lines),
        parse_with_lexical_floats(lines),
        parse_with_lexical_integers(lines),
    ];
    Row::new("ascii-parse-8", LINE_LEN, contenders)
}

/// `ascii-format-8` times turning eight numbers into a line with its checksum.
///
/// The peer is `core::fmt`. It gets the same numbers, as integers.
pub(crate) fn format() -> Row {
    let to_milliamps = |microamps| Value::new(microamps, 3);
    let values = inputs(|random| random_microamps(random).map(to_milliamps));
    let format_with_daqwire = |out: &mut LineBuffer, values: &[Value; CHANNELS]| {
        let fields = values.map(|value| Range::MA_PM_20.encode(value, Format::Engineering));
        let reply = Reply::Fields(fields[..].into());
        reply.encode(Checksum::On, out).unwrap()
    };
    let daqwire = Contender::new("daqwire", values, [0; _], format_with_daqwire, filled);

    let integers = inputs(random_microamps);
    let core_fmt = Contender::new("core::fmt", integers, [0; _], format_with_core_fmt, filled);

    Row::new("ascii-format-8", LINE_LEN, [daqwire, core_fmt])
}

fn parse_with_daqwire(lines: Inputs<Vec<u8>>) -> Contender {
    let work = |values: &mut [Value; CHANNELS], line: &Vec<u8>| {
        let count = parse_values(line, Format::Engineering, Checksum::On, values);
        assert_eq!(count, Ok(CHANNELS));
    };
    Contender::new("daqwire", lines, [Value::ZERO; _], work, |values, ()| {
        to_bytes(values.map(|milliamps| (milliamps.nanos() / 1_000_000) as i32))
    })
}

fn parse_with_lexical_floats(lines: Inputs<Vec<u8>>) -> Contender {
    let work = |values: &mut [f32; CHANNELS], line: &Vec<u8>| {
        for (value, field) in values.iter_mut().zip(checked_fields(line)) {
            *value = parse_as_float(field);
        }
    };
    Contender::new("lexical-core/f32", lines, [0.0; _], work, |values, ()| {
        to_bytes(values.map(|milliamps| (milliamps * 1000.0).round() as i32))
    })
}

fn parse_with_lexical_integers(lines: Inputs<Vec<u8>>) -> Contender {
    let work = |values: &mut Microamps, line: &Vec<u8>| {
        for (value, field) in values.iter_mut().zip(checked_fields(line)) {
            *value = parse_as_integer(field);
        }
    };
    Contender::new("lexical-core/u32", lines, [0; _], work, |values, ()| {
        to_bytes(*values)
    })
}

/// Parses a field to milliamps for a peer.
#[inline(always)]
pub(crate) fn parse_as_float(field: &[u8; FIELD_LEN]) -> f32 {
    lexical_core::parse(field).unwrap()
}

/// Parses a field to microamps for a peer, which knows where the point stands.
#[inline(always)]
pub(crate) fn parse_as_integer(field: &[u8; FIELD_LEN]) -> i32 {
    let [sign @ (b'+' | b'-'), _, _, b'.', ..] = field else {
        panic!("not a field")
    };
    let [whole, fraction] =
        [&field[1..3], &field[4..]].map(|digits| lexical_core::parse::<u32>(digits).unwrap());

    let magnitude = (whole * 1000 + fraction).cast_signed();
    magnitude * if *sign == b'-' { -1 } else { 1 }
}

/// Checks the checksum of `line` for a peer, and cuts out the fields at their fixed places.
#[inline(always)]
pub(crate) fn checked_fields(line: &[u8]) -> &[[u8; FIELD_LEN]; CHANNELS] {
    let [b'>', fields @ .., high, low, b'\r'] = line else {
        panic!("not a line")
    };
    let hex_digit = |digit: &u8| char::from(*digit).to_digit(16).unwrap() as u8;

    let computed = checksum(fields).wrapping_add(b'>');
    let received = hex_digit(high) << 4 | hex_digit(low);
    assert_eq!(computed, received);

    fields.as_chunks().0.try_into().unwrap()
}

/// Writes a whole line to `out`, and returns its length.
fn format_with_core_fmt(out: &mut LineBuffer, microamps: &Microamps) -> usize {
    let mut rest = &mut out[..];
    rest.write_all(b">").unwrap();
    for value in microamps {
        let sign = if *value < 0 { '-' } else { '+' };
        let whole = value.unsigned_abs() / 1000;
        let fraction = value.unsigned_abs() % 1000;
        write!(rest, "{sign}{whole:02}.{fraction:03}").unwrap();
    }

    let (body, mut trailer) = out.split_at_mut(BODY_LEN);
    write!(trailer, "{:02X}\r", checksum(body)).unwrap();
    LINE_LEN
}

pub(crate) fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

pub(crate) fn random_line(random: &mut fastrand::Rng) -> Vec<u8> {
    let mut line = [0; _];
    let len = format_with_core_fmt(&mut line, &random_microamps(random));
    filled(&line, len)
}

fn random_microamps(random: &mut fastrand::Rng) -> Microamps {
    std::array::from_fn(|_| random.i32(-20_000..=20_000))
}

/// Gives parsed values the form in which the contenders are compared.
fn to_bytes(microamps: Microamps) -> Vec<u8> {
    microamps.map(i32::to_le_bytes).concat()
}
