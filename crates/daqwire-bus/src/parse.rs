//! Parsing single values as people type them, in bus files and in the command's options.

use std::time::Duration;

use daqwire::format::typed;
use daqwire::{Format, Model, Protocol, Range, models};

use crate::error::{Error, mistake};
use crate::spelling::{LONGEST_WORD, choose, normalised, quoted, unknown};

/// Parses `on`, `true`, `yes` or `1`, or their opposites.
///
/// # Errors
///
/// Returns an error for any other text.
pub fn parse_switch(text: &str) -> Result<bool, Error> {
    let choices = [
        ("on", true),
        ("off", false),
        ("true", true),
        ("false", false),
        ("yes", true),
        ("no", false),
        ("1", true),
        ("0", false),
    ];
    choose("value", text, &choices)
}

/// Parses an address in decimal, as `17`, or in hex, as `0x11` or `11h`.
///
/// # Errors
///
/// Returns an error for any other text, and for a number above 255.
pub fn parse_address(text: &str) -> Result<u8, Error> {
    let word = normalised(text);
    let hex_digits = word.strip_prefix("0x").or(word.strip_suffix('h'));
    let address = match hex_digits {
        Some(digits) => u8::from_str_radix(digits, 16),
        None => word.parse(),
    };

    address.map_err(|_| {
        let shown = quoted(text);
        mistake!("{shown} is not an address; give 0 to 255, as 17, 0x11 or 11h")
    })
}

/// Finds a model by its id or order code, as [`models::find`] does.
///
/// # Errors
///
/// Returns an error if there is no such model.
pub fn parse_model(text: &str) -> Result<&'static Model, Error> {
    if let Some(model) = models::find(text.trim()) {
        return Ok(model);
    }

    // An order code with a slip in its tail, such as `SYAD04A-A9-485/232`, is more like the long
    // ids of other models than like its own short one. So its start is looked at first.
    if let Some(model) = model_at_start(text) {
        let shown = quoted(text);
        return Err(mistake!(
            "unknown model {shown}; did you mean {:?}?",
            model.id()
        ));
    }
    let ids = models::ALL.iter().map(|model| model.id());
    Err(unknown("model", text, ids))
}

/// Returns the model that is named by the longest part of `text` before a hyphen.
fn model_at_start(text: &str) -> Option<&'static Model> {
    text.char_indices()
        .take(LONGEST_WORD)
        .filter(|(_, character)| *character == '-')
        .filter_map(|(hyphen, _)| models::find(&text[..hyphen]))
        .last()
}

/// Parses the text on a module's label. Returns the model as [`parse_model`] does, with the range
/// if `text` is an order code that holds one.
///
/// # Errors
///
/// Returns an error if there is no such model.
pub fn parse_label(text: &str) -> Result<(&'static Model, Option<Range>), Error> {
    let model = parse_model(text)?;
    let range = models::from_label(text).and_then(|(_, range)| range);
    Ok((model, range))
}

/// Parses a time such as `500ms`, `0.5s` or `2min`. A bare number is milliseconds.
///
/// # Errors
///
/// Returns an error for any other text.
pub fn parse_time(text: &str) -> Result<Duration, Error> {
    typed::duration(text, Duration::from_millis(1)).map_err(|cause| {
        let shown = quoted(text);
        mistake!("{shown} is not a time: {cause}; give one such as 500ms, 0.5s or 2min")
    })
}

/// Parses `ascii` or `rtu`.
///
/// # Errors
///
/// Returns an error for any other text.
pub fn parse_protocol(text: &str) -> Result<Protocol, Error> {
    let choices = [("ascii", Protocol::Ascii), ("rtu", Protocol::Rtu)];
    choose("protocol", text, &choices)
}

/// Parses a data format that a module can be set to: `engineering`, `percent` or `hex`.
///
/// # Errors
///
/// Returns an error for any other text.
pub fn parse_format(text: &str) -> Result<Format, Error> {
    let choices = [
        ("engineering", Format::Engineering),
        ("percent", Format::Percent),
        ("hex", Format::Hex),
    ];
    choose("format", text, &choices)
}
