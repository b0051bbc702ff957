//! The lengths and quantities that the application protocol specification allows, and their checks.

use crate::codes::{EXCEPTION_BIT, Function};
use crate::error::Error;

/// The length in bytes of the longest PDU: a function code and 252 bytes.
pub const MAX_PDU: usize = 253;

/// The length of a function code and a byte count.
pub(crate) const COUNTED_HEADER_LEN: usize = 2;
/// The length of a function code and one word.
pub(crate) const ONE_WORD_LEN: usize = 3;
/// The length of a function code and two words, such as an address and a quantity.
pub(crate) const TWO_WORDS_LEN: usize = 5;
/// The length of a function code and three words, such as an address and two masks.
pub(crate) const THREE_WORDS_LEN: usize = 7;

/// The most bits that functions 01 and 02 read.
pub(crate) const READ_BITS: u16 = 2000;
/// The most registers that functions 03, 04 and 23 (0x17) read.
pub(crate) const READ_REGISTERS: u16 = 125;
/// The most coils that function 15 (0x0F) writes.
pub(crate) const WRITE_BITS: u16 = 1968;
/// The most registers that function 16 (0x10) writes.
pub(crate) const WRITE_REGISTERS: u16 = 123;
/// The most registers that function 23 (0x17) writes.
const WRITE_REGISTERS_BESIDE_READ: u16 = 121;
/// The most registers in the queue of function 24 (0x18).
pub(crate) const FIFO_REGISTERS: u16 = 31;
/// The most events in the log of function 12 (0x0C).
pub(crate) const EVENTS: u16 = 64;
/// The highest byte count of function 20 (0x14).
pub(crate) const FILE_READ_BYTES: u16 = 0xF5;
/// The highest byte count of function 21 (0x15).
pub(crate) const FILE_WRITE_BYTES: u16 = 0xFB;
/// The highest record number in a file.
pub(crate) const LAST_RECORD: u16 = 9999;

/// Checks that `function` is not 0 and does not have the exception bit.
#[inline]
pub(crate) fn check_function(function: Function) -> Result<(), Error> {
    match function.0 {
        1..EXCEPTION_BIT => Ok(()),
        code => Err(Error::Function(code)),
    }
}

/// Checks that the quantity `found` is 1 to `max`.
#[inline]
pub(crate) fn check_quantity(found: usize, max: u16) -> Result<(), Error> {
    if (1..=max.into()).contains(&found) {
        Ok(())
    } else {
        Err(Error::Quantity { found, max })
    }
}

/// Checks that `count` is 1 to `max`, and then that so many addresses from `start` exist.
///
/// This is the order of the specification, in which exception 03 comes before exception 02.
#[inline]
pub(crate) fn check_span(start: u16, count: usize, max: u16) -> Result<(), Error> {
    check_quantity(count, max)?;

    let addresses_after_start = u16::MAX.wrapping_sub(start);
    if usize::from(addresses_after_start) >= count.wrapping_sub(1) {
        Ok(())
    } else {
        Err(Error::Address)
    }
}

/// Checks the two spans of function 23 (0x17): both quantities first, and then the addresses.
#[inline]
pub(crate) fn check_read_write(
    read_start: u16,
    read_count: u16,
    write_start: u16,
    write_count: usize,
) -> Result<(), Error> {
    check_quantity(read_count.into(), READ_REGISTERS)?;
    check_span(write_start, write_count, WRITE_REGISTERS_BESIDE_READ)?;
    check_span(read_start, read_count.into(), READ_REGISTERS)
}
