//! Fuzzes the ASCII command set: line framing, requests and replies.
//!
//! # Properties
//!
//! - The framer finds the same lines however the bytes are cut into pieces.
//! - A request or reply that parses can be encoded, and then parses to the same value.
//! - The fast path of `Reply::parse` finds the same fields as the grammar.
//! - `parse_values` gives the same values as `Reply::parse` and `Field::decode`.
//!
//! # Input
//!
//! The input is a stream of lines without checksums. Each line is tried as a request, and in every
//! data format as the reply to the latest request. The input's length sets the rest: checksums are
//! added if it is odd, and the pieces have 1 + length % 7 bytes.

#![no_main]

use daqwire::ascii::{self, Command, Framer, MAX_LINE, Reply, Request, parse_values};
use daqwire::format::Field;
use daqwire::{Checksum, Format, Value};
use daqwire_fuzz::{WHOLE, as_line, feed};

const FORMATS: [Format; 5] = [
    Format::Engineering,
    Format::Percent,
    Format::Hex,
    Format::Hex16,
    Format::Ohms,
];

libfuzzer_sys::fuzz_target!(|stream: &[u8]| check(stream));

fn check(stream: &[u8]) {
    let checksum = Checksum::from(stream.len() % 2 == 1);
    let piece_len = 1 + stream.len() % 7;

    let lines = frame_lines(stream, WHOLE);
    assert_eq!(frame_lines(stream, piece_len), lines);

    let mut latest_command = Command::ReadAll;
    for body in lines.into_iter().flatten() {
        let line = as_line(&body, checksum);

        if let Ok(request) = Request::parse(&line, checksum) {
            check_request_round_trip(request, checksum);
            if let Request::To(_, command) = request {
                latest_command = command;
            }
        }

        for format in FORMATS {
            check_reply_round_trip(&line, latest_command, format, checksum);
            check_fast_path_against_grammar(&body, format, checksum);
            check_parse_values(&line, format, checksum);
        }
    }
}

/// Returns the lines and errors that the framer finds, when fed `piece_len` bytes at a time.
fn frame_lines(stream: &[u8], piece_len: usize) -> Vec<Result<Vec<u8>, ascii::Error>> {
    let mut framer = Framer::<MAX_LINE>::any();
    let mut lines = Vec::new();

    feed(stream, piece_len, |piece| {
        let taken = framer.handle_bytes(piece);
        if let Some(line) = framer.poll_line() {
            lines.push(line.map(Vec::from));
        }
        taken
    });
    lines
}

fn check_request_round_trip(request: Request, checksum: Checksum) {
    let mut encoded = [0; MAX_LINE];
    let len = request.encode(checksum, &mut encoded).unwrap();
    assert_eq!(Request::parse(&encoded[..len], checksum), Ok(request));
}

fn check_reply_round_trip(line: &[u8], command: Command, format: Format, checksum: Checksum) {
    let Ok(reply) = Reply::parse(line, command, format, checksum) else {
        return;
    };

    let mut encoded = [0; 2 * MAX_LINE];
    let len = reply.encode(checksum, &mut encoded).unwrap();
    let parsed_again = Reply::parse(&encoded[..len], command, format, checksum);
    assert_eq!(parsed_again, Ok(reply));
}

/// A space at the end keeps a line off the fast path. The grammar takes that space for one more
/// field, of a disabled channel, and must find the same fields before it.
fn check_fast_path_against_grammar(body: &[u8], format: Format, checksum: Checksum) {
    let padded_line = as_line(&[body, b" "].concat(), checksum);
    let mut by_grammar = parse_fields(&padded_line, format, checksum);

    // The comparison holds only for a line that ends with a field that is not blank.
    if matches!(body.last(), None | Some(b' ' | b'>')) {
        return;
    }

    if let Some(fields) = &mut by_grammar {
        fields.pop().expect("the space is a field");
    }
    let by_fast_path = parse_fields(&as_line(body, checksum), format, checksum);
    assert_eq!(by_fast_path, by_grammar);
}

/// `parse_values` must succeed exactly when the line parses and each of its fields has a value.
fn check_parse_values(line: &[u8], format: Format, checksum: Checksum) {
    let expected: Option<Vec<Value>> = match parse_fields(line, format, checksum) {
        Some(fields) => fields
            .iter()
            .map(|field| field.decode(None).value())
            .collect(),
        None => None,
    };

    let mut values = [Value::ZERO; MAX_LINE];
    let count = parse_values(line, format, checksum, &mut values).ok();
    let found = count.map(|count| values[..count].to_vec());
    assert_eq!(found, expected);
}

/// Returns the fields of `line`, if it is a reply to a read of all channels.
fn parse_fields(line: &[u8], format: Format, checksum: Checksum) -> Option<Vec<Field>> {
    match Reply::parse(line, Command::ReadAll, format, checksum) {
        Ok(Reply::Fields(fields)) => Some(fields.iter().collect()),
        _ => None,
    }
}
