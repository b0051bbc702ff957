//! [`Traffic`], the decoder for bytes that a program receives itself.

use daqwire::pdu::Direction;

use crate::decoder::Decoder;
use crate::event::Event;
use crate::record::{Mark, Origin, Record};
use crate::stream::{Joint, Stream};

/// Decodes the bytes of one serial line or TCP connection as they arrive, in pieces of any size.
///
/// Use this for live traffic, and [`Decoder::decode`] for files, logs and captures.
///
/// ```
/// use daqwire::pdu::Direction;
/// use daqwire_decode::{Decoder, Event, Protocol, Traffic};
///
/// let mut traffic = Traffic::new(Decoder::new());
/// assert_eq!(traffic.handle_bytes(None, &[0x01, 0x03, 0x00]), []);
///
/// let events = traffic.handle_bytes(None, &[0x00, 0x00, 0x01, 0x84, 0x0A]);
/// let [Event::Frame(frame)] = &events[..] else {
///     panic!("{events:?}");
/// };
/// assert_eq!(frame.protocol, Protocol::Rtu);
/// assert_eq!(frame.direction, Direction::Request);
/// assert_eq!(frame.function, Some(3));
/// ```
#[derive(Debug)]
pub struct Traffic {
    stream: Stream,
}

impl Traffic {
    /// Starts decoding a stream with the settings of `decoder`.
    pub fn new(decoder: Decoder) -> Self {
        Self {
            stream: Stream::new(decoder),
        }
    }

    /// Takes the next bytes of the stream, and returns the events that they complete.
    ///
    /// Give the `direction` if you know it. It keeps the bytes of the two directions apart, and on a
    /// serial line it tells a repeated write from the response to the first. Otherwise the direction
    /// of a serial frame follows from the frame itself.
    pub fn handle_bytes(&mut self, direction: Option<Direction>, bytes: &[u8]) -> Vec<Event> {
        let origin = Origin {
            direction,
            mark: direction.map(|direction| match direction {
                Direction::Request => Mark::Sent,
                Direction::Response => Mark::Received,
            }),
            ..Origin::default()
        };

        let mut records = Vec::new();
        let side = usize::from(direction == Some(Direction::Response));
        self.stream
            .handle_side(side, bytes, Joint::Seamless, &origin, &mut records);
        events_of(records)
    }

    /// Declares that no frame continues past the bytes so far, and returns the events that were
    /// still open.
    ///
    /// Call this at the end of the input, or when the line has been idle. More bytes may follow.
    pub fn handle_end(&mut self) -> Vec<Event> {
        let mut records = Vec::new();
        self.stream.handle_end(&mut records);
        events_of(records)
    }
}

fn events_of(records: Vec<Record>) -> Vec<Event> {
    records.into_iter().map(|record| record.event).collect()
}
