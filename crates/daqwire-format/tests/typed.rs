//! The readers of typed text: each reads a text as it was meant or refuses it, and drops no character.

use std::time::Duration;

use daqwire_format::typed::{Error, Quantity, Span, duration, number};
use daqwire_format::{Range, Unit, Value};
use proptest::prelude::*;
use proptest::sample::{Index, select};

const MILLISECOND: Duration = Duration::from_millis(1);

fn value(text: &str) -> Value {
    text.parse().unwrap()
}

fn full_width(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_ascii_graphic() {
                char::from_u32(c as u32 + 0xFEE0).unwrap()
            } else {
                c
            }
        })
        .collect()
}

#[test]
fn ranges_are_read_as_labels_and_data_sheets_spell_them() {
    for (range, spellings) in [
        (
            Range::V_PM_10,
            &[
                "-10V~+10V",
                "−10 V … +10 V",
                "0-±10V",
                "0～±10Ｖ",
                "± 10 VDC",
                "-10 to +10 volts",
                "–10–10V",
            ][..],
        ),
        (
            Range::V_0_2P5,
            &[
                "0-2,5V",
                "0—2，5 V",
                "0——2.5伏",
                "0 bis 2,5 V",
                "DC 0-2.50V",
                "0-2。5V",
                "0……2.5V",
            ],
        ),
        (
            Range::MA_4_20,
            &[
                "4mA-20mA",
                "4 ÷ 20 mA",
                "DC4～20mA",
                "４－２０ｍＡ",
                "4至20毫安",
                "4...20 mA DC",
                "4毫安到20mA",
            ],
        ),
        (
            Range::MA_4_20,
            &[
                "4〜20㎃",
                "4\u{A0}-\u{A0}20\u{3000}mA",
                "直流4-20mA",
                "4-20mA(DC)",
            ],
        ),
        (
            Range::MA_4_20,
            &["(4-20)mA", "（4～20） mA", "DC(4~20)mA", "4 à 20 mA"],
        ),
        (
            Range::TYPE_K,
            &["k", "Typ K", "type\u{A0}K", "type K", "K-type", "K型", "Ｋ"],
        ),
    ] {
        for text in spellings {
            assert_eq!(text.parse(), Ok(range), "{text}");
        }
    }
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

#[test]
fn a_comma_is_a_decimal_one_unless_it_could_mark_thousands() {
    for (text, expected) in [
        ("2,5", "2.5"),
        ("0,125", "0.125"),
        ("1234,567", "1234.567"),
        ("1,0625", "1.0625"),
        (",5", "0.5"),
    ] {
        assert_eq!(number(text), Ok(value(expected)));
    }
    for text in ["1,600", "999,000", "-10，000"] {
        assert_eq!(number(text), Err(Error::AmbiguousComma));
    }
    assert_eq!(number("1.600"), Ok(value("1.6")));
}

#[test]
fn a_number_that_does_not_fit_is_refused_and_not_rounded() {
    assert_eq!(number("0.0000000010"), Ok(Value::from_nanos(1)));
    assert_eq!(
        [number("0.0000000001"), number("9300000000")],
        [Err(Error::Precision); 2]
    );
    assert_eq!([number(""), number("-")], [Err(Error::Incomplete); 2]);
    assert_eq!(number("12 V"), Err(Error::Character('V')));
}

#[test]
fn the_rest_of_a_number_is_never_taken_for_a_unit() {
    for (text, culprit) in [
        ("2·5 bar", '·'),
        ("2、5 bar", '、'),
        ("10’000 l/h", '’'),
        ("10'000", '\''),
        ("1 000 Pa", '0'),
        ("2 1/2 in", '1'),
        ("2 10", '1'),
        ("2½ in", '½'),
        ("1.5.2", '.'),
        ("2, bar", ','),
        ("2.5.bar", '.'),
        ("1e3 Pa", 'e'),
        ("1E-3 Pa", 'E'),
        ("1O bar", 'O'),
        ("4k7", 'k'),
        ("2点5", '点'),
        ("9a.3V", 'a'),
        ("1\u{200B}0 bar", '\u{200B}'),
        ("10 - 20 bar", '-'),
    ] {
        assert_eq!(
            Quantity::parse(text),
            Err(Error::Character(culprit)),
            "{text}"
        );
    }
    assert_eq!(
        Error::Character('，').to_string(),
        "the character '，' (U+FF0C) is out of place"
    );

    for text in [
        "1/min",
        "m3/h",
        "×10³ Pa",
        "(0.1 bar)",
        "eV",
        "O2",
        "K2",
        "\"H2O",
        "/min",
    ] {
        assert_eq!(
            Quantity::parse(&format!("2 {text}")),
            Ok(Quantity {
                value: value("2"),
                unit: text
            })
        );
    }
    for text in ["Ohm", "kPa", "m3/h", "V"] {
        assert_eq!(
            Quantity::parse(&format!("2{text}")),
            Ok(Quantity {
                value: value("2"),
                unit: text
            })
        );
    }
}

#[test]
fn the_ends_of_a_span_have_one_unit() {
    assert_eq!(
        Span::parse("0m3/h~5m3/h"),
        Ok(Span {
            low: value("0"),
            high: value("5"),
            unit: "m3/h"
        })
    );
    assert_eq!(
        Span::parse("-40--.5"),
        Ok(Span {
            low: value("-40"),
            high: value("-0.5"),
            unit: ""
        })
    );
    assert_eq!(
        Span::parse("-100kPa~0"),
        Ok(Span {
            low: value("-100"),
            high: value("0"),
            unit: "kPa"
        })
    );
    assert_eq!(
        [Span::parse("(0-5V)A"), Span::parse("(0-1)0 bar")],
        ['V', '0'].map(|culprit| Err(Error::Character(culprit)))
    );
    assert_eq!(Span::parse("500mbar-2bar"), Err(Error::MixedUnits));
    assert_eq!(Span::parse("-100_~0"), Err(Error::Character('_')));
    assert_eq!(Span::parse("0x-5"), Err(Error::Character('x')));
    assert_eq!(Span::parse("10"), Err(Error::Incomplete));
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
        assert_eq!(
            duration(text, MILLISECOND),
            Ok(Duration::from_micros(micros)),
            "{text}"
        );
    }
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
        assert!(duration(text, MILLISECOND).is_err(), "{text}");
    }
    assert_eq!(duration("1:30", MILLISECOND), Err(Error::Character(':')));
    assert_eq!(duration("30s 1min", MILLISECOND), Err(Error::UnitOrder));
}

