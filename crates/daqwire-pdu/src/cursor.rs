//! Reading and writing big-endian fields without indexing.

use crate::{Bits, Error, MAX_PDU, Registers};

/// Something that is a PDU on the wire: a [`Request`](crate::Request), a [`Response`](crate::Response), or
/// bytes that are one already.
pub trait Encode {
    /// Writes the PDU to the start of `out` and returns its length.
    ///
    /// # Errors
    /// If it breaks a limit of the specification, or `out` is too short.
    fn encode(&self, out: &mut [u8]) -> Result<usize, Error>;
}

impl Encode for [u8] {
    #[inline]
    fn encode(&self, out: &mut [u8]) -> Result<usize, Error> {
        let mut writer = Writer::new(out);
        writer.bytes(self)?;
        if self.is_empty() {
            Err(Error::Length)
        } else {
            Ok(writer.len())
        }
    }
}

const COIL_ON: u16 = 0xFF00;

// `pub` because the sealed half of `Item` names them; the module is private.
#[derive(Debug)]
pub struct Reader<'a>(pub(crate) &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn bytes(&mut self, count: usize) -> Result<&'a [u8], Error> {
        let (bytes, rest) = self.0.split_at_checked(count).ok_or(Error::Length)?;
        self.0 = rest;
        Ok(bytes)
    }

    #[inline]
    pub(crate) fn byte(&mut self) -> Result<u8, Error> {
        self.0.split_off_first().copied().ok_or(Error::Length)
    }

    #[inline]
    pub(crate) fn word(&mut self) -> Result<u16, Error> {
        let (word, rest) = self.0.split_first_chunk().ok_or(Error::Length)?;
        self.0 = rest;
        Ok(u16::from_be_bytes(*word))
    }

    #[inline]
    pub(crate) fn coil(&mut self) -> Result<bool, Error> {
        match self.word()? {
            COIL_ON => Ok(true),
            0 => Ok(false),
            _ => Err(Error::Value),
        }
    }

    /// A byte count and so many bytes.
    #[inline]
    pub(crate) fn counted(&mut self) -> Result<&'a [u8], Error> {
        let count = self.byte()?;
        self.bytes(count.into())
    }

    /// A quantity, a byte count and so many registers.
    #[inline]
    pub(crate) fn registers_to_write(&mut self) -> Result<Registers<'a>, Error> {
        let (count, values) = (self.word()?, Registers::from_bytes(self.counted()?)?);
        if values.len() == count.into() {
            Ok(values)
        } else {
            Err(Error::Length)
        }
    }

    /// A quantity, a byte count and so many bits.
    #[inline]
    pub(crate) fn bits_to_write(&mut self) -> Result<Bits<'a>, Error> {
        let count = self.word()?;
        Bits::from_bytes(self.counted()?, count.into())
    }

    #[inline]
    pub(crate) fn rest(&mut self) -> &'a [u8] {
        core::mem::take(&mut self.0)
    }

    #[inline]
    pub(crate) fn end(&self) -> Result<(), Error> {
        if self.0.is_empty() {
            Ok(())
        } else {
            Err(Error::Length)
        }
    }
}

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

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn reserve(&mut self, count: usize) -> Result<&mut [u8], Error> {
        let start = self.len;
        self.len = start.saturating_add(count);
        self.out.get_mut(start..self.len).ok_or(Error::TooLong)
    }

    #[inline]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> Result<&mut Self, Error> {
        self.reserve(bytes.len())?
            .iter_mut()
            .zip(bytes)
            .for_each(|(slot, &byte)| *slot = byte);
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
    pub(crate) fn coil(&mut self, on: bool) -> Result<&mut Self, Error> {
        self.word(if on { COIL_ON } else { 0 })
    }

    /// A byte count. One that is too large fails when its bytes follow.
    #[inline]
    pub(crate) fn count(&mut self, count: usize) -> Result<&mut Self, Error> {
        self.byte(count as u8)
    }

    #[inline]
    pub(crate) fn counted(&mut self, bytes: &[u8]) -> Result<&mut Self, Error> {
        self.count(bytes.len())?.bytes(bytes)
    }

    #[inline]
    pub(crate) fn registers(&mut self, values: Registers<'_>) -> Result<&mut Self, Error> {
        values.write(self.reserve(values.byte_count())?.as_chunks_mut().0);
        Ok(self)
    }

    #[inline]
    pub(crate) fn counted_registers(&mut self, values: Registers<'_>) -> Result<&mut Self, Error> {
        self.count(values.byte_count())?.registers(values)
    }

    pub(crate) fn counted_bits(&mut self, values: Bits<'_>) -> Result<&mut Self, Error> {
        let mut bits = values.iter();
        for byte in self
            .count(values.byte_count())?
            .reserve(values.byte_count())?
        {
            *byte = (0..8)
                .zip(&mut bits)
                .fold(0, |byte, (place, bit)| byte | u8::from(bit) << place);
        }
        Ok(self)
    }
}
