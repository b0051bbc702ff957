//! Calibrating, and reading the calibration back.

use daqwire_host::CalibrationStep::{Gain, Offset};
use daqwire_host::model::format::Value;
use daqwire_host::model::models::{ISO_4011, SYAD08A};
use daqwire_host::{Error, Module};

use crate::common::{Line, Rig};
use crate::over_tcp;

#[test]
fn calibration_uses_each_models_command() {
    for (model, address, channel, command) in [(&SYAD08A, 1, 5, "$0115"), (&ISO_4011, 0, 0, "$001")]
    {
        let mut line = Line::new(Rig::of(model));
        let module = Module::at(address);

        line.run(module.calibrate(channel, Offset)).unwrap();
        assert_eq!(line.lines_sent().last().unwrap(), command);

        // The signal is still zero, which is far from the reference for the gain.
        let result = line.run(module.calibrate(channel, Gain));
        assert_eq!(result, Err(Error::Refused { address }));
    }
}

#[test]
fn over_tcp_a_gain_is_calibrated_and_read_back() {
    let (mut line, module) = over_tcp();

    // The reference is 24 mA, which is 1.25 times this signal.
    line.peer.signals[3] = Value::new(192, 1);
    line.run(module.calibrate(3, Gain)).unwrap();

    let coefficients = line.run(module.coefficients(3)).unwrap();
    assert_eq!(coefficients.gain, Value::new(125, 2));
}
