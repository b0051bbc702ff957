//! Finds the runs of numbers in a line.
//!
//! A program prints all the bytes of a frame with one format. So a *run* is numbers of the same kind
//! and width with the same separator. Counters, offsets and lengths differ in one of the three, and
//! are runs of their own:
//!
//! ```text
//! Tx:000108-0A 03 00 00 00 02 C5 70 (8)
//!    ^^^^^^ ^^^^^^^^^^^^^^^^^^^^^^^  ^
//! ```

use std::ops::Range;

use super::line::Line;
use super::words::{Number, Word};

/// Consecutive words of a line. Those of them that are numbers may be bytes.
#[derive(Clone)]
pub(super) struct Run<'a> {
    pub(super) line: &'a Line<'a>,
    pub(super) words: Range<usize>,
    /// Whether a number is written with a mark such as `0x`.
    pub(super) is_marked_hex: bool,
    pub(super) has_letter: bool,
    /// Whether a number has pairs of digits of which the first is 0.
    is_padded: bool,
    /// Whether each number has digits for one byte at most.
    pub(super) is_of_single_bytes: bool,
    least_width: usize,
    most_width: usize,
}

impl<'a> Run<'a> {
    pub(super) fn new(line: &'a Line<'a>, words: Range<usize>) -> Self {
        let mut run = Self {
            line,
            words,
            is_marked_hex: false,
            has_letter: false,
            is_padded: false,
            is_of_single_bytes: true,
            least_width: usize::MAX,
            most_width: 0,
        };
        for number in run.numbers() {
            let width = number.digits.len();
            run.is_marked_hex |= number.is_marked_hex;
            run.has_letter |= !number.is_all_digits;
            run.is_padded |= width.is_multiple_of(2) && line.text[number.digits.start] == b'0';
            run.is_of_single_bytes &= is_single_byte(number);
            run.least_width = run.least_width.min(width);
            run.most_width = run.most_width.max(width);
        }
        run
    }

    pub(super) fn span(&self) -> Range<usize> {
        let words = &self.line.words;
        words[self.words.start].span.start..words[self.words.end - 1].span.end
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = &'a Number> + use<'a> {
        self.line.words[self.words.clone()]
            .iter()
            .filter_map(Word::number)
    }

    /// Returns what stands between the first two numbers.
    pub(super) fn separator(&self) -> &'a [u8] {
        match self.words.len() {
            0 | 1 => b"",
            _ => self.line.gap_before(self.words.start + 1),
        }
    }

    pub(super) fn has_width(&self, width: usize) -> bool {
        self.least_width == width && self.most_width == width
    }

    /// Returns whether no program would write decimal numbers so.
    pub(super) fn is_plainly_hex(&self) -> bool {
        self.is_padded || self.is_marked_hex || self.has_letter
    }

    /// Returns whether the numbers are written as programs write a list, as `[1 3]` or `1, 3` is.
    pub(super) fn is_list(&self) -> bool {
        let opening = self.line.gap_before(self.words.start);
        self.words.len() > 1 && (self.separator() != b" " || opening.ends_with(b"["))
    }

    pub(super) fn is_ip_address(&self) -> bool {
        self.words.len() == 4 && self.separator() == b"." && !self.is_plainly_hex()
    }

    /// Returns whether the run is the first line from `od` or a plain `hexdump`. Only those two write
    /// an offset of seven digits without a colon.
    pub(super) fn starts_unix_dump(&self) -> bool {
        self.words.start == 1 && self.line.text.starts_with(b"0000000 ")
    }
}

/// Returns all the runs of `line`, from left to right.
pub(super) fn runs<'a>(line: &'a Line<'a>) -> Vec<Run<'a>> {
    let mut runs = Vec::new();
    let mut start = 0;
    while start < line.words.len() {
        if line.words[start].number().is_none() {
            start += 1;
            continue;
        }

        let end = run_end(line, start);
        split_by_width(Run::new(line, start..end), &mut runs);
        start = end;
    }
    runs
}

