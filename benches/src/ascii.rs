//! A `>` line of eight fields on ±20 mA, with its checksum.

use std::io::Write;

use daqwire::ascii::{Reply, parse_values};
use daqwire::{Checksum, Format, Range, Value};

use crate::row::{Contender, Row, filled, inputs};

const LEN: usize = 1 + 8 * 7 + 2 + 1;

fn microamps(random: &mut fastrand::Rng) -> [i32; 8] {
    [(); 8].map(|()| random.i32(-20_000..=20_000))
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

fn by_fmt(out: &mut [u8; 64], microamps: &[i32; 8]) -> usize {
    let mut rest = &mut out[..];
    rest.write_all(b">").unwrap();
    for value in microamps {
        let (sign, magnitude) = (if *value < 0 { '-' } else { '+' }, value.unsigned_abs());
        write!(
            rest,
            "{sign}{:02}.{:03}",
            magnitude / 1000,
            magnitude % 1000
        )
        .unwrap();
    }
    let (body, mut rest) = out.split_at_mut(LEN - 3);
    write!(rest, "{:02X}\r", sum(body)).unwrap();
    LEN
}

/// What the peers are spared: they are told where each field is.
#[inline(always)]
fn fixed_slices(line: &[u8]) -> &[[u8; 7]; 8] {
    let [b'>', fields @ .., high, low, b'\r'] = line else {
        panic!("not a line")
    };
    let digit = |digit: &u8| char::from(*digit).to_digit(16).unwrap() as u8;
    assert_eq!(
        sum(fields).wrapping_add(b'>'),
        digit(high) << 4 | digit(low)
    );
    fields.as_chunks().0.try_into().unwrap()
}

fn output(microamps: [i32; 8]) -> Vec<u8> {
    microamps.map(i32::to_le_bytes).concat()
}

pub(crate) fn parse() -> Row {
    let lines = inputs(|random| {
        let mut line = [0; 64];
        let len = by_fmt(&mut line, &microamps(random));
        filled(&line, len)
    });
    let ours = |values: &mut [Value; 8], line: &Vec<u8>| {
        assert_eq!(
            parse_values(line, Format::Engineering, Checksum::On, values),
            Ok(8)
        );
    };
    let floats = |values: &mut [f32; 8], line: &Vec<u8>| {
        values
            .iter_mut()
            .zip(fixed_slices(line))
            .for_each(|(value, field)| *value = lexical_core::parse(field).unwrap());
    };
    let integers = |values: &mut [i32; 8], line: &Vec<u8>| {
        for (value, field) in values.iter_mut().zip(fixed_slices(line)) {
            let [sign @ (b'+' | b'-'), _, _, b'.', ..] = field else {
                panic!("not a field")
            };
            let [whole, fraction] = [&field[1..3], &field[4..]]
                .map(|digits| lexical_core::parse::<u32>(digits).unwrap());
            *value = (whole * 1000 + fraction).cast_signed() * if *sign == b'-' { -1 } else { 1 };
        }
    };
    let contenders = [
        Contender::new("daqwire", lines, [Value::ZERO; 8], ours, |values, ()| {
            output(values.map(|value| (value.nanos() / 1_000_000) as i32))
        }),
        Contender::new("lexical-core/f32", lines, [0.0; 8], floats, |values, ()| {
            output(values.map(|value| (value * 1000.0).round() as i32))
        }),
        Contender::new("lexical-core/u32", lines, [0; 8], integers, |values, ()| {
            output(*values)
        }),
    ];
    Row::new("ascii-parse-8", LEN, contenders)
}

pub(crate) fn format() -> Row {
    let values = inputs(|random| microamps(random).map(|value| Value::new(value, 3)));
    let ours = |out: &mut [u8; 64], values: &[Value; 8]| {
        let fields = values.map(|value| Range::MA_PM_20.encode(value, Format::Engineering));
        Reply::Fields(fields[..].into())
            .encode(Checksum::On, out)
            .unwrap()
    };
    let contenders = [
        Contender::new("daqwire", values, [0; 64], ours, filled),
        Contender::new("core::fmt", inputs(microamps), [0; 64], by_fmt, filled),
    ];
    Row::new("ascii-format-8", LEN, contenders)
}