/// A number in hundredths, and a spelling of it.
fn numbers() -> impl Strategy<Value = (Value, String)> {
    (
        -99_999..99_999i32,
        select(&[".", ",", "，"][..]),
        select(&["-", "−", "－"][..]),
    )
        .prop_map(|(hundredths, point, minus)| {
            let value = Value::new(hundredths, 2);
            (
                value,
                value.to_string().replace('.', point).replace('-', minus),
            )
        })
}

/// The ends and the unit of a span, and a spelling of it.
fn spans() -> impl Strategy<Value = (Value, Value, &'static str, String)> {
    let marks = select(&["-", " - ", "~", "～", "..", "...", " … ", " to ", "–", "至"][..]);
    let units = select(&["V", "mA", "bar", "°C", "MPa", "m3/h", "%", "毫米"][..]);
    (
        numbers(),
        numbers(),
        marks,
        units,
        select(&["", " "][..]),
        any::<bool>(),
    )
        .prop_map(|(low, high, mark, unit, space, repeats_unit)| {
            let low_unit = if repeats_unit {
                format!("{space}{unit}")
            } else {
                String::new()
            };
            (
                low.0,
                high.0,
                unit,
                format!("{}{low_unit}{mark}{}{space}{unit}", low.1, high.1),
            )
        })
}

/// Anything but what the readers know: no digit, sign, point, space, or part of a mark between ends or of a unit.
fn strange_characters() -> impl Strategy<Value = char> {
    let look_alikes = select(
        &[
            '_', '/', '#', ';', '·', '’', '\u{200B}', '\u{AD}', '、', '½', '²', '٥', '$', '\0',
        ][..],
    );
    prop_oneof![look_alikes, prop::char::range('\u{2460}', '\u{27BF}')]
}

fn with_inserted(text: &str, place: Index, stranger: char) -> String {
    let mut characters: Vec<_> = text.chars().collect();
    characters.insert(place.index(characters.len() + 1), stranger);
    characters.into_iter().collect()
}

proptest! {
    #[test]
    fn a_span_is_read_as_it_was_meant((low, high, unit, text) in spans()) {
        prop_assert_eq!(Span::parse(&text), Ok(Span { low, high, unit }));

        let (text, unit) = (full_width(&text), full_width(unit));
        prop_assert_eq!(Span::parse(&text), Ok(Span { low, high, unit: &unit }));
    }

    #[test]
    fn a_strange_character_in_a_span_is_refused_or_kept_in_its_unit(
        (low, high, _, text) in spans(), place: Index, stranger in strange_characters(),
    ) {
        let text = with_inserted(&text, place, stranger);
        if let Ok(span) = Span::parse(&text) {
            prop_assert_eq!((span.low, span.high), (low, high), "{}", text);
            prop_assert!(span.unit.contains(stranger), "{}", text);
        }
    }

    #[test]
    fn a_range_is_read_as_it_was_meant_or_refused(
        (low, high, unit, text) in spans(), place: Index, stranger in strange_characters(),
    ) {
        let meant = unit.parse().and_then(|unit| Range::new(low, high, unit));
        prop_assert_eq!(text.parse::<Range>().ok(), meant.ok());
        prop_assert!(with_inserted(&text, place, stranger).parse::<Range>().is_err());
    }

    #[test]
    fn a_time_is_read_as_it_was_meant_or_refused(
        tenths in 0..100_000u64,
        point in select(&[".", ","][..]),
        (unit, millis) in select(&[("", 1), ("ms", 1), (" s", 1000), ("sec", 1000), ("min", 60_000), ("H", 3_600_000)][..]),
        place: Index,
        stranger in strange_characters(),
    ) {
        let text = format!("{}{point}{}{unit}", tenths / 10, tenths % 10);
        prop_assert_eq!(duration(&text, MILLISECOND), Ok(Duration::from_micros(tenths * millis * 100)));
        prop_assert!(duration(&with_inserted(&text, place, stranger), MILLISECOND).is_err());
    }
}
