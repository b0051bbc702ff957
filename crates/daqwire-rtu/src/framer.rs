use daqwire_pdu::{Direction, Length, Request, Response};

use crate::{BROADCAST, Frame, MAX_FRAME};

/// What a [`Framer`] has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Event<'a> {
    /// A frame, and which way it went.
    Frame(Direction, Frame<'a>),
    /// Bytes that start no frame. One run of them may come as several events.
    Junk(&'a [u8]),
}

/// Frames both directions of a line by length and CRC, without timing. After damage it moves on a byte at a time
/// until a frame fits again. The frames are the same however the stream is cut into pieces.
///
/// It must see the requests too, to know a response when it comes. A client, which knows what it is waiting for,
/// uses [`Frame::parse_prefix`] instead, or `daqwire-host`.
///
/// A vendor's function does not tell its length, so its frames come out as junk.
///
/// ```
/// use daqwire_rtu::{Event, Framer};
///
/// let mut stream = &[0x00, 0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A, 0x01, 0x83, 0x02, 0xC0, 0xF1][..];
/// let (mut framer, mut functions) = (Framer::new(), Vec::new());
/// while !stream.is_empty() {
///     stream = &stream[framer.handle_bytes(stream)..];
///     if stream.is_empty() {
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
    /// Two frames long, so that bytes are moved once for each frame's worth at most.
    buffer: [u8; 2 * MAX_FRAME],
    start: usize,
    end: usize,
    ended: bool,
    awaited: Option<Awaited>,
}

/// The response to the latest request. A frame can be valid both ways, and this decides.
#[derive(Clone, Copy, Debug)]
struct Awaited {
    address_and_function: [u8; 2],
    len: Option<usize>,
}

enum Head {
    Frame(Direction, usize),
    Incomplete,
    Junk,
}

impl Framer {
    /// A framer that has seen nothing.
    pub const fn new() -> Self {
        Self {
            buffer: [0; 2 * MAX_FRAME],
            start: 0,
            end: 0,
            ended: false,
            awaited: None,
        }
    }

    /// Takes as many bytes as there is room for and returns how many. Polling until `None` makes room.
    pub fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        if self.ended && self.start < self.end {
            return 0;
        }
        self.ended = false;
        if self.start >= MAX_FRAME || self.start == self.end {
            self.end = crate::server::discard(
                self.buffer.get_mut(..self.end).unwrap_or_default(),
                self.start,
            );
            self.start = 0;
        }
        let room = self.buffer.get_mut(self.end..).unwrap_or_default();
        let taken = room
            .iter_mut()
            .zip(bytes)
            .map(|(slot, &byte)| *slot = byte)
            .count();
        self.end = self.end.wrapping_add(taken);
        taken
    }

    /// Says that no frame goes on past the bytes so far: the stream has ended, or the line has long been silent.
    /// Frames that stand behind the start of an unfinished one can then be polled.
    pub fn handle_end(&mut self) {
        self.ended = true;
    }

    /// The next frame or junk, or `None` until more bytes come.
    pub fn poll_event(&mut self) -> Option<Event<'_>> {
        let pending = self.buffer.get(self.start..self.end)?;
        let heads = (0..pending.len())
            .map(|junk| (junk, self.head(pending.get(junk..).unwrap_or_default())));
        let first = { heads }.find(|(_, head)| !matches!(head, Head::Junk));
        let (event, len) = match first.unwrap_or((pending.len(), Head::Incomplete)) {
            (0, Head::Frame(direction, len)) => {
                let frame = Frame::checked(pending.get(..len)?);
                self.awaited = Awaited::after(direction, frame);
                (Event::Frame(direction, frame), len)
            }
            (0, _) => return None,
            (junk, _) => (Event::Junk(pending.get(..junk)?), junk),
        };
        self.start = self.start.wrapping_add(len);
        Some(event)
    }

    fn head(&self, bytes: &[u8]) -> Head {
        let pdu = bytes.get(1..).unwrap_or_default();
        let is_awaited = self.awaited.is_some_and(|awaited| {
            bytes.starts_with(&awaited.address_and_function)
                && awaited
                    .len
                    .is_none_or(|len| Length::of(pdu, Direction::Response) == Length::Known(len))
        });
        let order = if is_awaited {
            [Direction::Response, Direction::Request]
        } else {
            [Direction::Request, Direction::Response]
        };
        // A frame with a zero byte after it still has a good CRC, so one that also parses goes first.
        let mut malformed = None;
        for direction in order {
            match Frame::parse_prefix(bytes, Length::of(pdu, direction)) {
                Ok(Some(frame)) if parses(direction, frame) => {
                    return Head::Frame(direction, frame.bytes().len());
                }
                Ok(Some(frame)) => {
                    malformed = malformed.or(Some(Head::Frame(direction, frame.bytes().len())))
                }
                Ok(None) if !self.ended => return Head::Incomplete,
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

fn parses(direction: Direction, frame: Frame<'_>) -> bool {
    match direction {
        Direction::Request => Request::parse(frame.pdu()).is_ok(),
        Direction::Response => Response::parse(frame.pdu()).is_ok(),
    }
}

impl Awaited {
    fn after(direction: Direction, frame: Frame<'_>) -> Option<Self> {
        if direction == Direction::Response || frame.address() == BROADCAST {
            return None;
        }
        let len = Request::parse(frame.pdu()).ok()?.response_len();
        Some(Self {
            address_and_function: *frame.bytes().first_chunk()?,
            len,
        })
    }
}
