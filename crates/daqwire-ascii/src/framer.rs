use crate::Error;

pub(crate) const fn is_reply_lead(byte: u8) -> bool {
    matches!(byte, b'!' | b'>' | b'?')
}

const fn is_request_lead(byte: u8) -> bool {
    matches!(byte, b'$' | b'#' | b'%' | b'@' | b'~')
}

/// Finds lines of up to `N` bytes in a stream, however it is cut into pieces.
///
/// A lead character starts a line and forgets what came before; CR ends it; bytes between lines are skipped.
/// `#**` is a line as soon as its third character has come.
///
/// ```
/// use daqwire_ascii::{Framer, MAX_REQUEST};
///
/// let mut framer = Framer::<MAX_REQUEST>::requests();
/// let (mut bytes, mut lines) = (&b"$0$012\r!01000600\r#01\r"[..], Vec::new());
/// while !bytes.is_empty() {
///     bytes = &bytes[framer.handle_bytes(bytes)..];
///     if let Some(Ok(line)) = framer.poll_line() {
///         lines.push(line.to_vec());
///     }
/// }
/// assert_eq!(lines, [&b"$012"[..], b"#01"]);
/// ```
#[derive(Clone, Debug)]
pub struct Framer<const N: usize> {
    line: heapless::Vec<u8, N>,
    state: State,
    overflowed: bool,
    replies: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Between,
    InRequest,
    InReply,
    Complete,
}

impl<const N: usize> Framer<N> {
    /// A module's framer, for which replies are bytes between lines.
    pub const fn requests() -> Self {
        Self {
            line: heapless::Vec::new(),
            state: State::Between,
            overflowed: false,
            replies: false,
        }
    }

    /// A framer for requests and replies. A request's lead inside a reply is part of it, as a name may hold one.
    pub const fn any() -> Self {
        Self {
            line: heapless::Vec::new(),
            state: State::Between,
            overflowed: false,
            replies: true,
        }
    }

    /// Takes bytes up to the end of the next line and returns how many. It takes none until that line is polled.
    pub fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        for (taken, &byte) in bytes.iter().enumerate() {
            if self.state == State::Complete {
                return taken;
            }
            self.handle_byte(byte);
        }
        bytes.len()
    }

    /// The line that has just ended, without its CR; [`Error::TooLong`] if it had more than `N` bytes.
    pub fn poll_line(&mut self) -> Option<Result<&[u8], Error>> {
        if self.state != State::Complete {
            return None;
        }
        self.state = State::Between;
        Some(if self.overflowed {
            Err(Error::TooLong { limit: N })
        } else {
            Ok(&self.line)
        })
    }

    /// The start of a line that has not ended yet.
    pub fn partial(&self) -> &[u8] {
        if matches!(self.state, State::InRequest | State::InReply) {
            &self.line
        } else {
            &[]
        }
    }

    fn handle_byte(&mut self, byte: u8) {
        if self.replies && is_reply_lead(byte) {
            self.start(State::InReply);
        } else if self.state != State::InReply && is_request_lead(byte) {
            self.start(State::InRequest);
        } else if self.state == State::Between {
            return;
        } else if byte == b'\r' {
            self.state = State::Complete;
            return;
        }
        self.overflowed |= self.line.push(byte).is_err();
        if matches!(self.line.as_slice(), b"#**") {
            self.state = State::Complete;
        }
    }

    fn start(&mut self, state: State) {
        self.line.clear();
        (self.state, self.overflowed) = (state, false);
    }
}
