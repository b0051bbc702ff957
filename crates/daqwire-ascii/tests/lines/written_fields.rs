//! A `>` line is its fields' text, the checksum and a CR, whether or not the fast path writes it.

use daqwire_ascii::{Checksum, Error, Reply};
use daqwire_format::{Field, Format};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

/// Stands in the buffer where nothing has been written.
const UNTOUCHED: u8 = 0xAA;

/// Draws a sign and five digits, with a point at any place among them.
fn usual_texts() -> impl Strategy<Value = String> {
    let digits = prop_oneof![0..=99_999u32, Just(99_999)];
    (select(&['+', '-'][..]), digits, 1..=6usize).prop_map(|(sign, digits, point_index)| {
        let mut text = format!("{sign}{digits:05}");
        text.insert(point_index, '.');
        text
    })
}

/// Draws the texts of a line's fields, of which none or a few are not usual.
fn lines() -> impl Strategy<Value = Vec<String>> {
    let unusual = select(&["+999999", "-0000", "+4.0", "-123.456", "       "][..]);
    let mixed = prop_oneof![5 => usual_texts(), 1 => unusual.prop_map(String::from)];
    prop_oneof![vec(usual_texts(), 1..=30), vec(mixed, 1..=8)]
}

proptest! {
    #[test]
    fn a_line_is_written_exactly_or_refused_as_too_long(
        texts in lines(),
        format in select(&[Format::Engineering, Format::Percent, Format::Ohms][..]),
        has_checksum: bool,
    ) {
        let mut expected = format!(">{}", texts.concat());
        if has_checksum {
            let sum: u32 = expected.bytes().map(u32::from).sum();
            expected += &format!("{:02X}", sum % 256);
        }
        expected.push('\r');

        let parse = |text: &String| Field::parse(text.as_bytes(), format).unwrap();
        let fields: Vec<Field> = texts.iter().map(parse).collect();
        let reply = Reply::Fields(fields[..].into());

        for limit in 0..expected.len() + 9 {
            let mut out = vec![UNTOUCHED; limit];
            let result = reply.encode(Checksum::from(has_checksum), &mut out);
            if limit < expected.len() {
                prop_assert_eq!(result, Err(Error::TooLong { limit }));
                continue;
            }

            prop_assert_eq!(result, Ok(expected.len()));
            let (line, behind) = out.split_at(expected.len());
            prop_assert_eq!(line, expected.as_bytes());
            prop_assert!(behind.iter().all(|&byte| byte == UNTOUCHED));
        }
    }
}
