//! The quantities that the application protocol specification allows.

use crate::Error;

pub(crate) const READ_BITS: u16 = 2000;
pub(crate) const READ_REGISTERS: u16 = 125;
pub(crate) const WRITE_BITS: u16 = 1968;
pub(crate) const WRITE_REGISTERS: u16 = 123;
pub(crate) const WRITE_REGISTERS_BESIDE_READ: u16 = 121;
pub(crate) const FIFO_REGISTERS: u16 = 31;
pub(crate) const EVENTS: u16 = 64;
pub(crate) const FILE_READ_BYTES: u16 = 0xF5;
pub(crate) const FILE_WRITE_BYTES: u16 = 0xFB;
pub(crate) const LAST_RECORD: u16 = 0x270F;

#[inline]
pub(crate) fn quantity(found: usize, max: u16) -> Result<(), Error> {
    if (1..=max.into()).contains(&found) {
        Ok(())
    } else {
        Err(Error::Quantity { found, max })
    }
}

/// Checks the quantity and then the addresses, which is the order of the exceptions.
#[inline]
pub(crate) fn span(start: u16, count: usize, max: u16) -> Result<(), Error> {
    quantity(count, max)?;
    if usize::from(!start) >= count.wrapping_sub(1) {
        Ok(())
    } else {
        Err(Error::Address)
    }
}
