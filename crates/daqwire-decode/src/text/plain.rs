//! A shorter way for the commonest line: a time stamp and a label, and then frames up to its end.
//!
//! ```text
//! 09:30:00.125 RX: 01 03 02 19 99 73 BE
//! [09:30:00.150] >+04.000
//! ```
//!
//! Such a line can be read in only one way, so trying no others saves a third of the time. Debug
//! builds check that the general rules give the same bytes.

use super::find::{Certainty, Find, Form, Looks};
use super::line::Line;
use super::notation::Notation;
use super::style::Labelled;
use super::words::{Kind, Word};
use crate::explain::ascii::is_valid_line;
use crate::hex;
use crate::stream::{Verdict, are_frames};

/// Returns the frames in `text`, with the part of the line before them, if the line is a plain one.
/// Otherwise it gives back `words`, which is only passed in to be used again.
pub(super) fn read<'a>(
    text: &'a [u8],
    words: Vec<Word>,
) -> Result<(Line<'a>, Labelled), Vec<Word>> {
    let Some(find) = hex_frames(text.trim_ascii_end()).or_else(|| ascii_line(text)) else {
        return Err(words);
    };

    let before = &text[..find.span.start];
    let line = Line::split(before, words);
    let is_label = |word: &Word| matches!(word.kind, Kind::Position | Kind::Text(_));
    let may_start_more = |byte: &u8| {
        matches!(
            byte,
            b'"' | b'\'' | b'\\' | b'!' | b'#'..=b'%' | b'/' | b';' | b'?' | b'@' | b'~'
        )
    };
    if !line.words.iter().all(is_label) || before.iter().any(may_start_more) {
        return Err(line.words);
    }

    let labelled = Labelled::new(&line, 0, find);
    let label = &labelled.label;
    if labelled.find.form == Form::AsciiLine
        && (label.has_prose || label.ends_in_noun || before.contains(&b'>'))
    {
        return Err(line.words);
    }
    Ok((line, labelled))
}

/// Returns the pairs of hex digits at the end of `text`, if they are whole frames.
fn hex_frames(text: &[u8]) -> Option<Find> {
    const CELL_LEN: usize = " 01".len();

    let is_byte = |cell: &&[u8]| match **cell {
        [b' ', high, low] | [high, low] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
        _ => false,
    };
    let count = text.rchunks(CELL_LEN).take_while(is_byte).count();
    let start = text.len() - (count * CELL_LEN).checked_sub(1)?;

    let mut bytes = Vec::with_capacity(count);
    for cell in text[start..].chunks(CELL_LEN) {
        bytes.push(hex::parse_byte(&cell[..2])?);
    }

    // Without a 0 in front of any digit, the numbers might be decimal.
    let is_padded = bytes.iter().any(|&byte| byte < 0x10);
    if !is_padded || !are_frames(&bytes) {
        return None;
    }
    Some(Find {
        span: start..text.len(),
        form: Form::Bytes,
        notation: Notation::Hex,
        bytes,
        verdict: Verdict::Frames,
        looks: Looks::Certain,
        is_bare_number: false,
        certainty: Certainty::Assumed,
    })
}

/// Returns the request or the decimal readings after the last space in `text`.
fn ascii_line(text: &[u8]) -> Option<Find> {
    let start = memchr::memrchr(b' ', text).map_or(0, |space| space + 1);
    let ascii = &text[start..];

    let is_usual = match ascii {
        [b'>', b'+' | b'-', b'0'..=b'9', rest @ ..] => rest.contains(&b'.'),
        [b'#' | b'$', rest @ ..] => rest.len() <= 5 && rest.iter().all(u8::is_ascii_alphanumeric),
        _ => false,
    };
    (is_usual && is_valid_line(ascii)).then(|| Find::ascii_line(start..text.len(), ascii.to_vec()))
}
