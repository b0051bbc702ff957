//! The repeated parts of the file and device-identification functions.

use core::fmt;
use core::marker::PhantomData;

use crate::data::Registers;
use crate::error::Error;
use crate::limits;
use crate::reader::Reader;
use crate::writer::Writer;

/// The only reference type that the file functions have.
const REFERENCE_TYPE: u8 = 6;

/// A run of checked items of varying length, borrowed from a PDU's bytes.
///
/// ```
/// use daqwire_pdu::{Encode, FileRead, List, MAX_PDU, Request};
///
/// let part = FileRead { file: 4, record: 1, count: 2 };
/// let mut storage = [0; MAX_PDU];
/// let parts = List::new(&[part], &mut storage)?;
/// assert!(parts.iter().eq([part]));
///
/// let mut pdu = [0; MAX_PDU];
/// let len = Request::ReadFileRecord(parts).encode(&mut pdu)?;
/// assert_eq!(pdu[..len], [0x14, 7, 6, 0, 4, 0, 1, 0, 2]);
/// # Ok::<(), daqwire_pdu::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct List<'a, T> {
    /// The items as the wire has them. Every one of them parses.
    pub(crate) bytes: &'a [u8],
    item: PhantomData<T>,
}

/// Something that a [`List`] can hold: a [`FileRead`], a [`FileWrite`], the [`Registers`] of a
/// file record or a [`DeviceObject`]. The trait is sealed.
pub trait Item<'a>: sealed::Wire<'a> {}

impl<'a, T: sealed::Wire<'a>> Item<'a> for T {}

mod sealed {
    use super::{Error, Reader, Writer};

    /// The layout of one item on the wire.
    pub trait Wire<'a>: Sized {
        fn read(reader: &mut Reader<'a>) -> Result<Self, Error>;
        fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error>;
    }
}

impl<'a, T: Item<'a>> List<'a, T> {
    /// Lays `items` out in `storage`, and returns them as a list that can be sent.
    ///
    /// # Errors
    /// Returns [`Error::TooLong`] if the items do not fit `storage` or a PDU, and
    /// [`Error::Address`] if one names file 0 or a record above 9999.
    pub fn new(items: &[T], storage: &'a mut [u8]) -> Result<Self, Error> {
        let mut writer = Writer::new(storage);
        for item in items {
            item.write(&mut writer)?;
        }
        let len = writer.len();

        // Reading the items back checks them.
        let bytes = storage.get(..len).ok_or(Error::TooLong)?;
        Self::parse(bytes)
    }

    /// Checks that `bytes` are whole, valid items and nothing else.
    pub(crate) fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut reader = Reader::new(bytes);
        while reader.peek().is_some() {
            T::read(&mut reader)?;
        }
        Ok(Self {
            bytes,
            item: PhantomData,
        })
    }

    /// Returns the items in order.
    pub fn iter(&self) -> impl Iterator<Item = T> + use<'a, T> {
        // The bytes have been checked, so a read fails only at their end.
        let mut reader = Reader::new(self.bytes);
        core::iter::from_fn(move || T::read(&mut reader).ok())
    }
}

impl<'a, T: Item<'a> + fmt::Debug> fmt::Debug for List<'a, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(feature = "defmt")]
impl<T> defmt::Format for List<'_, T> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=[u8]:02X}", self.bytes);
    }
}

/// One part of a "read file record" request (function 20, 0x14).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FileRead {
    /// The file has this number, counted from 1.
    pub file: u16,
    /// The first record to read has this number, 0 to 9999.
    pub record: u16,
    /// So many registers are read.
    pub count: u16,
}

impl sealed::Wire<'_> for FileRead {
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let reference_type = reader.byte()?;
        let part = Self {
            file: reader.word()?,
            record: reader.word()?,
            count: reader.word()?,
        };

        let can_exist = reference_type == REFERENCE_TYPE
            && part.file != 0
            && part.record <= limits::LAST_RECORD;
        if !can_exist {
            return Err(Error::Address);
        }
        Ok(part)
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.byte(REFERENCE_TYPE)?;
        writer.word(self.file)?;
        writer.word(self.record)?;
        writer.word(self.count)?;
        Ok(())
    }
}

/// One part of a "read file record" response: a byte count, the reference type and the registers.
impl<'a> sealed::Wire<'a> for Registers<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self, Error> {
        let [REFERENCE_TYPE, values @ ..] = reader.counted_bytes()? else {
            return Err(Error::Value);
        };
        Self::from_bytes(values)
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        // The byte count includes the reference type.
        writer.count(self.byte_count().wrapping_add(1))?;
        writer.byte(REFERENCE_TYPE)?;
        writer.registers(*self)?;
        Ok(())
    }
}

/// One part of a "write file record" request or response (function 21, 0x15).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FileWrite<'a> {
    /// The file has this number, counted from 1.
    pub file: u16,
    /// The first record to write has this number, 0 to 9999.
    pub record: u16,
    /// The records take these values.
    pub values: Registers<'a>,
}

/// A write has the layout of a [`FileRead`], and then the registers.
impl<'a> sealed::Wire<'a> for FileWrite<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self, Error> {
        let header = FileRead::read(reader)?;
        let byte_count = usize::from(header.count).saturating_mul(2);
        Ok(Self {
            file: header.file,
            record: header.record,
            values: Registers::from_bytes(reader.bytes(byte_count)?)?,
        })
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        let header = FileRead {
            file: self.file,
            record: self.record,
            count: self.values.len() as u16,
        };
        header.write(writer)?;
        writer.registers(self.values)?;
        Ok(())
    }
}

/// One object of a device's identification (function 43, 0x2B).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DeviceObject<'a> {
    /// The id says what the object is: 0 the vendor's name, 1 the product code, 2 the revision.
    pub id: u8,
    /// The object has this content, which is ASCII text for the standard objects.
    pub value: &'a [u8],
}

impl<'a> sealed::Wire<'a> for DeviceObject<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self, Error> {
        Ok(Self {
            id: reader.byte()?,
            value: reader.counted_bytes()?,
        })
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.byte(self.id)?;
        writer.counted_bytes(self.value)?;
        Ok(())
    }
}
