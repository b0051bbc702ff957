//! Reads the words that stand before the bytes in a line.

use std::hash::{DefaultHasher, Hasher};
use std::ops::Range;

use super::words::{Kind, Line, Word};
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
    /// A hash of the wording, without any numbers. Lines that one statement of a program has printed
    /// have the same.
    pub(super) wording: u64,
    /// Whether there are other words than directions and log levels.
    pub(super) has_prose: bool,
    /// Whether the words tell of a retry, an echo or a timeout.
    pub(super) tells_of_repetition: bool,
    /// Whether the last word is one such as `Tx`, after which the traffic itself is to be expected.
    pub(super) ends_in_mark: bool,
    /// Whether the last word is one such as `request`, after which a number may count them.
    pub(super) ends_in_noun: bool,
}

/// What a word means. Of two directions in a label, the one that is listed first counts, so that
/// `Sent response` goes out, and `Write response` comes in.
#[derive(Clone, Copy, PartialEq)]
enum Sense {
    Transfer(Mark),
    Message(Mark),
    Access(Mark),
    Filler,
    Repetition,
    Prose,
}

impl Label {
    /// Reads the part `span` of `line`.
    pub(super) fn of(line: &Line<'_>, span: Range<usize>) -> Self {
        let is_within = |word: &&Word| span.start <= word.span.start && word.span.end <= span.end;
        let first = line
            .words
            .partition_point(|word| word.span.start < span.start);
        let words = line.words[first..].iter().take_while(is_within);

        let mut wording = DefaultHasher::new();
        let [mut transfer, mut message, mut access] = [None; 3];
        let mut has_prose = false;
        let mut tells_of_repetition = false;
        let mut last_sense = None;
        for word in words.clone() {
            last_sense = None;
            if !matches!(word.kind, Kind::Text) {
                continue;
            }

            // The digits are left out, since a word such as `Thread12` may count.
            let text = &line.text[word.span.clone()];
            let letters = text.split(u8::is_ascii_digit).next().unwrap_or_default();
            wording.write(letters);

            let sense = sense_of(letters);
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
            wide_bytes.for_each(|&byte| wording.write_u8(byte));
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
            wording: wording.finish(),
            has_prose,
            tells_of_repetition,
            ends_in_mark: matches!(last_sense, Some(Sense::Transfer(_) | Sense::Access(_))),
            ends_in_noun: matches!(last_sense, Some(Sense::Message(_))),
        }
    }
}

fn sense_of(word: &[u8]) -> Sense {
    let mut buffer = [0; "retransmission".len()];
    let Some(lower_case) = buffer.get_mut(..word.len()) else {
        return Sense::Prose;
    };
    lower_case.copy_from_slice(word);
    lower_case.make_ascii_lowercase();

    match &*lower_case {
        b"tx" | b"txd" | b"send" | b"sent" | b"sending" | b"snd" | b"transmit" | b"transmitted" => {
            Sense::Transfer(Mark::Sent)
        }
        b"rx" | b"rxd" | b"recv" | b"rcv" | b"rcvd" | b"receive" | b"received" | b"receiving" => {
            Sense::Transfer(Mark::Received)
        }
        b"request" | b"req" | b"query" | b"command" | b"cmd" => Sense::Message(Mark::Sent),
        b"response" | b"resp" | b"rsp" | b"reply" | b"answer" => Sense::Message(Mark::Received),
        b"write" | b"written" | b"wrote" | b"writing" | b"out" => Sense::Access(Mark::Sent),
        b"read" | b"in" => Sense::Access(Mark::Received),
        b"trace" | b"debug" | b"info" | b"master" | b"slave" | b"host" | b"hex" | b"com" => {
            Sense::Filler
        }
        b"retry" | b"retries" | b"retrying" | b"resend" | b"resending" | b"resent" | b"attempt"
        | b"again" | b"repeat" | b"retransmit" | b"retransmission" | b"timeout" | b"echo" => {
            Sense::Repetition
        }
        _ => Sense::Prose,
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
