//! The error of a conversion.

/// The input lies outside the range for which the thermocouple's type is defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Error {
    /// The temperature or the voltage is too low.
    #[error("below the thermocouple's range")]
    BelowRange,
    /// The temperature or the voltage is too high.
    #[error("above the thermocouple's range")]
    AboveRange,
}
