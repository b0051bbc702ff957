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
use super::notation::Notation;
use super::style::{Labelled, Styles};
use crate::stream::{MIN_FRAME_LEN, Verdict};

/// So many of the finds in a line without a frame are looked at closely.
const MAX_RIVALS: usize = 3;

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
    /// The notation of the latest traffic.
    pub(super) latest_notation: Option<Notation>,
    pub(super) continues_dump: bool,
    pub(super) ends_in_cr: bool,
}

impl Chooser<'_> {
    pub(super) fn choose(&self, mut finds: Vec<Find>) -> Choice {
        if finds.iter().any(|find| find.verdict >= Verdict::Holds) {
            return Choice::Traffic(self.label_in_turn(self.confirmed(finds)));
        }

        finds.retain(|find| !self.is_ruler(find));
        if let Some(lines) = self.ascii_lines(&finds) {
            return Choice::Traffic(self.label_in_turn(lines));
        }

        self.drop_bytes_so_far(&mut finds);
        self.likeliest(finds)
    }

    /// Returns the ASCII lines in the line, if one of them is better evidence than `finds`.
    fn ascii_lines(&self, finds: &[Find]) -> Option<Vec<Find>> {
        if self.continues_dump {
            return None;
        }

        let lines = ascii::lines(self.line, self.ends_in_cr);
        if !lines.iter().any(|ascii| outweighs(ascii, finds)) {
            return None;
        }
        let find_of =
            |ascii: &AsciiLine| Find::ascii_line(ascii.span.clone(), ascii.bytes(self.line.text));
        Some(lines.iter().map(find_of).collect())
    }

    /// Drops the earlier bytes that some programs print after the new ones: `recv: 0x3 old: 0x1`.
    fn drop_bytes_so_far(&self, finds: &mut Vec<Find>) {
        let may_be_new = |find: &Find| find.looks > Looks::Doubtful && find.form != Form::Packed;
        let new = finds.iter().position(may_be_new);
        let old = finds.iter().rposition(|find| find.bytes == self.unreported);

        if let (Some(new), Some(old)) = (new, old)
            && old > new
        {
            finds.remove(old);
        }
    }

    /// Chooses among `finds`, none of which holds a whole frame.
    fn likeliest(&self, mut finds: Vec<Find>) -> Choice {
        // Each label is read from the start of the line, so this bounds the time for a long line.
        finds.sort_by_key(rank);
        finds.drain(..finds.len().saturating_sub(MAX_RIVALS));

        let labelled = finds
            .into_iter()
            .map(|find| Labelled::new(self.line, 0, find));
        let ranked = labelled.map(|labelled| (self.standing_of(&labelled), labelled));
        match ranked.max_by_key(|(standing, labelled)| (*standing, rank(&labelled.find))) {
            Some((Standing::Traffic, mut labelled)) => {
                let known = self.styles.get(labelled.style);
                if let Some(notation) = known.and_then(|known| known.notation) {
                    labelled.find.settle(notation);
                }
                Choice::Traffic(vec![labelled])
            }
            Some((Standing::Doubtful, labelled)) => Choice::Doubtful(labelled),
            _ => Choice::Nothing,
        }
    }

    /// Judges a find that holds no whole frame.
    fn standing_of(&self, labelled: &Labelled) -> Standing {
        let Labelled { find, label, style } = labelled;
        let is_long_hex = find.looks == Looks::Likely
            && !find.is_bare_number
            && find.bytes.len() >= MIN_FRAME_LEN;
        if find.looks == Looks::Certain
            || self.continues_dump
            || (is_long_hex && label.mark.is_some())
        {
            return Standing::Traffic;
        }

        // In `0x41 (A)`, the mark has already singled out the byte.
        let tail = labelled.tail(self.line);
        let ends_line = find.form == Form::MarkedBytes || !tail.has_weight();
        if find.looks == Looks::Likely && ends_line && !label.has_prose {
            return Standing::Traffic;
        }

        // The last line of a frame may have one byte, and nothing else.
        let is_last_byte =
            self.line.words.len() == 1 && find.span.len() == 2 && !self.unreported.is_empty();
        if is_last_byte && self.latest_notation == Some(Notation::Hex) {
            return Standing::Traffic;
        }

        let known = self.styles.get(*style);
        let has_known_tail = known.is_some_and(|known| known.tail == tail);
        let may_be_part_of_frame = match find.form {
            // A program writes its messages with the same call as its frames.
            Form::Literal => find.bytes.len() <= 2 || !self.unreported.is_empty(),
            Form::Bytes if find.bytes.len() > 1 => true,
            _ => ends_line || has_known_tail || find.looks == Looks::Likely,
        };
        if !may_be_part_of_frame {
            return Standing::Unrelated;
        }

        let is_open = matches!(find.certainty, Certainty::Open { .. });
        match known {
            Some(known) if !is_open || known.notation.is_some() => Standing::Traffic,
            _ => Standing::Doubtful,
        }
    }

    /// Returns whether `find` is the row of column numbers above a dump: `00 01 02 … 0F`.
    fn is_ruler(&self, find: &Find) -> bool {
        find.span.start > 0
            && self.unreported.is_empty()
            && !self.continues_dump
            && find.bytes.iter().copied().eq(0..16)
    }

    /// Returns the best of `finds`, and the others that are written like it and look like traffic too,
    /// from left to right. Bytes that are written otherwise are the same frame once more, or its values,
    /// unless they have a direction of their own.
    fn confirmed(&self, mut finds: Vec<Find>) -> Vec<Find> {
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
            if chosen.iter().any(overlaps) {
                continue;
            }
            if (is_alike && find.verdict >= Verdict::Resembles)
                || self.has_own_direction(&find, &chosen)
            {
                chosen.push(find);
            }
        }
        chosen.sort_by_key(|find| find.span.start);
        chosen
    }

    /// Returns whether a word such as `Rx` stands right before `find`, and not before one of `chosen`.
    fn has_own_direction(&self, find: &Find, chosen: &[Find]) -> bool {
        if find.looks == Looks::Doubtful || find.is_bare_number {
            return false;
        }

        let ends = chosen.iter().map(|other| other.span.end);
        let label_start = ends.filter(|&end| end <= find.span.start).max();

        // The first label in a line also belongs to any other spelling of the first frame.
        let is_other_frame = || {
            find.verdict == Verdict::Frames && chosen.iter().all(|other| other.bytes != find.bytes)
        };
        if label_start.is_none() && !is_other_frame() {
            return false;
        }

        let label_start = label_start.unwrap_or(0);
        let label = Label::of(self.line, label_start..find.span.start);
        label.ends_in_mark || label.ends_in_noun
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

/// Returns whether `ascii` is better evidence than any of `finds`. In `#12 Tx: 01 03 00` it is not.
fn outweighs(ascii: &AsciiLine, finds: &[Find]) -> bool {
    let is_rival = |find: &Find| {
        let is_inside = ascii.span.start <= find.span.start && find.span.end <= ascii.span.end;
        let is_written_out = find.form == Form::Literal || !ascii.has_written_cr;
        find.looks == Looks::Certain && !is_inside && is_written_out
    };
    !finds.iter().any(is_rival)
}

/// Orders the finds that hold no whole frame. Of equal ones, the last in the line is taken.
fn rank(find: &Find) -> impl Ord + use<> {
    // A lone number before the bytes is a counter or an offset, however long it is.
    let is_like_counter = find.is_bare_number && find.form == Form::Packed;
    let is_literal = find.form == Form::Literal && find.looks == Looks::Certain;
    let is_marked = matches!(find.form, Form::MarkedBytes | Form::Literal);
    (
        find.looks == Looks::Certain,
        is_literal,
        find.verdict,
        !is_like_counter,
        find.bytes.len(),
        is_marked,
    )
}
