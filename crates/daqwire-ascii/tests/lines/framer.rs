//! Finding lines in a stream.

use daqwire_ascii::{Error, Framer};
use proptest::prelude::*;

type Line = Result<Vec<u8>, Error>;

/// Noise, half a request, a request with CR LF, a name with a `#` in it, `#**` with a checksum, a
/// line of nine bytes, half a reply, a whole reply, and a line of exactly eight bytes.
const STREAM: &[u8] = b"\xFF$0$012\r\n!01A#1\r#**77\r$12345678\r>+>+1.0\r$1234567\r";

/// A piece of this length holds the whole of any stream here.
const IN_ONE_PIECE: usize = 99;

const TOO_LONG: Line = Err(Error::TooLong { limit: 8 });

fn line(text: &str) -> Line {
    Ok(text.as_bytes().to_vec())
}

/// Feeds `stream` to `framer` in pieces of `piece_len` bytes, and returns the lines that it finds.
fn find_lines(mut framer: Framer<8>, stream: &[u8], piece_len: usize) -> Vec<Line> {
    let mut lines = Vec::new();
    for mut piece in stream.chunks(piece_len) {
        while !piece.is_empty() {
            let taken = framer.handle_bytes(piece);
            piece = &piece[taken..];
            if let Some(line) = framer.poll_line() {
                lines.push(line.map(<[u8]>::to_vec));
            }
        }
    }
    lines
}

#[test]
fn a_host_finds_requests_and_replies_among_other_bytes() {
    let expected = [
        line("$012"),
        line("!01A#1"),
        line("#**"),
        TOO_LONG,
        line(">+1.0"),
        line("$1234567"),
    ];
    assert_eq!(find_lines(Framer::any(), STREAM, IN_ONE_PIECE), expected);
}

#[test]
fn a_module_finds_only_requests() {
    // A module does not follow replies, so the `#` in the name starts a line for it.
    let expected = [
        line("$012"),
        line("#1"),
        line("#**"),
        TOO_LONG,
        line("$1234567"),
    ];
    assert_eq!(
        find_lines(Framer::requests(), STREAM, IN_ONE_PIECE),
        expected
    );
}

#[test]
fn a_line_is_partial_until_its_cr_and_then_waits_to_be_polled() {
    let mut framer = Framer::<8>::any();
    assert_eq!(framer.handle_bytes(b"x>+1"), 4);
    assert_eq!(framer.partial(), b">+1");

    assert_eq!(framer.handle_bytes(b"\r>"), 1);
    assert_eq!(framer.handle_bytes(b">"), 0);
    assert_eq!(framer.partial(), b"");
}

proptest! {
    #[test]
    fn cutting_the_stream_changes_nothing(
        stream in r"[$#*!>01\r ]{0,80}",
        piece_len in 1..9usize,
    ) {
        for framer in [Framer::any(), Framer::requests()] {
            let in_pieces = find_lines(framer.clone(), stream.as_bytes(), piece_len);
            let at_once = find_lines(framer, stream.as_bytes(), IN_ONE_PIECE);
            prop_assert_eq!(in_pieces, at_once);
        }
    }
}
