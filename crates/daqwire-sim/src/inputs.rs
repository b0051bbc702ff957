//! What is wired to a module's terminals, and the samples that its converter takes from that.

use std::time::Duration;

use daqwire::device::Sample;
use daqwire::its90::{self, Thermocouple};
use daqwire::model::RangeOption;
use daqwire::{Range, Unit, Value};

use crate::error::{Error, invalid};
use crate::waveform::{Waveform, convert_unit};

/// The cold junction starts at this temperature.
const ROOM_CELSIUS: i32 = 25;

/// What is wired to one channel.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Input {
    /// No input was given, so the channel shows a slow wave inside whatever range it is on.
    Idle,
    Applied(Waveform),
    /// The wire is broken.
    Open,
}

/// The analog side of one module.
#[derive(Debug)]
pub(crate) struct Inputs {
    channels: Vec<Input>,
    /// The temperature of the terminals in °C.
    cold_junction: Value,
    /// The range that the module was made to order for, if any.
    custom_range: Option<Range>,
    noise: fastrand::Rng,
}

impl Inputs {
    pub(crate) fn new(channel_count: u8, custom_range: Option<Range>, noise_seed: u64) -> Self {
        Self {
            channels: vec![Input::Idle; channel_count.into()],
            cold_junction: Value::from(ROOM_CELSIUS),
            custom_range,
            noise: fastrand::Rng::with_seed(noise_seed),
        }
    }

    pub(crate) fn channel_mut(&mut self, channel: u8) -> Option<&mut Input> {
        self.channels.get_mut(usize::from(channel))
    }

    pub(crate) fn cold_junction(&self) -> Value {
        self.cold_junction
    }

    pub(crate) fn set_cold_junction(&mut self, celsius: Value) -> Result<(), Error> {
        const MIN_CELSIUS: i32 = -50;
        const MAX_CELSIUS: i32 = 150;

        let allowed = Value::from(MIN_CELSIUS)..=Value::from(MAX_CELSIUS);
        if !allowed.contains(&celsius) {
            return Err(invalid!(
                "the cold junction is at {MIN_CELSIUS} to {MAX_CELSIUS} °C"
            ));
        }
        self.cold_junction = celsius;
        Ok(())
    }

    /// Returns the range that a channel measures while it is set to `option`. A model lists a range
    /// that is made to order as percent.
    pub(crate) fn measured_range(&self, option: &RangeOption) -> Range {
        match self.custom_range {
            Some(custom_range) if option.range() == Range::PERCENT => custom_range,
            _ => option.range(),
        }
    }

    /// Returns what the converter sees on `channel`, at `time` after the simulator's start.
    pub(crate) fn sample(&mut self, channel: u8, option: &RangeOption, time: Duration) -> Sample {
        let range = self.measured_range(option);
        let waveform = match self.channels[usize::from(channel)] {
            Input::Idle => Waveform::idle(range, channel),
            Input::Applied(waveform) => waveform,
            Input::Open => return Sample::Open,
        };
        let value = waveform.value_at(time, &mut self.noise);

        let thermocouple = range.thermocouple().and_then(Thermocouple::from_letter);
        let is_made_to_order = range != option.range();
        let signal = if let Some(kind) = thermocouple
            && waveform.unit == Unit::Celsius
        {
            // The terminals see the voltage of the tip less that of the cold junction.
            let tip = thermocouple_millivolts(kind, value);
            let cold_junction = thermocouple_millivolts(kind, self.cold_junction);
            Some(tip.saturating_sub(cold_junction))
        } else if is_made_to_order {
            convert_unit(value, waveform.unit, range.unit())
                .map(|value| percent_of_full_scale(value, range))
        } else {
            convert_unit(value, waveform.unit, option.signal_unit())
        };

        // After a change of range, the signal may be a quantity that the channel does not measure.
        Sample::Signal(signal.unwrap_or(Value::ZERO))
    }
}

fn percent_of_full_scale(value: Value, range: Range) -> Value {
    let hundred = i128::from(Value::from(100).nanos());
    let full_scale = i128::from(range.full_scale().nanos());

    let nanos = i128::from(value.nanos()) * hundred / full_scale;
    Value::from_nanos(nanos.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
}

/// Returns the voltage of a thermocouple at `celsius` against 0 °C. For a temperature at which the
/// type is not defined, it returns a voltage that is beyond every range.
fn thermocouple_millivolts(kind: Thermocouple, celsius: Value) -> Value {
    const NANOS_PER_MICRO: i64 = 1000;
    const BEYOND_ANY_RANGE_MILLIVOLTS: i32 = 100;

    let microdegrees = celsius.nanos() / NANOS_PER_MICRO;
    let microdegrees = microdegrees.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    match kind.nanovolts(microdegrees) {
        // Nanovolts are millivolts with six decimals.
        Ok(nanovolts) => Value::new(nanovolts, 6),
        Err(its90::Error::BelowRange) => Value::from(-BEYOND_ANY_RANGE_MILLIVOLTS),
        Err(its90::Error::AboveRange) => Value::from(BEYOND_ANY_RANGE_MILLIVOLTS),
    }
}
