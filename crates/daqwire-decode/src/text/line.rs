//! Splits a line into words, and sets its column of characters and its comment aside.

use super::words::{Number, Word};
use crate::hex;
use crate::time::Time;

/// A line of a dump has at most so many words of bytes.
const MAX_DUMP_WORDS: usize = 64;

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
            let word = line.read_word(start);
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

    /// Returns whether the rest of the line shows the bytes of `numbers` as characters, as a dump
    /// does. That column can look like more bytes, or like anything else.
    fn is_before_column(&self, numbers: &[Word]) -> bool {
        let Some(last) = numbers.last() else {
            return false;
        };
        let rest = &self.text[last.span.end..];
        let is_set_off = matches!(rest, [b' ', b' ' | b'|' | b';' | b'>', ..] | [b'\t', ..]);
        if !is_set_off || numbers.len() > MAX_DUMP_WORDS {
            return false;
        }

        // The bytes may come after an offset, and after other numbers of another width.
        let width = |word: &Word| word.number().map(|number| number.digits.len());
        let after_other_width = numbers.iter().rposition(|word| width(word) != width(last));
        let starts = [0, 1, after_other_width.map_or(0, |index| index + 1)];
        starts
            .into_iter()
            .any(|start| start < numbers.len() && self.shows(rest, &numbers[start..]))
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

        // More text may follow on a column that stands between bars.
        let mut column = column.trim_ascii();
        if column.starts_with(b"|") {
            let len = bytes.clone().count() + "||".len();
            if column.get(len - 1) == Some(&b'|') {
                column = &column[..len];
            }
        }

        let shown = column.iter().copied().filter(u8::is_ascii_alphanumeric);
        bytes.clone().filter(u8::is_ascii_alphanumeric).eq(shown)
            && bytes.filter(|&byte| byte != b' ').count() <= column.len()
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
