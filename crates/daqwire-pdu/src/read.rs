//! The reads that a handler is given, which write their answers straight into the response.

use crate::codes::Exception;
use crate::data::Registers;

/// Proof that a read was answered in full, so that no stale byte of a buffer goes out as data.
///
/// A handler gets one from `copy_from` or `fill_with` of [`RegisterRead`] or [`BitRead`].
#[derive(Debug)]
pub struct Filled(());

/// A read of registers, which writes its answer straight into the response.
///
/// ```
/// use daqwire_pdu::{Exception, Filled, Function, Handler, MAX_PDU, RegisterRead, serve};
///
/// struct Thermometer;
///
/// impl Handler for Thermometer {
///     fn serves(&self, function: Function) -> bool {
///         function == Function::READ_INPUT_REGISTERS
///     }
///
///     fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
///         read.fill_with(|address| match address {
///             100 => Ok(215),
///             _ => Err(Exception::ILLEGAL_DATA_ADDRESS),
///         })
///     }
/// }
///
/// let mut response = [0; MAX_PDU];
/// let len = serve(&mut Thermometer, &[0x04, 0, 100, 0, 1], &mut response);
/// assert_eq!(response[..len], [0x04, 2, 0, 215]);
/// ```
#[derive(Debug)]
pub struct RegisterRead<'a> {
    start: u16,
    out: &'a mut [[u8; 2]],
}

impl<'a> RegisterRead<'a> {
    /// Creates a read from `start` of as many registers as fill `out`.
    #[inline(always)]
    pub(crate) fn new(start: u16, out: &'a mut [u8]) -> Self {
        let (out, _) = out.as_chunks_mut();
        Self { start, out }
    }

    /// Returns the address of the first register.
    pub fn start(&self) -> u16 {
        self.start
    }

    /// Returns the number of registers, 1 to 125.
    pub fn count(&self) -> u16 {
        self.out.len() as u16
    }

    /// Answers from a table whose index is the address.
    ///
    /// # Errors
    /// Returns [`Exception::ILLEGAL_DATA_ADDRESS`] if the read runs past the end of `table`.
    #[inline]
    pub fn copy_from(self, table: &[u16]) -> Result<Filled, Exception> {
        let values = table
            .get(self.start.into()..)
            .and_then(|from_start| from_start.get(..self.out.len()))
            .ok_or(Exception::ILLEGAL_DATA_ADDRESS)?;
        Registers::from(values).write(self.out);
        Ok(Filled(()))
    }

    /// Answers by calling `register` with each address in turn.
    ///
    /// # Errors
    /// Returns the first exception that `register` returns.
    #[inline]
    pub fn fill_with(
        self,
        mut register: impl FnMut(u16) -> Result<u16, Exception>,
    ) -> Result<Filled, Exception> {
        for (index, slot) in self.out.iter_mut().enumerate() {
            let address = self.start.wrapping_add(index as u16);
            *slot = register(address)?.to_be_bytes();
        }
        Ok(Filled(()))
    }
}

/// A read of coils or discrete inputs, which writes its answer straight into the response.
///
/// A handler uses it just as it does a [`RegisterRead`].
#[derive(Debug)]
pub struct BitRead<'a> {
    start: u16,
    count: u16,
    out: &'a mut [u8],
}

impl<'a> BitRead<'a> {
    /// Creates a read of `count` bits from `start`, for which `out` has just enough bytes.
    #[inline(always)]
    pub(crate) fn new(start: u16, count: u16, out: &'a mut [u8]) -> Self {
        Self { start, count, out }
    }

    /// Returns the address of the first bit.
    pub fn start(&self) -> u16 {
        self.start
    }

    /// Returns the number of bits, 1 to 2000.
    pub fn count(&self) -> u16 {
        self.count
    }

    /// Answers from a table whose index is the address.
    ///
    /// # Errors
    /// Returns [`Exception::ILLEGAL_DATA_ADDRESS`] if the read runs past the end of `table`.
    pub fn copy_from(self, table: &[bool]) -> Result<Filled, Exception> {
        self.fill_with(|address| match table.get(usize::from(address)) {
            Some(&bit) => Ok(bit),
            None => Err(Exception::ILLEGAL_DATA_ADDRESS),
        })
    }

    /// Answers by calling `bit` with each address in turn.
    ///
    /// # Errors
    /// Returns the first exception that `bit` returns.
    pub fn fill_with(
        self,
        mut bit: impl FnMut(u16) -> Result<bool, Exception>,
    ) -> Result<Filled, Exception> {
        let mut addresses = (0..self.count).map(|index| self.start.wrapping_add(index));
        for byte in self.out {
            *byte = 0;
            for (place, address) in (0..8).zip(&mut addresses) {
                *byte |= u8::from(bit(address)?) << place;
            }
        }
        Ok(Filled(()))
    }
}
