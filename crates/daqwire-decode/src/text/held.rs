//! Holds back the lines that show no traffic by themselves.
//!
//! `Received: 3` may be a count, or one byte of a frame from a program that prints a line for each.
//! If the numbers of such lines in one style make a frame, they are traffic. Otherwise the lines are
//! reported as unreadable, once there is traffic after them or too many of them are held.

use std::collections::VecDeque;

use super::find::Certainty;
use super::notation::Notation;
use super::style::Style;
use crate::event::Event;
use crate::record::{Origin, Record, Role};
use crate::stream::{is_one_frame, may_become_frame};

/// This leaves room for the longest frame at a line for each byte.
const MAX_HELD_LINES: usize = 300;
/// A frame is looked for from so many lines on, the earliest first. That bounds the time for a line.
const MAX_STARTS: usize = 16;
/// So many characters of an unreadable line are reported.
const MAX_REPORTED_CHARS: usize = 80;

#[derive(Debug, Default)]
pub(super) struct HeldLines {
    lines: VecDeque<HeldLine>,
    /// The bytes of the held lines, for each style and notation.
    chains: Vec<Chain>,
}

#[derive(Debug)]
struct HeldLine {
    number: u64,
    text: String,
    doubt: Option<Doubt>,
}

/// What a line may stand for.
#[derive(Debug)]
pub(super) struct Doubt {
    pub(super) style: Style,
    pub(super) origin: Origin,
    pub(super) bytes: Vec<u8>,
    pub(super) notation: Notation,
    pub(super) certainty: Certainty,
}

impl Doubt {
    fn bytes_in(&self, notation: Notation) -> Option<&[u8]> {
        match &self.certainty {
            Certainty::Open { as_decimal } if notation == Notation::Decimal => Some(as_decimal),
            _ if notation == self.notation => Some(&self.bytes),
            _ if self.notation.is_also_hex(&self.bytes) => Some(&self.bytes),
            _ => None,
        }
    }
}

#[derive(Debug)]
struct Chain {
    style: Style,
    notation: Notation,
    bytes: Vec<u8>,
    /// The indices in `bytes` at which a line starts and a frame still may.
    starts: Vec<usize>,
}

impl HeldLines {
    /// Holds a line. Returns the notation in which it completes a frame, if it does.
    pub(super) fn hold(
        &mut self,
        number: u64,
        text: &[u8],
        doubt: Option<Doubt>,
        records: &mut Vec<Record>,
    ) -> Option<Notation> {
        if self.lines.len() == MAX_HELD_LINES {
            records.extend(self.lines.pop_front().map(HeldLine::into_record));
        }

        let proved = doubt.as_ref().and_then(|doubt| self.extend_chains(doubt));
        self.lines.push_back(HeldLine {
            number,
            text: excerpt(text),
            doubt,
        });
        proved
    }

    /// Returns the notation in which `doubt` completes a frame, if there is just one.
    fn extend_chains(&mut self, doubt: &Doubt) -> Option<Notation> {
        let mut completes = |notation| {
            let chain = self.chain(doubt.style, notation);
            match doubt.bytes_in(notation) {
                Some(bytes) => chain.ends_in_frame_with(bytes),
                None => {
                    chain.bytes.clear();
                    chain.starts.clear();
                    false
                }
            }
        };

        match (completes(Notation::Hex), completes(Notation::Decimal)) {
            (true, false) => Some(Notation::Hex),
            (false, true) => Some(Notation::Decimal),
            _ => None,
        }
    }

    fn chain(&mut self, style: Style, notation: Notation) -> &mut Chain {
        const MAX_CHAINS: usize = 32;

        let is_wanted = |chain: &Chain| chain.style == style && chain.notation == notation;
        let index = self.chains.iter().position(is_wanted).unwrap_or_else(|| {
            if self.chains.len() == MAX_CHAINS {
                self.chains.remove(0);
            }
            self.chains.push(Chain {
                style,
                notation,
                bytes: Vec::new(),
                starts: Vec::new(),
            });
            self.chains.len() - 1
        });
        &mut self.chains[index]
    }

    /// Forgets the line with `number`, which has turned out to be the heading of some traffic.
    pub(super) fn forget(&mut self, number: u64) {
        self.lines.retain(|line| line.number != number);
    }

    /// Returns the bytes of the lines in `style`, which has turned out to be one of traffic. The other
    /// lines are reported, and so are those that need a `notation` if none is known.
    pub(super) fn release(
        &mut self,
        style: Style,
        notation: Option<Notation>,
        records: &mut Vec<Record>,
    ) -> Vec<(Origin, Vec<u8>)> {
        self.chains.clear();

        let mut pieces = Vec::new();
        for line in self.lines.drain(..) {
            let doubt = line.doubt.as_ref().filter(|doubt| doubt.style == style);
            let bytes = doubt.and_then(|doubt| match doubt.certainty {
                Certainty::Open { .. } => doubt.bytes_in(notation?),
                _ => Some(&doubt.bytes),
            });
            match doubt.zip(bytes) {
                Some((doubt, bytes)) => pieces.push((doubt.origin, bytes.to_vec())),
                None => records.push(line.into_record()),
            }
        }
        pieces
    }

    /// Reports the oldest lines, up to the first that may still turn out to be traffic.
    pub(super) fn report_hopeless(&mut self, records: &mut Vec<Record>) {
        let count = self
            .lines
            .iter()
            .take_while(|line| line.doubt.is_none())
            .count();
        records.extend(self.lines.drain(..count).map(HeldLine::into_record));
    }

    pub(super) fn report_all(&mut self, records: &mut Vec<Record>) {
        self.chains.clear();
        records.extend(self.lines.drain(..).map(HeldLine::into_record));
    }
}

impl Chain {
    /// Appends the `bytes` of a line, and returns whether a frame ends with them.
    fn ends_in_frame_with(&mut self, bytes: &[u8]) -> bool {
        self.starts.push(self.bytes.len());
        self.bytes.extend_from_slice(bytes);

        let all = &self.bytes;
        let ends_in_frame = self.starts.iter().any(|&start| is_one_frame(&all[start..]));
        self.starts.retain(|&start| may_become_frame(&all[start..]));
        self.starts.truncate(MAX_STARTS);

        let unneeded = self.starts.first().copied().unwrap_or(all.len());
        self.bytes.drain(..unneeded);
        for start in &mut self.starts {
            *start -= unneeded;
        }
        ends_in_frame
    }
}

impl HeldLine {
    fn into_record(self) -> Record {
        let origin = Origin {
            line: Some(self.number),
            ..Origin::default()
        };
        let event = Event::Unreadable {
            line: self.number,
            text: self.text,
        };
        Record::new(event, &origin, Role::Uncounted)
    }
}

/// Returns the start of `text`. If that is not UTF-8, each byte is taken for a character.
fn excerpt(text: &[u8]) -> String {
    let text = text.trim_ascii();
    match str::from_utf8(text) {
        Ok(text) => {
            let end = text.char_indices().nth(MAX_REPORTED_CHARS);
            text[..end.map_or(text.len(), |(end, _)| end)].to_owned()
        }
        Err(_) => text
            .iter()
            .take(MAX_REPORTED_CHARS)
            .map(|&byte| char::from(byte))
            .collect(),
    }
}
