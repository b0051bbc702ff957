//! Finds lines in a byte stream.
//!
//! | State | Byte | Action | Next state |
//! |---|---|---|---|
//! | any but `Complete` | `!`, `>` or `?`, if replies are framed | starts a line | `InReply` |
//! | `Between`, `InRequest` | `$`, `#`, `%`, `@` or `~` | starts a line | `InRequest` |
//! | `Between` | any other | skips it | `Between` |
//! | `InRequest`, `InReply` | CR | ends the line | `Complete` |
//! | `InRequest` | the last of `#**` | stores it and ends the line | `Complete` |
//! | `InRequest`, `InReply` | any other | stores it, or notes the overflow | the same |
//! | `Complete` | none is taken | `poll_line` hands the line out | `Between` |

use crate::Error;
use crate::line::{is_reply_lead, is_request_lead};

/// Finds lines of up to `N` bytes in a stream, however the stream is cut into pieces.
///
/// A lead character starts a line and discards an unfinished one, and CR ends the line. Bytes
/// between lines are skipped. `#**` is a line as soon as its third character has come, because
/// modules act on it then.
///
/// ```
/// use daqwire_ascii::{Framer, MAX_REQUEST};
///
/// let mut framer = Framer::<MAX_REQUEST>::requests();
/// let mut lines = Vec::new();
///
/// // Half a request, a whole one, a neighbour's reply, and another request.
/// let mut bytes = &b"$0$012\r!01000600\r#01\r"[..];
/// while !bytes.is_empty() {
///     let taken = framer.handle_bytes(bytes);
///     bytes = &bytes[taken..];
///     if let Some(Ok(line)) = framer.poll_line() {
///         lines.push(line.to_vec());
///     }
/// }
/// assert_eq!(lines, [&b"$012"[..], b"#01"]);
/// ```
#[derive(Clone, Debug)]
pub struct Framer<const N: usize> {
    /// The current line from its lead on, without the CR.
    line: heapless::Vec<u8, N>,
    state: State,
    /// Whether the current line has had more than `N` bytes.
    overflowed: bool,
    /// Whether replies are framed too, and not only requests.
    replies: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// No line has started.
    Between,
    /// A request has started and not yet ended.
    InRequest,
    /// A reply has started and not yet ended.
    InReply,
    /// A line has ended and waits to be polled.
    Complete,
}

impl<const N: usize> Framer<N> {
    /// Creates a framer for a module. It finds requests, and skips the replies of other modules.
    pub const fn requests() -> Self {
        Self {
            line: heapless::Vec::new(),
            state: State::Between,
            overflowed: false,
            replies: false,
        }
    }

    /// Creates a framer for a host or a bus monitor. It finds both requests and replies.
    ///
    /// A request's lead inside a reply is part of that reply, because a name may hold one.
    pub const fn any() -> Self {
        Self {
            line: heapless::Vec::new(),
            state: State::Between,
            overflowed: false,
            replies: true,
        }
    }

    /// Takes bytes up to the end of the next line, and returns how many it took.
    ///
    /// Once a line has ended, the framer takes no more until [`poll_line`](Self::poll_line) is
    /// called. Offer the remaining bytes again after that.
    pub fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        for (taken, &byte) in bytes.iter().enumerate() {
            if self.state == State::Complete {
                return taken;
            }
            self.handle_byte(byte);
        }
        bytes.len()
    }

    /// Returns the line that has just ended, without its CR, or `None` if none has.
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLong`] in place of a line that had more than `N` bytes.
    pub fn poll_line(&mut self) -> Option<Result<&[u8], Error>> {
        if self.state != State::Complete {
            return None;
        }

        self.state = State::Between;
        if self.overflowed {
            Some(Err(Error::TooLong { limit: N }))
        } else {
            Some(Ok(&self.line))
        }
    }

    /// Returns the start of a line that has not ended yet, or an empty slice if there is none.
    pub fn partial(&self) -> &[u8] {
        match self.state {
            State::InRequest | State::InReply => &self.line,
            State::Between | State::Complete => &[],
        }
    }

    fn handle_byte(&mut self, byte: u8) {
        if self.replies && is_reply_lead(byte) {
            self.start_line(State::InReply);
        } else if self.state != State::InReply && is_request_lead(byte) {
            self.start_line(State::InRequest);
        } else if self.state == State::Between {
            return;
        } else if byte == b'\r' {
            self.state = State::Complete;
            return;
        }

        self.overflowed |= self.line.push(byte).is_err();

        // A checksum and a CR may follow `#**` or not. If they do, they are skipped.
        if matches!(self.line.as_slice(), b"#**") {
            self.state = State::Complete;
        }
    }

    fn start_line(&mut self, state: State) {
        self.line.clear();
        self.state = state;
        self.overflowed = false;
    }
}
