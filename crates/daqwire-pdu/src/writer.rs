//! Writing a PDU: the [`Encode`] trait, and big-endian fields without indexing.

use crate::codes::{COIL_OFF, COIL_ON};
use crate::data::{Bits, Registers};
use crate::error::Error;
use crate::limits::MAX_PDU;

/// Something that can be sent as a PDU: a [`Request`](crate::Request), a
/// [`Response`](crate::Response), or bytes that are one already.
pub trait Encode {
    /// Writes the PDU to the start of `out`, and returns its length in bytes.
    ///
    /// # Errors
    /// Returns [`Error::TooLong`] if the PDU does not fit `out` or [`MAX_PDU`] bytes, and another
    /// error if it breaks a limit of the specification.
    fn encode(&self, out: &mut [u8]) -> Result<usize, Error>;
}

/// The bytes are copied as they are. There must be at least one, the function code.
impl Encode for [u8] {
    #[inline]
    fn encode(&self, out: &mut [u8]) -> Result<usize, Error> {
        if self.is_empty() {
            return Err(Error::Length);
        }
        let mut writer = Writer::new(out);
        writer.bytes(self)?;
        Ok(writer.len())
    }
}

/// Appends fields to a PDU. Writing past the buffer or [`MAX_PDU`] gives [`Error::TooLong`].
// This is `pub` because the sealed half of `Item` names it. The module is private.
#[derive(Debug)]
pub struct Writer<'a> {
    out: &'a mut [u8],
    len: usize,
}

impl<'a> Writer<'a> {
    #[inline]
    pub(crate) fn new(out: &'a mut [u8]) -> Self {
        let room = out.len().min(MAX_PDU);
        Self {
            out: out.get_mut(..room).unwrap_or_default(),
            len: 0,
        }
    }

    /// Returns how many bytes have been written.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Returns the next `count` bytes of the buffer, which the caller must fill.
    #[inline]
    fn reserve(&mut self, count: usize) -> Result<&mut [u8], Error> {
        let start = self.len;
        self.len = start.saturating_add(count);
        self.out.get_mut(start..self.len).ok_or(Error::TooLong)
    }

    #[inline]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> Result<&mut Self, Error> {
        let slots = self.reserve(bytes.len())?;
        for (slot, &byte) in slots.iter_mut().zip(bytes) {
            *slot = byte;
        }
        Ok(self)
    }

    #[inline]
    pub(crate) fn byte(&mut self, byte: u8) -> Result<&mut Self, Error> {
        self.bytes(&[byte])
    }

    #[inline]
    pub(crate) fn word(&mut self, word: u16) -> Result<&mut Self, Error> {
        self.bytes(&word.to_be_bytes())
    }

    #[inline]
    pub(crate) fn two_words(&mut self, first: u16, second: u16) -> Result<&mut Self, Error> {
        self.word(first)?.word(second)
    }

    /// Writes the word with which function 05 switches a coil.
    #[inline]
    pub(crate) fn coil(&mut self, is_on: bool) -> Result<&mut Self, Error> {
        self.word(if is_on { COIL_ON } else { COIL_OFF })
    }

    /// Writes a count as one byte. A count above 255 fails when the bytes that it counts follow.
    #[inline]
    pub(crate) fn count(&mut self, count: usize) -> Result<&mut Self, Error> {
        self.byte(count as u8)
    }

    /// Writes a byte count and the bytes.
    #[inline]
    pub(crate) fn counted_bytes(&mut self, bytes: &[u8]) -> Result<&mut Self, Error> {
        self.count(bytes.len())?.bytes(bytes)
    }

    #[inline]
    pub(crate) fn registers(&mut self, values: Registers<'_>) -> Result<&mut Self, Error> {
        let (words, _) = self.reserve(values.byte_count())?.as_chunks_mut();
        values.write(words);
        Ok(self)
    }

    /// Writes a byte count and the registers.
    #[inline]
    pub(crate) fn counted_registers(&mut self, values: Registers<'_>) -> Result<&mut Self, Error> {
        self.count(values.byte_count())?.registers(values)
    }

    /// Writes a byte count and the bits, low bit first, with zeros to fill the last byte.
    pub(crate) fn counted_bits(&mut self, values: Bits<'_>) -> Result<&mut Self, Error> {
        self.count(values.byte_count())?;

        let mut bits = values.iter();
        for byte in self.reserve(values.byte_count())? {
            *byte = 0;
            for (place, bit) in (0..8).zip(&mut bits) {
                *byte |= u8::from(bit) << place;
            }
        }
        Ok(self)
    }
}
