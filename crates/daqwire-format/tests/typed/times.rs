//! Typed lengths of time.

use std::time::Duration;

use daqwire_format::typed::{Error, duration};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::common::{unknown_characters, with_inserted};

/// Some spellings of units, with their length in milliseconds.
const UNITS: &[(&str, u64)] = &[
    ("", 1),
    ("ms", 1),
    (" s", 1000),
    ("sec", 1000),
    ("min", 60_000),
    ("H", 3_600_000),
];

/// Reads a time in which a bare number counts milliseconds.
fn read_time(text: &str) -> Result<Duration, Error> {
    duration(text, Duration::from_millis(1))
}

#[test]
fn times_are_read_in_any_unit() {
    for (text, micros) in [
        ("250", 250_000),
        ("1s", 1_000_000),
        ("500ms", 500_000),
        ("0,5 S", 500_000),
        ("2min", 120_000_000),
        ("1h 30m", 5_400_000_000),
        ("1d", 86_400_000_000),
        ("750µs", 750),
        ("２秒", 2_000_000),
        ("0", 0),
    ] {
        assert_eq!(read_time(text), Ok(Duration::from_micros(micros)), "{text}");
    }
}

#[test]
fn a_text_that_is_no_clear_time_is_refused() {
    for text in [
        "",
        "s",
        "-1s",
        "1 parsec",
        "1s 30",
        "30s 1min",
        "1s 1s",
        "1s-5ms",
        "1:30",
        "1 000",
        "9000000000d",
    ] {
        assert!(read_time(text).is_err(), "{text}");
    }
    assert_eq!(read_time("1:30"), Err(Error::Character(':')));
    assert_eq!(read_time("30s 1min"), Err(Error::UnitOrder));
}

proptest! {
    #[test]
    fn a_time_is_read_as_it_was_meant_or_refused(
        tenths in 0..100_000u64,
        point in select(&[".", ","][..]),
        (unit, unit_millis) in select(UNITS),
        place: Index,
        unknown in unknown_characters(),
    ) {
        let text = format!("{}{point}{}{unit}", tenths / 10, tenths % 10);
        let meant = Duration::from_micros(tenths * unit_millis * 100);
        prop_assert_eq!(read_time(&text), Ok(meant));

        let mistyped = with_inserted(&text, place, unknown);
        prop_assert!(read_time(&mistyped).is_err());
    }
}
