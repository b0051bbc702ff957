//! Signals and faults as people type them: read as meant or refused, with no character dropped.

use std::time::Duration;

use daqwire::{Unit, Value};
use daqwire_sim::{Action, Fault, Signal};
use proptest::prelude::*;
use proptest::sample::{Index, select};

#[test]
fn a_wave_takes_a_span_and_any_time() {
    let plain: Signal = "sine:4mA:20mA:120s".parse().unwrap();
    for text in [
        "sine:4-20mA:2min",
        "Sine：4～20 mA：120",
        "sine:4,0mA:20毫安:120000ms",
        "sine:4mA..20mA:1.2e2",
    ] {
        assert_eq!(text.parse::<Signal>().expect(text), plain);
    }
    assert_eq!(
        "ramp:±5V".parse::<Signal>().unwrap(),
        "ramp:-5V:5V".parse().unwrap()
    );
    assert_eq!(
        "5.V".parse::<Signal>().unwrap(),
        Signal::steady(Value::from(5), Unit::Volt)
    );
}

#[test]
fn a_space_inside_a_number_is_not_dropped() {
    assert!("input 0 1 2mA".parse::<Action>().is_err());
    assert!("cjc 2 5".parse::<Action>().is_err());
    assert_eq!(
        "input 0 12 mA".parse::<Action>().unwrap(),
        "input 0 12mA".parse().unwrap()
    );
    assert_eq!(
        "cjc 24,9 °C".parse::<Action>().unwrap(),
        Action::ColdJunction(Value::new(249, 1))
    );
}

#[test]
fn a_fault_takes_any_time_and_rate() {
    let expected = Fault::Delay(Duration::from_secs(90), 0.25);
    for text in ["delay=90000:0.25", "delay=1,5min:25%", "DELAY=90 s:0,25"] {
        assert_eq!(text.parse::<Fault>().expect(text), expected);
    }
}

proptest! {
    #[test]
    fn a_signal_is_read_as_it_was_meant_or_refused(
        hundredths in -99_999..99_999i32,
        point in select(&[".", ",", "，"][..]),
        (unit, symbol) in select(&[(Unit::Milliamp, "mA"), (Unit::Volt, " V"), (Unit::Celsius, "℃"), (Unit::Percent, "％")][..]),
        wave in select(&["", "sine:0:", "noise:-1V:"][..]),
        place: Index,
        stranger in select(&['_', '#', '·', '’', 'q', '\u{200B}', '½', '٥'][..]),
    ) {
        let value = Value::new(hundredths, 2);
        let text = format!("{wave}{}{symbol}", value.to_string().replace('.', point));
        let meant = match wave {
            "" => Signal::steady(value, unit),
            _ => format!("{wave}{value}{unit}").parse().unwrap(),
        };
        prop_assert_eq!(text.parse::<Signal>().unwrap(), meant);

        let mut characters: Vec<_> = text.chars().collect();
        characters.insert(place.index(characters.len() + 1), stranger);
        prop_assert!(String::from_iter(characters).parse::<Signal>().is_err());
    }
}
