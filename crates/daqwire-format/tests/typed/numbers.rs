//! Typed numbers, alone and with a unit.

use daqwire_format::Value;
use daqwire_format::typed::{Error, Quantity, number};

use crate::common::value;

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
    assert_eq!(number("0.0000000001"), Err(Error::Precision));
    assert_eq!(number("9300000000"), Err(Error::Precision));
}

#[test]
fn a_number_needs_digits_and_nothing_after_them() {
    assert_eq!(number(""), Err(Error::Incomplete));
    assert_eq!(number("-"), Err(Error::Incomplete));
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
        let expected = Err(Error::Character(culprit));
        assert_eq!(Quantity::parse(text), expected, "{text}");
    }
}

#[test]
fn the_error_names_the_character_and_its_code_point() {
    assert_eq!(
        Error::Character('，').to_string(),
        "the character '，' (U+FF0C) is out of place"
    );
}

#[test]
fn a_real_unit_is_taken_even_if_it_looks_like_more_of_the_number() {
    let value = value("2");
    for unit in [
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
        let text = format!("2 {unit}");
        assert_eq!(Quantity::parse(&text), Ok(Quantity { value, unit }));
    }
}

#[test]
fn a_unit_may_touch_its_number() {
    let value = value("2");
    for unit in ["Ohm", "kPa", "m3/h", "V"] {
        let text = format!("2{unit}");
        assert_eq!(Quantity::parse(&text), Ok(Quantity { value, unit }));
    }
}
