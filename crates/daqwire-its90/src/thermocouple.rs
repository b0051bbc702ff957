//! The types of thermocouple, and the public conversions.

use crate::curve::Curve;
use crate::{Error, tables};

/// A type of thermocouple, named by its standard letter.
///
/// The [crate's front page](crate) lists the temperatures that each type covers.
///
/// ```
/// use daqwire_its90::{Error, Thermocouple};
///
/// // Type J gives 5.269 mV at 100 °C, and ends at 1200 °C.
/// let nanovolts = Thermocouple::J.nanovolts(100_000_000)?;
/// assert_eq!((nanovolts + 500) / 1000, 5269);
/// assert_eq!(Thermocouple::J.nanovolts(1_201_000_000), Err(Error::AboveRange));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Thermocouple {
    /// Type B pairs platinum with 30 % rhodium and platinum with 6 % rhodium.
    B,
    /// Type E pairs chromel and constantan.
    E,
    /// Type J pairs iron and constantan.
    J,
    /// Type K pairs chromel and alumel.
    K,
    /// Type R pairs platinum with 13 % rhodium and pure platinum.
    R,
    /// Type S pairs platinum with 10 % rhodium and pure platinum.
    S,
    /// Type T pairs copper and constantan.
    T,
}

impl Thermocouple {
    /// Returns the type with this letter, in upper or lower case, or `None` if the crate has no
    /// such type.
    pub const fn from_letter(letter: char) -> Option<Self> {
        match letter.to_ascii_uppercase() {
            'B' => Some(Self::B),
            'E' => Some(Self::E),
            'J' => Some(Self::J),
            'K' => Some(Self::K),
            'R' => Some(Self::R),
            'S' => Some(Self::S),
            'T' => Some(Self::T),
            _ => None,
        }
    }

    /// Returns the voltage in nanovolts of a tip at `microdegrees` (millionths of a degree
    /// Celsius), against a cold junction at 0 °C.
    ///
    /// # Errors
    ///
    /// Returns [`Error::BelowRange`] or [`Error::AboveRange`] if the temperature is outside the
    /// type's range.
    pub fn nanovolts(self, microdegrees: i32) -> Result<i32, Error> {
        self.curve().nanovolts(microdegrees)
    }

    /// Returns the temperature in millionths of a degree Celsius of a tip that gives `nanovolts`
    /// against a cold junction at 0 °C.
    ///
    /// For a junction at another temperature, first add that temperature's
    /// [`nanovolts`](Self::nanovolts).
    ///
    /// # Errors
    ///
    /// Returns [`Error::BelowRange`] or [`Error::AboveRange`] if the voltage is outside the type's
    /// range. For types B, E, K and T this range starts higher than that of
    /// [`nanovolts`](Self::nanovolts), because their cold end is too flat to tell a temperature.
    pub fn microdegrees(self, nanovolts: i32) -> Result<i32, Error> {
        self.curve().microdegrees(nanovolts)
    }

    fn curve(self) -> &'static Curve {
        match self {
            Self::B => &tables::B,
            Self::E => &tables::E,
            Self::J => &tables::J,
            Self::K => &tables::K,
            Self::R => &tables::R,
            Self::S => &tables::S,
            Self::T => &tables::T,
        }
    }
}
