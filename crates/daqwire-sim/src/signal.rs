use std::f64::consts::TAU;
use std::str::FromStr;
use std::time::Duration;

use daqwire::format::typed::{self, Quantity, Span};
use daqwire::{Range, Unit, Value};

use crate::Error;
use crate::error::invalid;

/// What is applied to a channel. It parses from these:
///
/// | Text | Signal |
/// |---|---|
/// | `4mA`, `2.5V`, `-12mV` | steady; on a thermocouple range, a voltage is that at the terminals |
/// | `600C` | a thermocouple's tip |
/// | `50%`, `12` | of full scale; in the range's unit |
/// | `sine:4mA:20mA:10s`, also `ramp` and `square` | a wave between two levels, with its period |
/// | `sine:4-20mA:10s`, `ramp:±5V` | the same, with the levels as a span |
/// | `noise:11.9mA:12.1mA` | evenly spread between two levels |
///
/// A wave's period may be left out, and is then 10 s; so may its levels, which are then the range's ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signal {
    shape: Shape,
    levels: Option<[Level; 2]>,
    period: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Shape {
    Sine,
    Ramp,
    Square,
    Noise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Level(Value, Option<Unit>);

/// A signal in a physical unit, which it keeps when the range changes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    shape: Shape,
    levels: [Value; 2],
    period: Duration,
    pub(crate) unit: Unit,
}

const PERIOD: Duration = Duration::from_secs(10);

impl Signal {
    /// A steady signal.
    pub fn steady(value: Value, unit: Unit) -> Self {
        Self {
            shape: Shape::Square,
            levels: Some([Level(value, Some(unit)); 2]),
            period: PERIOD,
        }
    }

    /// `None` if a module on `range` cannot take it.
    pub(crate) fn on(self, range: Range) -> Option<Source> {
        let physical = |Level(value, unit)| match unit {
            None => (value, range.unit()),
            Some(Unit::Percent) => (range.at_percent(value), range.unit()),
            Some(unit) => (value, unit),
        };
        let ends = [Level(range.low(), None), Level(range.full_scale(), None)];
        let [(low, unit), (high, high_unit)] = self.levels.unwrap_or(ends).map(physical);
        let measured = [
            Some(range.unit()),
            range.thermocouple().map(|_| Unit::Millivolt),
        ];
        measured
            .into_iter()
            .flatten()
            .find_map(|measured| convert(low, unit, measured))?;
        Some(Source {
            shape: self.shape,
            levels: [low, convert(high, high_unit, unit)?],
            period: self.period,
            unit,
        })
    }
}

impl Source {
    /// A slow wave of the channel's own, well inside the range.
    pub(crate) fn idle(range: Range, channel: u8) -> Self {
        let (low, span) = (
            range.low().nanos(),
            range.full_scale().nanos() - range.low().nanos(),
        );
        let levels = [10 + 3 * i64::from(channel), 45 + 3 * i64::from(channel)]
            .map(|percent| Value::from_nanos(low + span / 100 * percent));
        Self {
            shape: Shape::Sine,
            levels,
            period: Duration::from_secs(20 + 3 * u64::from(channel)),
            unit: range.unit(),
        }
    }

    pub(crate) fn at(&self, time: Duration, random: &mut fastrand::Rng) -> Value {
        let phase = time.div_duration_f64(self.period).fract();
        let share = match self.shape {
            Shape::Sine => 0.5 + (phase * TAU).sin() / 2.0,
            Shape::Ramp => phase,
            Shape::Square => phase.round(),
            Shape::Noise => random.f64(),
        };
        let [low, high] = self.levels;
        low.saturating_add(Value::from_nanos(
            (high.saturating_sub(low).nanos() as f64 * share) as i64,
        ))
    }
}

pub(crate) fn convert(value: Value, from: Unit, to: Unit) -> Option<Value> {
    match (from, to) {
        (Unit::Volt, Unit::Millivolt) => {
            Some(Value::from_nanos(value.nanos().saturating_mul(1000)))
        }
        (Unit::Millivolt, Unit::Volt) => Some(Value::from_nanos(value.nanos() / 1000)),
        _ => (from == to).then_some(value),
    }
}

/// Reads a time. A bare number counts in units of `bare`, and may have an exponent.
pub(crate) fn time(text: &str, bare: Duration) -> Result<Duration, typed::Error> {
    typed::duration(text, bare).or_else(|error| {
        let seconds = text.trim().parse::<f64>().map_err(|_| error)? * bare.as_secs_f64();
        Duration::try_from_secs_f64(seconds).map_err(|_| error)
    })
}

fn unit(text: &str) -> Result<Option<Unit>, typed::Error> {
    if text.is_empty() {
        Ok(None)
    } else {
        text.parse().map(Some).map_err(|_| typed::Error::Unit)
    }
}

fn level(text: &str) -> Result<Level, typed::Error> {
    // `5.V` is as a module would print it.
    let quantity = Quantity::parse(text).or_else(|error| match text.split_once('.') {
        Some((whole, rest)) if unit(rest.trim()).is_ok() && whole.parse::<i64>().is_ok() => {
            Ok(Quantity {
                value: typed::number(whole)?,
                unit: rest.trim(),
            })
        }
        _ => Err(error),
    })?;
    Ok(Level(quantity.value, unit(quantity.unit)?))
}

/// Reads what follows a wave's name: nothing, or its levels and perhaps its period.
fn wave(shape: Shape, parts: &[&str]) -> Result<Signal, typed::Error> {
    let (levels, rest) = match *parts {
        [] => (None, parts),
        [first, ref rest @ ..] => match (Span::parse(first), rest) {
            (Ok(span), _) => {
                let unit = unit(span.unit)?;
                (Some([Level(span.low, unit), Level(span.high, unit)]), rest)
            }
            (Err(_), [second, rest @ ..]) => (Some([level(first)?, level(second)?]), rest),
            (Err(error), []) => return Err(error),
        },
    };
    let period = match rest {
        [] => PERIOD,
        [period] => time(period, Duration::from_secs(1))?,
        _ => return Err(typed::Error::Character(':')),
    };
    Ok(Signal {
        shape,
        levels,
        period,
    })
}

impl FromStr for Signal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        const SHAPES: [(&str, Shape); 4] = [
            ("sine", Shape::Sine),
            ("ramp", Shape::Ramp),
            ("square", Shape::Square),
            ("noise", Shape::Noise),
        ];

        let parts: Vec<_> = text.split([':', '：']).map(str::trim).collect();
        let signal = match SHAPES
            .iter()
            .find(|(name, _)| typed::is_word(parts[0], name))
        {
            Some(&(_, shape)) => wave(shape, &parts[1..]),
            None => level(text.trim()).map(|level| Self {
                shape: Shape::Square,
                levels: Some([level; 2]),
                period: PERIOD,
            }),
        };
        match signal {
            Ok(signal) if signal.period.is_zero() => {
                Err(invalid!("{text:?} is not a signal: its period is 0"))
            }
            Ok(signal) => Ok(signal),
            Err(cause) => Err(invalid!(
                "{text:?} is not a signal: {cause}; try 4mA, 2.5V, 600C, 50%, sine:4mA:20mA:10s or noise:1V:1.1V"
            )),
        }
    }
}