/// Returns the index after the last word of the run that starts at the number `start`.
fn run_end(line: &Line<'_>, start: usize) -> usize {
    if is_heading(line, start) {
        return start + 1;
    }

    let mut end = start + 1;
    let separator = line
        .words
        .get(end)
        .map_or(&[][..], |_| line.gap_before(end));
    if !can_separate_bytes(separator) {
        return end;
    }
    while has_same_form(line, start, end) {
        let gap = line.gap_before(end);
        let is_middle_of_dump =
            || (end - start) % 16 == 8 && matches!(gap.trim_ascii(), b"-" | b"|");
        if !is_same_separator(separator, gap) && !is_middle_of_dump() {
            return end;
        }
        end += 1;
    }
    end + usize::from(is_short_last_group(line, end))
}

/// Returns whether `gap` may stand between two bytes. The gaps in `4D (1)`, `10: 01` and
/// `502 = 88` may not.
fn can_separate_bytes(gap: &[u8]) -> bool {
    if gap == b" " {
        return true;
    }

    let is_balanced =
        |[opening, closing]: [u8; 2]| gap.contains(&opening) == gap.contains(&closing);
    let ends_label =
        gap.contains(&b'=') || gap.windows(2).any(|pair| matches!(pair, b": " | b":\t"));
    [*b"()", *b"[]", *b"{}"].into_iter().all(is_balanced) && !ends_label
}

/// Returns whether two gaps differ in nothing but the number of spaces.
fn is_same_separator(one: &[u8], other: &[u8]) -> bool {
    let without_spaces = |gap| <[u8]>::iter(gap).filter(|&&byte| byte != b' ');
    one.iter().eq(other) || without_spaces(one).eq(without_spaces(other))
}

/// Returns whether the word at `index` ends a run of wider numbers, as `be` does in `9973 be`.
fn is_short_last_group(line: &Line<'_>, index: usize) -> bool {
    let width = |index: usize| Some(line.words.get(index)?.number()?.digits.len());

    matches!(
        (width(index - 1), width(index)),
        (Some(4), Some(2)) | (Some(8), Some(2 | 4 | 6))
    ) && line.gap_before(index) == b" "
        && (width(index + 1).is_none() || line.gap_before(index + 1).starts_with(b"  "))
}

/// Returns whether the number at `index` is set off from the like numbers after it, as `10` is in
/// `10 - 01 03 00`.
fn is_heading(line: &Line<'_>, index: usize) -> bool {
    let gap = |offset| {
        has_same_form(line, index, index + offset).then(|| line.gap_before(index + offset))
    };

    // Numbers that are aligned to the right have different gaps, but stand at an even pitch.
    let pitch = |offset: usize| {
        line.words[index + offset].span.end - line.words[index + offset - 1].span.end
    };

    match (gap(1), gap(2), gap(3)) {
        (Some(first), Some(second), third) => {
            let is_aligned = pitch(1) == pitch(2) && is_same_separator(first, second);
            first != second && !is_aligned && third.is_none_or(|gap| gap == second)
        }
        _ => false,
    }
}

/// Returns whether the words at both indices are numbers that one format may have printed.
fn has_same_form(line: &Line<'_>, one: usize, other: usize) -> bool {
    let number = |index: usize| line.words.get(index).and_then(Word::number);
    let (Some(one), Some(other)) = (number(one), number(other)) else {
        return false;
    };

    let has_same_width =
        one.digits.len() == other.digits.len() || (is_single_byte(one) && is_single_byte(other));
    has_same_width && one.is_marked_hex == other.is_marked_hex
}

/// Adds `run` to `runs`, in parts if its widths cannot all come from one format: `8 01 03` has a
/// length before padded bytes, and `115 1 3 C4` a decimal number before hex.
fn split_by_width<'a>(run: Run<'a>, runs: &mut Vec<Run<'a>>) {
    if run.least_width == run.most_width || !run.is_plainly_hex() {
        runs.push(run);
        return;
    }

    let (line, is_padded) = (run.line, run.is_padded);
    let odd_width = |width: usize| width == 3 || (width == 1 && is_padded);
    let is_odd = |word: &Word| {
        word.number()
            .is_some_and(|number| odd_width(number.digits.len()))
    };
    let mut start = run.words.start;
    for part in line.words[run.words].chunk_by(|one, next| is_odd(one) == is_odd(next)) {
        runs.push(Run::new(line, start..start + part.len()));
        start += part.len();
    }
}

fn is_single_byte(number: &Number) -> bool {
    let may_be_decimal = number.is_all_digits && !number.is_marked_hex;
    number.digits.len() <= 2 || (number.digits.len() == 3 && may_be_decimal)
}
