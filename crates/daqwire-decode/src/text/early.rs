//! Decides whether the frames in a line can be reported before the line has ended. Some programs print
//! the line end only with the next frame, and a live log must not wait for that.

use super::ascii;
use super::find::Form;
use super::line::Line;
use super::notation::Notation;
use super::style::Labelled;
use super::words::Word;
use crate::stream::Verdict;

/// Returns whether more text after `text`, which is split as `line`, could not change its `traffic`.
pub(super) fn is_final(line: &Line<'_>, text: &[u8], traffic: &[Labelled]) -> bool {
    let (Some(first), Some(Labelled { find, .. })) = (traffic.first(), traffic.last()) else {
        return false;
    };

    if matches!(find.form, Form::AsciiLine | Form::ModbusAscii) {
        return ascii::after_last_written_cr(text) == Some(text.len());
    }

    // The last number may still get another digit, unless all have the same even count of them.
    let last_width = line
        .words
        .last()
        .and_then(Word::number)
        .map(|number| number.digits.len());
    let is_padded =
        find.notation == Notation::Hex && last_width.is_some_and(|width| width % 2 == 0);
    let is_closed = find.span.end < text.len() || is_padded || find.form == Form::Literal;

    // The rest of a line of a dump could not be told from the next line.
    let before = line
        .words
        .iter()
        .rfind(|word| word.span.end <= first.find.span.start);
    let may_be_dump = before.is_some_and(|word| word.number().is_some());
    find.verdict >= Verdict::Completes && is_closed && !may_be_dump
}
