//! Knowing the server's own response when a two-wire line brings it back.
//!
//! The echo overwrites the response in the server's only buffer, so the two cannot be compared.
//! The server keeps the response's length and CRC instead.

use daqwire_pdu::Function;

use crate::resync::is_frame;

/// The length and the CRC of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fingerprint {
    crc: u16,
    len: u16,
}

impl Fingerprint {
    /// The fingerprint that matches no frame.
    pub(super) const NONE: Self = Self { crc: 0, len: 0 };

    #[inline(always)]
    pub(super) fn of(frame: &[u8]) -> Self {
        let crc = match frame.last_chunk() {
            Some(&trailer) => u16::from_le_bytes(trailer),
            None => 0,
        };
        Self {
            crc,
            len: frame.len() as u16,
        }
    }

    /// Returns the length of this frame if `bytes` start with it.
    #[inline]
    pub(super) fn find_at_front(self, bytes: &[u8]) -> Option<usize> {
        let front = bytes.get(..usize::from(self.len))?;
        if Self::of(front) == self && is_frame(front) {
            Some(front.len())
        } else {
            None
        }
    }
}

/// Returns whether the next request can start with the very bytes of `response`.
///
/// Unless the line is known to echo, those bytes must then not be skipped as an echo. This is so
/// for a response that repeats its request, as those of functions 05 and 06 do. It is also so for
/// about one write in 65,536 of functions 15 and 16 (0x0F and 0x10), whose byte count and first
/// byte of data equal the CRC of the response.
#[inline]
pub(super) fn may_start_request(response: &[u8], request: Fingerprint) -> bool {
    const WRITE_COILS: u8 = Function::WRITE_MULTIPLE_COILS.0;
    const WRITE_REGISTERS: u8 = Function::WRITE_MULTIPLE_REGISTERS.0;

    let repeats_request = Fingerprint::of(response) == request;
    repeats_request || matches!(response, [_, WRITE_COILS | WRITE_REGISTERS, ..])
}
