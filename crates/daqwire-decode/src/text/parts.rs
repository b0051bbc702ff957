//! Follows an ASCII reply that a log shows in parts, a line for each read:
//!
//! ```text
//! TX: #01\r
//! RX: >+04.000+1
//! RX: 2.500\r
//! ```
//!
//! The first part could pass for a whole reply. So once a log has written a CR, a reply without one is
//! left open. Some programs strip the CR only from replies, so if nothing goes on with such a reply, it
//! gets its CR after all. Whichever happens first is then taken to hold for the whole log.

use super::ascii;
use super::find::Find;
use super::line::Line;
use super::literal;
use super::style::Labelled;
use super::vocabulary::Wording;
use crate::explain::ascii::{REPLY_LEADS, is_lead, is_printable, is_valid_line};
use crate::record::Mark;

/// Whether a log writes the CR of its ASCII lines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum WrittenCrs {
    #[default]
    NoneSoFar,
    OfRequests,
    /// The replies under this label have it.
    OfReplies(Wording),
    NotOfReplies,
}

#[derive(Debug, Default)]
pub(super) struct ReplyParts {
    written_crs: WrittenCrs,
    /// The label of the reply that is open.
    open: Option<Wording>,
}

impl ReplyParts {
    pub(super) fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// Returns whether `labelled` goes on with the open reply, and does not start another line.
    pub(super) fn is_continued_by(&self, labelled: &Labelled) -> bool {
        self.open == Some(labelled.label.wording) && !is_lead(labelled.find.bytes[0])
    }

    /// Returns the part of a reply that `line` has: more of the open one, or a start that is too short
    /// to be known for one by itself.
    pub(super) fn part_in(&self, line: &Line<'_>) -> Option<Labelled> {
        if !self.expects_cr() {
            return None;
        }

        let labelled = Labelled::new(line, 0, last_string(line)?);
        let is_short_start =
            matches!(labelled.find.bytes[..], [lead] | [lead, _] if REPLY_LEADS.contains(&lead));
        let starts_reply = is_short_start && labelled.label.mark == Some(Mark::Received);
        (starts_reply || self.is_continued_by(&labelled)).then_some(labelled)
    }

    /// Learns from the ASCII line or part in `labelled`, and returns whether to give it a CR.
    pub(super) fn needs_cr(&mut self, labelled: &Labelled) -> bool {
        let bytes = &labelled.find.bytes;
        let is_reply = self.open.take().is_some() || REPLY_LEADS.contains(&bytes[0]);

        if bytes.ends_with(b"\r") {
            if is_reply {
                self.written_crs = WrittenCrs::OfReplies(labelled.label.wording);
            } else if self.written_crs == WrittenCrs::NoneSoFar {
                self.written_crs = WrittenCrs::OfRequests;
            }
            return false;
        }
        if is_reply && self.expects_cr() {
            self.open = Some(labelled.label.wording);
            return false;
        }
        !is_cut(bytes)
    }

    /// Gives up waiting for more of the open `reply`, and returns whether to give it a CR.
    pub(super) fn close(&mut self, reply: &[u8]) -> bool {
        let is_whole = self.may_be_whole(reply);
        self.open = None;
        if is_whole {
            self.written_crs = WrittenCrs::NotOfReplies;
        }
        is_whole
    }

    /// Returns whether the open `reply` may lack nothing but its CR.
    pub(super) fn may_be_whole(&self, reply: &[u8]) -> bool {
        // Someone who types lines without labels may leave out any CR.
        let is_due = |wording| {
            wording != Wording::default() && self.written_crs == WrittenCrs::OfReplies(wording)
        };
        !self.open.is_some_and(is_due) && is_valid_line(reply) && !is_cut(reply)
    }

    fn expects_cr(&self) -> bool {
        matches!(
            self.written_crs,
            WrittenCrs::OfRequests | WrittenCrs::OfReplies(_)
        )
    }
}

/// Returns the text in the last quotes of `line`, or else its last word, if that is printable.
fn last_string(line: &Line<'_>) -> Option<Find> {
    let text = line.text[..line.comment_start].trim_ascii_end();
    let (span, bytes) = match literal::literals(text).pop() {
        Some(literal) => (literal.span, literal.bytes),
        None => {
            let start = text
                .iter()
                .rposition(u8::is_ascii_whitespace)
                .map_or(0, |space| space + 1);
            (start..text.len(), ascii::with_real_cr(&text[start..]))
        }
    };

    let characters = bytes.strip_suffix(b"\r").unwrap_or(&bytes);
    let is_text = !bytes.is_empty() && characters.iter().copied().all(is_printable);
    is_text.then(|| Find::ascii_line(span, bytes))
}

/// Returns whether the last of several readings is narrower than the one before, as in `>+04.000+12.5`.
fn is_cut(line: &[u8]) -> bool {
    /// `+9999` and `-0000` are whole, and stand for a reading out of range.
    const MARKER_WIDTH: usize = 4;

    let mut fields = line.rsplit(|byte| matches!(byte, b'+' | b'-'));
    let (Some(last), Some(before), Some(_)) = (fields.next(), fields.next(), fields.next()) else {
        return false;
    };

    let is_marker = last.len() >= MARKER_WIDTH && !last.contains(&b'.');
    line[0] == b'>' && last.len() < before.trim_ascii_end().len() && !is_marker
}
