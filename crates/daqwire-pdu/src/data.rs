//! The registers and bits that a PDU carries.
//!
//! Each is a view of either received bytes or the caller's own slice, so that neither parsing nor
//! encoding needs a copy. Two views are equal if their values are.

use core::fmt;

use crate::error::Error;

/// A run of 16-bit registers, borrowed from a PDU's bytes or from a slice of `u16`.
///
/// ```
/// use daqwire_pdu::Registers;
///
/// let received = Registers::from_bytes(&[0x02, 0x2B, 0x00, 0x64])?;
/// assert_eq!(received.get(0), Some(555));
/// assert_eq!(received, Registers::from(&[555, 100][..]));
/// # Ok::<(), daqwire_pdu::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Registers<'a>(RegisterSource<'a>);

#[derive(Clone, Copy)]
enum RegisterSource<'a> {
    /// Pairs of bytes, high byte first.
    Wire(&'a [[u8; 2]]),
    Native(&'a [u16]),
}

impl<'a> Registers<'a> {
    /// Borrows registers as the wire has them, high byte first.
    ///
    /// # Errors
    /// Returns [`Error::Length`] if the number of bytes is odd.
    #[inline]
    pub const fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        match bytes.as_chunks() {
            (words, []) => Ok(Self(RegisterSource::Wire(words))),
            _ => Err(Error::Length),
        }
    }

    /// Returns the number of registers.
    #[inline]
    pub const fn len(&self) -> usize {
        match self.0 {
            RegisterSource::Wire(words) => words.len(),
            RegisterSource::Native(words) => words.len(),
        }
    }

    /// Returns whether there are no registers.
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the register at `index`, counted from the first of this run, or `None` past the end.
    #[inline]
    pub fn get(&self, index: usize) -> Option<u16> {
        match self.0 {
            RegisterSource::Wire(words) => words.get(index).copied().map(u16::from_be_bytes),
            RegisterSource::Native(words) => words.get(index).copied(),
        }
    }

    /// Returns the registers in order.
    #[inline]
    pub fn iter(
        &self,
    ) -> impl ExactSizeIterator<Item = u16> + DoubleEndedIterator + Clone + use<'a> {
        let registers = *self;
        (0..self.len()).map(move |index| registers.get(index).unwrap_or_default())
    }

    /// Stores the registers in `table` from index `start` on, as a [`Handler`](crate::Handler)
    /// over an array does.
    ///
    /// # Errors
    /// Returns [`Error::Address`], and stores nothing, if they would run past the end of `table`.
    #[inline]
    pub fn copy_to(&self, table: &mut [u16], start: u16) -> Result<(), Error> {
        store(self.iter(), table, start)
    }

    /// Returns how many bytes the registers take on the wire.
    #[inline]
    pub(crate) const fn byte_count(&self) -> usize {
        self.len().wrapping_mul(2)
    }

    /// Writes the registers to `out` as the wire has them.
    #[inline]
    pub(crate) fn write(&self, out: &mut [[u8; 2]]) {
        // A loop for each source keeps the choice between them out of the loop.
        match self.0 {
            RegisterSource::Wire(words) => {
                for (slot, word) in out.iter_mut().zip(words) {
                    *slot = *word;
                }
            }
            RegisterSource::Native(words) => {
                for (slot, word) in out.iter_mut().zip(words) {
                    *slot = word.to_be_bytes();
                }
            }
        }
    }
}

impl<'a> From<&'a [u16]> for Registers<'a> {
    #[inline]
    fn from(words: &'a [u16]) -> Self {
        Self(RegisterSource::Native(words))
    }
}

/// A run of coils or discrete inputs, borrowed from a PDU's bytes or from a slice of `bool`.
///
/// ```
/// use daqwire_pdu::Bits;
///
/// let received = Bits::from_bytes(&[0b0000_0110], 3)?;
/// assert_eq!(received.get(1), Some(true));
/// assert_eq!(received, Bits::from(&[false, true, true][..]));
/// # Ok::<(), daqwire_pdu::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Bits<'a>(BitSource<'a>);

#[derive(Clone, Copy)]
enum BitSource<'a> {
    /// Eight bits a byte, low bit first. Those after the first `count` are padding.
    Wire {
        bytes: &'a [u8],
        count: usize,
    },
    Native(&'a [bool]),
}

impl<'a> Bits<'a> {
    /// Borrows `count` bits as the wire has them, the first in the low bit of the first byte.
    ///
    /// # Errors
    /// Returns [`Error::Length`] unless there are just enough bytes for `count` bits.
    pub const fn from_bytes(bytes: &'a [u8], count: usize) -> Result<Self, Error> {
        if bytes.len() == count.div_ceil(8) {
            Ok(Self(BitSource::Wire { bytes, count }))
        } else {
            Err(Error::Length)
        }
    }

    /// Returns the number of bits.
    pub const fn len(&self) -> usize {
        match self.0 {
            BitSource::Wire { count, .. } => count,
            BitSource::Native(bits) => bits.len(),
        }
    }

    /// Returns whether there are no bits.
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the bit at `index`, counted from the first of this run, or `None` past the end.
    pub fn get(&self, index: usize) -> Option<bool> {
        match self.0 {
            BitSource::Wire { count, .. } if index >= count => None,
            BitSource::Wire { bytes, .. } => {
                let byte = bytes.get(index / 8)?;
                Some((byte >> (index % 8)) & 1 == 1)
            }
            BitSource::Native(bits) => bits.get(index).copied(),
        }
    }

    /// Returns the bits in order.
    pub fn iter(
        &self,
    ) -> impl ExactSizeIterator<Item = bool> + DoubleEndedIterator + Clone + use<'a> {
        let bits = *self;
        (0..self.len()).map(move |index| bits.get(index).unwrap_or_default())
    }

    /// Stores the bits in `table` from index `start` on, as a [`Handler`](crate::Handler) over an
    /// array does.
    ///
    /// # Errors
    /// Returns [`Error::Address`], and stores nothing, if they would run past the end of `table`.
    pub fn copy_to(&self, table: &mut [bool], start: u16) -> Result<(), Error> {
        store(self.iter(), table, start)
    }

    /// Returns how many bytes the bits take on the wire.
    pub(crate) const fn byte_count(&self) -> usize {
        self.len().div_ceil(8)
    }
}

impl<'a> From<&'a [bool]> for Bits<'a> {
    fn from(bits: &'a [bool]) -> Self {
        Self(BitSource::Native(bits))
    }
}

/// Stores all of `values` in `table` from index `start` on, or none of them.
#[inline]
fn store<T>(
    values: impl ExactSizeIterator<Item = T>,
    table: &mut [T],
    start: u16,
) -> Result<(), Error> {
    let from_start = table.get_mut(start.into()..).ok_or(Error::Address)?;
    let slots = from_start.get_mut(..values.len()).ok_or(Error::Address)?;
    for (slot, value) in slots.iter_mut().zip(values) {
        *slot = value;
    }
    Ok(())
}

/// Implements comparing and printing by the values, where a derive would go by their source.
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
                for item in self.iter() {
                    defmt::write!(f, "{} ", item);
                }
            }
        }
    )*};
}

compare_and_print_by_content!(Registers, Bits);
