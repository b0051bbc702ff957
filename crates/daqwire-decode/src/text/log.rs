//! Reads the lines of a log one by one, and finds the traffic in each.

use std::mem;

use super::choice::{Choice, Chooser};
use super::dump::{Dump, Step};
use super::early;
use super::find::{Certainty, Form};
use super::finder::Finder;
use super::heading::Headings;
use super::held::{Doubt, HeldLines};
use super::label::Label;
use super::line::Line;
use super::notation::Notation;
use super::plain;
use super::relay::Relay;
use super::style::{Labelled, Style, Styles};
use super::words::{Kind, Word};
use crate::decoder::Decoder;
use crate::record::{Origin, Record};
use crate::stream::{Joint, MIN_FRAME_LEN};

/// A line of the text, or a part of one that is long or slow in coming.
#[derive(Clone, Copy)]
pub(super) struct RawLine<'a> {
    pub(super) text: &'a [u8],
    pub(super) number: u64,
    pub(super) is_first_part: bool,
    pub(super) ends_in_cr: bool,
}

#[derive(Debug)]
pub(super) struct Log {
    pub(super) relay: Relay,
    styles: Styles,
    /// The notation that the frames so far have proved, for numbers that could be in several.
    notation: Option<Notation>,
    headings: Headings,
    dump: Dump,
    held: HeldLines,
    /// Whether a line has told of a timeout or a retry since the latest traffic.
    is_after_timeout: bool,
    /// This is only kept to be used again.
    words: Vec<Word>,
}

