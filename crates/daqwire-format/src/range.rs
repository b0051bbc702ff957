use core::fmt::{self, Write as _};
use core::str::FromStr;

use crate::text::Text;
use crate::typed::{self, Span, is_word, plain, strip_any};
use crate::value::{div_rem, last_digit_worth};
use crate::{Error, Unit, Value};

/// What an input measures, and between which ends.
///
/// Fractions of a range are counted from zero, not from its low end: 4 mA on 4-20 mA is 20 %. A range parses
/// from and prints as `4-20mA`, `0-10V`, `±10V` (or `+-10V`) or a thermocouple's letter.
///
/// In the constants, `PM` is ± and `P` a decimal point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Range {
    /// The ends, in units of the last digit of the engineering layout.
    low: i32,
    high: i32,
    decimals: u8,
    unit: Unit,
    thermocouple: Option<core::num::NonZeroU8>,
}

/// 120 % of this still fits five digits, and stays below the markers.
const MAX_DIGITS: i64 = 83_000;

macro_rules! ranges {
    ($($name:ident $doc:literal: $low:literal, $high:literal, $unit:ident $(, $letter:literal)?;)*) => {$(
        #[doc = $doc]
        pub const $name: Self = match Self::new(Value::new($low, 1), Value::new($high, 1), Unit::$unit) {
            Ok(range) => Self { $(thermocouple: core::num::NonZeroU8::new($letter),)? ..range },
            Err(_) => Self::PERCENT,
        };
    )*};
}

impl Range {
    /// ±100 %, which is what a module with a custom range prints.
    pub const PERCENT: Self = Self {
        low: -10_000,
        high: 10_000,
        decimals: 2,
        unit: Unit::Percent,
        thermocouple: None,
    };

    // The ends are in tenths.
    ranges! {
        MA_0_1 "0-1 mA": 0, 10, Milliamp;
        MA_0_10 "0-10 mA": 0, 100, Milliamp;
        MA_0_20 "0-20 mA": 0, 200, Milliamp;
        MA_4_20 "4-20 mA": 40, 200, Milliamp;
        MA_PM_1 "±1 mA": -10, 10, Milliamp;
        MA_PM_10 "±10 mA": -100, 100, Milliamp;
        MA_PM_20 "±20 mA": -200, 200, Milliamp;
        MV_0_75 "0-75 mV": 0, 750, Millivolt;
        MV_PM_15 "±15 mV": -150, 150, Millivolt;
        MV_PM_50 "±50 mV": -500, 500, Millivolt;
        MV_PM_55 "±55 mV": -550, 550, Millivolt;
        MV_PM_75 "±75 mV": -750, 750, Millivolt;
        MV_PM_100 "±100 mV": -1000, 1000, Millivolt;
        MV_PM_150 "±150 mV": -1500, 1500, Millivolt;
        MV_PM_200 "±200 mV": -2000, 2000, Millivolt;
        MV_PM_500 "±500 mV": -5000, 5000, Millivolt;
        V_0_2P5 "0-2.5 V": 0, 25, Volt;
        V_0_5 "0-5 V": 0, 50, Volt;
        V_0_10 "0-10 V": 0, 100, Volt;
        V_PM_1 "±1 V": -10, 10, Volt;
        V_PM_2P5 "±2.5 V": -25, 25, Volt;
        V_PM_5 "±5 V": -50, 50, Volt;
        V_PM_10 "±10 V": -100, 100, Volt;
        TYPE_B "Thermocouple B, 500 to 1800 °C": 5000, 18000, Celsius, b'B';
        TYPE_E "Thermocouple E, 0 to 1000 °C": 0, 10000, Celsius, b'E';
        TYPE_J "Thermocouple J, 0 to 760 °C": 0, 7600, Celsius, b'J';
        TYPE_K "Thermocouple K, 0 to 1000 °C": 0, 10000, Celsius, b'K';
        TYPE_R "Thermocouple R, 500 to 1750 °C": 5000, 17500, Celsius, b'R';
        TYPE_S "Thermocouple S, 500 to 1750 °C": 5000, 17500, Celsius, b'S';
        TYPE_T "Thermocouple T, −100 to 400 °C": -1000, 4000, Celsius, b'T';
    }

    /// A range of your own. Its engineering layout has as many decimals as leave room for 120 % of full scale.
    ///
    /// # Errors
    /// [`Error::RangeEnds`] unless `1 <= full_scale <= 83000`, `-full_scale <= low < full_scale`, and the layout
    /// shows both ends exactly.
    pub const fn new(low: Value, full_scale: Value, unit: Unit) -> Result<Self, Error> {
        let (low, high) = (low.nanos(), full_scale.nanos());
        let mut decimals = 4;
        while decimals > 0 && high > MAX_DIGITS.wrapping_mul(last_digit_worth(decimals) as i64) {
            decimals = decimals.wrapping_sub(1);
        }
        let step = last_digit_worth(decimals) as i64;
        let ordered = high >= Value::new(1, 0).nanos() && low < high && low >= high.wrapping_neg();
        match (
            low.checked_div(step),
            high.checked_div(step),
            low.checked_rem(step),
            high.checked_rem(step),
        ) {
            (Some(low), Some(high @ ..=MAX_DIGITS), Some(0), Some(0)) if ordered => Ok(Self {
                low: low as i32,
                high: high as i32,
                decimals,
                unit,
                thermocouple: None,
            }),
            _ => Err(Error::RangeEnds),
        }
    }

