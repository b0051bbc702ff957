use daqwire::pdu::Direction;
use daqwire::rtu;

use crate::serial::Serial;
use crate::tcp::{Tcp, starts_with_frame};
use crate::{Decoder, Event, Protocol};

/// So many bytes without a frame of either kind are taken for a noisy serial line.
const MAX_UNDECIDED: usize = 1024;

/// The bytes of one line or connection, as they come.
#[derive(Debug)]
pub struct Traffic {
    decoder: Decoder,
    state: State,
}

#[derive(Debug)]
enum State {
    Undecided(Vec<(Option<Direction>, u8)>),
    Serial(Box<Serial>),
    Tcp(Box<Tcp>),
}

impl Traffic {
    /// Traffic of which `decoder` tells what is known.
    pub fn new(decoder: Decoder) -> Self {
        let mut traffic = Self {
            decoder,
            state: State::Undecided(Vec::new()),
        };
        if let Some(protocol) = decoder.protocol {
            traffic.decide(protocol == Protocol::Tcp);
        }
        traffic
    }

    /// Takes bytes, with their direction if that is known, and gives the events that they complete.
    pub fn handle_bytes(&mut self, direction: Option<Direction>, bytes: &[u8]) -> Vec<Event> {
        match &mut self.state {
            State::Serial(serial) => serial.handle_bytes(bytes),
            State::Tcp(tcp) => tcp.handle_bytes(direction, bytes),
            State::Undecided(held) => {
                held.extend(bytes.iter().map(|&byte| (direction, byte)));
                let sample: Vec<_> = held.iter().map(|held| held.1).take(MAX_UNDECIDED).collect();
                is_tcp(&sample).map_or(Vec::new(), |is_tcp| self.decide(is_tcp))
            }
        }
    }

    /// Says that no frame goes on past the bytes so far, and gives the events that were still open. More bytes may
    /// follow.
    pub fn handle_end(&mut self) -> Vec<Event> {
        match &mut self.state {
            State::Serial(serial) => serial.handle_end(),
            State::Tcp(tcp) => [
                tcp.handle_end(Some(Direction::Request)),
                tcp.handle_end(Some(Direction::Response)),
            ]
            .concat(),
            State::Undecided(held) if held.is_empty() => Vec::new(),
            State::Undecided(_) => [self.decide(false), self.handle_end()].concat(),
        }
    }

    /// Says that bytes are missing in one direction.
    pub(crate) fn handle_gap(&mut self, direction: Direction) -> Vec<Event> {
        match &mut self.state {
            State::Tcp(tcp) => tcp.handle_end(Some(direction)),
            State::Serial(serial) => serial.handle_end(),
            State::Undecided(held) => {
                let bytes: Vec<_> = held.drain(..).map(|held| held.1).collect();
                Vec::from_iter((!bytes.is_empty()).then_some(Event::Junk {
                    bytes,
                    meaning: None,
                }))
            }
        }
    }

    fn decide(&mut self, is_tcp: bool) -> Vec<Event> {
        let state = if is_tcp {
            State::Tcp(Box::new(Tcp::new(self.decoder)))
        } else {
            State::Serial(Box::new(Serial::new(self.decoder)))
        };
        let State::Undecided(held) = std::mem::replace(&mut self.state, state) else {
            return Vec::new();
        };
        let runs = held.chunk_by(|one, next| one.0 == next.0);
        runs.flat_map(|run| {
            self.handle_bytes(run[0].0, &run.iter().map(|held| held.1).collect::<Vec<_>>())
        })
        .collect()
    }
}

/// Decides by the first frame of any kind.
fn is_tcp(sample: &[u8]) -> Option<bool> {
    let at = |start: usize| {
        let bytes = &sample[start..];
        let is_rtu = |direction| {
            matches!(
                rtu::Frame::parse_prefix(bytes, daqwire::pdu::Length::of(&bytes[1..], direction)),
                Ok(Some(_))
            )
        };
        let printable = bytes
            .iter()
            .take_while(|byte| matches!(byte, b' '..=b'~'))
            .count();
        let is_line = b"$#%@~!>?".contains(&bytes[0])
            && printable >= 3
            && bytes.get(printable) == Some(&b'\r');
        if is_line || is_rtu(Direction::Request) || is_rtu(Direction::Response) {
            Some(false)
        } else {
            starts_with_frame(bytes, start == 0).then_some(true)
        }
    };
    (0..sample.len())
        .find_map(at)
        .or((sample.len() >= MAX_UNDECIDED).then_some(false))
}
