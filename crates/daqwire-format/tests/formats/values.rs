//! Printing, parsing and converting a `Value`.

use daqwire_format::{Error, Value};
use proptest::prelude::*;

use crate::common::value;

#[test]
fn a_precision_rounds_halves_away_from_zero() {
    assert_eq!(format!("{:>8.2}", value("-1.005")), "   -1.01");
    assert_eq!(format!("{:.0}", value("2.5")), "3");
}

#[test]
fn a_value_that_rounds_to_zero_has_no_minus_sign() {
    assert_eq!(format!("{:.1}", value("-0.04")), "0.0");
}

#[test]
fn without_a_precision_a_value_prints_exactly() {
    assert_eq!(format!("{:+}", value(".5")), "+0.5");

    let lowest = Value::from_nanos(i64::MIN);
    assert_eq!(lowest.to_string(), "-9223372036.854775808");
}

#[test]
fn parsing_takes_zeros_past_the_ninth_decimal() {
    assert_eq!(value("1.0000000000"), Value::from(1));
}

#[test]
fn new_drops_digits_past_the_ninth_decimal() {
    assert_eq!(Value::new(25, 10), Value::from_nanos(2));
}

#[test]
fn text_that_is_no_exact_plain_number_is_refused() {
    for text in [
        "",
        "-",
        ".",
        "1e3",
        "1,5",
        "1.0000000001",
        "9999999999",
        "--1",
        "1.2.3",
    ] {
        assert_eq!(text.parse::<Value>(), Err(Error::Number), "{text}");
    }
}

#[test]
fn values_convert_from_and_to_floats() {
    assert_eq!(Value::from_f64(0.3), Some(value("0.3")));
    assert_eq!(Value::from_f64(-0.3), Some(value("-0.3")));
    assert_eq!(Value::from_f64(f64::NAN), None);
    assert_eq!(Value::from_f64(1e10), None);

    assert_eq!(value("-2.5").to_f32(), -2.5);
    assert_eq!(f64::from(Value::new(-125, 2)), -1.25);
}

proptest! {
    #[test]
    fn a_printed_value_parses_back(nanos in -i64::MAX..) {
        let text = Value::from_nanos(nanos).to_string();
        prop_assert_eq!(value(&text).nanos(), nanos);
    }
}
