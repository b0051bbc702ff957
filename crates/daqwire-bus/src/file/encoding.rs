//! Text as editors save it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The text, and the name of its encoding if that is a guess.
pub(crate) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<&'static str>) {
    let evident = Encoding::for_bom(bytes)
        .map(|(encoding, _)| encoding)
        .or(match bytes {
            [1..=0xFF, 0, ..] => Some(UTF_16LE),
            [0, 1..=0xFF, ..] => Some(UTF_16BE),
            _ => str::from_utf8(bytes).is_ok().then_some(UTF_8),
        });
    let encoding = evident.unwrap_or_else(|| guess(bytes));
    (
        encoding.decode(bytes).0,
        evident.is_none().then(|| encoding.name()),
    )
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let sound: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count())
        .sum();
    if sound
        > bytes
            .utf8_chunks()
            .filter(|chunk| !chunk.invalid().is_empty())
            .count()
    {
        return UTF_8;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(bytes, true);
    detector.guess(None, false)
}

/// The likely cause of a syntax error, where the parser's message would not show it.
pub(crate) fn syntax_hint(line: &str) -> &'static str {
    if line.contains('\u{A0}') {
        "; the line has a no-break space in the place of a plain one"
    } else if line.contains(['“', '”', '„', '‘', '’']) {
        "; the line has curly quotes in the place of straight ones"
    } else if line.contains('=') && !line.contains(['"', '\'']) {
        "; put the value in quotes"
    } else {
        ""
    }
}
