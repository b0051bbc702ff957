//! Reading the big-endian fields of a PDU, without indexing.

use crate::codes::{COIL_OFF, COIL_ON};
use crate::data::{Bits, Registers};
use crate::error::Error;

/// Takes fields from the front of a PDU. Reading past its end gives [`Error::Length`].
// This is `pub` because the sealed half of `Item` names it. The module is private.
#[derive(Debug)]
pub struct Reader<'a> {
    unread: &'a [u8],
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { unread: bytes }
    }

    /// Returns the next byte without taking it, or `None` at the end.
    #[inline]
    pub(crate) fn peek(&self) -> Option<u8> {
        self.unread.first().copied()
    }

    #[inline]
    pub(crate) fn bytes(&mut self, count: usize) -> Result<&'a [u8], Error> {
        let (bytes, rest) = self.unread.split_at_checked(count).ok_or(Error::Length)?;
        self.unread = rest;
        Ok(bytes)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (bytes, rest) = self.unread.split_first_chunk().ok_or(Error::Length)?;
        self.unread = rest;
        Ok(*bytes)
    }

    #[inline]
    pub(crate) fn byte(&mut self) -> Result<u8, Error> {
        self.unread.split_off_first().copied().ok_or(Error::Length)
    }

    #[inline]
    pub(crate) fn word(&mut self) -> Result<u16, Error> {
        self.array().map(u16::from_be_bytes)
    }

    /// Reads the word with which function 05 switches a coil.
    #[inline]
    pub(crate) fn coil(&mut self) -> Result<bool, Error> {
        match self.word()? {
            COIL_ON => Ok(true),
            COIL_OFF => Ok(false),
            _ => Err(Error::Value),
        }
    }

    /// Reads a byte count and so many bytes.
    #[inline]
    pub(crate) fn counted_bytes(&mut self) -> Result<&'a [u8], Error> {
        let count = self.byte()?;
        self.bytes(count.into())
    }

    /// Reads a byte count and the registers in so many bytes.
    #[inline]
    pub(crate) fn counted_registers(&mut self) -> Result<Registers<'a>, Error> {
        Registers::from_bytes(self.counted_bytes()?)
    }

    /// Reads a quantity, a byte count and the registers, which must all agree.
    #[inline]
    pub(crate) fn registers_to_write(&mut self) -> Result<Registers<'a>, Error> {
        let quantity = self.word()?;
        let values = self.counted_registers()?;
        if values.len() != quantity.into() {
            return Err(Error::Length);
        }
        Ok(values)
    }

    /// Reads a quantity, a byte count and the bits, which must all agree.
    #[inline]
    pub(crate) fn bits_to_write(&mut self) -> Result<Bits<'a>, Error> {
        let quantity = self.word()?;
        Bits::from_bytes(self.counted_bytes()?, quantity.into())
    }

    /// Takes all the bytes that are left.
    #[inline]
    pub(crate) fn rest(&mut self) -> &'a [u8] {
        core::mem::take(&mut self.unread)
    }

    /// Returns [`Error::Length`] if bytes are left.
    #[inline]
    pub(crate) fn expect_end(&self) -> Result<(), Error> {
        if self.unread.is_empty() {
            Ok(())
        } else {
            Err(Error::Length)
        }
    }
}
