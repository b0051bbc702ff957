use core::fmt::{self, Write as _};

use crate::text::Text;
use crate::{Unit, Value};

/// Whether a channel's number can be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Status {
    /// A measurement.
    Ok,
    /// The channel is switched off.
    Disabled,
    /// The signal is at or above what the module can report, or a 4-20 mA loop carries 21 mA or more.
    OverRange,
    /// The signal is at or below what the module can report, or a 4-20 mA loop carries less than 3.6 mA.
    UnderRange,
    /// The sensor is disconnected.
    Open,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ok => "ok",
            Self::Disabled => "disabled",
            Self::OverRange => "over-range",
            Self::UnderRange => "under-range",
            Self::Open => "open",
        })
    }
}

/// What one channel reported. It prints as `12.000 mA`, `24.000 mA (over-range)` or `disabled`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Reading {
    pub(crate) status: Status,
    pub(crate) value: Option<Value>,
    pub(crate) unit: Option<Unit>,
    pub(crate) decimals: u8,
}

impl Reading {
    /// Whether the number can be believed.
    pub const fn status(self) -> Status {
        self.status
    }

    /// The measurement; `None` unless the status is [`Status::Ok`].
    #[inline]
    pub const fn value(self) -> Option<Value> {
        if matches!(self.status, Status::Ok) {
            self.value
        } else {
            None
        }
    }

    /// The number that the module sent, also if it is only the limit at which the module saturates.
    #[inline]
    pub const fn reported(self) -> Option<Value> {
        self.value
    }

    /// The unit; `None` for an engineering value on an unknown range.
    pub const fn unit(self) -> Option<Unit> {
        self.unit
    }

    /// How many decimals are worth showing.
    pub const fn decimals(self) -> u8 {
        self.decimals
    }

    /// This reading with a status learnt some other way. A disabled or open channel has no number.
    #[must_use]
    pub const fn with_status(self, status: Status) -> Self {
        let value = if matches!(status, Status::Disabled | Status::Open) {
            None
        } else {
            self.value
        };
        Self {
            status,
            value,
            ..self
        }
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Text::new();
        if let Some(value) = self.value {
            write!(
                text,
                "{value:.*}",
                f.precision().unwrap_or(self.decimals.into())
            )?;
            self.unit.map_or(Ok(()), |unit| write!(text, " {unit}"))?;
        }
        match (self.value, self.status) {
            (None, status) => write!(text, "{status}")?,
            (_, Status::Ok) => {}
            (_, status) => write!(text, " ({status})")?,
        }
        text.pad(f)
    }
}
