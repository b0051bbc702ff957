//! Setting, reading and clearing an alarm.

use daqwire_host::model::ascii::AlarmMode;
use daqwire_host::model::format::Value;
use daqwire_host::model::models::ISO_4011_A;
use daqwire_host::{AlarmChange, ErrorKind, Module};

use crate::common::{Line, Rig, error_kind};

const HIGH_ALARM: u8 = 0b10;

fn latch_above_50() -> AlarmChange {
    AlarmChange::new()
        .with_high(Value::from(50))
        .with_mode(AlarmMode::Latching)
}

#[test]
fn a_latching_alarm_stays_on_until_it_is_cleared() {
    let mut line = Line::new(Rig::of(&ISO_4011_A));
    let module = Module::at(0);

    line.peer.signals[0] = Value::from(60);
    let alarm = line.run(module.set_alarm(latch_above_50())).unwrap();
    assert_eq!(alarm.mode, AlarmMode::Latching);
    assert_eq!(alarm.outputs, HIGH_ALARM);
    assert_eq!(alarm.high, Value::from(50));
    assert_eq!(alarm.low, Value::from(-100));

    line.peer.signals[0] = Value::ZERO;
    assert_eq!(line.run(module.alarm()).unwrap().outputs, HIGH_ALARM);

    line.run(module.clear_alarm()).unwrap();
    assert_eq!(line.run(module.alarm()).unwrap().outputs, 0);
}

#[test]
fn a_change_that_makes_no_sense_is_a_usage_error() {
    let mut line = Line::new(Rig::of(&ISO_4011_A));
    let module = Module::at(0);
    line.run(module.set_alarm(latch_above_50())).unwrap();

    let outputs_while_enabled = AlarmChange::new().with_outputs(1);
    let low_above_high = AlarmChange::new().with_low(Value::from(51));
    let six_digits = AlarmChange::new().with_high(Value::new(123_456, 3));
    for change in [outputs_while_enabled, low_above_high, six_digits] {
        let result = line.run(module.set_alarm(change));
        assert_eq!(error_kind(result), ErrorKind::Usage, "{change:?}");
    }
}
