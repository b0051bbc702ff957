//! Follows the offsets of a dump, which prove that a line goes on where the last one stopped.
//!
//! Any number that stands just before the bytes of a line may be an offset. It has proved to be one
//! if the next line has that number plus the count of the bytes in its place.

use super::find::{Find, Form};
use super::line::Line;
use super::notation::Notation;
use super::words::Kind;
use crate::hex::parse_number;

const RADICES: [u32; 3] = [16, 10, 8];
/// A `*` stands for at most so many bytes, which is twice the longest frame.
const MAX_REPEATED_LEN: u64 = 512;

/// How a line follows on the lines of a dump.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// The line is not known to be part of the dump.
    Unrelated,
    /// The line comes after so many copies of the last one, which a `*` stood for.
    After { copies: u64 },
    /// Lines are missing before this one.
    Gap,
}

#[derive(Debug, Default)]
pub(super) struct Dump {
    /// The digits of the last line's offset, or nothing if it had none.
    offset: Vec<u8>,
    /// The index of that offset among the words of its line.
    word_index: usize,
    last_bytes: Vec<u8>,
    /// The notation of the first line, which all the others share.
    notation: Option<Notation>,
    /// The radix of the offsets, once two lines have shown it.
    radix: Option<u32>,
    is_after_star: bool,
}

impl Dump {
    /// Returns how `line` follows, and marks its offset as no byte if it does.
    pub(super) fn follow(&mut self, line: &mut Line<'_>) -> Step {
        if self.offset.is_empty() {
            return Step::Unrelated;
        }
        if line.text.trim_ascii() == b"*" {
            self.is_after_star = true;
            return Step::Unrelated;
        }
        let Some(number) = line
            .words
            .get(self.word_index)
            .and_then(|word| word.number())
        else {
            return Step::Unrelated;
        };

        let next_word = line.words.get(self.word_index + 1);
        if next_word.is_some_and(|word| word.number().is_none()) {
            return Step::Unrelated;
        }

        let digits = line.digits(number);
        let step = self.step_to(digits);
        if step != Step::Unrelated {
            line.words[self.word_index].kind = Kind::Position;
            self.offset.clear();
            self.offset.extend_from_slice(digits);
            self.is_after_star = false;
        }
        step
    }

    fn step_to(&mut self, digits: &[u8]) -> Step {
        let len = self.last_bytes.len() as u64;
        let distance =
            |radix| parse_number(digits, radix)?.checked_sub(parse_number(&self.offset, radix)?);
        if digits.len() != self.offset.len() {
            return Step::Unrelated;
        }

        let mut radices = self.radix.into_iter().chain(RADICES);
        if !self.is_after_star
            && let Some(radix) = radices.find(|&radix| distance(radix) == Some(len))
        {
            self.radix = Some(radix);
            return Step::After { copies: 0 };
        }

        let starts_at_zero =
            self.offset.len() >= 4 && self.offset.iter().all(|&digit| digit == b'0');
        let is_known_dump = self.radix.is_some() || starts_at_zero;
        match distance(self.radix.unwrap_or(16)) {
            Some(distance) if distance > len && is_known_dump && len >= 8 => {
                let is_repeated = self.is_after_star && distance.is_multiple_of(len);
                if is_repeated && distance <= MAX_REPEATED_LEN {
                    Step::After {
                        copies: distance / len - 1,
                    }
                } else {
                    Step::Gap
                }
            }
            _ => Step::Unrelated,
        }
    }

    pub(super) fn last_bytes(&self) -> &[u8] {
        &self.last_bytes
    }

    pub(super) fn notation(&self) -> Option<Notation> {
        self.notation
    }

    /// Remembers the `find` in `line`, which has followed as `step`.
    pub(super) fn remember(&mut self, line: &Line<'_>, find: &Find, step: Step) {
        if step == Step::Unrelated {
            self.offset.clear();
            self.notation = Some(find.notation);
            self.radix = None;
            self.is_after_star = false;

            let words_before = line
                .words
                .partition_point(|word| word.span.start < find.span.start);
            let Some(index) = words_before.checked_sub(1) else {
                return;
            };
            let Some(number) = line.words[index].number() else {
                return;
            };
            if matches!(
                find.form,
                Form::Literal | Form::AsciiLine | Form::ModbusAscii
            ) {
                return;
            }
            self.word_index = index;
            self.offset.extend_from_slice(line.digits(number));
        }

        self.last_bytes.clear();
        self.last_bytes.extend_from_slice(&find.bytes);
    }
}
