//! Chooses which of the finds in a line are its traffic. The first rule that applies decides:
//!
//! | The line has | Its traffic is |
//! |---|---|
//! | frames that a CRC, a header or the ASCII grammar confirms | those, and other bytes that are written like them |
//! | ASCII lines | those |
//! | a find that looks like bytes, or is written as earlier traffic was | the likeliest such find |
//! | any other number | in doubt: see [`held`](super::held) |

use std::cmp::Reverse;

use super::ascii::{self, AsciiLine};
use super::find::{Certainty, Find, Form, Looks};
use super::label::Label;
use super::line::Line;
use super::vocabulary::Wording;
use super::words::Word;
use crate::stream::Verdict;

/// So many styles are remembered. A log has few statements that print traffic.
const MAX_STYLES: usize = 32;
/// So many of the finds in a line without a frame are looked at closely.
const MAX_RIVALS: usize = 3;

/// The way in which one statement of a program prints bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Style {
    wording: Wording,
    /// The last sign before the bytes, such as the bracket of `[01][03]`.
    opening: Option<u8>,
    form: Form,
}

/// The styles in which a text has had traffic.
#[derive(Debug, Default)]
pub(super) struct Styles(Vec<Style>);

impl Styles {
    pub(super) fn contains(&self, style: Style) -> bool {
        self.0.contains(&style)
    }

    pub(super) fn has_literals(&self) -> bool {
        self.0.iter().any(|style| style.form == Form::Literal)
    }

    pub(super) fn insert(&mut self, style: Style) {
        if self.contains(style) {
            return;
        }
        if self.0.len() == MAX_STYLES {
            self.0.remove(0);
        }
        self.0.push(style);
    }
}

/// A find with the label before it.
pub(super) struct Labelled {
    pub(super) find: Find,
    pub(super) label: Label,
    pub(super) style: Style,
}

impl Labelled {
    /// Gives `find` the words from `label_start` on as its label.
    pub(super) fn new(line: &Line<'_>, label_start: usize, find: Find) -> Self {
        let label = Label::of(line, label_start..find.span.start);
        let before = line.text[..find.span.start].trim_ascii_end();
        let style = Style {
            wording: label.wording,
            opening: before.last().copied().filter(u8::is_ascii_punctuation),
            form: match find.form {
                // The last part of a packed frame may be a single byte.
                Form::Packed => Form::Bytes,
                form => form,
            },
        };
        Self { find, label, style }
    }
}

pub(super) enum Choice {
    /// These finds are traffic, from left to right.
    Traffic(Vec<Labelled>),
    /// This find is traffic only if it makes a frame together with those of other lines.
    Doubtful(Labelled),
    Nothing,
}

/// What a find that holds no whole frame may be, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Unrelated,
    Doubtful,
    Traffic,
}

/// What is known about a line from the lines before it.
pub(super) struct Chooser<'a> {
    pub(super) line: &'a Line<'a>,
    pub(super) styles: &'a Styles,
    /// The bytes of earlier lines that are not part of a frame so far.
    pub(super) unreported: &'a [u8],
    pub(super) continues_dump: bool,
    pub(super) ends_in_cr: bool,
}

