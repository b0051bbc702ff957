//! A host (master) that reads an SYAD08A at address 1, on the range 4-20 mA, ten times a second.

#![no_std]
#![no_main]

use core::sync::atomic::{AtomicI32, Ordering};

use daqwire_embedded::host::{Host, Link, Module, Options, Readings};
use daqwire_embedded::model::format::Range;
use daqwire_embedded::model::models;
use daqwire_embedded::{Board, Instant, Port};
use daqwire_firmware::{Clock, Pins, Uart, peripherals, set_baud, start_crystal};

const POLL_INTERVAL_MICROS: u32 = 100_000;
const CHANNELS: usize = 8;

/// Stands for a channel without a measurement: its read failed, or it is off or out of range.
const NO_VALUE: i32 = i32::MIN;

/// A `Value` counts billionths of its unit, which here is the milliamp.
const NANOS_PER_MICROAMP: i64 = 1_000_000;

/// The latest measurement of each channel, for the rest of the firmware or a debugger. The emulator
/// test finds it by this name.
#[unsafe(no_mangle)]
#[used]
static MICROAMPS: [AtomicI32; CHANNELS] = [const { AtomicI32::new(NO_VALUE) }; CHANNELS];

/// The board around the UART. Replace this with your own hardware.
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
    let mut port = Port::new(uart, board);

    let mut host = Host::new(Link::serial(9600), Options::new());
    let module = Module::of(&models::SYAD08A).with_range(Range::MA_4_20);

    loop {
        let next_poll = port.board.now().after_micros(POLL_INTERVAL_MICROS);

        let result = port.run(&mut host, module.read());
        let readings = result.as_ref().ok();
        for (channel, slot) in MICROAMPS.iter().enumerate() {
            let microamps = microamps(readings, channel).unwrap_or(NO_VALUE);
            slot.store(microamps, Ordering::Relaxed);
        }

        while port.board.now() < next_poll {}
    }
}

/// Returns the current on `channel`, if the read succeeded and the channel has a measurement.
fn microamps(readings: Option<&Readings>, channel: usize) -> Option<i32> {
    let milliamps = readings?.get(channel)?.value()?;
    Some((milliamps.nanos() / NANOS_PER_MICROAMP) as i32)
}
