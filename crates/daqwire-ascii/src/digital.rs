//! The state of a module's alarm, digital outputs and digital input.

use core::fmt;

/// The answer to `@AADI`. For example, `!0110201` has mode 1, outputs 0x02 and inputs 0x01.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DigitalState {
    /// Says whether the alarm or the host drives the outputs.
    pub alarm: AlarmMode,
    /// Bit 0 is DO0, the low alarm, and bit 1 is DO1, the high alarm.
    pub outputs: u8,
    /// Bit 0 is the digital input.
    pub inputs: u8,
}

/// The way in which the digital outputs follow the alarm limits.
///
/// `as u8` gives the code on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum AlarmMode {
    /// The alarm is disabled, and the host sets the outputs.
    #[default]
    Off = 0,
    /// An output is on while the reading is beyond its limit.
    Momentary = 1,
    /// An output stays on until it is cleared or the opposite limit is crossed.
    Latching = 2,
}

impl AlarmMode {
    /// Returns the mode that has `code` on the wire, or `None` if `code` is above 2.
    pub const fn from_code(code: u8) -> Option<Self> {
        match code {
            0 => Some(Self::Off),
            1 => Some(Self::Momentary),
            2 => Some(Self::Latching),
            _ => None,
        }
    }
}

/// Prints `off`, `momentary` or `latching`.
impl fmt::Display for AlarmMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Off => "off",
            Self::Momentary => "momentary",
            Self::Latching => "latching",
        })
    }
}
