//! The helpers and the strategies that these tests share.

use daqwire_format::Value;
use proptest::prelude::*;
use proptest::sample::{Index, select};

pub fn value(text: &str) -> Value {
    text.parse().unwrap()
}

/// A span as it was meant, and one way to type it.
#[derive(Debug)]
pub struct TypedSpan {
    pub low: Value,
    pub high: Value,
    pub unit: &'static str,
    pub text: String,
}

/// Draws a number with two decimals, and a spelling of it.
fn typed_numbers() -> impl Strategy<Value = (Value, String)> {
    let points = select(&[".", ",", "，"][..]);
    let minus_signs = select(&["-", "−", "－"][..]);

    (-99_999..99_999i32, points, minus_signs).prop_map(|(hundredths, point, minus)| {
        let value = Value::new(hundredths, 2);
        let text = value.to_string().replace('.', point).replace('-', minus);
        (value, text)
    })
}

/// Draws a span with any separator, and with its unit on the high end or on both.
pub fn typed_spans() -> impl Strategy<Value = TypedSpan> {
    let separators = select(&["-", " - ", "~", "～", "..", "...", " … ", " to ", "–", "至"][..]);
    let units = select(&["V", "mA", "bar", "°C", "MPa", "m3/h", "%", "毫米"][..]);
    let spaces = select(&["", " "][..]);

    let parts = (
        typed_numbers(),
        typed_numbers(),
        separators,
        units,
        spaces,
        any::<bool>(),
    );
    parts.prop_map(|(low, high, separator, unit, space, repeats_unit)| {
        let (low, low_text) = low;
        let (high, high_text) = high;
        let high_unit = format!("{space}{unit}");
        let low_unit = if repeats_unit { high_unit.as_str() } else { "" };

        let text = format!("{low_text}{low_unit}{separator}{high_text}{high_unit}");
        TypedSpan {
            low,
            high,
            unit,
            text,
        }
    })
}

/// Draws a character that the readers do not know: not a digit, sign, point or space, and no part
/// of a separator or a unit.
pub fn unknown_characters() -> impl Strategy<Value = char> {
    const LOOK_ALIKES: &[char] = &[
        '_', '/', '#', ';', '·', '’', '\u{200B}', '\u{AD}', '、', '½', '²', '٥', '$', '\0',
    ];
    let symbols = prop::char::range('\u{2460}', '\u{27BF}');
    prop_oneof![select(LOOK_ALIKES), symbols]
}

/// Returns `text` with `character` inserted at any place, the two ends included.
pub fn with_inserted(text: &str, place: Index, character: char) -> String {
    let mut characters: Vec<_> = text.chars().collect();
    characters.insert(place.index(characters.len() + 1), character);
    characters.into_iter().collect()
}
