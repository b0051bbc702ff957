//! Reads the words that stand before the bytes in a line.

use std::ops::Range;

use super::line::Line;
use super::vocabulary::{Sense, Wording};
use super::words::{Kind, Word};
use crate::record::Mark;

/// "Send" and "receive" in Chinese and Japanese, in UTF-8 and in GBK, and the arrows.
const WIDE_MARKS: [(&[u8], Mark); 10] = [
    ("发".as_bytes(), Mark::Sent),
    ("收".as_bytes(), Mark::Received),
    ("送信".as_bytes(), Mark::Sent),
    ("受信".as_bytes(), Mark::Received),
    (b"\xB7\xA2", Mark::Sent),
    (b"\xCA\xD5", Mark::Received),
    ("→".as_bytes(), Mark::RightArrow),
    ("←".as_bytes(), Mark::LeftArrow),
    (b"\xA1\xFA", Mark::RightArrow),
    (b"\xA1\xFB", Mark::LeftArrow),
];

/// What some words of a line say about the bytes after them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Label {
    pub(super) mark: Option<Mark>,
    /// The words, without any numbers.
    pub(super) wording: Wording,
    /// Whether there are other words than directions and log levels.
    pub(super) has_prose: bool,
    /// Whether the words tell of a retry, an echo or a timeout.
    pub(super) tells_of_repetition: bool,
    /// Whether the last word is one such as `Tx`, after which the traffic itself is to be expected.
    pub(super) ends_in_mark: bool,
    /// Whether the last word is one such as `request`, after which a number may count them.
    pub(super) ends_in_noun: bool,
}

impl Label {
    /// Reads the part `span` of `line`.
    pub(super) fn of(line: &Line<'_>, span: Range<usize>) -> Self {
        let is_within = |word: &&Word| span.start <= word.span.start && word.span.end <= span.end;
        let first = line
            .words
            .partition_point(|word| word.span.start < span.start);
        let words = line.words[first..].iter().take_while(is_within);

        let mut wording = Wording::default();
        let [mut transfer, mut message, mut access] = [None; 3];
        let mut has_prose = false;
        let mut tells_of_repetition = false;
        let mut last_sense = None;
        for word in words.clone() {
            last_sense = None;
            let Kind::Text(term) = word.kind else {
                continue;
            };

            wording = wording.then(term.wording);
            let sense = term.sense;
            match sense {
                Sense::Transfer(mark) => transfer = transfer.or(Some(mark)),
                Sense::Message(mark) => message = message.or(Some(mark)),
                Sense::Access(mark) => access = access.or(Some(mark)),
                Sense::Filler => {}
                Sense::Repetition => tells_of_repetition = true,
                Sense::Prose => has_prose = true,
            }
            last_sense = Some(sense);
        }

        let text = &line.text[span.clone()];
        let mut mark = transfer.or(message).or(access);
        if !text.is_ascii() {
            let wide_bytes = text.iter().filter(|byte| !byte.is_ascii());
            wording = wide_bytes.fold(wording, |wording, &byte| wording.with_byte(byte));
            mark = mark.or_else(|| wide_mark(text));
        }

        // An arrow between two words, as in `PC -> PLC`, points the same way in both directions.
        let first_start = words
            .clone()
            .next()
            .map_or(span.end, |word| word.span.start);
        let last_end = words.last().map_or(span.start, |word| word.span.end);
        let mark = mark
            .or_else(|| arrow(&line.text[last_end..span.end]))
            .or_else(|| arrow(&line.text[span.start..first_start]));

        Self {
            mark,
            wording,
            has_prose,
            tells_of_repetition,
            ends_in_mark: matches!(last_sense, Some(Sense::Transfer(_) | Sense::Access(_))),
            ends_in_noun: matches!(last_sense, Some(Sense::Message(_))),
        }
    }
}

fn wide_mark(text: &[u8]) -> Option<Mark> {
    let holds = |sign: &[u8]| text.windows(sign.len()).any(|window| window == sign);
    let (_, mark) = WIDE_MARKS.into_iter().find(|(sign, _)| holds(sign))?;
    Some(mark)
}

fn arrow(gap: &[u8]) -> Option<Mark> {
    match (gap.contains(&b'<'), gap.contains(&b'>')) {
        (false, true) => Some(Mark::RightArrow),
        (true, false) => Some(Mark::LeftArrow),
        _ => None,
    }
}
