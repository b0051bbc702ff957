//! Parses bytes that are written in hex.

use super::patterns::BYTE_SEPARATOR;

/// Parses a line that has only hex digits and spaces, such as `01 03 0000`.
///
/// This is the commonest kind of line, and it is taken without the cost of any regular expression.
pub(super) fn parse_plain(line: &str) -> Option<Vec<u8>> {
    let is_plain = |byte: u8| byte == b' ' || byte.is_ascii_hexdigit();
    if !line.bytes().all(is_plain) {
        return None;
    }
    parse_words(line.split(' '))
}

/// Parses hex in any of the usual notations, such as `0x01, 0x03`, `01h 03h` or `[01][03]`.
pub(super) fn parse(text: &str) -> Option<Vec<u8>> {
    parse_words(BYTE_SEPARATOR.split(text).map(strip_hex_suffix))
}

/// Removes the `h` of `0Ah`.
fn strip_hex_suffix(word: &str) -> &str {
    match word.strip_suffix(['h', 'H']) {
        Some(digits) if !digits.is_empty() => digits,
        _ => word,
    }
}

/// Parses words that each consist of pairs of digits, or of a single digit as in `0x1 0x3`.
fn parse_words<'a>(words: impl Iterator<Item = &'a str>) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for word in words {
        // There is no telling whether `103` is `01 03` or `10 03`.
        if word.len() > 1 && word.len() % 2 == 1 {
            return None;
        }

        for digits in word.as_bytes().chunks(2) {
            bytes.push(parse_byte(digits)?);
        }
    }
    Some(bytes)
}

/// Parses one or two hex digits.
fn parse_byte(digits: &[u8]) -> Option<u8> {
    let mut byte = 0;
    for &digit in digits {
        let value = char::from(digit).to_digit(16)?;
        byte = (byte << 4) | value as u8;
    }
    Some(byte)
}