impl Log {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            relay: Relay::new(decoder),
            styles: Styles::default(),
            notation: None,
            headings: Headings::default(),
            dump: Dump::default(),
            held: HeldLines::default(),
            is_after_timeout: false,
            words: Vec::new(),
        }
    }

    pub(super) fn handle_line(&mut self, raw: RawLine<'_>, records: &mut Vec<Record>) {
        if self.relay.reply_parts.is_open() {
            return self.handle_by_general_rules(raw, Vec::new(), records);
        }

        match plain::read(raw.text, mem::take(&mut self.words)) {
            Ok((line, labelled)) => {
                debug_assert_eq!(self.bytes_by_general_rules(raw), labelled.find.bytes);
                self.handle_traffic(&line, raw, Step::Unrelated, &[labelled], records);
                self.words = line.words;
            }
            Err(words) => self.handle_by_general_rules(raw, words, records),
        }
    }

    fn bytes_by_general_rules(&self, raw: RawLine<'_>) -> Vec<u8> {
        let line = Line::split(raw.text, Vec::new());
        match self.choose(&line, Step::Unrelated, raw.ends_in_cr) {
            Choice::Traffic(traffic) => traffic
                .into_iter()
                .flat_map(|labelled| labelled.find.bytes)
                .collect(),
            _ => Vec::new(),
        }
    }

    fn handle_by_general_rules(
        &mut self,
        raw: RawLine<'_>,
        words: Vec<Word>,
        records: &mut Vec<Record>,
    ) {
        let mut line = Line::split(raw.text, words);
        let step = self.dump.follow(&mut line);
        self.handle_step(step, raw.number, records);

        let choice = match self.relay.reply_parts.part_in(&line) {
            Some(part) => Choice::Traffic(vec![part]),
            None => self.choose(&line, step, raw.ends_in_cr),
        };
        match choice {
            Choice::Traffic(traffic) => self.handle_traffic(&line, raw, step, &traffic, records),
            Choice::Doubtful(labelled) => self.hold(&line, raw, Some(labelled), records),
            Choice::Nothing => self.hold(&line, raw, None, records),
        }

        self.words = line.words;
    }

    /// Returns whether the start of a line, `text`, is whole frames that more text cannot change.
    pub(super) fn has_whole_frames(&self, text: &[u8]) -> bool {
        let line = Line::split(text, Vec::new());
        match self.choose(&line, Step::Unrelated, false) {
            Choice::Traffic(traffic) => early::is_final(&line, text, &traffic),
            _ => false,
        }
    }

    pub(super) fn handle_silence(&mut self, records: &mut Vec<Record>) {
        self.held.report_hopeless(records);
        self.relay.handle_silence(records);
    }

    pub(super) fn handle_end(&mut self, records: &mut Vec<Record>) {
        self.relay.handle_end(records);
        self.report_held_lines(records);
    }

    pub(super) fn report_held_lines(&mut self, records: &mut Vec<Record>) {
        self.held.report_all(records);
    }

    fn choose(&self, line: &Line<'_>, step: Step, ends_in_cr: bool) -> Choice {
        let finder = Finder {
            line,
            stream: &self.relay.stream,
            notation: self.notation,
            expects_literals: self.styles.has_literals(),
            dump_notation: self.dump.notation().filter(|_| step != Step::Unrelated),
        };
        let chooser = Chooser {
            line,
            styles: &self.styles,
            unreported: self.relay.stream.unreported(),
            latest_notation: self.dump.notation(),
            continues_dump: step != Step::Unrelated,
            ends_in_cr,
        };
        chooser.choose(finder.finds())
    }

    /// Makes up for the lines that a dump has left out before the line with `number`.
    fn handle_step(&mut self, step: Step, number: u64, records: &mut Vec<Record>) {
        match step {
            Step::Unrelated => {}
            Step::Gap => self.relay.stream.handle_end(records),
            Step::After { copies } => {
                let origin = Origin {
                    line: Some(number - 1),
                    ..Origin::default()
                };
                for _ in 0..copies {
                    let bytes = self.dump.last_bytes();
                    self.relay
                        .stream
                        .handle_piece(bytes, Joint::Seamless, &origin, records);
                }
            }
        }
    }

    fn handle_traffic(
        &mut self,
        line: &Line<'_>,
        raw: RawLine<'_>,
        step: Step,
        traffic: &[Labelled],
        records: &mut Vec<Record>,
    ) {
        let first = &traffic[0];
        let find = &first.find;
        self.dump.remember(line, find, step);
        if find.certainty == Certainty::Proved {
            self.notation = Some(find.notation);
        }

        // A program that copies ASCII traffic as it is starts its next heading right after the CR.
        let ends_in_heading = find.form == Form::AsciiLine && line.time_start > find.span.end;
        let mut origin = Origin {
            time: line.time.filter(|_| !ends_in_heading),
            line: Some(raw.number),
            mark: first.label.mark,
            direction: None,
            is_after_timeout: mem::take(&mut self.is_after_timeout)
                || first.label.tells_of_repetition,
        };
        if let Some(heading_number) = self.headings.fill_in(&mut origin) {
            self.held.forget(heading_number);
        }
        if ends_in_heading {
            self.headings.offer(raw.number, line.time, None);
        }

        self.release_held(first.style, find.telling_notation(), records);

        let is_seamless = matches!(step, Step::After { .. }) || !raw.is_first_part;
        let joint = if is_seamless {
            Joint::Seamless
        } else {
            Joint::Boundary
        };
        let is_new_style = self.styles.get(first.style).is_none();
        if self
            .relay
            .pass_on(first, is_new_style, joint, &origin, records)
        {
            self.styles
                .learn(first.style, find.telling_notation(), first.tail(line));
        }

        origin.is_after_timeout = false;
        for labelled in &traffic[1..] {
            origin.mark = labelled.label.mark;
            let is_new_style = self.styles.get(labelled.style).is_none();
            self.relay
                .pass_on(labelled, is_new_style, Joint::Boundary, &origin, records);
        }
    }

    /// Holds a line that has no certain traffic.
    fn hold(
        &mut self,
        line: &Line<'_>,
        raw: RawLine<'_>,
        doubtful: Option<Labelled>,
        records: &mut Vec<Record>,
    ) {
        let label = Label::of(line, 0..line.comment_start);
        self.is_after_timeout |= label.tells_of_repetition;

        // A line that may be a frame itself is no heading.
        if doubtful
            .as_ref()
            .is_none_or(|labelled| labelled.find.bytes.len() < MIN_FRAME_LEN)
        {
            self.headings.offer(raw.number, line.time, label.mark);
        }

        if is_only_decoration(line, &label) {
            return;
        }

        let Some(labelled) = doubtful else {
            self.held.hold(raw.number, raw.text, None, records);
            return;
        };

        let (style, tail) = (labelled.style, labelled.tail(line));
        let doubt = Doubt {
            style,
            origin: Origin {
                time: line.time,
                line: Some(raw.number),
                mark: labelled.label.mark,
                ..Origin::default()
            },
            bytes: labelled.find.bytes,
            notation: labelled.find.notation,
            certainty: labelled.find.certainty,
        };
        let proved = self.held.hold(raw.number, raw.text, Some(doubt), records);
        if proved.is_some() {
            self.notation = proved;
            self.headings = Headings::default();
            self.styles.learn(style, proved, tail);
            self.release_held(style, proved, records);
        }
    }

    /// Passes on the held lines in `style`, and reports the others.
    fn release_held(
        &mut self,
        style: Style,
        notation: Option<Notation>,
        records: &mut Vec<Record>,
    ) {
        for (origin, bytes) in self.held.release(style, notation, records) {
            self.relay
                .stream
                .handle_piece(&bytes, Joint::Boundary, &origin, records);
        }
    }
}

/// Returns whether `line` is too little to warn of: a comment, a time, a direction or a rule.
fn is_only_decoration(line: &Line<'_>, label: &Label) -> bool {
    const MAX_LEN: usize = 256;

    let text = &line.text[..line.comment_start];
    let is_number = |word: &Word| matches!(word.kind, Kind::Number(_) | Kind::Quantity);
    let has_words = label.has_prose || !text.is_ascii() || line.words.iter().any(is_number);
    !has_words && text.len() <= MAX_LEN
}
