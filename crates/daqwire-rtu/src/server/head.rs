//! Deciding what stands at one place in the server's buffer.
//!
//! The same bytes can be read in several ways, so the order of the cases in [`Server::head`]
//! matters. The answer also depends on how long the line has been silent, which the state tells:
//!
//! | State | The line | An unfinished frame | A frame of unknown length |
//! |---|---|---|---|
//! | `Receiving` | has just brought a byte | is waited for | has not ended, unless it fills the buffer |
//! | `Paused` | has been silent for t3.5 | is waited for | has ended if its CRC is good |
//! | `Idle` | has been silent for 100 ms more | is junk | has ended if its CRC is good |

use daqwire_pdu::Direction;

use super::{Server, State};
use crate::frame::{BROADCAST, MAX_FRAME};
use crate::resync::{Fit, fit, is_frame};

/// Addresses from here on are reserved. They are also what a glitch on an idle line looks like:
/// 0xF8, 0xFC, 0xFE or 0xFF.
const FIRST_RESERVED_ADDRESS: u8 = 0xF8;

/// Function codes from here on mark exceptions.
const FIRST_EXCEPTION_CODE: u8 = 0x80;

/// One dropped byte may be a glitch from a driver that switches on. Two may be the address and the
/// function of a frame that the server could not follow.
const DROPPED_BYTES_OF_A_FRAME: u8 = 2;

/// What stands at one place in the buffer.
pub(super) enum Head {
    /// A request of so many bytes, for this server or for all.
    Request(usize),
    /// Any other whole frame of so many bytes.
    OtherFrame(usize),
    /// A byte with which no frame starts.
    Junk,
    /// Bytes that may still become a frame.
    Unfinished,
}

impl Head {
    /// Returns the head for a whole frame of `len` bytes that is, or may be, a request.
    #[inline]
    fn request(len: usize, is_for_this_server: bool) -> Self {
        if is_for_this_server {
            Self::Request(len)
        } else {
            Self::OtherFrame(len)
        }
    }
}

impl Server {
    /// Decides what stands at `start` in the buffer.
    ///
    /// The first case that applies wins. The examples are in hex, for a server at address 1.
    pub(super) fn head(&self, start: usize) -> Head {
        let Some(bytes @ [address, pdu @ ..]) = self.buffer.get(start..self.len) else {
            return Head::Junk;
        };
        let is_for_this_server = self.listens_to(*address);

        // 1. The echo of the latest response. It has this server's address, so it must be ruled
        //    out first: `01 03 02 19 99 73 BE` and a stray `00` are a request with a good CRC.
        if let Some(len) = self.expected_echo.find_at_front(bytes) {
            return Head::OtherFrame(len);
        }

        // A frame cannot grow once the wait for its rest is over, or once it fills the buffer.
        let may_grow = self.state != State::Idle && bytes.len() < MAX_FRAME;

        let as_request = fit(bytes, Direction::Request);
        match as_request {
            // 2. A whole request, such as `01 03 00 00 00 01 84 0A`. A neighbour's is skipped in
            //    one piece, so that its data is never searched for requests.
            Fit::Whole(len) => return Head::request(len, is_for_this_server),
            // 3. The start of a request for this server. This comes before responses, because a
            //    long request can start with one: at address 25, `19 10 00 50 00 01 02 00` is a
            //    whole response, and also the start of a write of one register.
            Fit::Unfinished if is_for_this_server && may_grow => return Head::Unfinished,
            _ => {}
        }

        // 4. A whole response, such as a neighbour's `02 03 02 00 07 BD 86`. It is skipped in one
        //    piece too, whatever its address, since a response is never answered.
        let as_response = fit(bytes, Direction::Response);
        if let Fit::Whole(len) = as_response {
            return Head::OtherFrame(len);
        }
        let mut is_unfinished = as_request == Fit::Unfinished || as_response == Fit::Unfinished;

        // Only a silence tells where a vendor's frame or a long loopback test ends. A neighbour's
        // counts too, as its data may look like a request, but only where a frame can start.
        // Otherwise noise such as `FF FF 7F 41` would hold up the request behind it.
        let is_at_frame_start = !self.may_be_inside_frame() && *address < FIRST_RESERVED_ADDRESS;
        if let [function @ 1..FIRST_EXCEPTION_CODE, ..] = *pdu
            && (is_for_this_server || is_at_frame_start)
        {
            // 5. Such a frame with a good CRC at its end: `01 65 C0 0B` and then silence. A good
            //    CRC before the silence may be chance in the middle of the data.
            let has_ended = self.state != State::Receiving || !may_grow;
            if has_ended && is_frame(bytes) {
                return Head::request(bytes.len(), is_for_this_server);
            }

            // 6. The start of such a frame, `01 65`. A common read or write is not waited for
            //    beyond its length, so that a damaged one does not hold up what follows.
            is_unfinished |= !is_common_function(function);
        }

        if may_grow && is_unfinished {
            // 7. The start of any frame: that of case 6, or a neighbour's `02 03 02 00`. Dropping
            //    it would leave its data to be searched for requests.
            Head::Unfinished
        } else {
            // 8. Anything else: noise such as `FF 00`, a damaged frame such as
            //    `01 03 00 00 00 01 84 0B`, or `02 03 F0` when its rest never came. Only one byte
            //    is given up, as a good frame may start at the next.
            Head::Junk
        }
    }

    /// Returns whether `bytes` are exactly one request for this server, by cases 1 and 2 of
    /// [`head`](Self::head).
    ///
    /// No shorter run of their first bytes is then an echo or a whole request, so each is case 3.
    #[inline]
    pub(super) fn is_whole_request(&self, bytes: &[u8]) -> bool {
        let [address, ..] = *bytes else {
            return false;
        };
        self.listens_to(address)
            && self.expected_echo.find_at_front(bytes).is_none()
            && fit(bytes, Direction::Request) == Fit::Whole(bytes.len())
    }

    /// Returns whether the server carries out a request to `address`.
    #[inline(always)]
    fn listens_to(&self, address: u8) -> bool {
        address == self.address || address == BROADCAST
    }

    /// Returns whether so many bytes were dropped that the next may be the data of a lost frame.
    #[inline]
    pub(super) fn may_be_inside_frame(&self) -> bool {
        self.dropped >= DROPPED_BYTES_OF_A_FRAME
    }
}

/// Returns whether `function` is one of the common reads and writes of coils and registers.
#[inline(never)] // Saves 14 bytes of flash.
pub(super) fn is_common_function(function: u8) -> bool {
    matches!(function, 0x01..=0x06 | 0x0F | 0x10)
}
