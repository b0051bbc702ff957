//! Remembers how the lines with traffic look.
//!
//! `recv: 12` may be anything. It is a byte if `recv: 01 03 02` has been traffic, since one statement
//! of the program has printed both.

use super::find::{Find, Form};
use super::label::Label;
use super::line::Line;
use super::notation::Notation;
use super::vocabulary::Wording;
use super::words::{Kind, Word};

/// So many styles are remembered. A log has few statements that print traffic.
const MAX_STYLES: usize = 32;

/// The way in which one statement of a program prints bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Style {
    wording: Wording,
    /// The last sign before the bytes, such as the bracket of `[01][03]`.
    opening: Option<u8>,
    form: Form,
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

    /// Returns what follows on the find.
    pub(super) fn tail(&self, line: &Line<'_>) -> Tail {
        let end = self.find.span.end;
        if end >= line.comment_start {
            return Tail::default();
        }

        let label = Label::of(line, end..line.comment_start);
        let after = &line.words[line.words.partition_point(|word| word.span.start < end)..];
        let gap_end = after.first().map_or(end, |word| word.span.start);
        let is_number = |word: &&Word| matches!(word.kind, Kind::Number(_) | Kind::Position);
        Tail {
            opening: line.text[end..gap_end].trim_ascii_end().last().copied(),
            wording: label.wording,
            has_prose: label.has_prose,
            number_count: after.iter().filter(is_number).count(),
        }
    }
}

/// What stands after the bytes in a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Tail {
    /// The last sign before the next word.
    opening: Option<u8>,
    wording: Wording,
    has_prose: bool,
    number_count: usize,
}

impl Tail {
    /// Returns whether it has anything of weight, as it has in `recv: 12 of 20`.
    pub(super) fn has_weight(self) -> bool {
        self.has_prose || self.number_count > 0
    }
}

/// What the traffic in one style has shown.
#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    style: Style,
    pub(super) notation: Option<Notation>,
    /// What stood after the latest bytes.
    pub(super) tail: Tail,
}

/// The styles in which a text has had traffic.
#[derive(Debug, Default)]
pub(super) struct Styles(Vec<Known>);

impl Styles {
    pub(super) fn get(&self, style: Style) -> Option<&Known> {
        self.0.iter().find(|known| known.style == style)
    }

    pub(super) fn has_literals(&self) -> bool {
        self.0.iter().any(|known| known.style.form == Form::Literal)
    }

    /// Learns that `style` has traffic, with `tail` after it, and perhaps in which `notation`.
    pub(super) fn learn(&mut self, style: Style, notation: Option<Notation>, tail: Tail) {
        if let Some(known) = self.0.iter_mut().find(|known| known.style == style) {
            known.notation = notation.or(known.notation);
            known.tail = tail;
            return;
        }

        if self.0.len() == MAX_STYLES {
            self.0.remove(0);
        }
        self.0.push(Known {
            style,
            notation,
            tail,
        });
    }
}
