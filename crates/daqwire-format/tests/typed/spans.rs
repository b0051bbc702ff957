//! Typed spans, whose unit is free text.

use daqwire_format::typed::{Error, Span};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::common::{TypedSpan, typed_spans, unknown_characters, value, with_inserted};

/// Returns `text` as a Chinese keyboard types it in full-width mode.
fn full_width(text: &str) -> String {
    const FULL_WIDTH_OFFSET: u32 = 0xFEE0;
    let widen = |character: char| {
        if character.is_ascii_graphic() {
            char::from_u32(u32::from(character) + FULL_WIDTH_OFFSET).unwrap()
        } else {
            character
        }
    };
    text.chars().map(widen).collect()
}

#[test]
fn the_unit_may_be_on_both_ends_on_none_or_before_a_zero() {
    for (text, low, high, unit) in [
        ("0m3/h~5m3/h", "0", "5", "m3/h"),
        ("-40--.5", "-40", "-0.5", ""),
        ("-100kPa~0", "-100", "0", "kPa"),
    ] {
        let low = value(low);
        let high = value(high);
        assert_eq!(Span::parse(text), Ok(Span { low, high, unit }), "{text}");
    }
}

#[test]
fn a_span_without_two_ends_in_one_unit_is_refused() {
    for (text, error) in [
        ("(0-5V)A", Error::Character('V')),
        ("(0-1)0 bar", Error::Character('0')),
        ("500mbar-2bar", Error::MixedUnits),
        ("-100_~0", Error::Character('_')),
        ("0x-5", Error::Character('x')),
        ("10", Error::Incomplete),
    ] {
        assert_eq!(Span::parse(text), Err(error), "{text}");
    }
}

proptest! {
    #[test]
    fn a_span_is_read_as_it_was_meant(meant in typed_spans()) {
        let TypedSpan { low, high, unit, text } = meant;
        prop_assert_eq!(Span::parse(&text), Ok(Span { low, high, unit }));

        let wide_text = full_width(&text);
        let wide_unit = full_width(unit);
        prop_assert_eq!(Span::parse(&wide_text), Ok(Span { low, high, unit: &wide_unit }));
    }

    #[test]
    fn an_unknown_character_is_refused_or_kept_in_the_unit(
        meant in typed_spans(),
        place: Index,
        unknown in unknown_characters(),
    ) {
        let text = with_inserted(&meant.text, place, unknown);
        if let Ok(span) = Span::parse(&text) {
            prop_assert_eq!(span.low, meant.low, "{}", text);
            prop_assert_eq!(span.high, meant.high, "{}", text);
            prop_assert!(span.unit.contains(unknown), "{}", text);
        }
    }
}
