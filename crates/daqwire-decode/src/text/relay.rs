//! Passes the traffic of a log on to its stream, without second prints and with the CRs that it lacks.

use std::borrow::Cow;

use super::find::Form;
use super::parts::ReplyParts;
use super::reprint::{Action, Print, Reprints};
use super::style::Labelled;
use crate::decoder::Decoder;
use crate::explain::ascii::is_lead;
use crate::record::{Origin, Record};
use crate::stream::{Joint, Stream};

#[derive(Debug)]
pub(super) struct Relay {
    pub(super) stream: Stream,
    pub(super) reply_parts: ReplyParts,
    reprints: Reprints,
}

impl Relay {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            stream: Stream::new(decoder),
            reply_parts: ReplyParts::default(),
            reprints: Reprints::default(),
        }
    }

    pub(super) fn handle_silence(&mut self, records: &mut Vec<Record>) {
        if self.reply_parts.may_be_whole(self.stream.unreported()) {
            self.close_reply(records);
        }
        self.stream.handle_silence(records);
    }

    pub(super) fn handle_end(&mut self, records: &mut Vec<Record>) {
        self.close_reply(records);
        self.stream.handle_end(records);
    }

    /// Passes `labelled` on to the stream, unless it is a second print. Returns whether it was passed on.
    pub(super) fn pass_on(
        &mut self,
        labelled: &Labelled,
        is_new_style: bool,
        joint: Joint,
        origin: &Origin,
        records: &mut Vec<Record>,
    ) -> bool {
        let Labelled { find, label, .. } = labelled;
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
            is_new_style,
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
}
