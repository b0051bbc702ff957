//! The repeated parts of the file and device-identification functions.

use core::fmt;
use core::marker::PhantomData;

use crate::cursor::{Reader, Writer};
use crate::{Error, Registers, limits};

/// The only reference type that the file functions have.
const REFERENCE_TYPE: u8 = 6;

/// A run of checked items of varying length, borrowed from a PDU's bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct List<'a, T> {
    pub(crate) bytes: &'a [u8],
    item: PhantomData<T>,
}

/// What a [`List`] can hold. The trait is sealed.
pub trait Item<'a>: sealed::Wire<'a> {}

impl<'a, T: sealed::Wire<'a>> Item<'a> for T {}

mod sealed {
    use super::{Error, Reader, Writer};

    pub trait Wire<'a>: Sized {
        fn read(reader: &mut Reader<'a>) -> Result<Self, Error>;
        fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error>;
    }
}

impl<'a, T: Item<'a>> List<'a, T> {
    /// Lays `items` out in `storage`, to send them.
    ///
    /// # Errors
    /// If an item is not allowed, or they do not fit `storage` or a PDU.
    pub fn new(items: &[T], storage: &'a mut [u8]) -> Result<Self, Error> {
        let mut writer = Writer::new(storage);
        items.iter().try_for_each(|item| item.write(&mut writer))?;
        let len = writer.len();
        Self::parse(storage.get(..len).ok_or(Error::TooLong)?)
    }

    pub(crate) fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut reader = Reader(bytes);
        while reader.end().is_err() {
            T::read(&mut reader)?;
        }
        Ok(Self {
            bytes,
            item: PhantomData,
        })
    }

    /// The items in order.
    pub fn iter(&self) -> impl Iterator<Item = T> + use<'a, T> {
        let mut reader = Reader(self.bytes);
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

/// One part of a "read file record" request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FileRead {
    /// The file, from 1.
    pub file: u16,
    /// The first record, up to 9999.
    pub record: u16,
    /// The number of registers.
    pub count: u16,
}

impl sealed::Wire<'_> for FileRead {
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let (reference, file, record, count) = (
            reader.byte()?,
            reader.word()?,
            reader.word()?,
            reader.word()?,
        );
        let exists = reference == REFERENCE_TYPE && file != 0 && record <= limits::LAST_RECORD;
        if exists {
            Ok(Self {
                file,
                record,
                count,
            })
        } else {
            Err(Error::Address)
        }
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer
            .byte(REFERENCE_TYPE)?
            .word(self.file)?
            .word(self.record)?
            .word(self.count)
            .map(drop)
    }
}

/// One part of a "read file record" response.
impl<'a> sealed::Wire<'a> for Registers<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self, Error> {
        let [REFERENCE_TYPE, values @ ..] = reader.counted()? else {
            return Err(Error::Value);
        };
        Self::from_bytes(values)
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer
            .count(self.byte_count().wrapping_add(1))?
            .byte(REFERENCE_TYPE)?
            .registers(*self)
            .map(drop)
    }
}

/// One part of a "write file record" request or response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FileWrite<'a> {
    /// The file, from 1.
    pub file: u16,
    /// The first record, up to 9999.
    pub record: u16,
    /// What is written.
    pub values: Registers<'a>,
}

impl<'a> sealed::Wire<'a> for FileWrite<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self, Error> {
        let FileRead {
            file,
            record,
            count,
        } = FileRead::read(reader)?;
        Ok(Self {
            file,
            record,
            values: Registers::from_bytes(reader.bytes(usize::from(count).saturating_mul(2))?)?,
        })
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        FileRead {
            file: self.file,
            record: self.record,
            count: self.values.len() as u16,
        }
        .write(writer)?;
        writer.registers(self.values).map(drop)
    }
}

/// One object of a device's identification.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DeviceObject<'a> {
    /// 0 is the vendor's name, 1 the product code, 2 the revision.
    pub id: u8,
    /// Its content, ASCII for the standard objects.
    pub value: &'a [u8],
}

impl<'a> sealed::Wire<'a> for DeviceObject<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self, Error> {
        Ok(Self {
            id: reader.byte()?,
            value: reader.counted()?,
        })
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.byte(self.id)?.counted(self.value).map(drop)
    }
}
