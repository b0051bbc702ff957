use daqwire_pdu::{Encode, Handler, Length, MAX_PDU};

use crate::crc::crc;

/// The longest frame: an address, a PDU of 253 bytes and the CRC.
pub const MAX_FRAME: usize = 256;
/// The address of every server. None of them answers.
pub const BROADCAST: u8 = 0;
/// The shortest frame: an address, a function code and the CRC.
pub(crate) const MIN_FRAME: usize = 4;
/// The address before a PDU and the CRC after it.
pub(crate) const OVERHEAD: usize = 3;

/// Why bytes are not a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Error {
    /// A frame has 4 to 256 bytes.
    #[error("a frame has 4 to 256 bytes")]
    Length,
    /// The CRC does not match. Both are shown as the wire has them, low byte first.
    #[error("the CRC is {:04X}, but the frame's bytes give {:04X}", found.swap_bytes(), expected.swap_bytes())]
    Crc { expected: u16, found: u16 },
    /// The line fell silent for more than t1.5 inside the frame.
    #[error("the line fell silent inside the frame")]
    Interrupted,
}

/// A frame with a good CRC, borrowed from its bytes. Its PDU has not been looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame<'a> {
    bytes: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Checks that `bytes` is one whole frame.
    ///
    /// # Errors
    /// [`Error::Length`] or [`Error::Crc`].
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let (body, found) = bytes
            .split_last_chunk()
            .filter(|_| (4..=MAX_FRAME).contains(&bytes.len()))
            .ok_or(Error::Length)?;
        let (expected, found) = (crc(body), u16::from_le_bytes(*found));
        if expected == found {
            Ok(Self { bytes })
        } else {
            Err(Error::Crc { expected, found })
        }
    }

    /// The frame at the start of `bytes` if its PDU has this `length`, or `None` while more bytes are needed.
    /// [`Length::of`] gives the length for public functions; for a vendor's, give your own.
    ///
    /// # Errors
    /// [`Error::Crc`], or [`Error::Length`] if the length is unknown or impossible.
    #[inline]
    pub fn parse_prefix(bytes: &'a [u8], length: Length) -> Result<Option<Self>, Error> {
        match length {
            Length::Known(len @ 1..=MAX_PDU) => bytes
                .get(..len.wrapping_add(OVERHEAD))
                .map(Self::parse)
                .transpose(),
            Length::NeedMore if bytes.len() < MAX_FRAME => Ok(None),
            _ => Err(Error::Length),
        }
    }

    pub(crate) const fn from_checked(bytes: &'a [u8]) -> Self {
        Self { bytes }
    }

    /// The server that it goes to or comes from.
    #[inline]
    pub const fn address(&self) -> u8 {
        if let [address, ..] = self.bytes {
            *address
        } else {
            BROADCAST
        }
    }

    /// The function code and its data.
    #[inline]
    pub const fn pdu(&self) -> &'a [u8] {
        if let [_, pdu @ .., _, _] = self.bytes {
            pdu
        } else {
            &[]
        }
    }

    /// The whole frame.
    pub const fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Carries out this request as the server at `address` and returns the response, built in `out`. There is
    /// none for another server's request, for a broadcast, or if the handler [stays silent](Handler::responds).
    #[inline]
    pub fn serve<'b>(
        &self,
        address: u8,
        handler: &mut (impl Handler + ?Sized),
        out: &'b mut [u8; MAX_FRAME],
    ) -> Option<&'b [u8]> {
        if self.address() != address && self.address() != BROADCAST {
            return None;
        }
        let [_, pdu @ .., _, _] = out;
        let len = daqwire_pdu::serve(handler, self.pdu(), pdu);
        if len == 0 || self.address() == BROADCAST {
            return None;
        }
        seal(address, len, out)
    }
}

/// Writes the frame for `pdu` to the start of `out` and returns its length.
///
/// # Errors
/// If the PDU breaks a limit of the specification, or `out` is too short.
#[inline]
pub fn encode(
    address: u8,
    pdu: &(impl Encode + ?Sized),
    out: &mut [u8],
) -> Result<usize, daqwire_pdu::Error> {
    let len = pdu.encode(out.get_mut(1..).unwrap_or_default())?;
    seal(address, len, out)
        .map(<[u8]>::len)
        .ok_or(daqwire_pdu::Error::TooLong)
}

/// Puts the address before a PDU that stands at index 1, and the CRC after it.
#[inline]
pub(crate) fn seal(address: u8, pdu_len: usize, out: &mut [u8]) -> Option<&[u8]> {
    let frame = out.get_mut(..pdu_len.checked_add(OVERHEAD)?)?;
    let (body, trailer) = frame.split_last_chunk_mut()?;
    *body.first_mut()? = address;
    *trailer = crc(body).to_le_bytes();
    Some(frame)
}
