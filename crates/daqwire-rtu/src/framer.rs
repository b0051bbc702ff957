//! Framing both directions of a line by length and CRC, without timing.
//!
//! The module [`resync`] explains the method. What is special here is the choice of a direction,
//! since a listener sees requests and responses alike.

use daqwire_pdu::{Direction, Length, Request, Response};

use crate::frame::{BROADCAST, Frame, MAX_FRAME};
use crate::resync::{self, Fit, Window};

/// What a [`Framer`] has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Event<'a> {
    /// A frame with a good CRC went in this direction.
    Frame(Direction, Frame<'a>),
    /// These bytes start no frame. One run of junk may come as several events.
    Junk(&'a [u8]),
}

/// Finds the frames of both directions of a line by length and CRC, without timing.
///
/// After damage the framer moves on a byte at a time until a frame fits again. The frames are the
/// same however the stream is cut into pieces.
///
/// The framer must see the requests too, to know a response when it comes. A client, which knows
/// what it is waiting for, uses [`Frame::parse_prefix`] instead, or `daqwire-host`.
///
/// A vendor's function does not tell its length, so its frames come out as junk.
///
/// ```
/// use daqwire_rtu::{Event, Framer};
///
/// let noise = [0x00];
/// let request = [0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A];
/// let exception = [0x01, 0x83, 0x02, 0xC0, 0xF1];
/// let capture = [&noise[..], &request, &exception].concat();
///
/// let mut framer = Framer::new();
/// let mut functions = Vec::new();
/// let mut rest = &capture[..];
/// while !rest.is_empty() {
///     let taken = framer.handle_bytes(rest);
///     rest = &rest[taken..];
///     if rest.is_empty() {
///         framer.handle_end();
///     }
///     while let Some(event) = framer.poll_event() {
///         if let Event::Frame(_, frame) = event {
///             functions.push(frame.pdu()[0]);
///         }
///     }
/// }
/// assert_eq!(functions, [0x03, 0x83]);
/// ```
#[derive(Clone, Debug)]
pub struct Framer {
    window: Window<{ 2 * MAX_FRAME }>,
    /// Whether no frame goes on past the bytes in the window.
    has_ended: bool,
    expected: Option<ExpectedResponse>,
}

/// What stands at one place in the window.
enum Head {
    /// A whole frame of so many bytes.
    Frame(Direction, usize),
    /// Bytes that may still become a frame.
    Unfinished,
    /// A byte with which no frame starts.
    Junk,
}

impl Framer {
    /// Creates a framer that has seen no bytes.
    pub const fn new() -> Self {
        Self {
            window: Window::new(),
            has_ended: false,
            expected: None,
        }
    }

    /// Takes as many of `bytes` as there is room for, and returns how many.
    ///
    /// Calling [`poll_event`](Self::poll_event) until it returns `None` makes room.
    pub fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        // New bytes must not be joined to those from before the end.
        if self.has_ended && !self.window.unread().is_empty() {
            return 0;
        }
        self.has_ended = false;
        self.window.push(bytes)
    }

    /// Tells the framer that no frame goes on past the bytes so far, because the stream has ended
    /// or the line has long been silent.
    ///
    /// Frames that stand behind the start of an unfinished one can then be polled.
    pub fn handle_end(&mut self) {
        self.has_ended = true;
    }

    /// Returns the next frame or run of junk, or `None` until more bytes come.
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        let mut junk_len = 0;
        while let Some(bytes @ [_, ..]) = self.window.unread().get(junk_len..) {
            match self.head(bytes) {
                Head::Junk => junk_len = junk_len.wrapping_add(1),
                Head::Frame(direction, len) if junk_len == 0 => {
                    let frame = Frame::from_checked(self.window.take(len));
                    self.expected = ExpectedResponse::after(direction, frame);
                    return Some(Event::Frame(direction, frame));
                }
                // The junk goes first. The next call finds the frame behind it again.
                Head::Frame(..) | Head::Unfinished => break,
            }
        }

        if junk_len == 0 {
            return None;
        }
        Some(Event::Junk(self.window.take(junk_len)))
    }

    /// Decides what `bytes` start with.
    fn head(&self, bytes: &[u8]) -> Head {
        // A frame can be valid both ways: the response to function 06 repeats its request.
        let directions = match self.expected {
            Some(expected) if expected.matches(bytes) => [Direction::Response, Direction::Request],
            _ => [Direction::Request, Direction::Response],
        };

        let mut malformed = None;
        for direction in directions {
            match resync::fit(bytes, direction) {
                Fit::Whole(len) if has_valid_pdu(bytes, len, direction) => {
                    return Head::Frame(direction, len);
                }
                // A frame with a zero byte after it still has a good CRC, so a response of 7 bytes
                // can pass for a request of 8. A reading whose PDU is valid goes first.
                Fit::Whole(len) if malformed.is_none() => {
                    malformed = Some(Head::Frame(direction, len));
                }
                // Trying the other direction here would make the result depend on how the stream
                // is cut into pieces.
                Fit::Unfinished if !self.has_ended => return Head::Unfinished,
                _ => {}
            }
        }
        malformed.unwrap_or(Head::Junk)
    }
}

impl Default for Framer {
    fn default() -> Self {
        Self::new()
    }
}

/// Returns whether the frame in the first `len` of `bytes` has a PDU that parses in `direction`.
fn has_valid_pdu(bytes: &[u8], len: usize, direction: Direction) -> bool {
    let pdu = Frame::from_checked(bytes.get(..len).unwrap_or_default()).pdu();
    match direction {
        Direction::Request => Request::parse(pdu).is_ok(),
        Direction::Response => Response::parse(pdu).is_ok(),
    }
}

/// How the response to the latest request must look.
#[derive(Clone, Copy, Debug)]
struct ExpectedResponse {
    address_and_function: [u8; 2],
    /// The length of the PDU, if the request determines it.
    pdu_len: Option<usize>,
}

impl ExpectedResponse {
    /// Returns the response that `frame` calls for, if it is a valid request and no broadcast.
    fn after(direction: Direction, frame: Frame<'_>) -> Option<Self> {
        if direction == Direction::Response || frame.address() == BROADCAST {
            return None;
        }
        let request = Request::parse(frame.pdu()).ok()?;
        Some(Self {
            address_and_function: *frame.bytes().first_chunk()?,
            pdu_len: request.response_len(),
        })
    }

    /// Returns whether `bytes` start as this response must.
    fn matches(self, bytes: &[u8]) -> bool {
        if !bytes.starts_with(&self.address_and_function) {
            return false;
        }
        match self.pdu_len {
            Some(len) => resync::pdu_length(bytes, Direction::Response) == Length::Known(len),
            None => true,
        }
    }
}
