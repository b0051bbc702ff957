//! Reads the lines of a log one by one, and passes the traffic in them on to a stream.

use std::borrow::Cow;
use std::mem;

use super::ascii;
use super::choice::{Choice, Chooser};
use super::dump::{Dump, Step};
use super::find::{Certainty, Form};
use super::finder::Finder;
use super::heading::Headings;
use super::held::{Doubt, HeldLines};
use super::label::Label;
use super::line::Line;
use super::notation::Notation;
use super::parts::ReplyParts;
use super::plain;
use super::reprint::{Action, Print, Reprints};
use super::style::{Labelled, Style, Styles};
use super::words::{Kind, Word};
use crate::decoder::Decoder;
use crate::explain::ascii::is_lead;
use crate::record::{Origin, Record};
use crate::stream::{Joint, MIN_FRAME_LEN, Stream, Verdict};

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
    pub(super) stream: Stream,
    styles: Styles,
    /// The notation that the frames so far have proved, for numbers that could be in several.
    notation: Option<Notation>,
    headings: Headings,
    dump: Dump,
    held: HeldLines,
    reprints: Reprints,
    reply_parts: ReplyParts,
    /// Whether a line has told of a timeout or a retry since the latest traffic.
    is_after_timeout: bool,
    /// This is only kept to be used again.
    words: Vec<Word>,
}

impl Log {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            stream: Stream::new(decoder),
            styles: Styles::default(),
            notation: None,
            headings: Headings::default(),
            dump: Dump::default(),
            held: HeldLines::default(),
            reprints: Reprints::default(),
            reply_parts: ReplyParts::default(),
            is_after_timeout: false,
            words: Vec::new(),
        }
    }

    pub(super) fn handle_line(&mut self, raw: RawLine<'_>, records: &mut Vec<Record>) {
        if self.reply_parts.is_open() {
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

        let choice = match self.reply_parts.part_in(&line) {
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
        let Choice::Traffic(traffic) = self.choose(&line, Step::Unrelated, false) else {
            return false;
        };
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

    pub(super) fn handle_silence(&mut self, records: &mut Vec<Record>) {
        if self.reply_parts.may_be_whole(self.stream.unreported()) {
            self.close_reply(records);
        }
        self.held.report_hopeless(records);
        self.stream.handle_silence(records);
    }

    pub(super) fn handle_end(&mut self, records: &mut Vec<Record>) {
        self.close_reply(records);
        self.stream.handle_end(records);
        self.report_held_lines(records);
    }

    pub(super) fn report_held_lines(&mut self, records: &mut Vec<Record>) {
        self.held.report_all(records);
    }

    fn choose(&self, line: &Line<'_>, step: Step, ends_in_cr: bool) -> Choice {
        let finder = Finder {
            line,
            stream: &self.stream,
            notation: self.notation,
            expects_literals: self.styles.has_literals(),
            dump_notation: self.dump.notation().filter(|_| step != Step::Unrelated),
        };
        let chooser = Chooser {
            line,
            styles: &self.styles,
            unreported: self.stream.unreported(),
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
            Step::Gap => self.stream.handle_end(records),
            Step::After { copies } => {
                let origin = Origin {
                    line: Some(number - 1),
                    ..Origin::default()
                };
                for _ in 0..copies {
                    let bytes = self.dump.last_bytes();
                    self.stream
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
        if self.handle_find(first, joint, &origin, records) {
            self.styles
                .learn(first.style, find.telling_notation(), first.tail(line));
        }

        origin.is_after_timeout = false;
        for labelled in &traffic[1..] {
            origin.mark = labelled.label.mark;
            self.handle_find(labelled, Joint::Boundary, &origin, records);
        }
    }

    /// Passes `labelled` on to the stream, unless it is a second print. Returns whether it was passed on.
    fn handle_find(
        &mut self,
        labelled: &Labelled,
        joint: Joint,
        origin: &Origin,
        records: &mut Vec<Record>,
    ) -> bool {
        let Labelled { find, label, style } = labelled;
        let is_ascii_line = find.form == Form::AsciiLine;
        let continues_reply = is_ascii_line && self.reply_parts.is_continued_by(labelled);
        if !continues_reply {
            self.close_reply(records);
        }

        let mut bytes = Cow::Borrowed(&find.bytes[..]);
        let is_ascii = is_ascii_line
            || (find.form == Form::Literal && is_lead(bytes[0]) && bytes.ends_with(b"\r"));
        if is_ascii && self.reply_parts.needs_cr(labelled) {
            bytes.to_mut().push(b'\r');
        }

        let print = Print {
            wording: label.wording,
            origin: *origin,
            is_literal: find.form == Form::Literal,
            is_new_style: self.styles.get(*style).is_none(),
        };
        if origin.is_after_timeout {
            self.reprints.forget();
        }
        let action = match joint {
            Joint::Seamless => self.reprints.action_in_dump(&bytes),
            Joint::Boundary => {
                self.reprints
                    .action(&bytes, find.verdict, &print, self.stream.unreported())
            }
        };
        match action {
            Action::Take => {}
            Action::Drop => return false,
            Action::ReplaceUnreported => self.stream.drop_unreported(),
        }

        // A frame that is shown as it is has the line to itself.
        let stands_alone = is_ascii_line || find.form == Form::ModbusAscii;
        if stands_alone && !continues_reply {
            self.stream.handle_end(records);
        }
        let first_new = records.len();
        self.stream.handle_piece(&bytes, joint, origin, records);
        if stands_alone && !self.reply_parts.is_open() {
            self.stream.handle_end(records);
        }
        self.reprints.remember(print, &bytes, &records[first_new..]);
        true
    }

    /// Ends an ASCII reply that is still open.
    fn close_reply(&mut self, records: &mut Vec<Record>) {
        if !self.reply_parts.is_open() {
            return;
        }

        if self.reply_parts.close(self.stream.unreported()) {
            self.stream
                .handle_piece(b"\r", Joint::Seamless, &Origin::default(), records);
        }
        self.stream.handle_end(records);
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
            self.stream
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
