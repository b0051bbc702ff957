//! A whole SYAD08A analog-input module on the UART, in ASCII and Modbus RTU, with its settings in
//! flash. Hold button A at reset for configuration mode.

#![no_std]
#![no_main]

use core::borrow::Borrow;

use daqwire_embedded::device::{Device, Mode, Sample, SerialSide};
use daqwire_embedded::model::format::Value;
use daqwire_embedded::model::{Model, RangeOption, models};
use daqwire_embedded::{Board, Instant, ModuleBoard, Port};
use daqwire_firmware::{Clock, Flash, Pins, Uart, peripherals, set_baud, start_crystal};

/// The model as a type. Unlike with a `&Model`, the compiler then knows the model, and leaves out
/// the code for every feature that the model lacks.
struct Syad08a;

impl Borrow<Model> for Syad08a {
    fn borrow(&self) -> &Model {
        &models::SYAD08A
    }
}

/// The board around the UART. Replace this with your own hardware.
struct Microbit {
    clock: Clock,
    pins: Pins,
    flash: Flash,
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

impl ModuleBoard for Microbit {
    /// A real converter goes here. The emulator has none, so channel n carries a steady 4 + 2n mA.
    fn sample(&mut self, channel: u8, _range: &RangeOption) -> Sample {
        let milliamps = 4 + 2 * i32::from(channel);
        Sample::Signal(Value::from(milliamps))
    }

    fn store(&mut self, settings: &[u8]) -> bool {
        self.flash.store(settings)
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
        flash: Flash::new(chip.NVMC),
    };
    let mut port = Port::new(uart, board);

    let mut device = Device::new(Syad08a);
    let mut serial = SerialSide::new();
    let mode = if port.board.pins.is_config_grounded() {
        Mode::Config
    } else {
        Mode::Normal
    };

    loop {
        // A new chip has nothing stored, and the device then starts from its factory settings.
        device.restore(port.board.flash.load(), mode).ok();

        // Only a failed store ends this loop. The device then goes back to what is still stored.
        while port.serve(&mut device, &mut serial).is_ok() {}
    }
}
