//! From values to fields and back.

use crate::code::fraction_of;
use crate::value::last_digit_worth;
use crate::{Code, Decimal, Field, Format, Range, Reading, Status, Unit, Value};

/// By NAMUR NE 43, a transmitter signals a fault with less than 3.6 mA, or with 21 mA or more. These are those two
/// currents in percent of 20 mA.
const LOW_FAULT_PERCENT: i32 = 18;
const HIGH_FAULT_PERCENT: i32 = 105;
/// The manuals' tables put a thermocouple's low end up to two 24-bit steps above where the rule does.
const LOW_END_SLACK: Value = Value::new(1, 3);

impl Range {
    /// The field that a module sends for `value`, which is first held within [`limits`](Self::limits).
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub fn encode(self, value: Value, format: Format) -> Field {
        let (lowest, highest) = self.limits();
        let value = value.max(lowest).min(highest);
        let decimal = |steps: u64, decimals| {
            Decimal::saturating(value < Value::ZERO && steps != 0, steps as u32, decimals)
        };
        // Constant divisors compile to multiplications, where the processor has wide ones.
        let in_unit = || match self.decimals() {
            decimals if cfg!(not(target_pointer_width = "64")) => {
                decimal(value.steps(last_digit_worth(decimals).into()), decimals)
            }
            0 => decimal(value.steps(1_000_000_000), 0),
            1 => decimal(value.steps(100_000_000), 1),
            2 => decimal(value.steps(10_000_000), 2),
            3 => decimal(value.steps(1_000_000), 3),
            _ => decimal(value.steps(100_000), 4),
        };
        match format {
            Format::Engineering => Field::Engineering(in_unit()),
            Format::Ohms => Field::Ohms(in_unit()),
            Format::Percent => Field::Percent(decimal(
                value.steps(self.full_scale().nanos().unsigned_abs() / 10_000),
                2,
            )),
            Format::Hex => Field::Hex(Code::from_value(value, self.full_scale())),
            Format::Hex16 => Field::Hex16(Code::from_value(value, self.full_scale()).register()),
        }
    }

    /// The reading for a `value` that a module gave in this range's unit.
    #[inline]
    pub fn reading(self, value: Value) -> Reading {
        let (lowest, highest) = self.limits();
        let is_loop = self.has_live_zero();
        let status = if value >= highest
            || (is_loop && value >= self.whole_percent(HIGH_FAULT_PERCENT))
        {
            Status::OverRange
        } else if value <= lowest || (is_loop && value < self.whole_percent(LOW_FAULT_PERCENT)) {
            Status::UnderRange
        } else {
            Status::Ok
        };
        Reading {
            status,
            value: Some(value),
            unit: Some(self.unit()),
            decimals: self.decimals(),
        }
    }

    /// The reading for a field that is a fraction of full scale.
    fn scale(self, field: Field, format: Format) -> Reading {
        let value_of = |field| match field {
            Field::Hex(code) => code.to_value(self.full_scale()),
            Field::Hex16(register) => fraction_of(self.full_scale(), register.into(), 0x8000),
            Field::Percent(number) => self.at_percent(number.value()),
            _ => Value::ZERO,
        };
        let value = value_of(field);
        // Rounding can put the field of a thermocouple's low end a little inside the range.
        let at_low_end = self.thermocouple().is_some()
            && value <= value_of(self.encode(self.low(), format)).saturating_add(LOW_END_SLACK);
        let reading = self.reading(value);
        match field {
            Field::Hex(Code::MAX) | Field::Hex16(i16::MAX) => {
                reading.with_status(Status::OverRange)
            }
            Field::Hex(Code::MIN) | Field::Hex16(i16::MIN) => {
                reading.with_status(Status::UnderRange)
            }
            _ if at_low_end => reading.with_status(Status::UnderRange),
            _ => reading,
        }
    }
}

impl Field {
    /// What the field says on `range`. No unit is guessed: without a range, an engineering value has none, and
    /// the fractions of full scale come in percent. Markers and blanks become states without a number.
    #[inline(always)]
    pub fn decode(self, range: Option<Range>) -> Reading {
        let Self::Engineering(number) = self else {
            return self.decode_other(range);
        };
        let reading = match range {
            Some(range) => range.reading(number.value()),
            None => unscaled(number, None),
        };
        marked(
            reading,
            number.marker(matches!(range, Some(range) if range.unit() == Unit::Percent)),
        )
    }

    /// Apart, so that the usual format inlines into its callers.
    #[inline(never)]
    fn decode_other(self, range: Option<Range>) -> Reading {
        let scale = range.unwrap_or(Range::PERCENT);
        match self {
            Self::Ohms(number) => marked(unscaled(number, Some(Unit::Ohm)), number.marker(false)),
            Self::Percent(number) => {
                marked(scale.scale(self, Format::Percent), number.marker(true))
            }
            Self::Hex(_) => scale.scale(self, Format::Hex),
            Self::Hex16(_) => scale.scale(self, Format::Hex16),
            _ => Reading {
                status: Status::Disabled,
                value: None,
                unit: range.map(Range::unit),
                decimals: scale.decimals(),
            },
        }
    }
}

#[inline]
fn unscaled(number: Decimal, unit: Option<Unit>) -> Reading {
    Reading {
        status: Status::Ok,
        value: Some(number.value()),
        unit,
        decimals: number.decimals(),
    }
}

#[inline]
fn marked(reading: Reading, marker: Option<Status>) -> Reading {
    marker.map_or(reading, |status| Reading {
        status,
        value: None,
        ..reading
    })
}
