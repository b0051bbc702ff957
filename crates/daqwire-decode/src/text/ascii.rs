//! Finds the lines of the modules' ASCII command set that a log shows as they are.
//!
//! Such a line seldom has a checksum, and `#12` is a request as well as a number in a sentence. So
//! what stands around it is the evidence: a CR that is written after it, or a label before it.

use std::ops::Range;

use daqwire::ascii::MAX_LINE;

use super::label::Label;
use super::line::Line;
use crate::explain::ascii::{MIN_LINE_LEN, REPLY_LEADS, is_lead, is_valid_line};

/// The ways in which programs write a CR. Letter case does not matter.
const WRITTEN_CRS: [&[u8]; 16] = [
    b"\\r",
    b"<cr>",
    b"(cr)",
    b"[cr]",
    b"{cr}",
    b"<crlf>",
    b"(crlf)",
    b"[crlf]",
    b"<\\r>",
    b"<0d>",
    b"[0d]",
    b"{0d}",
    b"\\x0d",
    b"\\015",
    b"^m",
    "␍".as_bytes(),
];
const WRITTEN_LFS: [&[u8]; 6] = [b"\\n", b"<lf>", b"(lf)", b"[lf]", b"{lf}", "␊".as_bytes()];

/// A reading in 16-bit hex has four characters.
const NARROWEST_FIELD_LEN: usize = 4;

/// An ASCII line within a line of a log.
pub(super) struct AsciiLine {
    /// Where it stands, without its CR.
    pub(super) span: Range<usize>,
    pub(super) has_written_cr: bool,
}

impl AsciiLine {
    /// Returns the bytes of this line in `text`, with a CR only if one is written.
    pub(super) fn bytes(&self, text: &[u8]) -> Vec<u8> {
        let own_text = &text[self.span.clone()];
        if self.has_written_cr {
            return [own_text, b"\r"].concat();
        }

        // Some programs show every control character as a dot.
        match own_text.strip_suffix(b".") {
            Some(line) if is_valid_line(line) && !is_valid_line(own_text) => [line, b"\r"].concat(),
            _ => own_text.to_vec(),
        }
    }
}

/// Returns the ASCII lines in `line`, which the text has ended with a CR if `ends_in_cr`.
pub(super) fn lines(line: &Line<'_>, ends_in_cr: bool) -> Vec<AsciiLine> {
    let text = &line.text[..line.comment_start];

    let mut found = Vec::new();
    let mut label_start = 0;
    let mut at = 0;
    while let Some(offset) = text[at..].iter().position(|&byte| is_lead(byte)) {
        let start = at + offset;
        at = start + 1;
        if !starts_like_line(&text[start..]) {
            continue;
        }

        let end = line_end(text, start);
        let cr_len = len_of_any(&text[end..], &WRITTEN_CRS);
        let mut ascii = AsciiLine {
            span: start..end,
            has_written_cr: cr_len.is_some(),
        };

        let label = Label::of(line, label_start..start);
        let before = &text[label_start..start];
        if ends_in_cr && end == text.len() && is_noise(before, &label, line) {
            ascii.span.start = label_start;
        } else if !is_traffic(&ascii, text, before, &label) {
            continue;
        }

        at = end + cr_len.unwrap_or(0);
        at += len_of_any(&text[at..], &WRITTEN_LFS).unwrap_or(0);
        label_start = at;
        found.push(ascii);
    }
    found
}

/// Returns `word`, with a real CR in place of one that is written at its end.
pub(super) fn with_real_cr(word: &[u8]) -> Vec<u8> {
    let is_at_cr = |&start: &usize| len_of_any(&word[start..], &WRITTEN_CRS).is_some();
    match (0..word.len()).find(is_at_cr) {
        Some(start) => [&word[..start], b"\r"].concat(),
        None => word.to_vec(),
    }
}

/// Returns the position after the last written CR in `text`.
pub(super) fn after_last_written_cr(text: &[u8]) -> Option<usize> {
    let end_of_cr = |start: usize| Some(start + len_of_any(&text[start..], &WRITTEN_CRS)?);
    (0..text.len()).rev().find_map(end_of_cr)
}

/// Returns whether the lead character at the start of `text` has an address or readings after it.
fn starts_like_line(text: &[u8]) -> bool {
    match text {
        [b'>', b'+' | b'-', digit, ..] => digit.is_ascii_digit(),
        // Spaces stand for a channel that is switched off.
        [b'>', b' ', b' ', b' ', b' ', ..] => true,
        [_, b'*', b'*', ..] => true,
        [_, high, low, ..] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
        _ => false,
    }
}

