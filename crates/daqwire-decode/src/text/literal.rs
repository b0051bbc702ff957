//! Finds the string and byte literals in a line, as Python, Rust, C, JSON and strace write them.

use std::ops::Range;

use crate::hex::parse_number;

pub(super) struct Literal {
    /// Where the literal stands, with its quotes and any `b` before them.
    pub(super) span: Range<usize>,
    pub(super) bytes: Vec<u8>,
    /// Whether it has a `b` before it or a byte's number in it, and so is hardly a message.
    pub(super) is_binary: bool,
    /// Whether it has neither a `b` nor any escape.
    pub(super) is_plain: bool,
}

/// Returns the literals in `text`.
pub(super) fn literals(text: &[u8]) -> Vec<Literal> {
    let mut literals = Vec::new();
    let mut at = 0;
    while let Some(offset) = memchr::memchr2(b'\'', b'"', &text[at..]) {
        let opening = at + offset;
        at = opening + 1;

        let has_b = match text[..opening] {
            [b'b'] => true,
            [.., before, b'b'] if !before.is_ascii_alphanumeric() => true,
            // This is an apostrophe.
            [.., before] if before.is_ascii_alphanumeric() && before != b'u' => continue,
            _ => false,
        };
        let Some(len) = content_len(&text[at..], text[opening]) else {
            continue;
        };

        let content = &text[at..at + len];
        at += len + 1;
        if let Some(mut literal) = unescape(content, opening - usize::from(has_b)..at) {
            literal.is_binary |= has_b;
            literal.is_plain &= !has_b;
            literals.push(literal);
        }
    }
    literals
}

/// Returns the rest of `text` from its first `\x` on, read as the content of a literal.
pub(super) fn unquoted(text: &[u8]) -> Option<Literal> {
    let mut backslashes = memchr::memchr_iter(b'\\', text);
    let start = backslashes.find(|&at| text.get(at + 1) == Some(&b'x'))?;
    unescape(text[start..].trim_ascii_end(), start..text.len())
}

/// Returns the number of bytes in `text` before the closing `quote`.
fn content_len(text: &[u8], quote: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        match *text.get(at)? {
            b'\\' => at += 2,
            byte if byte == quote => return Some(at),
            _ => at += 1,
        }
    }
}

fn unescape(content: &[u8], span: Range<usize>) -> Option<Literal> {
    // Rust writes `\0` and then a digit as it is. Programs that write octal have no `\x`.
    let has_hex_escapes = content.windows(2).any(|pair| pair == b"\\x");
    let max_octal_len = if has_hex_escapes { 1 } else { 3 };

    let mut literal = Literal {
        span,
        bytes: Vec::new(),
        is_binary: false,
        is_plain: !content.contains(&b'\\'),
    };
    let mut rest = content;
    while let Some((&first, after)) = rest.split_first() {
        if first != b'\\' {
            literal.bytes.push(first);
            rest = after;
            continue;
        }

        let (digits, radix) = match *after.first()? {
            b'x' => (1..3, 16),
            b'u' => (1..5, 16),
            b'0'..=b'7' => {
                let digits = after.iter().take(max_octal_len);
                (
                    0..digits
                        .take_while(|digit| matches!(digit, b'0'..=b'7'))
                        .count(),
                    8,
                )
            }
            letter => {
                literal.bytes.push(named_byte(letter)?);
                rest = &after[1..];
                continue;
            }
        };
        let value = parse_number(after.get(digits.clone())?, radix)?;
        literal.bytes.push(value.try_into().ok()?);
        literal.is_binary = true;
        rest = &after[digits.end..];
    }
    Some(literal).filter(|literal| !literal.bytes.is_empty())
}

/// Returns the byte for an escape such as `\t`.
fn named_byte(letter: u8) -> Option<u8> {
    match letter {
        b'a' => Some(0x07),
        b'b' => Some(0x08),
        b't' => Some(b'\t'),
        b'n' => Some(b'\n'),
        b'v' => Some(0x0B),
        b'f' => Some(0x0C),
        b'r' => Some(b'\r'),
        b'e' => Some(0x1B),
        b'\\' | b'\'' | b'"' | b'/' | b'?' => Some(letter),
        _ => None,
    }
}
