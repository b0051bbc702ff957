//! Ranges and units as labels and data sheets spell them.

use daqwire_format::{Range, Unit};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::common::{typed_spans, unknown_characters, with_inserted};

#[track_caller]
fn assert_spellings(range: Range, spellings: &[&str]) {
    for text in spellings {
        assert_eq!(text.parse(), Ok(range), "{text}");
    }
}

#[test]
fn a_symmetric_range_has_many_spellings() {
    let spellings = [
        "-10V~+10V",
        "−10 V … +10 V",
        "0-±10V",
        "0～±10Ｖ",
        "± 10 VDC",
        "-10 to +10 volts",
        "–10–10V",
    ];
    assert_spellings(Range::V_PM_10, &spellings);
}

#[test]
fn a_range_with_decimals_has_many_spellings() {
    let spellings = [
        "0-2,5V",
        "0—2，5 V",
        "0——2.5伏",
        "0 bis 2,5 V",
        "DC 0-2.50V",
        "0-2。5V",
        "0……2.5V",
    ];
    assert_spellings(Range::V_0_2P5, &spellings);
}

#[test]
fn a_current_loop_has_many_spellings() {
    let spellings = [
        "4mA-20mA",
        "4 ÷ 20 mA",
        "DC4～20mA",
        "４－２０ｍＡ",
        "4至20毫安",
        "4...20 mA DC",
        "4毫安到20mA",
        "4〜20㎃",
        "4\u{A0}-\u{A0}20\u{3000}mA",
        "直流4-20mA",
        "4-20mA(DC)",
        "(4-20)mA",
        "（4～20） mA",
        "DC(4~20)mA",
        "4 à 20 mA",
    ];
    assert_spellings(Range::MA_4_20, &spellings);
}

#[test]
fn a_thermocouple_has_many_spellings() {
    let spellings = ["k", "Typ K", "type\u{A0}K", "type K", "K-type", "K型", "Ｋ"];
    assert_spellings(Range::TYPE_K, &spellings);
}

#[test]
fn a_text_that_is_nearly_a_range_is_refused() {
    for text in [
        "4-20mA2",
        "4V-20mA",
        "4mA-20",
        "4-±20mA",
        "±-10V",
        "0-10 V AC",
        "0-100°CDC",
        "0-1 0V",
        "KK",
        "type",
    ] {
        assert!(text.parse::<Range>().is_err(), "{text}");
    }
}

#[test]
fn units_have_their_other_spellings() {
    for (text, unit) in [
        ("℃", Unit::Celsius),
        ("％", Unit::Percent),
        ("mVdc", Unit::Millivolt),
        ("Ohms", Unit::Ohm),
    ] {
        assert_eq!(text.parse(), Ok(unit));
    }
}

proptest! {
    #[test]
    fn a_range_is_read_as_it_was_meant_or_refused(
        span in typed_spans(),
        place: Index,
        unknown in unknown_characters(),
    ) {
        let meant = span.unit.parse().and_then(|unit| Range::new(span.low, span.high, unit));
        prop_assert_eq!(span.text.parse::<Range>().ok(), meant.ok());

        let mistyped = with_inserted(&span.text, place, unknown);
        prop_assert!(mistyped.parse::<Range>().is_err());
    }
}
