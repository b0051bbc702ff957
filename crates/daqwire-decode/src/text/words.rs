//! Recognises one word of a line: a number, a time stamp, a quantity or other text.
//!
//! A word is made of ASCII letters and digits. Everything else separates words, so that a label in
//! any script and encoding is harmless.

use std::ops::Range;

use super::line::Line;
use super::stamp::{self, Stamp};
use super::vocabulary::{Sense, Term};

#[derive(Clone, Debug)]
pub(super) struct Word {
    pub(super) span: Range<usize>,
    pub(super) kind: Kind,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    /// Hex or decimal digits.
    Number(Number),
    /// Any other word.
    Text(Term),
    /// A number that is known to be no byte: a fraction, or a number with a unit.
    Quantity,
    /// A date, a time or the offset of a dump.
    Position,
}

#[derive(Clone, Debug)]
pub(super) struct Number {
    pub(super) digits: Range<usize>,
    /// Whether it is written as hex, as `0x1F`, `\x1F`, `&H1F`, `16#1F` and `1Fh` are.
    pub(super) is_marked_hex: bool,
    /// Whether it has no letters, and so may be decimal.
    pub(super) is_all_digits: bool,
    /// Whether a minus stands before it, as Java writes the bytes above 127.
    pub(super) is_negative: bool,
}

impl Word {
    pub(super) fn number(&self) -> Option<&Number> {
        match &self.kind {
            Kind::Number(number) => Some(number),
            _ => None,
        }
    }
}

