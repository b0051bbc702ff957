//! Lines come back from parsing and encoding, the fast paths agree with the grammar, and the framer finds the same
//! lines however the bytes are cut.
#![no_main]

use daqwire::ascii::{self, Command, Framer, MAX_LINE, Reply, Request, parse_values};
use daqwire::format::Field;
use daqwire::{Checksum, Format, Value};
use daqwire_fuzz::{as_line, feed};

fn lines(bytes: &[u8], piece: usize) -> Vec<Result<Vec<u8>, ascii::Error>> {
    let (mut framer, mut lines) = (Framer::<MAX_LINE>::any(), Vec::new());
    feed(bytes, piece, |bytes| {
        (
            framer.handle_bytes(bytes),
            lines.extend(framer.poll_line().map(|line| line.map(Vec::from))),
        )
            .0
    });
    lines
}

fn fields(line: &[u8], format: Format, checksum: Checksum) -> Option<Vec<Field>> {
    let Ok(Reply::Fields(fields)) = Reply::parse(line, Command::ReadAll, format, checksum) else {
        return None;
    };
    Some(fields.iter().collect())
}

fn check_reply(body: &[u8], command: Command, format: Format, checksum: Checksum) {
    let (line, mut out) = (as_line(body, checksum), [0; 2 * MAX_LINE]);
    if let Ok(reply) = Reply::parse(&line, command, format, checksum) {
        let len = reply.encode(checksum, &mut out).unwrap();
        assert_eq!(
            Reply::parse(&out[..len], command, format, checksum),
            Ok(reply)
        );
    }
    // A space at the end sends a line through the grammar.
    let by_grammar = fields(&as_line(&[body, b" "].concat(), checksum), format, checksum);
    let fast = fields(&line, format, checksum);
    if body.last().is_some_and(|last| !b" >".contains(last)) {
        assert_eq!(
            fast.as_deref(),
            by_grammar
                .as_ref()
                .map(|fields| &fields[..fields.len() - 1])
        );
    }
    let mut values = [Value::ZERO; MAX_LINE];
    let expected = fast.and_then(|fields| {
        fields
            .iter()
            .map(|field| field.decode(None).value())
            .collect::<Option<Vec<_>>>()
    });
    assert_eq!(
        parse_values(&line, format, checksum, &mut values)
            .ok()
            .map(|count| values[..count].to_vec()),
        expected
    );
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (found, checksum, mut command) = (
        lines(bytes, usize::MAX),
        Checksum::from(bytes.len() % 2 == 1),
        Command::ReadAll,
    );
    assert_eq!(lines(bytes, 1 + bytes.len() % 7), found);
    for body in found.into_iter().flatten() {
        let (line, mut out) = (as_line(&body, checksum), [0; MAX_LINE]);
        if let Ok(request) = Request::parse(&line, checksum) {
            let len = request.encode(checksum, &mut out).unwrap();
            assert_eq!(Request::parse(&out[..len], checksum), Ok(request));
            command = if let Request::To(_, command) = request {
                command
            } else {
                command
            };
        }
        for format in [
            Format::Engineering,
            Format::Percent,
            Format::Hex,
            Format::Hex16,
            Format::Ohms,
        ] {
            check_reply(&body, command, format, checksum);
        }
    }
});
