//! Words as people type them, in options and in files.

use std::time::Duration;

use daqwire::format::typed;
use daqwire::{Format, Model, Protocol, Range, models};

/// No word that is meant is longer than this.
const LONGEST_WORD: usize = 100;

/// A mistake in a description of a bus. It names the nearest valid spelling where there is one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct Error {
    pub(crate) line: Option<usize>,
    pub(crate) message: String,
}

impl Error {
    /// The line of the file, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

macro_rules! mistake {
    ($($message:tt)*) => { $crate::Error { line: None, message: format!($($message)*) } };
}
pub(crate) use mistake;

/// Puts a user's text in quotes for a message, and cuts it short if it would fill the screen.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_WORD) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

fn normalised(text: &str) -> String {
    let plain: String = text.trim().chars().map(typed::plain).collect();
    plain.to_lowercase().replace('_', "-")
}

/// The known word that is most like `text`, if it is at least so many per mille alike.
pub(crate) fn nearest<'a>(text: &str, known: &[&'a str], least_per_mille: u32) -> Option<&'a str> {
    if text.len() > LONGEST_WORD {
        return None;
    }
    let text = normalised(text);
    let likeness = |word: &&str| {
        (strsim::normalized_damerau_levenshtein(&normalised(word), &text) * 1000.0) as u32
    };
    known
        .iter()
        .copied()
        .rev()
        .max_by_key(likeness)
        .filter(|word| likeness(word) >= least_per_mille)
}

pub(crate) fn unknown<'a>(what: &str, text: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known: Vec<_> = known.collect();
    match nearest(text, &known, 300) {
        Some(nearest) => mistake!("unknown {what} {}; did you mean {nearest:?}?", quoted(text)),
        None => mistake!(
            "unknown {what} {}; it is one of {}",
            quoted(text),
            known.join(", ")
        ),
    }
}

/// The choice that `text` names, in any letter case. `what` says what it is, for the error.
///
/// # Errors
/// If it names none.
pub fn choose<T: Copy>(what: &str, text: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    let word = normalised(text);
    let chosen = choices.iter().find(|choice| choice.0 == word);
    chosen
        .map(|choice| choice.1)
        .ok_or_else(|| unknown(what, text, choices.iter().map(|choice| choice.0)))
}

/// Parses `on`, `true`, `yes` or `1`, or their opposites.
///
/// # Errors
/// For anything else.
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

/// Parses `17`, `0x11` or `11h`.
///
/// # Errors
/// For anything else, and above 255.
pub fn parse_address(text: &str) -> Result<u8, Error> {
    let lower = normalised(text);
    let hex = lower.strip_prefix("0x").or(lower.strip_suffix('h'));
    let address = hex.map_or_else(|| lower.parse(), |digits| u8::from_str_radix(digits, 16));
    address.map_err(|_| {
        mistake!(
            "{} is not an address; give 0 to 255, as 17, 0x11 or 11h",
            quoted(text)
        )
    })
}

/// Finds a model as [`models::find`] does.
///
/// # Errors
/// If there is none.
pub fn parse_model(text: &str) -> Result<&'static Model, Error> {
    models::find(text.trim()).ok_or_else(|| {
        // An order code with a slip in its tail is more like other models' long ids than like its own short one.
        let starts = text
            .char_indices()
            .take(LONGEST_WORD)
            .filter(|(_, mark)| *mark == '-')
            .map(|(end, _)| &text[..end]);
        match starts.filter_map(models::find).last() {
            Some(model) => mistake!(
                "unknown model {}; did you mean {:?}?",
                quoted(text),
                model.id()
            ),
            None => unknown("model", text, models::ALL.iter().map(|model| model.id())),
        }
    })
}

/// Finds a model as [`parse_model`] does, with the range if `text` is an order code that holds one.
///
/// # Errors
///
/// Returns an error if there is no such model.
pub fn parse_label(text: &str) -> Result<(&'static Model, Option<Range>), Error> {
    let model = parse_model(text)?;
    Ok((model, models::from_label(text).and_then(|(_, range)| range)))
}

/// Parses a time such as `500ms`, `0.5s` or `2min`. A bare number is milliseconds.
///
/// # Errors
///
/// Returns an error for anything else.
pub fn parse_time(text: &str) -> Result<Duration, Error> {
    typed::duration(text, Duration::from_millis(1)).map_err(|cause| {
        mistake!(
            "{} is not a time: {cause}; give one such as 500ms, 0.5s or 2min",
            quoted(text)
        )
    })
}

/// Parses `ascii` or `rtu`.
///
/// # Errors
///
/// For anything else.
pub fn parse_protocol(text: &str) -> Result<Protocol, Error> {
    choose(
        "protocol",
        text,
        &[("ascii", Protocol::Ascii), ("rtu", Protocol::Rtu)],
    )
}

/// Parses a format that a module can be set to: `engineering`, `percent` or `hex`.
///
/// # Errors
///
/// For anything else.
pub fn parse_format(text: &str) -> Result<Format, Error> {
    choose(
        "format",
        text,
        &[
            ("engineering", Format::Engineering),
            ("percent", Format::Percent),
            ("hex", Format::Hex),
        ],
    )
}
