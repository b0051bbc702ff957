//! The error of this crate's parsers and constructors.

/// The reason why a text is not a value, unit, range, format or field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The text is not a plain decimal number that a [`Value`](crate::Value) holds exactly.
    #[error("expected a decimal number such as -12.5, below 9e9 and with at most 9 decimals")]
    Number,
    /// The text does not name a [`Unit`](crate::Unit).
    #[error("expected one of the units V, mV, mA, °C, % and Ω")]
    Unit,
    /// The text does not name a [`Range`](crate::Range).
    #[error("expected a range such as 4-20mA, 0-10V, +-10V or K")]
    Range,
    /// The ends of a range are out of order, or do not fit the seven characters of a field.
    /// [`Range::new`](crate::Range::new) gives the limits.
    #[error(
        "a range needs a full scale from 1 to 83000, a low end from minus full scale up, and five digits at most"
    )]
    RangeEnds,
    /// The text does not name a [`Format`](crate::Format).
    #[error("expected the format engineering, percent or hex")]
    Format,
    /// The bytes are not exactly one [`Field`](crate::Field) of the given format.
    #[error("not a field of the module's data format")]
    Field,
}