impl Chooser<'_> {
    pub(super) fn choose(&self, mut finds: Vec<Find>) -> Choice {
        if finds.iter().any(|find| find.verdict >= Verdict::Holds) {
            return Choice::Traffic(self.label_in_turn(confirmed(finds)));
        }

        finds.retain(|find| !self.is_ruler(find));
        if !self.continues_dump {
            let lines = ascii::lines(self.line, self.ends_in_cr);
            if lines.iter().any(|ascii| outweighs(ascii, &finds)) {
                let finds = lines
                    .iter()
                    .map(|ascii| Find::ascii_line(self.line.text, ascii.span.clone()))
                    .collect();
                return Choice::Traffic(self.label_in_turn(finds));
            }
        }

        // Some programs print the bytes that they have so far beside the new ones.
        if let Some(first) = finds
            .iter()
            .position(|find| find.looks > Looks::LikeAnything && find.form != Form::Packed)
            && let Some(old) = finds.iter().rposition(|find| find.bytes == self.unreported)
            && old > first
        {
            finds.remove(old);
        }

        // Each label is read from the start of the line, so this bounds the time for a long line.
        finds.sort_by_key(rank);
        finds.drain(..finds.len().saturating_sub(MAX_RIVALS));

        let labelled = finds
            .into_iter()
            .map(|find| Labelled::new(self.line, 0, find));
        let ranked = labelled.map(|labelled| (self.standing_of(&labelled), labelled));
        match ranked.max_by_key(|(standing, labelled)| (*standing, rank(&labelled.find))) {
            Some((Standing::Traffic, labelled)) => Choice::Traffic(vec![labelled]),
            Some((Standing::Doubtful, labelled)) => Choice::Doubtful(labelled),
            _ => Choice::Nothing,
        }
    }

    /// Judges a find that holds no whole frame.
    fn standing_of(&self, labelled: &Labelled) -> Standing {
        let Labelled { find, label, style } = labelled;
        if find.looks == Looks::LikeBytes || self.continues_dump {
            return Standing::Traffic;
        }

        let ends_line = self.ends_line(find);
        if find.looks == Looks::LikeHex && ends_line && !label.has_prose {
            return Standing::Traffic;
        }

        let may_be_part_of_frame = match find.form {
            // A program writes its messages with the same call as its frames.
            Form::Literal => find.bytes.len() <= 2 || !self.unreported.is_empty(),
            Form::Bytes if find.bytes.len() > 1 => true,
            _ => ends_line || find.looks == Looks::LikeHex,
        };
        if !may_be_part_of_frame {
            return Standing::Unrelated;
        }

        // A lone `12` is hex in a style in which all bytes have two digits.
        let is_open = matches!(find.certainty, Certainty::Open { .. }) && find.span.len() != 2;
        if self.styles.contains(*style) && !is_open {
            Standing::Traffic
        } else {
            Standing::Doubtful
        }
    }

    /// Returns whether nothing of weight follows on `find`. In `recv: 12 of 20` something does, but in
    /// `0x41 (A)` the mark has already singled out the byte.
    fn ends_line(&self, find: &Find) -> bool {
        let is_after = |word: &&Word| word.span.start >= find.span.end;
        let mut words_after = self.line.words.iter().filter(is_after);
        let has_number_after = words_after.any(|word| word.number().is_some());

        let after = find.span.end..self.line.comment_start.max(find.span.end);
        find.form == Form::MarkedBytes
            || !(has_number_after || Label::of(self.line, after).has_prose)
    }

    /// Returns whether `find` is the row of column numbers above a dump: `00 01 02 … 0F`.
    fn is_ruler(&self, find: &Find) -> bool {
        find.span.start > 0
            && self.unreported.is_empty()
            && !self.continues_dump
            && find.bytes.iter().copied().eq(0..16)
    }

    /// Gives each of `finds` the words between it and the one before as its label.
    fn label_in_turn(&self, finds: Vec<Find>) -> Vec<Labelled> {
        let mut label_start = 0;
        let label = |find: Find| {
            let start = std::mem::replace(&mut label_start, find.span.end);
            Labelled::new(self.line, start, find)
        };
        finds.into_iter().map(label).collect()
    }
}

/// Returns the best of `finds`, and the others that are written like it and look like traffic too,
/// from left to right. Bytes that are written otherwise are the same frame once more, or its values.
fn confirmed(mut finds: Vec<Find>) -> Vec<Find> {
    // Of two finds that hold the same frame the shorter has less junk, and of two that are all frames
    // the longer has more of them.
    finds.sort_by_key(|find| {
        let len = find.bytes.len() as isize;
        let size = if find.verdict == Verdict::Holds {
            -len
        } else {
            len
        };
        Reverse((find.verdict, size))
    });
    let (form, notation) = (finds[0].form, finds[0].notation);

    let mut chosen: Vec<Find> = Vec::new();
    for find in finds {
        let overlaps =
            |other: &Find| find.span.start < other.span.end && other.span.start < find.span.end;
        let is_alike = find.form == form && find.notation == notation;
        if is_alike && find.verdict >= Verdict::Resembles && !chosen.iter().any(overlaps) {
            chosen.push(find);
        }
    }
    chosen.sort_by_key(|find| find.span.start);
    chosen
}

/// Returns whether `ascii` is better evidence than any of `finds`. In `#12 Tx: 01 03 00` it is not.
fn outweighs(ascii: &AsciiLine, finds: &[Find]) -> bool {
    let is_rival = |find: &Find| {
        let is_inside = ascii.span.start <= find.span.start && find.span.end <= ascii.span.end;
        let is_written_out = find.form == Form::Literal || !ascii.has_written_cr;
        find.looks == Looks::LikeBytes && !is_inside && is_written_out
    };
    !finds.iter().any(is_rival)
}

/// Orders the finds that hold no whole frame. Of equal ones, the last in the line is taken.
fn rank(find: &Find) -> impl Ord + use<> {
    // A lone number before the bytes is a counter or an offset, however long it is.
    let is_like_counter = find.form == Form::Packed && find.looks < Looks::LikeBytes;
    let is_literal = find.form == Form::Literal && find.looks == Looks::LikeBytes;
    let is_marked = matches!(find.form, Form::MarkedBytes | Form::Literal);
    (
        find.looks == Looks::LikeBytes,
        is_literal,
        find.verdict,
        !is_like_counter,
        find.bytes.len(),
        is_marked,
    )
}
