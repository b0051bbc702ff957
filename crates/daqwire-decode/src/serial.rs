//! A serial line, on which ASCII lines stand among the bytes that are no RTU frame.

use daqwire::ascii::MAX_LINE;
use daqwire::pdu::{Direction, Function, Length};
use daqwire::rtu::{self, Crc, MAX_FRAME};

use crate::ascii::Lines;
use crate::{Decoder, Event, Frame, Hex, Protocol, modbus};

/// A longer run of junk is reported in parts.
const MAX_RUN: usize = 1024;

#[derive(Debug)]
pub(crate) struct Serial {
    framer: rtu::Framer,
    explainer: Explainer,
}

#[derive(Debug)]
struct Explainer {
    decoder: Decoder,
    lines: Lines,
    /// The latest RTU request, until it is answered.
    request: Vec<u8>,
    run: Vec<u8>,
    is_after_line: bool,
    events: Vec<Event>,
}

impl Serial {
    pub(crate) fn new(decoder: Decoder) -> Self {
        let explainer = Explainer {
            decoder,
            lines: Lines::new(decoder),
            request: Vec::new(),
            run: Vec::new(),
            is_after_line: false,
            events: Vec::new(),
        };
        Self {
            framer: rtu::Framer::new(),
            explainer,
        }
    }

    pub(crate) fn handle_bytes(&mut self, mut bytes: &[u8]) -> Vec<Event> {
        if self.explainer.decoder.protocol == Some(Protocol::Ascii) {
            self.explainer.handle_rest(std::mem::take(&mut bytes));
        }
        while !bytes.is_empty() {
            bytes = &bytes[self.framer.handle_bytes(bytes)..];
            self.drain();
        }
        std::mem::take(&mut self.explainer.events)
    }

    pub(crate) fn handle_end(&mut self) -> Vec<Event> {
        self.framer.handle_end();
        self.drain();
        self.explainer.end_run();
        std::mem::take(&mut self.explainer.events)
    }

    fn drain(&mut self) {
        while let Some(event) = self.framer.poll_event() {
            match event {
                rtu::Event::Junk(bytes) => self.explainer.handle_rest(bytes),
                rtu::Event::Frame(direction, frame) => {
                    self.explainer.end_run();
                    self.explainer.frame(direction, frame.bytes());
                }
            }
        }
    }
}

impl Explainer {
    fn frame(&mut self, direction: Direction, bytes: &[u8]) {
        let pdu = |frame: &'_ [u8]| {
            frame
                .get(1..frame.len().saturating_sub(2))
                .map(<[u8]>::to_vec)
        };
        let request = pdu(&self.request).filter(|_| self.request[0] == bytes[0]);
        let meaning = modbus::explain(
            &self.decoder,
            false,
            direction,
            &bytes[1..bytes.len() - 2],
            request.as_deref(),
        );
        self.request = if direction == Direction::Request {
            bytes.to_vec()
        } else {
            Vec::new()
        };
        let (address, function) = (Some(bytes[0]), Some(bytes[1] & 0x7F));
        self.events.push(Event::Frame(Frame {
            protocol: Protocol::Rtu,
            direction,
            address,
            function,
            bytes: bytes.to_vec(),
            meaning,
        }));
    }

    fn handle_rest(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            if std::mem::take(&mut self.is_after_line) && byte == b'\n' {
                continue;
            }
            self.run.push(byte);
            if byte == b'\r'
                && self.decoder.protocol != Some(Protocol::Rtu)
                && let Some(start) = line_start(&self.run)
            {
                let line = self.run.split_off(start);
                self.end_run();
                self.events.push(self.lines.explain(line));
                self.is_after_line = true;
            } else if self.run.len() >= MAX_RUN + MAX_LINE {
                let newest = self.run.split_off(MAX_RUN);
                self.events.push(Event::Junk {
                    bytes: std::mem::replace(&mut self.run, newest),
                    meaning: None,
                });
            }
        }
    }

    /// A run is explained only if frames account for all of it, since any noise has a frame's shape somewhere.
    fn end_run(&mut self) {
        let run = std::mem::take(&mut self.run);
        if run == b"#**" {
            return self.events.push(self.lines.explain(run));
        }
        let Some(lengths) =
            cover(&run, 4).filter(|_| self.decoder.protocol != Some(Protocol::Ascii))
        else {
            return self.events.extend((!run.is_empty()).then_some(Event::Junk {
                bytes: run,
                meaning: None,
            }));
        };
        let mut rest = &run[..];
        for len in lengths {
            let bytes = rest.split_off(..len).unwrap_or_default();
            if let Err(rtu::Error::Crc { expected, found }) = rtu::Frame::parse(bytes) {
                let (function, expected, found) = (
                    Function(bytes[1] & 0x7F),
                    expected.to_le_bytes(),
                    found.to_le_bytes(),
                );
                let meaning = format!(
                    "damaged RTU frame, address {}, {function}: expected CRC {}, found {}",
                    bytes[0],
                    Hex(&expected),
                    Hex(&found)
                );
                self.request.clear();
                self.events.push(Event::Junk {
                    bytes: bytes.to_vec(),
                    meaning: Some(meaning),
                });
            } else {
                let answers = self.request.starts_with(&bytes[..2]);
                self.frame(
                    if answers {
                        Direction::Response
                    } else {
                        Direction::Request
                    },
                    bytes,
                );
            }
        }
    }
}

/// The lengths of up to `most` vendors' frames and damaged frames that make up `bytes`.
fn cover(bytes: &[u8], most: usize) -> Option<Vec<usize>> {
    let Some(pdu @ [1..=0xFF, ..]) = bytes.get(1..) else {
        return bytes.is_empty().then(Vec::new);
    };
    let mut crc = Crc::new();
    let sound = bytes
        .iter()
        .take(MAX_FRAME)
        .zip(1..)
        .filter_map(|(&byte, len)| {
            crc.update(&[byte]);
            (len >= 4 && crc.value() == 0).then_some(len)
        });
    let told = [Direction::Request, Direction::Response].map(|direction| {
        match Length::of(pdu, direction) {
            Length::Known(len) if len + 3 <= MAX_FRAME => Some(len + 3),
            _ => None,
        }
    });
    let most = most.checked_sub(1)?;
    sound
        .chain(told.into_iter().flatten())
        .find_map(|len| Some([vec![len], cover(bytes.get(len..)?, most)?].concat()))
}

/// Where the line starts that the run's last byte, a CR, ends.
fn line_start(run: &[u8]) -> Option<usize> {
    let end = run.len() - 1;
    let printable = run[..end]
        .iter()
        .rev()
        .take(MAX_LINE)
        .take_while(|byte| matches!(byte, b' '..=b'~'))
        .count();
    let last_of = |leads: &[u8]| {
        (end - printable..end).rfind(|&at| leads.contains(&run[at]) && end - at >= 3)
    };
    // A name may hold a request's lead.
    let name = last_of(b"!").filter(|&at| last_of(b"!>?") == Some(at));
    name.or(last_of(b"$#%@~!>?"))
}
