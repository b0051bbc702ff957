//! The host's side: reads a SYAD08A on 4-20 mA at address 1, ten times a second.

#![no_std]
#![no_main]

use core::sync::atomic::{AtomicI32, Ordering};

use daqwire_embedded::host::{Host, Link, Module, Options};
use daqwire_embedded::model::{format::Range, models};
use daqwire_embedded::{Board, Instant, Port};
use daqwire_firmware::{Clock, Pins, Uart, peripherals, set_baud, start_crystal};

const NO_VALUE: i32 = i32::MIN;

/// The latest measurements, for the rest of the firmware or a debugger.
#[unsafe(no_mangle)]
#[used]
static MICROAMPS: [AtomicI32; 8] = [const { AtomicI32::new(NO_VALUE) }; 8];

struct Microbit {
    clock: Clock,
    pins: Pins,
}

impl Board for Microbit {
    fn now(&mut self) -> Instant {
        self.clock.now()
    }

    fn set_baud(&mut self, baud: u32) {
        set_baud(baud);
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.pins.set_driver_enable(on);
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let chip = peripherals();
    start_crystal(chip.CLOCK);
    let uart = Uart::start(chip.UART0, &chip.GPIO);
    let board = Microbit {
        pins: Pins::start(chip.GPIO),
        clock: Clock::start(chip.TIMER0),
    };
    let (mut port, mut host) = (
        Port::new(uart, board),
        Host::new(Link::serial(9600), Options::new()),
    );
    let module = Module::of(&models::SYAD08A).with_range(Range::MA_4_20);
    loop {
        let next = port.board.now().after_micros(100_000);
        let readings = port.run(&mut host, module.read());
        for (channel, slot) in MICROAMPS.iter().enumerate() {
            let value = readings
                .as_ref()
                .ok()
                .and_then(|readings| readings.get(channel)?.value());
            slot.store(
                value.map_or(NO_VALUE, |milliamps| (milliamps.nanos() / 1_000_000) as i32),
                Ordering::Relaxed,
            );
        }
        while port.board.now() < next {}
    }
}
