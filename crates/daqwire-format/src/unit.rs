use core::{fmt, str::FromStr};

use crate::Error;
use crate::typed::{is_word, strip_word};

/// The unit of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Unit {
    /// `V`
    Volt,
    /// `mV`
    Millivolt,
    /// `mA`
    Milliamp,
    /// `°C`
    Celsius,
    /// `%` of full scale
    Percent,
    /// `Ω`
    Ohm,
}

impl Unit {
    /// The symbol, such as `mA`.
    pub const fn symbol(self) -> &'static str {
        match self {
            Self::Volt => "V",
            Self::Millivolt => "mV",
            Self::Milliamp => "mA",
            Self::Celsius => "°C",
            Self::Percent => "%",
            Self::Ohm => "Ω",
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.symbol())
    }
}

/// Takes the symbol or the name, in any letter case, and the forms that labels have: `VDC`, `℃`, `ｍＡ`, `毫安`.
impl FromStr for Unit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        const SPELLINGS: &[(Unit, &[&str])] = &[
            (Unit::Volt, &["V", "volt", "volts", "伏", "伏特"]),
            (Unit::Millivolt, &["mV", "㎷", "毫伏"]),
            (Unit::Milliamp, &["mA", "㎃", "毫安"]),
            (
                Unit::Celsius,
                &["°C", "C", "℃", "ºC", "˚C", "° C", "degC", "摄氏度"],
            ),
            (Unit::Percent, &["%"]),
            (Unit::Ohm, &["Ω", "\u{2126}", "ohm", "ohms", "欧", "欧姆"]),
        ];
        for &(unit, spellings) in SPELLINGS {
            let is_electrical = matches!(unit, Self::Volt | Self::Millivolt | Self::Milliamp);
            for rest in spellings
                .iter()
                .filter_map(|spelling| strip_word(text, spelling))
            {
                let says_direct_current = ["DC", "(DC)", "直流"]
                    .iter()
                    .any(|word| is_word(rest.trim_start(), word));
                if rest.is_empty() || (is_electrical && says_direct_current) {
                    return Ok(unit);
                }
            }
        }
        Err(Error::Unit)
    }
}
