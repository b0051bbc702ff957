//! A device with plain tables of registers and coils.

use std::sync::{Arc, Mutex};

use daqwire::pdu::{BitRead, Bits, Exception, Filled, Function, Handler, RegisterRead, Registers};

/// A function code from the range that Modbus leaves to vendors. A [`Table`] answers it with the
/// length of the request's PDU.
pub const VENDOR_FUNCTION: u8 = 0x41;

/// A device with 300 holding registers and 20 coils.
///
/// Its discrete inputs are on at odd addresses, and each input register holds its address inverted.
pub struct Table {
    registers: Vec<u16>,
    coils: Vec<bool>,
}

/// Creates a device whose holding register `n` starts out as `first + n`.
pub fn table(first: u16) -> Arc<Mutex<Table>> {
    Arc::new(Mutex::new(Table {
        registers: (first..first + 300).collect(),
        coils: vec![false; 20],
    }))
}

impl Handler for Table {
    fn serves(&self, function: Function) -> bool {
        matches!(
            function.0,
            1..=6 | 0x0F | 0x10 | 0x16 | 0x17 | VENDOR_FUNCTION
        )
    }

    fn read_coils(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.coils)
    }

    fn read_discrete_inputs(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.fill_with(|address| Ok(address % 2 == 1))
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.registers)
    }

    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.fill_with(|address| Ok(!address))
    }

    fn write_coils(&mut self, start: u16, values: Bits<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.coils, start)?)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.registers, start)?)
    }

    fn other(&mut self, request: &[u8], response: &mut [u8]) -> Result<usize, Exception> {
        response[..2].copy_from_slice(&[VENDOR_FUNCTION, request.len() as u8]);
        Ok(2)
    }
}
