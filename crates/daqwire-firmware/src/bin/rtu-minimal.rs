//! The smallest Modbus RTU server: unit id 1 at 9600 baud, with 32 registers in an array.
//!
//! It serves functions 03, 04, 06 and 16 (0x10). The holding and the input registers are the same.
//!
//! To save flash, this image drives the `Server` itself rather than through a `Port`, leaves the
//! UART's errors to the CRC, and has no start-up code. `.ci/firmware` holds it to its budget.

#![no_std]
#![no_main]

use daqwire_firmware::{Clock, Uart, peripherals, start_crystal};
use daqwire_rtu::pdu::{Exception, Filled, Function, Handler, RegisterRead, Registers};
use daqwire_rtu::{Server, Timing};

const UNIT_ID: u8 = 1;
const REGISTER_COUNT: usize = 32;

/// 9600 baud, with the 10 bits to a character of 8N1. As a constant, it costs no division.
const TIMING: Timing = Timing::new(9600, 10);

/// The most bytes of RAM that the server may take.
const SERVER_RAM_BUDGET: usize = 332;

const _: () = assert!(
    size_of::<Server>() <= SERVER_RAM_BUDGET,
    "the protocol state has outgrown its budget"
);

struct Table([u16; REGISTER_COUNT]);

impl Handler for Table {
    /// With a plain `matches!` here, the compiler drops the code of every other function.
    fn serves(&self, function: Function) -> bool {
        matches!(
            function,
            Function::READ_HOLDING_REGISTERS
                | Function::READ_INPUT_REGISTERS
                | Function::WRITE_SINGLE_REGISTER
                | Function::WRITE_MULTIPLE_REGISTERS
        )
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.0)
    }

    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.0)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.0, start)?)
    }
}

/// The vector table after the stack pointer: the handlers of reset, NMI and hard fault. No other
/// exception is ever enabled, so the table can end there.
#[unsafe(no_mangle)]
#[unsafe(link_section = ".vectors")]
static VECTORS: [extern "C" fn() -> !; 3] = [reset, halt, halt];

extern "C" fn halt() -> ! {
    loop {
        core::hint::spin_loop();
    }
}

/// The processor starts here. The image has no statics to initialise, so `minimal.x` links it
/// without a run-time, and fails if one is added.
#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    let chip = peripherals();
    start_crystal(chip.CLOCK);
    let mut uart = Uart::start(chip.UART0, &chip.GPIO);
    let mut clock = Clock::start(chip.TIMER0);

    let mut server = Server::new(UNIT_ID, TIMING);
    let mut table = Table([0; REGISTER_COUNT]);

    // The server refuses a byte when it must answer a request first. The byte then waits here.
    let mut pending_byte = None;
    loop {
        if pending_byte.is_none() {
            pending_byte = uart.poll_byte();
        }

        let now = clock.now();
        // `filter` keeps the byte only if it is refused. An `if let` here takes 8 bytes more flash.
        let is_refused = |&byte: &u8| server.handle_bytes(now, &[byte]) == 0;
        pending_byte = pending_byte.filter(is_refused);

        if let Some(response) = server.poll_transmit(now, &mut table) {
            for &byte in response {
                uart.send_byte(byte);
            }
        }
    }
}
