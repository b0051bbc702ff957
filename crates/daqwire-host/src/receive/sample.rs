//! The first bytes that an attempt has brought, by which a peer that speaks another protocol is recognised.

use daqwire_rtu::pdu::{Direction, Length};

use super::Framing;
use crate::Damage;
use crate::question::Question;

/// Room for the echo of a short request, and for a short reply.
const KEPT: usize = 40;

#[derive(Clone, Debug)]
pub(crate) struct Sample {
    bytes: [u8; KEPT],
    /// How many bytes have come, kept or not.
    total: usize,
}

impl Sample {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: [0; KEPT],
            total: 0,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.total = 0;
    }

    pub(crate) fn handle_bytes(&mut self, bytes: &[u8]) {
        let room = self.bytes.get_mut(self.total..).unwrap_or_default();
        room.iter_mut()
            .zip(bytes)
            .for_each(|(slot, &byte)| *slot = byte);
        self.total = self.total.saturating_add(bytes.len());
    }

    /// Names the protocol of what has come, if that is a reply in another one than `question`'s.
    pub(crate) fn other_protocol(&self, question: &Question) -> Option<Damage> {
        let kept = self.bytes.get(..self.total).unwrap_or(&self.bytes);
        let start = kept.strip_prefix(question.bytes()).unwrap_or(kept);
        let len = self
            .total
            .wrapping_sub(kept.len())
            .wrapping_add(start.len());

        let is_text = start
            .iter()
            .all(|byte| matches!(byte, b' '..=b'~' | b'\r' | b'\n'));
        let (framing, name) = match *start {
            [b'H', b'T', b'T', b'P', b'/', ..] => (None, "HTTP"),
            [b':', _, _, _, _, ..] if is_text => (None, "Modbus ASCII, which starts with a colon"),
            [b'!' | b'>' | b'?', _, _, _, ..] if is_text => {
                (Some(Framing::Ascii), "the modules' ASCII protocol")
            }
            [_, _, 0, 0, 0, length @ 2..=254, ..] if usize::from(length).wrapping_add(6) == len => {
                (Some(Framing::Mbap), "Modbus TCP")
            }
            _ if is_rtu_response(start, len) => (Some(Framing::Rtu), "Modbus RTU"),
            _ => return None,
        };
        (framing != question.terms.framing()).then_some(Damage::OtherProtocol(name))
    }
}

/// Whether `len` bytes that begin with `start` are an RTU response. The CRC can be checked only if all were kept.
fn is_rtu_response(start: &[u8], len: usize) -> bool {
    let length = Length::of(start.get(1..).unwrap_or_default(), Direction::Response);
    length == Length::Known(len.wrapping_sub(3))
        && (start.len() < len || daqwire_rtu::crc(start) == 0)
}
