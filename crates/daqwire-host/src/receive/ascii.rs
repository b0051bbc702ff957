//! Sorting ASCII lines into the reply, the echo and others' traffic.

use daqwire_model::ascii::{Checksum, Command, Framer, MAX_LINE, Reply};
use daqwire_model::format::Format;

use super::{Content, Heard};
use crate::Damage;
use crate::dialogue::Outcome;
use crate::module::hex_pair;
use crate::question::{Expect, Question, Sender};

/// No `#` request of this family has more digits in a row: address, channel, four of data and the checksum.
const MOST_DIGITS: usize = 9;

#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    framer: Framer<MAX_LINE>,
    /// A request is echoed once at most. If it comes again, another master has sent it.
    may_echo: bool,
}

impl Receiver {
    pub(super) const fn new() -> Self {
        Self {
            framer: Framer::any(),
            may_echo: false,
        }
    }

    pub(super) fn clear(&mut self) {
        self.framer = Framer::any();
    }

    pub(super) fn handle_request(&mut self) {
        // A reply that began before the request cannot answer it. Another master's request is still worth hearing.
        if matches!(self.framer.partial(), [b'!' | b'>' | b'?', ..]) {
            self.clear();
        }
        self.may_echo = true;
    }

    pub(super) fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        self.framer.handle_bytes(bytes)
    }

    pub(super) fn is_in_reply(&self) -> bool {
        matches!(self.framer.partial(), [b'!' | b'>' | b'?', _, ..])
    }

    pub(super) fn poll(&mut self, awaited: Option<&Question>) -> Option<Heard<'_>> {
        let line = match self.framer.poll_line()? {
            Ok(line) => line,
            Err(error) if awaited.is_some_and(expects_line) => {
                return Some(Heard {
                    len: 0,
                    content: Content::Damaged(Damage::Line(error)),
                });
            }
            Err(_) => {
                return Some(Heard {
                    len: 0,
                    content: Content::Noise,
                });
            }
        };

        let content = match (request_in(line), awaited) {
            (Some(request), Some(question)) if self.may_echo && is_echo(request, question) => {
                self.may_echo = false;
                Content::Echo
            }
            (Some(request), _) => other_request(request),
            (None, Some(question)) if expects_line(question) => reply_to(question, line),
            (None, _) if is_reply(line) => Content::OtherReply(sender_of(line)),
            (None, _) => Content::Noise,
        };
        Some(Heard {
            len: line.len().wrapping_add(1),
            content,
        })
    }
}

fn expects_line(question: &Question) -> bool {
    matches!(question.terms.expect, Expect::Line { .. })
}

/// The request that a module would find in `line`: all from its last lead on. Noise before it may look like a reply.
fn request_in(line: &[u8]) -> Option<&[u8]> {
    if is_reply(line) {
        return None;
    }
    let lead = line
        .iter()
        .rposition(|byte| matches!(byte, b'$' | b'#' | b'%' | b'@' | b'~'))?;
    line.get(lead..)
}

/// The framer ends `#**` before its checksum, and `send_line` may have put anything before a request's last lead.
fn is_echo(request: &[u8], question: &Question) -> bool {
    let sent = question.bytes().strip_suffix(b"\r").unwrap_or_default();
    sent.ends_with(request) || (request == b"#**" && sent.starts_with(request))
}

fn other_request(request: &[u8]) -> Content<'static> {
    match *request {
        [_, b'*', b'*', ..] => Content::OtherRequest(None),
        // Modems send their IMEI or serial number so, as a heartbeat.
        [b'#', ref number @ ..]
            if number.len() > MOST_DIGITS && number.iter().all(u8::is_ascii_digit) =>
        {
            Content::Noise
        }
        [_, high, low, ..] => {
            hex_pair(high, low).map_or(Content::Noise, |to| Content::OtherRequest(Some(to)))
        }
        _ => Content::Noise,
    }
}

/// Whether `line` has the shape of a reply, rather than being noise that happens to hold a lead and a CR.
fn is_reply(line: &[u8]) -> bool {
    let is_data = |byte: &u8| matches!(byte, b'0'..=b'9' | b'A'..=b'F' | b'+' | b'-' | b'.' | b' ');
    match line {
        [b'>', data @ ..] => data.len() >= Format::Hex16.width() && data.iter().all(is_data),
        _ => sender_of(line).is_some(),
    }
}

fn sender_of(line: &[u8]) -> Option<u8> {
    let [b'!' | b'?', high, low, ..] = *line else {
        return None;
    };
    hex_pair(high, low)
}

/// Judges a line that has come while `question` waits for one.
fn reply_to<'a>(question: &Question, line: &'a [u8]) -> Content<'a> {
    let asked = question.terms.address;
    let Expect::Line {
        checksum,
        sender: expected,
    } = question.terms.expect
    else {
        return Content::Noise;
    };

    let sender = sender_of(line);
    let is_anothers = match (line, expected) {
        ([b'?', ..], _) => sender.is_some_and(|sender| sender != asked),
        ([b'!', ..], Sender::Unnamed) => sender.is_some(),
        (
            [b'!', ..],
            Sender::Named(address) | Sender::Moved(address) | Sender::NamedOrUnnamed(address),
        ) => sender.is_some_and(|sender| sender != address),
        // Some modules start the reply to `$AA4` with `>`, and still name themselves.
        ([b'>', high, low, ..], Sender::Named(address)) => {
            is_reply(line) && hex_pair(*high, *low) != Some(address)
        }
        _ => false,
    };

    // Another master may talk without a checksum, so a line from another address needs none to be a sign of it.
    let body = match checksum.verify(line) {
        _ if is_anothers => return Content::OtherReply(sender),
        Ok(body) => body,
        Err(error) => return Content::Damaged(Damage::Line(error)),
    };
    let is_refusal = body.starts_with(b"?")
        && matches!(
            Reply::parse(body, Command::ReadAll, Format::Hex, Checksum::Off),
            Ok(Reply::Refused(_))
        );
    let outcome = if is_refusal {
        Outcome::Refused
    } else {
        Outcome::Reply(body)
    };
    Content::Reply {
        outcome,
        could_be_anothers: is_reply(line),
    }
}
