//! The fast paths for `>` lines must give what the slow ones give, above all on damaged lines.
//!
//! Run these tests with and without the feature `simd`, which changes the path of `parse_values`.

use daqwire_ascii::{Checksum, Command, Error, MAX_LINE, Reply, parse_values};
use daqwire_format::{Decimal, Field, Format, Value};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::common::parse_fields;

/// Lines of two fields, with the point in different places.
const INTACT_LINES: [&[u8; 15]; 4] = [
    b">+.12345-.67890",
    b">+04.000-19.876",
    b">+1234.5-0000.9",
    b">+12345.-00009.",
];

/// Draws a `>` line of 1 to 16 fields in one layout, without checksum and CR.
fn regular_lines(digits: impl Strategy<Value = u32>) -> impl Strategy<Value = Vec<u8>> {
    let numbers = prop::collection::vec((any::<bool>(), digits), 1..=16);
    (numbers, 0..=5u8).prop_map(|(numbers, decimals)| {
        let mut line = String::from(">");
        for (negative, digits) in numbers {
            line += &Decimal::new(negative, digits, decimals)
                .unwrap()
                .to_string();
        }
        line.into_bytes()
    })
}

/// Draws digits that are now and then those of a marker.
fn digits_or_marker() -> impl Strategy<Value = u32> {
    prop_oneof![20 => 0..=99_999u32, 1 => Just(99_999)]
}

fn decimal_format(is_percent: bool) -> Format {
    if is_percent {
        Format::Percent
    } else {
        Format::Engineering
    }
}

/// Calls `parse_values` with room for `room` values.
fn values_at_once(
    line: &[u8],
    format: Format,
    checksum: Checksum,
    room: usize,
) -> Result<Vec<Value>, Error> {
    let mut values = vec![Value::ZERO; room];
    let count = parse_values(line, format, checksum, &mut values)?;
    Ok(values[..count].to_vec())
}

/// Works out what `parse_values` must return, by way of `Reply::parse`.
fn values_by_reply(
    line: &[u8],
    format: Format,
    checksum: Checksum,
    room: usize,
) -> Result<Vec<Value>, Error> {
    let Reply::Fields(fields) = Reply::parse(line, Command::ReadAll, format, checksum)? else {
        return Err(Error::NotAReply);
    };

    let values = fields.iter().map(|field| field.decode(None).value());
    match values.collect::<Option<Vec<_>>>() {
        Some(values) if values.len() <= room => Ok(values),
        _ => Err(Error::NotValues),
    }
}

/// Works out the values of a line by `Field::parse` alone, seven characters at a time.
fn values_by_field(line: &[u8], format: Format) -> Option<Vec<Value>> {
    let mut values = Vec::new();
    for text in line.strip_prefix(b">")?.chunks(7) {
        let field = Field::parse(text, format).ok()?;
        values.push(field.decode(None).value()?);
    }
    Some(values)
}

/// Returns `line` with each byte but CR in each place.
fn with_any_byte_changed(line: &[u8]) -> Vec<Vec<u8>> {
    let mut changed_lines = Vec::new();
    for place in 0..line.len() {
        for byte in (0..=255).filter(|&byte| byte != b'\r') {
            let mut changed = line.to_vec();
            changed[place] = byte;
            changed_lines.push(changed);
        }
    }
    changed_lines
}

#[test]
fn no_wrong_byte_in_any_place_gets_past_the_fast_paths() {
    for intact in INTACT_LINES {
        for line in with_any_byte_changed(intact) {
            for format in [Format::Engineering, Format::Percent] {
                let found = values_at_once(&line, format, Checksum::Off, 2).ok();
                let expected = values_by_field(&line, format);
                assert_eq!(found, expected, "{format:?} {}", line.escape_ascii());
            }
        }
    }
}

#[test]
fn a_decimal_line_is_refused_in_a_hex_format() {
    for line in INTACT_LINES {
        assert_eq!(parse_fields(line, Format::Hex), None);
        assert_eq!(parse_fields(line, Format::Hex16), None);
    }
}

proptest! {
    #[test]
    fn parse_values_agrees_with_reply_parse(
        mut body in regular_lines(digits_or_marker()),
        place: Index,
        checksum in any::<bool>().prop_map(Checksum::from),
        format in prop::bool::weighted(0.2).prop_map(decimal_format),
        room in prop_oneof![4 => Just(16), 1 => 0..16usize],
    ) {
        let place = place.index(body.len());
        let mut sealed = [0; MAX_LINE];

        for byte in 0..=255 {
            let len = checksum.seal(&body, &mut sealed).unwrap();
            let without_cr = &sealed[..len - 1];

            // This copy keeps the old checksum. The next turn seals the same change properly.
            let mut damaged = sealed;
            damaged[place] = byte;
            body[place] = byte;

            for line in [&sealed[..len], &damaged[..len], without_cr] {
                let found = values_at_once(line, format, checksum, room);
                prop_assert_eq!(found, values_by_reply(line, format, checksum, room));
            }
        }
    }

    #[test]
    fn the_fast_path_of_reply_parse_agrees_with_the_grammar(
        mut line in regular_lines(0..=99_999u32),
        place: Index,
        format in any::<bool>().prop_map(decimal_format),
    ) {
        let place = place.index(line.len());

        for byte in (0..=255).filter(|byte| !b" \r".contains(byte)) {
            line[place] = byte;

            // A trailing space sends a line through the grammar, and adds one blank field.
            let padded = [&line[..], b" "].concat();
            let mut by_grammar = parse_fields(&padded, format);
            if let Some(fields) = &mut by_grammar {
                prop_assert_eq!(fields.pop(), Some(Field::Blank(1)));
            }

            prop_assert_eq!(parse_fields(&line, format), by_grammar);
        }
    }
}