impl Line<'_> {
    /// Returns the word at `start`. If that is the line's first time stamp, the line takes its time.
    pub(super) fn read_word(&mut self, start: usize) -> Word {
        // Nearly all words are bytes before more bytes, and need none of the other checks.
        if let Some(digits) = self.digits_in_list(start) {
            let is_marked_hex = digits.start > start;
            return self.number_word(start..digits.end, digits, is_marked_hex);
        }

        // The cast that Java needs in `(byte) 0xC4` is part of its number.
        if let Some(after) = self.text[start..].strip_prefix(b"byte)")
            && self.text[..start].ends_with(b"(")
            && after
                .trim_ascii_start()
                .first()
                .is_some_and(u8::is_ascii_digit)
        {
            let mut word = self.word_at(self.text.len() - after.trim_ascii_start().len());
            word.span.start = start - 1;
            return word;
        }
        self.word_at(start)
    }

    /// Returns the digits of the byte at `start`, if a comma, a bracket, another number or the end of
    /// the line follows on it.
    fn digits_in_list(&self, start: usize) -> Option<Range<usize>> {
        let prefix_len = if self.text[start..].starts_with(b"0x") {
            2
        } else {
            0
        };
        let digits = &self.text[start + prefix_len..];
        let len = digits
            .iter()
            .take(3)
            .take_while(|byte| byte.is_ascii_hexdigit())
            .count();

        let is_in_list = matches!(
            digits[len..],
            [] | [b',' | b']', ..] | [b' ', b'0'..=b'9', ..]
        ) || matches!(digits[len..], [b' ', _, _, b' ', ..] if len == 2 && digits[3].is_ascii_hexdigit());
        let is_number = len == 1 || len == 2 || (len == 3 && digits[0].is_ascii_digit());
        (is_number && is_in_list).then(|| start + prefix_len..start + prefix_len + len)
    }

    fn word_at(&mut self, start: usize) -> Word {
        let rest = &self.text[start..];

        let mut len = rest
            .iter()
            .take_while(|byte| byte.is_ascii_alphanumeric())
            .count();
        if let Some(word) = self
            .stamp_at(start, len)
            .or_else(|| self.quantity_at(start, len))
        {
            return word;
        }
        if let Some(word) = self.marked_number_at(start, len) {
            return word;
        }
        if rest[..len].iter().all(u8::is_ascii_hexdigit) && !is_name(rest, len) {
            return self.number_word(start..start + len, start..start + len, false);
        }

        // A label may touch the first byte: `TX01`, or a character in Shift JIS whose end is a letter.
        let is_after_wide_character = start > 0 && !self.text[start - 1].is_ascii();
        let label_len = match rest {
            [b'T' | b't' | b'R' | b'r', b'X' | b'x', ..] => 2,
            _ if is_after_wide_character => 1,
            _ => len,
        };
        let digits = &rest[label_len..len];
        if digits.len().is_multiple_of(2) && digits.iter().all(u8::is_ascii_hexdigit) {
            len = label_len;
        }

        // `timeout=3` is a setting, and tells of no timeout.
        let mut term = Term::of(&rest[..len]);
        if term.sense == Sense::Repetition && rest[len..].starts_with(b"=") {
            term.sense = Sense::Prose;
        }
        Word {
            span: start..start + len,
            kind: Kind::Text(term),
        }
    }

    /// Returns the date or time that starts with the word of `len` bytes at `start`.
    fn stamp_at(&mut self, start: usize, len: usize) -> Option<Word> {
        let after = *self.text.get(start + len)?;
        if self.continues_bytes(start, after) {
            return None;
        }

        let text = &self.text[start..];
        let stamp = stamp::parse(text, len).or_else(|| self.elapsed_at(start, len))?;

        // A second time without a fraction is more likely three bytes.
        if self.time.is_some() && stamp.len <= "00:00:00".len() {
            return None;
        }
        if self.time.is_none() {
            self.time = stamp.time;
            self.time_start = start;
        }
        Some(Word {
            span: start..start + stamp.len,
            kind: Kind::Position,
        })
    }

    /// Returns the elapsed time at `start`. Only a fraction at the start of a line is one, or after a
    /// counter there. Those in `>+04.000` and `!01+06.500` are a module's values.
    fn elapsed_at(&self, start: usize, len: usize) -> Option<Stamp> {
        let before = &self.text[..start];
        let is_first = matches!(
            &self.words[..],
            [] | [Word {
                kind: Kind::Number(_),
                ..
            }]
        );
        let is_in_word = matches!(before, [.., last, b'+' | b'-'] if last.is_ascii_alphanumeric());
        if !is_first || is_in_word || before.contains(&b'>') {
            return None;
        }
        self.fraction_len(start, len)?;

        let sign_len = usize::from(before.ends_with(b"+"));
        let mut stamp = stamp::parse_elapsed(&self.text[start - sign_len..])?;
        stamp.len -= sign_len;
        Some(stamp)
    }

    /// Returns whether the word at `start` stands after a byte and between two equal separators.
    fn continues_bytes(&self, start: usize, after: u8) -> bool {
        let Some(last) = self.words.last() else {
            return false;
        };
        let is_byte = last.number().is_some_and(|number| number.digits.len() <= 2);
        is_byte && self.text[last.span.end..start] == [after] && after != b' '
    }

    /// Returns the fraction, or the count of bytes or milliseconds, that stands at `start`.
    fn quantity_at(&self, start: usize, len: usize) -> Option<Word> {
        let rest = &self.text[start..];
        let has_unit = || {
            let unit = &rest[len..];
            let is_count = rest[..len].iter().all(u8::is_ascii_digit) && rest[0] != b'0';
            is_count
                && [&b" byte"[..], b" Byte", b" ms"]
                    .iter()
                    .any(|name| unit.starts_with(name))
        };

        let len = self
            .fraction_len(start, len)
            .or_else(|| has_unit().then_some(len))?;
        Some(Word {
            span: start..start + len,
            kind: Kind::Quantity,
        })
    }

    /// Returns the length of a number such as `7.300`, which is not part of `01.03.00`.
    fn fraction_len(&self, start: usize, whole_len: usize) -> Option<usize> {
        let (whole, rest) = self.text[start..].split_at(whole_len);
        let decimals = rest.strip_prefix(b".")?;
        let count = decimals
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();

        let goes_on =
            matches!(decimals[count..], [b'.', next, ..] | [next, ..] if next.is_ascii_hexdigit());
        let is_after_point = self.text[..start].ends_with(b".");
        let is_fraction = count > 0 && whole.iter().all(u8::is_ascii_digit);
        (is_fraction && !goes_on && !is_after_point).then_some(whole_len + 1 + count)
    }

    /// Returns the number that is marked as hex and starts with the word of `len` bytes at `start`.
    fn marked_number_at(&self, start: usize, len: usize) -> Option<Word> {
        let rest = &self.text[start..];
        let before = start.checked_sub(1).map(|at| self.text[at]);
        let (word_start, digits_start) = match (before, rest) {
            (_, [b'0', b'x' | b'X', ..]) => (start, start + 2),
            (_, [b'1', b'6', b'#', ..]) if before != Some(b'#') => (start, start + 3),
            (Some(b'\\'), [b'x' | b'X', ..]) | (Some(b'&'), [b'h' | b'H', ..]) => {
                (start - 1, start + 1)
            }
            _ => return self.suffixed_number_at(start, len),
        };

        // The digits end before the next `0x` of `0x010x03`.
        let mut end = digits_start;
        while matches!(self.text[end..], [digit, ..] if digit.is_ascii_hexdigit())
            && (end == digits_start || !self.text[end..].starts_with(b"0x"))
        {
            end += 1;
        }
        (end > digits_start).then(|| self.number_word(word_start..end, digits_start..end, true))
    }

    /// Returns the number such as `1Fh` that stands at `start`.
    fn suffixed_number_at(&self, start: usize, len: usize) -> Option<Word> {
        let (b'h' | b'H', digits @ [_, ..]) = self.text[start..start + len].split_last()? else {
            return None;
        };

        let is_number = digits.iter().all(u8::is_ascii_hexdigit);
        is_number.then(|| self.number_word(start..start + len, start..start + len - 1, true))
    }

    #[inline(always)] // This runs for every byte, and mostly with constant arguments.
    fn number_word(
        &self,
        mut span: Range<usize>,
        mut digits: Range<usize>,
        is_marked_hex: bool,
    ) -> Word {
        // C prints a `char` above 127 as `FFFFFFC4`.
        let last_number = || self.words.last().and_then(Word::number);
        if digits.len() == 8
            && self.text[digits.clone()][..6].eq_ignore_ascii_case(b"ffffff")
            && last_number().is_none_or(|last| last.digits.len() != 8)
        {
            digits.start += 6;
        }

        let is_all_digits = self.text[digits.clone()].iter().all(u8::is_ascii_digit);
        let is_negative = is_all_digits
            && !is_marked_hex
            && matches!(
                self.text[..span.start],
                [.., b' ' | b',' | b'[' | b'(' | b'{', b'-']
            );
        if is_negative {
            span.start -= 1;
        }

        Word {
            span,
            kind: Kind::Number(Number {
                digits,
                is_marked_hex,
                is_all_digits,
                is_negative,
            }),
        }
    }
}

/// Returns whether the word of `len` hex digits at the start of `text` is a name all the same: the `b`
/// of a literal, or the `fc` of `fc=03`.
fn is_name(text: &[u8], len: usize) -> bool {
    match text.split_at(len) {
        (b"b", [b'\'' | b'"', next, ..]) => !b" ,]})".contains(next),
        (word, [b'=', ..] | [b':', b' ', ..]) => word.iter().all(u8::is_ascii_alphabetic),
        _ => false,
    }
}
