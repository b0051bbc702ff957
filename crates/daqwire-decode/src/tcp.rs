//! A Modbus TCP stream.

use std::collections::VecDeque;

use daqwire::mbap;
use daqwire::pdu::{Direction, Length, Request};

use crate::{Decoder, Event, Frame, Protocol, modbus};

/// Requests that are remembered until their response.
const MAX_OPEN: usize = 64;

#[derive(Debug)]
pub(crate) struct Tcp {
    decoder: Decoder,
    /// For requests, and for responses where they are known to be such.
    buffers: [Vec<u8>; 2],
    open: VecDeque<(mbap::Header, Vec<u8>)>,
}

/// The size of the frame that `bytes` starts, or of the header that is needed to tell; `None` if it starts none.
fn size(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [_, _, 0, 0, 0, len @ 2..=254, ..] => Some(6 + usize::from(len)),
        _ => (bytes.len() < 6).then_some(6),
    }
}

/// `is_trusted` lets a vendor's function count, whose length nothing confirms.
pub(crate) fn starts_with_frame(bytes: &[u8], is_trusted: bool) -> bool {
    let Some(pdu) = size(bytes).and_then(|size| bytes.get(7..size)) else {
        return false;
    };
    [Direction::Request, Direction::Response]
        .into_iter()
        .any(|direction| match Length::of(pdu, direction) {
            Length::Known(len) => len == pdu.len(),
            length => is_trusted && length == Length::Unknown && size(bytes) == Some(bytes.len()),
        })
        || (is_trusted
            && size(bytes)
                .is_some_and(|size| size < bytes.len() && bytes[size..].get(2..5) == Some(&[0; 3])))
}

impl Tcp {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            buffers: Default::default(),
            open: VecDeque::new(),
        }
    }

    pub(crate) fn handle_bytes(
        &mut self,
        direction: Option<Direction>,
        bytes: &[u8],
    ) -> Vec<Event> {
        let buffer = [&std::mem::take(self.buffer(direction))[..], bytes].concat();
        let (mut rest, mut events) = (&buffer[..], Vec::new());
        loop {
            let junk = (0..)
                .find(|&start| size(&rest[start..]).is_some())
                .unwrap_or_default();
            events.extend(
                rest.split_off(..junk)
                    .filter(|_| junk > 0)
                    .map(|junk| Event::Junk {
                        bytes: junk.to_vec(),
                        meaning: None,
                    }),
            );
            let Some(bytes) = size(rest).and_then(|size| rest.split_off(..size)) else {
                break;
            };
            events.extend(
                mbap::Frame::parse(bytes).map(|frame| self.explain(direction, frame, bytes)),
            );
        }
        *self.buffer(direction) = rest.to_vec();
        events
    }

    pub(crate) fn handle_end(&mut self, direction: Option<Direction>) -> Vec<Event> {
        let bytes = std::mem::take(self.buffer(direction));
        let meaning = (bytes.len() >= 6).then(|| "a Modbus TCP frame that is cut short".to_owned());
        Vec::from_iter((!bytes.is_empty()).then_some(Event::Junk { bytes, meaning }))
    }

    fn buffer(&mut self, direction: Option<Direction>) -> &mut Vec<u8> {
        &mut self.buffers[usize::from(direction == Some(Direction::Response))]
    }

    fn explain(
        &mut self,
        direction: Option<Direction>,
        frame: mbap::Frame<'_>,
        bytes: &[u8],
    ) -> Event {
        let (header, pdu) = (frame.header(), frame.pdu());
        let asked = self
            .open
            .iter()
            .rposition(|open| open.0 == header && open.1[0] == pdu[0] & 0x7F);
        let answers = asked.is_some_and(|index| {
            Request::parse(&self.open[index].1)
                .is_ok_and(|request| request.parse_response(pdu).is_ok())
        });
        let direction = direction.unwrap_or(if answers || Request::parse(pdu).is_err() {
            Direction::Response
        } else {
            Direction::Request
        });
        let mut request = None;
        if direction == Direction::Request {
            self.open
                .drain(..self.open.len().saturating_sub(MAX_OPEN - 1));
            self.open.push_back((header, pdu.to_vec()));
        } else {
            request = asked
                .and_then(|index| self.open.remove(index))
                .map(|open| open.1);
        }
        let meaning = modbus::explain(&self.decoder, true, direction, pdu, request.as_deref());
        Event::Frame(Frame {
            protocol: Protocol::Tcp,
            direction,
            address: Some(header.unit),
            function: Some(pdu[0] & 0x7F),
            bytes: bytes.to_vec(),
            meaning,
        })
    }
}