    /// The low end.
    #[inline]
    pub const fn low(self) -> Value {
        Value::exact(self.low, self.decimals)
    }

    /// The high end, which is 100 %.
    #[inline]
    pub const fn full_scale(self) -> Value {
        Value::exact(self.high, self.decimals)
    }

    /// The unit of the ends and of every value on this range.
    pub const fn unit(self) -> Unit {
        self.unit
    }

    /// The number of decimals in the engineering layout.
    pub const fn decimals(self) -> u8 {
        self.decimals
    }

    /// The letter of the thermocouple type, on a thermocouple range.
    pub const fn thermocouple(self) -> Option<char> {
        match self.thermocouple {
            Some(letter) => Some(letter.get() as char),
            None => None,
        }
    }

    /// The value at `percent` of full scale.
    pub fn at_percent(self, percent: Value) -> Value {
        // Ends have at most four decimals, so full scale divides by 100,000.
        let factor = self.full_scale().nanos().unsigned_abs() / 100_000;
        let (whole, part) = div_rem(percent.nanos().unsigned_abs(), 1_000_000);
        let nanos = whole
            .saturating_mul(factor)
            .saturating_add(part.wrapping_mul(factor) / 1_000_000);
        Value::with_sign(nanos.min(i64::MAX.cast_unsigned()), percent < Value::ZERO)
    }

    /// The lowest and highest value that a module reports: a thermocouple's ends, else ±120 % of full scale.
    #[inline]
    pub fn limits(self) -> (Value, Value) {
        if self.thermocouple.is_some() {
            return (self.low(), self.full_scale());
        }
        let (limit, decimals) = (self.high.wrapping_mul(12), self.decimals.wrapping_add(1));
        (
            Value::exact(limit.wrapping_neg(), decimals),
            Value::exact(limit, decimals),
        )
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Text::new();
        match self.thermocouple() {
            Some(letter) => write!(text, "{letter}")?,
            None if self.low == self.high.wrapping_neg() => {
                write!(text, "±{}{}", self.full_scale(), self.unit)?
            }
            None => write!(text, "{}-{}{}", self.low(), self.full_scale(), self.unit)?,
        }
        text.pad(f)
    }
}

/// Takes what `Display` prints, and the spellings of labels and data sheets: `-10V~+10V`, `0-2,5V`, `DC4～20mA`,
/// `0-±5V`, `type K`.
impl FromStr for Range {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        if let Some(range) = Self::of_thermocouple(text) {
            return Ok(range);
        }

        let span = Self::typed_span(text).map_err(|_| Error::Range)?;
        let unit = span.unit.parse().map_err(|_| Error::Range)?;
        Self::new(span.low, span.high, unit)
    }
}

impl Range {
    /// Reads the ends and the unit of a typed range. The error tells a user what is wrong with it.
    #[doc(hidden)]
    pub fn typed_span(text: &str) -> Result<Span<'_>, typed::Error> {
        let text = text.trim();
        Span::parse(strip_any(text, &["DC", "直流"]).unwrap_or(text))
    }

    /// Returns the range of the thermocouple that `text` names, as `K`, `type K` or `K型` do.
    fn of_thermocouple(text: &str) -> Option<Self> {
        let types = [
            Self::TYPE_B,
            Self::TYPE_E,
            Self::TYPE_J,
            Self::TYPE_K,
            Self::TYPE_R,
            Self::TYPE_S,
            Self::TYPE_T,
        ];
        let mut characters = strip_any(text, &["type ", "type-", "type", "typ "])
            .unwrap_or(text)
            .chars();
        let letter = plain(characters.next()?).to_ascii_uppercase();

        let endings = ["", " type", "-type", "型", "型热电偶"];
        if !endings
            .iter()
            .any(|ending| is_word(characters.as_str(), ending))
        {
            return None;
        }
        types
            .into_iter()
            .find(|range| range.thermocouple() == Some(letter))
    }

    /// Whether the range has a live zero at a fifth of full scale: 4-20 mA, or that current across a resistor, as
    /// 1-5 V and 2-10 V are.
    #[inline]
    pub(crate) const fn has_live_zero(self) -> bool {
        self.low.wrapping_mul(5) == self.high && matches!(self.unit, Unit::Milliamp | Unit::Volt)
    }

    /// Returns so many whole percent of full scale, without a division.
    #[inline]
    pub(crate) const fn whole_percent(self, percent: i32) -> Value {
        Value::exact(
            self.high.wrapping_mul(percent),
            self.decimals.wrapping_add(2),
        )
    }
}
