//! The characters of fields, and the names of their formats.

use daqwire_format::{Decimal, Error, Field, Format};
use proptest::prelude::*;

use crate::common::value;

#[test]
fn damaged_decimal_fields_are_refused() {
    for text in [
        "",
        "+",
        "+.",
        "04.000",
        "+04000",
        "+0000",
        "-9999",
        "+000000",
        "+99999",
        "+0.4.0",
        "+04.00 ",
        "+1.234567890",
    ] {
        let parsed = Field::parse(text.as_bytes(), Format::Engineering);
        assert_eq!(parsed, Err(Error::Field), "{text}");
    }
}

#[test]
fn damaged_hex_fields_are_refused() {
    for text in ["19999", "1999999", "4ccccc", "+19999"] {
        let parsed = Field::parse(text.as_bytes(), Format::Hex);
        assert_eq!(parsed, Err(Error::Field), "{text}");
    }
}

#[test]
fn formats_parse_and_print_by_name() {
    assert_eq!("PERCENT".parse(), Ok(Format::Percent));
    assert_eq!("hex16".parse(), Ok(Format::Hex16));
    assert_eq!("octal".parse::<Format>(), Err(Error::Format));
    assert_eq!(Format::Ohms.to_string(), "ohms");
}

#[test]
fn a_value_is_rounded_to_seven_characters_if_it_fits() {
    for (text, decimals, expected) in [
        ("-24.95", 1, Some("-0025.0")),
        ("-0.04", 1, Some("+0000.0")),
        ("0.99999", 5, Some("+.99999")),
        ("100", 3, None),
        ("0", 6, None),
    ] {
        let number = Decimal::from_value(value(text), decimals);
        let printed = number.map(|number| number.to_string());
        assert_eq!(printed.as_deref(), expected, "{text}");
    }
}

proptest! {
    #[test]
    fn a_parsed_field_prints_back_unchanged(
        decimal_or_blank in r"[+-][0-9]{0,4}\.[0-9]{1,5}| {1,20}",
        hex in "[0-9A-F]{6}",
    ) {
        for (text, format) in [
            (decimal_or_blank.as_str(), Format::Engineering),
            (hex.as_str(), Format::Hex),
            (&hex[..4], Format::Hex16),
        ] {
            let field = Field::parse(text.as_bytes(), format).unwrap();
            prop_assert_eq!(field.to_string(), text);

            let mut too_short = vec![0; text.len() - 1];
            prop_assert_eq!(field.encode(&mut too_short), None);
        }
    }
}
