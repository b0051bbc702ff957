//! Splits a line into words, and sets its time stamp, its column of characters and its comment aside.
//!
//! A word is made of ASCII letters and digits. Everything else separates words, so that a label in
//! any script and encoding is harmless.

use std::ops::Range;

use super::stamp::{self, Stamp};
use crate::hex;
use crate::time::Time;

/// A line of a dump has at most so many words of bytes.
const MAX_DUMP_WORDS: usize = 64;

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
    Text,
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

/// A line of text, split into words.
pub(super) struct Line<'a> {
    /// The text, without any column of characters.
    pub(super) text: &'a [u8],
    /// The words before any comment.
    pub(super) words: Vec<Word>,
    /// Where a comment starts, or else the length of the text.
    pub(super) comment_start: usize,
    pub(super) time: Option<Time>,
    /// Where the time stands, if there is one.
    pub(super) time_start: usize,
}

impl<'a> Line<'a> {
    /// Splits `text`. The vector `words` is only passed in to be used again.
    pub(super) fn split(text: &'a [u8], mut words: Vec<Word>) -> Self {
        words.clear();
        let mut line = Self {
            text,
            words,
            comment_start: text.len(),
            time: None,
            time_start: 0,
        };
        if is_comment_line(text) {
            line.comment_start = 0;
            return line;
        }

        let mut at = 0;
        // The index of the first of the latest numbers that follow each other.
        let mut first_number = 0;
        while let Some(start) = line.next_word_start(at) {
            let word = line.word_after_any_cast(start);
            at = word.span.end;

            let is_number = word.number().is_some();
            line.words.push(word);
            if !is_number {
                first_number = line.words.len();
            } else if line.is_before_column(&line.words[first_number..]) {
                line.text = &text[..at];
                line.comment_start = at;
            }
        }
        line
    }

    /// Returns what stands between the word at `index` and the one before it.
    pub(super) fn gap_before(&self, index: usize) -> &'a [u8] {
        let start = index
            .checked_sub(1)
            .map_or(0, |last| self.words[last].span.end);
        &self.text[start..self.words[index].span.start]
    }

    pub(super) fn digits(&self, number: &Number) -> &'a [u8] {
        &self.text[number.digits.clone()]
    }

    /// Returns where the next word starts, unless the line ends or a comment starts before it.
    fn next_word_start(&mut self, from: usize) -> Option<usize> {
        for at in from..self.text.len() {
            match self.text[at..] {
                [byte, ..] if byte.is_ascii_alphanumeric() => return Some(at),
                [b' ' | b'\t', b'/', b'/', ..] | [b' ' | b'\t', b'#', b' ', ..] => {
                    self.comment_start = at;
                    return None;
                }
                _ => {}
            }
        }
        None
    }

    /// Returns the word at `start`. The cast that Java needs in `(byte) 0xC4` is part of its number.
    fn word_after_any_cast(&mut self, start: usize) -> Word {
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

    fn word_at(&mut self, start: usize) -> Word {
        let rest = &self.text[start..];

        // This is the commonest word by far, and needs none of the checks below.
        if let [high, low, b' ', next, ..] = *rest
            && high.is_ascii_hexdigit()
            && low.is_ascii_hexdigit()
            && next.is_ascii_digit()
        {
            return self.number_word(start..start + 2, start..start + 2, false);
        }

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
        Word {
            span: start..start + len,
            kind: Kind::Text,
        }
    }

    /// Returns the date or time that starts with the word of `len` bytes at `start`.
    fn stamp_at(&mut self, start: usize, len: usize) -> Option<Word> {
        let after = *self.text.get(start + len)?;
        if !matches!(after, b':' | b'-' | b'/' | b'.' | b' ') || self.continues_bytes(start, after)
        {
            return None;
        }

        let stamp = stamp::parse(&self.text[start..]).or_else(|| self.elapsed_at(start, len))?;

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
    /// counter there. One after a `>` is a module's reading.
    fn elapsed_at(&self, start: usize, len: usize) -> Option<Stamp> {
        let before = &self.text[..start];
        let is_first = matches!(
            &self.words[..],
            [] | [Word {
                kind: Kind::Number(_),
                ..
            }]
        );
        if !is_first || before.contains(&b'>') {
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

    fn number_word(
        &self,
        mut span: Range<usize>,
        mut digits: Range<usize>,
        is_marked_hex: bool,
    ) -> Word {
        // C prints a `char` above 127 as `FFFFFFC4`.
        let last_number = self.words.last().and_then(Word::number);
        if digits.len() == 8
            && self.text[digits.clone()][..6].eq_ignore_ascii_case(b"ffffff")
            && last_number.is_none_or(|last| last.digits.len() != 8)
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

    /// Returns whether the rest of the line shows the bytes of `numbers` as characters, as a dump
    /// does. That column can look like more bytes, or like anything else.
    fn is_before_column(&self, numbers: &[Word]) -> bool {
        let Some(last) = numbers.last() else {
            return false;
        };
        let rest = &self.text[last.span.end..];
        let is_set_off = matches!(
            rest,
            [b' ', b' ' | b'|' | b';' | b'>', ..] | [b'\t' | b'|', ..]
        );
        if !is_set_off || numbers.len() > MAX_DUMP_WORDS {
            return false;
        }

        // The first number may be an offset.
        self.shows(rest, numbers) || (numbers.len() > 1 && self.shows(rest, &numbers[1..]))
    }

    /// Returns whether `column` has a character for each byte, with the same letters and digits.
    fn shows(&self, column: &[u8], numbers: &[Word]) -> bool {
        let digits = numbers
            .iter()
            .filter_map(Word::number)
            .map(|number| self.digits(number));
        let bytes = digits
            .flat_map(|digits| digits.chunks(2))
            .filter_map(hex::parse_byte);

        let shown = column.iter().copied().filter(u8::is_ascii_alphanumeric);
        bytes.clone().filter(u8::is_ascii_alphanumeric).eq(shown)
            && bytes.filter(|&byte| byte != b' ').count() <= column.trim_ascii().len()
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

/// Returns whether `text` starts with `//`, `;` or `#`. But `#01` and `#**` are commands.
fn is_comment_line(text: &[u8]) -> bool {
    match text.trim_ascii_start() {
        [b'/', b'/', ..] | [b';', ..] | [b'#'] => true,
        [b'#', next, ..] => {
            let is_other_letter = next.is_ascii_alphabetic() && !next.is_ascii_hexdigit();
            is_other_letter || next.is_ascii_whitespace() || *next == b'#'
        }
        _ => false,
    }
}
