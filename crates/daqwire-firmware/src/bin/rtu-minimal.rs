//! A Modbus RTU server of functions 03, 04, 06 and 10 hex over an array, at address 1 and 9600 baud.

#![no_std]
#![no_main]

use daqwire_firmware::{Clock, Uart, peripherals, start_crystal};
use daqwire_rtu::pdu::{Exception, Filled, Function, Handler, RegisterRead, Registers};
use daqwire_rtu::{Server, Timing};

const _: () = assert!(
    size_of::<Server>() <= 332,
    "the protocol state has outgrown its budget"
);

struct Table([u16; 32]);

impl Handler for Table {
    fn serves(&self, function: Function) -> bool {
        matches!(function.0, 0x03 | 0x04 | 0x06 | 0x10)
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

/// The vector table after the stack pointer: reset, NMI and hard fault. No other exception is ever enabled.
///
/// This image has no statics to initialise, so it needs no start-up code: `minimal.x` links it without a run-time.
#[unsafe(no_mangle)]
#[unsafe(link_section = ".vectors")]
static VECTORS: [extern "C" fn() -> !; 3] = [reset, halt, halt];

extern "C" fn halt() -> ! {
    loop {
        core::hint::spin_loop();
    }
}

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    let chip = peripherals();
    start_crystal(chip.CLOCK);
    let mut uart = Uart::start(chip.UART0, &chip.GPIO);
    let mut clock = Clock::start(chip.TIMER0);
    let (mut server, mut table) = (
        Server::new(1, const { Timing::new(9600, 10) }),
        Table([0; 32]),
    );
    let mut received = None;
    loop {
        received = received.or_else(|| uart.poll_byte());
        let now = clock.now();
        received = received.filter(|&byte| server.handle_bytes(now, &[byte]) == 0);
        if let Some(response) = server.poll_transmit(now, &mut table) {
            response.iter().for_each(|&byte| uart.send_byte(byte));
        }
    }
}
