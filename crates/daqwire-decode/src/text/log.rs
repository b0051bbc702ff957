//! Reads the lines of a log one by one, and passes the traffic in them on to a stream.

use std::mem;

use super::ascii;
use super::choice::{Choice, Chooser};
use super::dump::{Dump, Step};
use super::find::{Certainty, Find, Form};
use super::finder::Finder;
use super::heading::Headings;
use super::held::{Doubt, HeldLines};
use super::label::Label;
use super::line::Line;
use super::notation::Notation;
use super::plain;
use super::reprint::{self, Print, Reprints};
use super::style::{Labelled, Style, Styles};
use super::words::{Kind, Word};
use crate::decoder::Decoder;
use crate::record::{Origin, Record};
use crate::stream::{Joint, Stream, Verdict};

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
            words: Vec::new(),
        }
    }

    pub(super) fn handle_line(&mut self, raw: RawLine<'_>, records: &mut Vec<Record>) {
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

        match self.choose(&line, step, raw.ends_in_cr) {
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

        if find.form == Form::Verbatim {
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
        self.held.report_hopeless(records);
        self.stream.handle_silence(records);
    }

    pub(super) fn handle_end(&mut self, records: &mut Vec<Record>) {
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
        let ends_in_heading = find.form == Form::Verbatim && line.time_start > find.span.end;
        let mut origin = Origin {
            time: line.time.filter(|_| !ends_in_heading),
            line: Some(raw.number),
            mark: first.label.mark,
            direction: None,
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
        self.handle_find(line, first, joint, &origin, records);

        for labelled in &traffic[1..] {
            origin.mark = labelled.label.mark;
            self.handle_find(line, labelled, Joint::Boundary, &origin, records);
        }
    }

    fn handle_find(
        &mut self,
        line: &Line<'_>,
        labelled: &Labelled,
        joint: Joint,
        origin: &Origin,
        records: &mut Vec<Record>,
    ) {
        let Labelled { find, label, .. } = labelled;
        let print = Print {
            wording: label.wording,
            origin: *origin,
        };
        if label.tells_of_repetition {
            self.reprints.forget();
        }
        if joint == Joint::Boundary && self.drops_as_reprint(find, &print, labelled.style) {
            return;
        }
        self.styles
            .learn(labelled.style, find.telling_notation(), labelled.tail(line));

        // A frame that is shown as it is has the line to itself.
        let is_verbatim = find.form == Form::Verbatim;
        if is_verbatim {
            self.stream.handle_end(records);
        }
        let first_new = records.len();
        self.stream
            .handle_piece(&find.bytes, joint, origin, records);
        if is_verbatim {
            self.stream.handle_end(records);
        }
        self.reprints.remember(print, &records[first_new..]);
    }

    /// Returns whether `find` only shows earlier bytes again. If the earlier bytes were only a part
    /// of these, it drops those instead.
    fn drops_as_reprint(&mut self, find: &Find, print: &Print, style: Style) -> bool {
        let unreported = self.stream.unreported();
        if find.verdict == Verdict::Completes {
            return false;
        }
        if unreported.is_empty() {
            let is_new_style = self.styles.get(style).is_none();
            return self
                .reprints
                .repeats_frames(&find.bytes, print, is_new_style);
        }
        if !self.reprints.may_repeat_unreported(print) {
            return false;
        }

        if find.verdict == Verdict::Frames && reprint::holds(&find.bytes, unreported) {
            self.stream.drop_unreported();
            return false;
        }
        find.bytes == unreported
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
        if label.tells_of_repetition {
            self.reprints.forget();
        }
        self.headings.offer(raw.number, line.time, label.mark);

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
                direction: None,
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
    let has_other_script = !text.is_ascii() && label.mark.is_none();
    let has_words = label.has_prose || has_other_script || line.words.iter().any(is_number);
    !has_words && text.len() <= MAX_LEN
}
