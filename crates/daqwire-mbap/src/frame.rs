use daqwire_pdu::{Encode, Handler};

use crate::MAX_FRAME;

const HEADER_LEN: usize = 7;
/// The bytes up to the end of the length field, which counts all that follows.
pub(crate) const UNCOUNTED: usize = 6;

/// Why bytes are not a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The length field is 0 or above 254. Nothing tells where the next frame starts: close the connection.
    #[error("the MBAP length is {0}, outside 1 to 254")]
    Length(u16),
    /// The bytes are fewer or more than the length field says.
    #[error("the frame's size differs from its MBAP length")]
    Size,
    /// The protocol id is not 0, or there is no PDU.
    #[error("the frame does not carry Modbus")]
    NotModbus,
}

/// What the MBAP header says besides the protocol id, which is 0, and the length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Header {
    /// Pairs a response with its request.
    pub transaction: u16,
    /// The device behind a gateway.
    pub unit: u8,
}

impl Header {
    #[inline]
    fn bytes(self, pdu_len: usize) -> [u8; HEADER_LEN] {
        let [high, low] = self.transaction.to_be_bytes();
        [
            high,
            low,
            0,
            0,
            0,
            (pdu_len as u8).wrapping_add(1),
            self.unit,
        ]
    }
}

/// A frame with a good header, borrowed from its bytes. Its PDU has not been looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Frame<'a> {
    header: Header,
    pdu: &'a [u8],
}

/// The size of the frame that starts with `bytes`, once its length field has come.
#[inline]
pub(crate) fn size(bytes: &[u8]) -> Result<Option<usize>, Error> {
    match *bytes {
        [_, _, _, _, 0, len @ 1..=254, ..] => Ok(Some(UNCOUNTED.wrapping_add(len.into()))),
        [_, _, _, _, high, low, ..] => Err(Error::Length(u16::from_be_bytes([high, low]))),
        _ => Ok(None),
    }
}

impl<'a> Frame<'a> {
    /// Checks that `bytes` is one whole frame.
    ///
    /// # Errors
    /// If it is not, or carries another protocol.
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        if size(bytes)? != Some(bytes.len()) {
            return Err(Error::Size);
        }
        match bytes.split_first_chunk() {
            Some((&[high, low, 0, 0, _, _, unit], pdu @ [_, ..])) => Ok(Self {
                header: Header {
                    transaction: u16::from_be_bytes([high, low]),
                    unit,
                },
                pdu,
            }),
            _ => Err(Error::NotModbus),
        }
    }

    /// The transaction and the unit.
    #[inline]
    pub const fn header(&self) -> Header {
        self.header
    }

    /// The function code and its data.
    #[inline]
    pub const fn pdu(&self) -> &'a [u8] {
        self.pdu
    }

    /// Carries out this request, whatever its unit, and returns the response, built in `out`. The response is
    /// empty, and nothing must be sent, if the handler [stays silent](Handler::responds).
    #[inline]
    pub fn serve<'b>(
        &self,
        handler: &mut (impl Handler + ?Sized),
        out: &'b mut [u8; MAX_FRAME],
    ) -> &'b [u8] {
        let Some((header, pdu)) = out.split_first_chunk_mut() else {
            return &[];
        };
        let len = daqwire_pdu::serve(handler, self.pdu, pdu);
        if len == 0 {
            return &[];
        }
        *header = self.header.bytes(len);
        out.get(..HEADER_LEN.wrapping_add(len)).unwrap_or_default()
    }
}

/// Writes the frame for `pdu` to the start of `out` and returns its length.
///
/// # Errors
/// If the PDU breaks a limit of the specification, or `out` is too short.
#[inline]
pub fn encode(
    header: Header,
    pdu: &(impl Encode + ?Sized),
    out: &mut [u8],
) -> Result<usize, daqwire_pdu::Error> {
    let (start, rest) = out
        .split_first_chunk_mut()
        .ok_or(daqwire_pdu::Error::TooLong)?;
    let len = pdu.encode(rest)?;
    *start = header.bytes(len);
    Ok(HEADER_LEN.wrapping_add(len))
}
