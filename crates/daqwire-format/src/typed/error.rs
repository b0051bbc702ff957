//! The error of the readers of typed text.

/// The reason why a typed text was refused.
///
/// The messages are clauses, which a caller puts after the text that they speak of.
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
    #[error("a number must be below 9e9 and have at most 9 decimals")]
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
    /// Returns the error that blames the first character of `rest`, or the end of the text if
    /// `rest` is empty.
    pub(super) fn unexpected(rest: &str) -> Self {
        match rest.chars().next() {
            Some(character) => Self::Character(character),
            None => Self::Incomplete,
        }
    }
}
