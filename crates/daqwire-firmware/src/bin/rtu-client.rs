//! The smallest Modbus RTU client (master), at 9600 baud, with the default timeout and retries.
//!
//! Over and over, it uses functions 03, 04, 06 and 16 (0x10) on the device at unit id 1:
//!
//! 1. It reads input registers 0 to 3, and writes them to holding registers 8 to 11.
//! 2. It reads holding register 16, and writes it back greater by one.
//!
//! A write is left out if the read before it has failed. Like `rtu-minimal`, this image has no start-up
//! code. `.ci/firmware` holds it to its budget.

#![no_std]
#![no_main]

use core::time::Duration;

use daqwire_embedded::host::small::{Host, Node, NodeOperation, Rtu};
use daqwire_embedded::host::{Options, Output, Timing};
use daqwire_firmware::{Clock, Uart, peripherals, start_crystal};

const DEVICE: Node = Node::new(1);
const INPUTS_START: u16 = 0;
const COPY_START: u16 = 8;
const COUNTER: u16 = 16;

const OPTIONS: Options = Options::new().with_pause(Duration::from_millis(20));

/// 9600 baud, with the 10 bits to a character of 8N1. As a constant, it costs no division.
const TIMING: Timing = Timing::new(9600, 10);

struct Client {
    uart: Uart,
    clock: Clock,
    host: Host<Rtu>,
}

impl Client {
    /// Runs `operation` to its end, with its retries, and returns whether it has succeeded.
    fn run(&mut self, operation: NodeOperation<'_>) -> bool {
        let mut task = self.host.start(operation);
        loop {
            let now = self.clock.now();
            match self.host.poll_output(&mut task, now) {
                Output::Transmit(request) => {
                    request.iter().for_each(|&byte| self.uart.send_byte(byte))
                }
                Output::Done(result) => return result.is_ok(),
                _ => {
                    if let Some(byte) = self.uart.poll_byte() {
                        self.host.handle_bytes(now, &[byte]);
                    }
                }
            }
        }
    }
}

/// The vector table after the stack pointer, as in `rtu-minimal`.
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
    let uart = Uart::start(chip.UART0, &chip.GPIO);
    let mut client = Client {
        uart,
        clock: Clock::start(chip.TIMER0),
        host: Host::rtu(TIMING, OPTIONS),
    };

    loop {
        let mut inputs = [0; 4];
        if client.run(DEVICE.read_input_registers(INPUTS_START, &mut inputs)) {
            client.run(DEVICE.write_multiple_registers(COPY_START, &inputs));
        }

        let mut counter = [0];
        if client.run(DEVICE.read_holding_registers(COUNTER, &mut counter)) {
            client.run(DEVICE.write_single_register(COUNTER, counter[0].wrapping_add(1)));
        }
    }
}
