//! The data behind the Modbus servers of the targets.

use daqwire::pdu::{BitRead, Bits, Exception, Filled, Function, Handler, RegisterRead, Registers};

/// How many holding registers and how many coils there are.
const LEN: usize = 200;

/// The bit of the function code that marks an exception response.
const EXCEPTION_FLAG: u8 = 0x80;

/// Returns whether a response with this function code is an exception.
pub fn is_exception(function: u8) -> bool {
    function & EXCEPTION_FLAG != 0
}

/// A handler of every function that has a method of its own in [`Handler`].
///
/// It has 200 holding registers, each of which starts with its own address as its value, and 200
/// coils. Input registers and discrete inputs exist at every address.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    registers: [u16; LEN],
    coils: [bool; LEN],
}

impl Default for Table {
    fn default() -> Self {
        Self {
            registers: std::array::from_fn(|address| address as u16),
            coils: [false; LEN],
        }
    }
}

impl Handler for Table {
    fn serves(&self, function: Function) -> bool {
        matches!(
            function,
            Function::READ_COILS
                | Function::READ_DISCRETE_INPUTS
                | Function::READ_HOLDING_REGISTERS
                | Function::READ_INPUT_REGISTERS
                | Function::WRITE_SINGLE_COIL
                | Function::WRITE_SINGLE_REGISTER
                | Function::WRITE_MULTIPLE_COILS
                | Function::WRITE_MULTIPLE_REGISTERS
                | Function::MASK_WRITE_REGISTER
                | Function::READ_WRITE_MULTIPLE_REGISTERS
        )
    }

    fn read_coils(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.coils)
    }

    fn read_discrete_inputs(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.fill_with(|address| Ok(address % 3 == 0))
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.registers)
    }

    fn check_holding_read(&mut self, start: u16, count: u16) -> Result<(), Exception> {
        let end = usize::from(start) + usize::from(count);
        if end > self.registers.len() {
            return Err(Exception::ILLEGAL_DATA_ADDRESS);
        }
        Ok(())
    }

    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.fill_with(Ok)
    }

    fn write_coils(&mut self, start: u16, values: Bits<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.coils, start)?)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.registers, start)?)
    }
}
