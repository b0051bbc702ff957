use core::fmt;

use crate::Error;

/// Registers, borrowed from a PDU's bytes or from a slice of `u16`.
#[derive(Clone, Copy)]
pub struct Registers<'a>(Words<'a>);

#[derive(Clone, Copy)]
enum Words<'a> {
    Wire(&'a [[u8; 2]]),
    Native(&'a [u16]),
}

impl<'a> Registers<'a> {
    /// Registers as the wire has them, high byte first.
    ///
    /// # Errors
    /// [`Error::Length`] for an odd number of bytes.
    #[inline]
    pub const fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        match bytes.as_chunks() {
            (words, []) => Ok(Self(Words::Wire(words))),
            _ => Err(Error::Length),
        }
    }

    /// The number of registers.
    #[inline]
    pub const fn len(&self) -> usize {
        match self.0 {
            Words::Wire(words) => words.len(),
            Words::Native(words) => words.len(),
        }
    }

    /// Whether there are none.
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The register at `index`.
    #[inline]
    pub fn get(&self, index: usize) -> Option<u16> {
        match self.0 {
            Words::Wire(words) => words.get(index).copied().map(u16::from_be_bytes),
            Words::Native(words) => words.get(index).copied(),
        }
    }

    /// The registers in order.
    #[inline]
    pub fn iter(
        &self,
    ) -> impl ExactSizeIterator<Item = u16> + DoubleEndedIterator + Clone + use<'a> {
        let registers = *self;
        (0..self.len()).map(move |index| registers.get(index).unwrap_or_default())
    }

    /// Stores the registers in `table` from index `start` on, as a [`Handler`](crate::Handler) over an array does.
    ///
    /// # Errors
    /// [`Error::Address`], with nothing stored, if they run past its end.
    #[inline]
    pub fn copy_to(&self, table: &mut [u16], start: u16) -> Result<(), Error> {
        copy(self.iter(), table, start)
    }

    #[inline]
    pub(crate) const fn byte_count(&self) -> usize {
        self.len().wrapping_mul(2)
    }

    #[inline]
    pub(crate) fn write(&self, out: &mut [[u8; 2]]) {
        match self.0 {
            Words::Wire(words) => out
                .iter_mut()
                .zip(words)
                .for_each(|(slot, word)| *slot = *word),
            Words::Native(words) => out
                .iter_mut()
                .zip(words)
                .for_each(|(slot, word)| *slot = word.to_be_bytes()),
        }
    }
}

impl<'a> From<&'a [u16]> for Registers<'a> {
    #[inline]
    fn from(words: &'a [u16]) -> Self {
        Self(Words::Native(words))
    }
}

/// Coils or discrete inputs, borrowed from a PDU's bytes or from a slice of `bool`.
#[derive(Clone, Copy)]
pub struct Bits<'a>(Flags<'a>);

#[derive(Clone, Copy)]
enum Flags<'a> {
    Wire(&'a [u8], usize),
    Native(&'a [bool]),
}

impl<'a> Bits<'a> {
    /// `count` bits as the wire has them, the first in the low bit of the first byte.
    ///
    /// # Errors
    /// [`Error::Length`] unless there are just enough bytes.
    pub const fn from_bytes(bytes: &'a [u8], count: usize) -> Result<Self, Error> {
        if bytes.len() == count.div_ceil(8) {
            Ok(Self(Flags::Wire(bytes, count)))
        } else {
            Err(Error::Length)
        }
    }

    /// The number of bits.
    pub const fn len(&self) -> usize {
        match self.0 {
            Flags::Wire(_, count) => count,
            Flags::Native(bits) => bits.len(),
        }
    }

    /// Whether there are none.
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bit at `index`.
    pub fn get(&self, index: usize) -> Option<bool> {
        match self.0 {
            Flags::Wire(bytes, count) => bytes
                .get(index / 8)
                .filter(|_| index < count)
                .map(|byte| byte >> (index % 8) & 1 == 1),
            Flags::Native(bits) => bits.get(index).copied(),
        }
    }

    /// The bits in order.
    pub fn iter(
        &self,
    ) -> impl ExactSizeIterator<Item = bool> + DoubleEndedIterator + Clone + use<'a> {
        let bits = *self;
        (0..self.len()).map(move |index| bits.get(index).unwrap_or_default())
    }

    /// Stores the bits in `table` from index `start` on, as a [`Handler`](crate::Handler) over an array does.
    ///
    /// # Errors
    /// [`Error::Address`], with nothing stored, if they run past its end.
    pub fn copy_to(&self, table: &mut [bool], start: u16) -> Result<(), Error> {
        copy(self.iter(), table, start)
    }

    pub(crate) const fn byte_count(&self) -> usize {
        self.len().div_ceil(8)
    }
}

impl<'a> From<&'a [bool]> for Bits<'a> {
    fn from(bits: &'a [bool]) -> Self {
        Self(Flags::Native(bits))
    }
}

#[inline]
fn copy<T>(
    values: impl ExactSizeIterator<Item = T>,
    table: &mut [T],
    start: u16,
) -> Result<(), Error> {
    let slots = table
        .get_mut(start.into()..)
        .and_then(|rest| rest.get_mut(..values.len()))
        .ok_or(Error::Address)?;
    slots
        .iter_mut()
        .zip(values)
        .for_each(|(slot, value)| *slot = value);
    Ok(())
}

macro_rules! compare_and_print_by_content {
    ($($type:ident),*) => {$(
        impl PartialEq for $type<'_> {
            fn eq(&self, other: &Self) -> bool {
                self.iter().eq(other.iter())
            }
        }

        impl Eq for $type<'_> {}

        impl fmt::Debug for $type<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self.iter()).finish()
            }
        }

        #[cfg(feature = "defmt")]
        impl defmt::Format for $type<'_> {
            fn format(&self, f: defmt::Formatter<'_>) {
                self.iter().for_each(|item| defmt::write!(f, "{} ", item));
            }
        }
    )*};
}

compare_and_print_by_content!(Registers, Bits);