/// Returns where the ASCII line at `start` ends. A byte that damage has changed must not end it,
/// since `>+04.0` would be another reading than `>+04.095`.
fn line_end(text: &[u8], start: usize) -> usize {
    let opener = text[..start].last().copied();
    let limit = text.len().min(start + 2 * MAX_LINE);
    let is_readings = text[start] == b'>';

    let ends_at = |at: usize| match text[at..] {
        [b'"' | b'\'' | b',' | b';' | b'|', ..] if opener == Some(text[at]) => true,
        [b']', ..] if opener == Some(b'[') => true,
        [b'\t', ..] | [b' ', b'(' | b'[' | b'<' | 0x80.., ..] | [b' ', b'-' | b'=', b'>', ..] => {
            true
        }
        [b' ' | b',' | b';', next, ..] if REPLY_LEADS.contains(&next) => true,
        [b' ', next, ..] if is_readings => next.is_ascii_lowercase(),
        [b' ', b' ', ..] => !is_readings,
        [byte, ..] if byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.') => false,
        _ => {
            let rest = &text[at..];
            len_of_any(rest, &WRITTEN_CRS)
                .or_else(|| len_of_any(rest, &WRITTEN_LFS))
                .is_some()
        }
    };
    let end = (start + MIN_LINE_LEN..limit)
        .find(|&at| ends_at(at))
        .unwrap_or(limit);

    // Spaces after readings stand for channels that are switched off, if they are enough for one.
    let trimmed_end = start + text[start..end].trim_ascii_end().len();
    if is_readings && end - trimmed_end >= NARROWEST_FIELD_LEN {
        end
    } else {
        trimmed_end
    }
}

/// Returns whether `before` is no label but noise that a recording has in front of an ASCII line.
fn is_noise(before: &[u8], label: &Label, line: &Line<'_>) -> bool {
    let is_decoration = |byte: &u8| byte.is_ascii_whitespace() || b":,;\"'[]".contains(byte);
    !before.is_empty()
        && line.time.is_none()
        && label.mark.is_none()
        && !before.iter().any(is_decoration)
}

/// Judges `ascii`, which follows on the text `before` with its `label`.
fn is_traffic(ascii: &AsciiLine, text: &[u8], before: &[u8], label: &Label) -> bool {
    let own_text = &text[ascii.span.clone()];
    let is_valid = is_valid_line(own_text);

    let is_inside_word =
        before.last().is_some_and(u8::is_ascii_alphanumeric) && !label.ends_in_mark;
    if ascii.has_written_cr {
        return is_valid || !is_inside_word;
    }

    let has_readings = matches!(own_text, [b'>', b'+' | b'-', ..]);
    let has_words =
        own_text.get(MIN_LINE_LEN) == Some(&b' ') || own_text.iter().any(u8::is_ascii_lowercase);
    let is_sentence = own_text.contains(&b' ') && has_words && !has_readings;
    if is_inside_word || (is_sentence && !is_valid) {
        return false;
    }

    let ends_label = |byte: &u8| b":])=<>,;|-\"'".contains(byte) || !byte.is_ascii();
    let is_introduced = label.ends_in_mark
        || before.ends_with(b"\t")
        || before.trim_ascii_end().last().is_some_and(ends_label);

    let may_be_count = own_text[0] == b'#' && own_text[1..].iter().all(u8::is_ascii_digit);
    let is_in_brackets = matches!(before.last(), Some(b'[' | b'(')) && !label.ends_in_mark;
    if may_be_count && (is_in_brackets || (label.ends_in_noun && !is_introduced)) {
        return false;
    }

    if !label.has_prose {
        return true;
    }
    let is_unmistakable = is_valid && (has_readings || (is_introduced && !may_be_count));
    is_unmistakable || (is_introduced && label.mark.is_some())
}

/// Returns the length of the one of `spellings` that `text` starts with.
fn len_of_any(text: &[u8], spellings: &[&[u8]]) -> Option<usize> {
    let first = text.first()?;
    let is_at_start = |spelling: &&&[u8]| {
        let start = text.get(..spelling.len());
        spelling[0] == *first && start.is_some_and(|start| start.eq_ignore_ascii_case(spelling))
    };
    spellings
        .iter()
        .find(is_at_start)
        .map(|spelling| spelling.len())
}
