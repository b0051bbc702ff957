//! Reads a number with a unit, and decides where the one ends and the other starts.
//!
//! A unit is free text. A number that was not understood to its end would therefore become a
//! smaller number with a strange unit: `2·5 bar` would be 2 of `·5 bar`. The rules here refuse any
//! unit that could be more of the number, and let real units with digits pass.

use super::error::Error;
use super::number::{SIGNS, leading_number};
use crate::Value;
use crate::spelling::{plain, skip_any, strip_word};

/// A number with whatever stands after it.
///
/// ```
/// use daqwire_format::Value;
/// use daqwire_format::typed::{Error, Quantity};
///
/// let pressure = Quantity::parse("2,5 bar")?;
/// assert_eq!(pressure.value, Value::new(25, 1));
/// assert_eq!(pressure.unit, "bar");
/// assert_eq!(Quantity::parse("2·5 bar"), Err(Error::Character('·')));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantity<'a> {
    /// Holds the number, counted in [`unit`](Self::unit).
    pub value: Value,
    /// Holds the unit as it was typed, without the spaces around it. It may be empty.
    pub unit: &'a str,
}

impl<'a> Quantity<'a> {
    /// Reads a number and takes the rest of `text` for its unit.
    ///
    /// # Errors
    ///
    /// Returns the errors of [`number`](super::number()) if `text` does not start with a number,
    /// and [`Error::Character`] if the rest could be more of the number, as in `1e3` or `4k7`.
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let (value, after_number) = leading_number(text)?;
        let unit = unit_after_number(after_number)?;
        Ok(Self { value, unit })
    }
}

/// Returns the text that follows a number as its unit, unless it could be more of that number.
pub(super) fn unit_after_number(after_number: &str) -> Result<&str, Error> {
    let unit = after_number.trim();
    let mut characters = unit.chars();
    let Some(first) = characters.next() else {
        return Ok(unit);
    };

    let candidate = UnitCandidate {
        first,
        rest: characters.as_str(),
        touches_number: !after_number.starts_with(char::is_whitespace),
    };
    if candidate.could_continue_number() {
        return Err(Error::Character(first));
    }
    Ok(unit)
}

/// The text after a number, which may be a unit or more of the number.
struct UnitCandidate<'a> {
    /// The first character that is not a space.
    first: char,
    /// The text after that character.
    rest: &'a str,
    /// Whether `first` follows the number without a space.
    touches_number: bool,
}

impl UnitCandidate<'_> {
    /// The first character picks one rule. The order matters: each particular character comes
    /// before the class that it belongs to.
    fn could_continue_number(&self) -> bool {
        match plain(self.first) {
            // Only a reciprocal unit starts with a numeral.
            // Taken: `2 1/min`. Refused: `2 1/2 in`, `2 10`.
            '1' => !self.is_reciprocal_unit(),

            // Refused: `1 000 Pa`, `2½ in`.
            _ if self.first.is_numeric() => true,

            // No unit starts with a mark for decimals or thousands.
            // Refused: `1.5.2`, `2, bar`, `10'000`.
            '.' | ',' | '\'' => true,

            // Taken: `2 eV`. Refused: `1e3`, `1E-3`.
            'e' | 'E' => self.is_exponent(),

            // Taken: `2Ohm`, `2 O2`. Refused: `1O bar`.
            'O' | 'o' => self.is_letter_typed_for_zero(),

            // These start units that have digits of their own.
            // Taken: `2m3/h`, `2H2O`, `2×10³ Pa`, `2 (0.1 bar)`.
            'm' | 'M' | '米' | 'H' | 'N' | 'x' | 'X' | '×' | '*' | '(' | '[' => false,

            // A slip of the finger, or a letter in the place of the point.
            // Taken: `2kPa`, `2 K2`. Refused: `2l0`, `4k7`, `3V3`, `2点5`, `9a.3V`.
            _ if self.starts_like_unit() => self.stands_between_digits(),

            // Any other mark.
            // Taken: `2 /min`, `2 "H2O`. Refused: `2·5`, `10’000`, `10 - 20`.
            _ => self.marks_lead_to_numeral(),
        }
    }

    fn is_reciprocal_unit(&self) -> bool {
        match strip_word(self.rest, "/") {
            Some(denominator) => !starts_with_numeral(denominator),
            None => false,
        }
    }

    fn is_exponent(&self) -> bool {
        starts_with_numeral(skip_any(self.rest, SIGNS))
    }

    fn is_letter_typed_for_zero(&self) -> bool {
        let starts_word = self.rest.starts_with(char::is_alphabetic);
        self.touches_number && !starts_word
    }

    fn starts_like_unit(&self) -> bool {
        self.first.is_alphabetic() || matches!(plain(self.first), '%' | '°' | '℃')
    }

    fn stands_between_digits(&self) -> bool {
        self.touches_number && starts_with_numeral(skip_any(self.rest, &[".", ","]))
    }

    fn marks_lead_to_numeral(&self) -> bool {
        let is_mark = |character: char| !character.is_alphanumeric();
        starts_with_numeral(self.rest.trim_start_matches(is_mark))
    }
}

/// Returns whether `text` starts with a numeral of any kind, such as `5`, `５` or `½`.
pub(super) fn starts_with_numeral(text: &str) -> bool {
    text.starts_with(char::is_numeric)
}
