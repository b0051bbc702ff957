//! One RTU frame: an address, a PDU and a CRC. This file checks, builds and serves frames.

use daqwire_pdu::{Encode, Handler, Length, MAX_PDU};

use crate::crc::crc;

/// The length in bytes of the longest frame: an address, a PDU of 253 bytes and the CRC.
pub const MAX_FRAME: usize = 256;

/// The broadcast address. Every server carries out a request to it, and none answers.
pub const BROADCAST: u8 = 0;

/// The length of the shortest frame: an address, a function code and the CRC.
pub(crate) const MIN_FRAME: usize = 4;

/// The bytes that a frame adds to its PDU: the address before it and the CRC after it.
pub(crate) const OVERHEAD: usize = 3;

/// The reason why bytes are not a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The frame would have fewer than 4 or more than 256 bytes, or its length is unknown.
    #[error("a frame has 4 to 256 bytes")]
    Length,
    /// The CRC does not match. The message shows both as the wire has them, low byte first.
    #[error(
        "the CRC is {:04X}, but the frame's bytes give {:04X}",
        found.swap_bytes(),
        expected.swap_bytes()
    )]
    Crc {
        /// The address and the PDU give this CRC.
        expected: u16,
        /// The frame ends in this CRC.
        found: u16,
    },
    /// The line fell silent for more than t1.5 inside the frame.
    #[error("the line fell silent inside the frame")]
    Interrupted,
}

/// A frame with a good CRC, borrowed from its bytes. Its PDU has not been checked.
///
/// ```
/// use daqwire_rtu::{Error, Frame};
///
/// let frame = Frame::parse(&[0x01, 0x03, 0x02, 0x19, 0x99, 0x73, 0xBE])?;
/// assert_eq!(frame.address(), 1);
/// assert_eq!(frame.pdu(), [0x03, 0x02, 0x19, 0x99]);
///
/// let damaged = Frame::parse(&[0x01, 0x03, 0x02, 0x19, 0x98, 0x73, 0xBE]);
/// assert!(matches!(damaged, Err(Error::Crc { .. })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame<'a> {
    bytes: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Checks that `bytes` are exactly one frame.
    ///
    /// # Errors
    /// Returns [`Error::Length`] unless there are 4 to 256 bytes, and [`Error::Crc`] if the last
    /// two are not the CRC of the others.
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        if !(MIN_FRAME..=MAX_FRAME).contains(&bytes.len()) {
            return Err(Error::Length);
        }
        let (body, trailer) = bytes.split_last_chunk().ok_or(Error::Length)?;

        let expected = crc(body);
        let found = u16::from_le_bytes(*trailer);
        if expected == found {
            Ok(Self { bytes })
        } else {
            Err(Error::Crc { expected, found })
        }
    }

    /// Returns the frame at the start of `bytes` whose PDU has this `length`, or `None` while more
    /// bytes are needed.
    ///
    /// [`Length::of`] gives the length for public functions. For a vendor's, give your own.
    ///
    /// # Errors
    /// Returns [`Error::Length`] if the length is unknown or impossible, and [`Error::Crc`] if the
    /// frame is all there and its CRC is wrong.
    #[inline]
    pub fn parse_prefix(bytes: &'a [u8], length: Length) -> Result<Option<Self>, Error> {
        match length {
            Length::Known(len @ 1..=MAX_PDU) => match bytes.get(..len.wrapping_add(OVERHEAD)) {
                Some(frame) => Self::parse(frame).map(Some),
                None => Ok(None),
            },
            Length::NeedMore if bytes.len() < MAX_FRAME => Ok(None),
            _ => Err(Error::Length),
        }
    }

    /// Wraps bytes whose length and CRC the caller has checked.
    pub(crate) const fn from_checked(bytes: &'a [u8]) -> Self {
        Self { bytes }
    }

    /// Returns the address (slave or unit id) of the server that the frame goes to or comes from.
    #[inline]
    pub const fn address(&self) -> u8 {
        match self.bytes {
            [address, ..] => *address,
            [] => BROADCAST,
        }
    }

    /// Returns the PDU, which is the function code and its data.
    #[inline]
    pub const fn pdu(&self) -> &'a [u8] {
        match self.bytes {
            [_, pdu @ .., _, _] => pdu,
            _ => &[],
        }
    }

    /// Returns the whole frame, from the address to the CRC.
    pub const fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Carries out this request as the server at `address`, and returns the response, which is
    /// built in `out`.
    ///
    /// Another server's request is ignored. There is no response to that, to a broadcast, or if
    /// the handler [stays silent](Handler::responds).
    #[inline]
    pub fn serve<'b>(
        &self,
        address: u8,
        handler: &mut (impl Handler + ?Sized),
        out: &'b mut [u8; MAX_FRAME],
    ) -> Option<&'b [u8]> {
        let is_broadcast = self.address() == BROADCAST;
        if self.address() != address && !is_broadcast {
            return None;
        }

        let [_, pdu @ .., _, _] = out;
        let pdu_len = daqwire_pdu::serve(handler, self.pdu(), pdu);
        if pdu_len == 0 || is_broadcast {
            return None;
        }
        seal(address, pdu_len, out)
    }
}

/// Writes the frame that carries `pdu` to the start of `out`, and returns its length in bytes.
///
/// # Errors
/// Returns [`pdu::Error::TooLong`](daqwire_pdu::Error::TooLong) if `out` is too short, or the
/// PDU's own error if it breaks a limit of the specification.
#[inline]
pub fn encode(
    address: u8,
    pdu: &(impl Encode + ?Sized),
    out: &mut [u8],
) -> Result<usize, daqwire_pdu::Error> {
    let after_address = out.get_mut(1..).unwrap_or_default();
    let pdu_len = pdu.encode(after_address)?;
    let frame = seal(address, pdu_len, out).ok_or(daqwire_pdu::Error::TooLong)?;
    Ok(frame.len())
}

/// Puts the address before a PDU that stands at index 1 of `out`, and the CRC after it.
///
/// Returns the frame, or `None` if `out` has no room for it.
#[inline]
pub(crate) fn seal(address: u8, pdu_len: usize, out: &mut [u8]) -> Option<&[u8]> {
    let frame = out.get_mut(..pdu_len.checked_add(OVERHEAD)?)?;
    let (body, trailer) = frame.split_last_chunk_mut()?;
    *body.first_mut()? = address;
    *trailer = crc(body).to_le_bytes();
    Some(frame)
}
