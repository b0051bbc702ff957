//! Modules that do not answer for some seconds after a change of settings or a calibration.

use daqwire_device::Mode;
use daqwire_host::model::models::{ADAM_4017, AI_140_16};
use daqwire_host::{CalibrationStep, Config, Error, Instant, Module};

use crate::common::{Line, Peer, Pieces, Rig};

const TO_ADDRESS_5: Config = Config::new().with_address(5);

/// A module that is deaf for `millis` after each request that starts with `trigger`.
struct DeafAfter {
    rig: Rig,
    trigger: &'static [u8],
    millis: u32,
    deaf_until: Instant,
}

impl Peer for DeafAfter {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces {
        if now < self.deaf_until {
            return Vec::new();
        }
        if request.starts_with(self.trigger) {
            self.deaf_until = now.after_micros(1000 * self.millis);
        }
        self.rig.answer(now, request)
    }
}

fn deaf_after(rig: Rig, trigger: &'static [u8], millis: u32) -> Line<DeafAfter> {
    Line::new(DeafAfter {
        rig,
        trigger,
        millis,
        deaf_until: Instant::default(),
    })
}

#[test]
fn a_module_is_waited_for_after_a_change_in_ascii() {
    for mode in [Mode::Normal, Mode::Config] {
        let rig = Rig::new(&ADAM_4017, mode, |settings| settings);
        let module = Module::of(&ADAM_4017).with_address(rig.device.address());
        let mut line = deaf_after(rig, b"%", 7000);

        let configured = line.run(module.configure(TO_ADDRESS_5)).unwrap();

        assert_eq!(configured.config.address(), Some(5));
    }
}

#[test]
fn a_module_is_waited_for_after_a_calibration() {
    let mut line = deaf_after(Rig::of(&ADAM_4017), b"$011", 7000);
    let module = Module::of(&ADAM_4017);

    let calibration = module.calibrate(0, CalibrationStep::Offset);
    line.run(calibration).unwrap();

    assert!(line.run(module.read()).is_ok());
}

#[test]
fn a_module_is_waited_for_after_a_change_over_rtu() {
    let write_to_address_1 = b"\x01\x06";
    let mut line = deaf_after(Rig::of(&AI_140_16), write_to_address_1, 3000);

    let result = line.run(Module::of(&AI_140_16).configure(TO_ADDRESS_5));

    assert!(result.is_ok());
}

#[test]
fn the_wait_has_an_end() {
    let mut line = deaf_after(Rig::of(&ADAM_4017), b"%", 60_000);

    let result = line.run(Module::of(&ADAM_4017).configure(TO_ADDRESS_5));

    assert_eq!(result, Err(Error::NoReply { address: 5 }));
    assert!(line.now < Instant::from_micros(11_000_000));
}
