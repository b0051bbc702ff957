//! Matching a typed word against the known ones, and suggesting the nearest after a slip.

use daqwire::format::typed;

use crate::error::{Error, mistake};

/// No real word is longer than this. Longer text is cut short in messages, and is not compared.
pub(crate) const LONGEST_WORD: usize = 100;

/// How alike a known word must be, in per mille, to be suggested for an unknown one.
const LEAST_LIKENESS: u32 = 300;

/// Puts a user's text in quotes for a message, and cuts it short if it would fill the screen.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_WORD) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Returns `text` trimmed, in lower case, with plain forms of full-width characters, and with
/// hyphens for underscores.
pub(crate) fn normalised(text: &str) -> String {
    let plain: String = text.trim().chars().map(typed::plain).collect();
    plain.to_lowercase().replace('_', "-")
}

/// Returns the known word that is most like `text`, unless it is less alike than `least_per_mille`.
pub(crate) fn nearest<'a>(text: &str, known: &[&'a str], least_per_mille: u32) -> Option<&'a str> {
    if text.len() > LONGEST_WORD {
        return None;
    }

    let text = normalised(text);
    let per_mille_alike = |word: &str| {
        let likeness = strsim::normalized_damerau_levenshtein(&normalised(word), &text);
        (likeness * 1000.0) as u32
    };

    // `max_by_key` returns the last of equals, and the first is wanted.
    let best = known
        .iter()
        .rev()
        .max_by_key(|word| per_mille_alike(word))?;
    if per_mille_alike(best) < least_per_mille {
        return None;
    }
    Some(best)
}

/// Creates the error for a `text` that is none of the `known` words. `what` names what was wanted.
pub(crate) fn unknown<'a>(what: &str, text: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known: Vec<_> = known.collect();
    let shown = quoted(text);
    match nearest(text, &known, LEAST_LIKENESS) {
        Some(nearest) => mistake!("unknown {what} {shown}; did you mean {nearest:?}?"),
        None => mistake!("unknown {what} {shown}; it is one of {}", known.join(", ")),
    }
}

/// Returns the value of the choice that `text` names, in any letter case. The names in `choices`
/// must be in lower case.
///
/// # Errors
///
/// Returns an error if `text` names no choice. Its message calls the text an unknown `what`.
pub fn choose<T: Copy>(what: &str, text: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    let word = normalised(text);
    match choices.iter().find(|(name, _)| *name == word) {
        Some((_, value)) => Ok(*value),
        None => Err(unknown(what, text, choices.iter().map(|(name, _)| *name))),
    }
}
