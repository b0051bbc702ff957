//! Numbers, spans and times as people type them, and as labels and data sheets print them.
//!
//! The other daqwire crates read all typed text through this module, so that a spelling means the same everywhere.
//! Each reader accounts for every character: a text is read whole or refused. This module is not a stable interface.

mod number;
mod span;
mod time;

pub use number::{Quantity, number};
pub use span::Span;
pub use time::duration;

/// Why a typed text was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The text ends where more was expected.
    #[error("it is incomplete")]
    Incomplete,
    /// A character has no meaning where it stands.
    #[error("the character {:?} (U+{:04X}) is out of place", .0, u32::from(*.0))]
    Character(char),
    /// A comma before exactly three digits could be a decimal comma or a thousands separator.
    #[error("the comma could mark decimals or thousands; write a point, or leave it out")]
    AmbiguousComma,
    /// A number does not fit a [`Value`](crate::Value).
    #[error("a number is below 9e9 and has at most 9 decimals")]
    Precision,
    /// The two ends of a span have different units.
    #[error("its ends have different units")]
    MixedUnits,
    /// The parts of a time repeat a unit, or do not go from large to small.
    #[error("each unit must be smaller than the one before it")]
    UnitOrder,
    /// The unit is none of those that are possible here.
    #[error("its unit is unknown")]
    Unit,
}

impl Error {
    /// The error for a text that cannot go on as `rest` does.
    fn at(rest: &str) -> Self {
        rest.chars()
            .next()
            .map_or(Self::Incomplete, Self::Character)
    }
}

/// Returns the ASCII character that `character` stands for, or else the character itself.
///
/// Chinese keyboards type full-width forms, and word processors replace hyphens by dashes.
pub fn plain(character: char) -> char {
    const FULL_WIDTH_OFFSET: u32 = 0xFEE0;
    match character {
        '！'..='～' => char::from_u32(u32::from(character).wrapping_sub(FULL_WIDTH_OFFSET))
            .unwrap_or(character),
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{FE63}' => '-',
        '\u{301C}' | '\u{223C}' | '\u{2DC}' => '~',
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}

/// Returns what follows `word` at the start of `text`, whatever their letter case and width.
pub fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let mut rest = text.chars();
    for expected in word.chars() {
        if !plain(rest.next()?).eq_ignore_ascii_case(&expected) {
            return None;
        }
    }
    Some(rest.as_str())
}

/// Returns whether `text` is `word`, whatever their letter case and width.
pub fn is_word(text: &str, word: &str) -> bool {
    strip_word(text, word) == Some("")
}

/// Returns what follows the first of `words` with which `text` starts.
pub(crate) fn strip_any<'a>(text: &'a str, words: &[&str]) -> Option<&'a str> {
    words.iter().find_map(|word| strip_word(text, word))
}
