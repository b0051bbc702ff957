//! Tests signals, actions and faults as people type them. A text is read as it was meant or is
//! refused, and no character of it is silently dropped.

use std::time::Duration;

use daqwire::{Unit, Value};
use daqwire_sim::{Action, Fault, Signal};
use proptest::prelude::*;
use proptest::sample::{Index, select};

const DECIMAL_POINTS: &[&str] = &[".", ",", "，"];
const UNIT_SPELLINGS: &[(Unit, &str)] = &[
    (Unit::Milliamp, "mA"),
    (Unit::Volt, " V"),
    (Unit::Celsius, "℃"),
    (Unit::Percent, "％"),
];
/// A level stands alone, or is the second level of a wave.
const WAVE_PREFIXES: &[&str] = &["", "sine:0:", "noise:-1V:"];
/// None of these has a meaning anywhere in a signal.
const STRAY_CHARACTERS: &[char] = &['_', '#', '·', '’', 'q', '\u{200B}', '½', '٥'];

#[track_caller]
fn signal(text: &str) -> Signal {
    text.parse().expect(text)
}

#[track_caller]
fn action(text: &str) -> Action {
    text.parse().expect(text)
}

#[track_caller]
fn fault(text: &str) -> Fault {
    text.parse().expect(text)
}

#[test]
fn a_wave_takes_a_span_and_any_spelling_of_its_period() {
    for text in [
        "sine:4-20mA:2min",
        "Sine：4～20 mA：120",
        "sine:4,0mA:20毫安:120000ms",
        "sine:4mA..20mA:1.2e2",
    ] {
        assert_eq!(signal(text), signal("sine:4mA:20mA:120s"));
    }
    assert_eq!(signal("ramp:±5V"), signal("ramp:-5V:5V"));
}

#[test]
fn a_level_may_have_a_point_without_decimals() {
    assert_eq!(signal("5.V"), Signal::steady(Value::from(5), Unit::Volt));
}

#[test]
fn malformed_signals_are_refused() {
    for text in ["", "4 furlongs", "sine:1", "sine:1:2:0s"] {
        assert!(text.parse::<Signal>().is_err(), "{text}");
    }
}

#[test]
fn a_space_may_stand_before_a_unit_but_not_inside_a_number() {
    assert_eq!(action("input 0 12 mA"), action("input 0 12mA"));
    assert_eq!(
        action("cjc 24,9 °C"),
        Action::ColdJunction(Value::new(249, 1))
    );

    assert!("input 0 1 2mA".parse::<Action>().is_err());
    assert!("cjc 2 5".parse::<Action>().is_err());
}

#[test]
fn a_fault_takes_any_spelling_of_its_time_and_rate() {
    for text in ["delay=90000:0.25", "delay=1,5min:25%", "DELAY=90 s:0,25"] {
        assert_eq!(fault(text), Fault::Delay(Duration::from_secs(90), 0.25));
    }
    assert_eq!(
        fault("delay=20:5%"),
        Fault::Delay(Duration::from_millis(20), 0.05)
    );
}

#[test]
fn malformed_faults_are_refused() {
    for text in ["junk=2", "echo=1", "delay=x", "fog"] {
        assert!(text.parse::<Fault>().is_err(), "{text}");
    }
}

proptest! {
    #[test]
    fn a_signal_is_read_as_it_was_meant_or_refused(
        hundredths in -99_999..99_999i32,
        point in select(DECIMAL_POINTS),
        (unit, spelling) in select(UNIT_SPELLINGS),
        wave in select(WAVE_PREFIXES),
        position: Index,
        stray in select(STRAY_CHARACTERS),
    ) {
        let value = Value::new(hundredths, 2);
        let number = value.to_string().replace('.', point);
        let text = format!("{wave}{number}{spelling}");
        let meant = match wave {
            "" => Signal::steady(value, unit),
            _ => signal(&format!("{wave}{value}{unit}")),
        };
        prop_assert_eq!(signal(&text), meant);

        // With a stray character anywhere in it, the same text is refused.
        let mut characters: Vec<char> = text.chars().collect();
        characters.insert(position.index(characters.len() + 1), stray);
        prop_assert!(String::from_iter(characters).parse::<Signal>().is_err());
    }
}
