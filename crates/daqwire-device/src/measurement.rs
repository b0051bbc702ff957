//! From the signal at the terminals to a reading.

use core::borrow::Borrow;

use daqwire_its90::Thermocouple;
use daqwire_model::format::{Code, Field, Format, Range, Value};
use daqwire_model::{Model, RangeOption, RangeSource};
use daqwire_rtu::Instant;

use crate::Device;

/// How long after `#**` the sample cannot be read.
const SAMPLING_MICROS: u32 = 70_000;

/// What the converter found on one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Sample {
    /// The signal before calibration, in the range's [`signal_unit`](RangeOption::signal_unit).
    Signal(Value),
    /// Nothing is connected. A thermocouple then reads full scale, and any other range zero.
    Open,
}

/// The reading that `#**` holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held {
    value: Value,
    ready: Instant,
    fresh: bool,
}

impl<M: Borrow<Model>> Device<M> {
    /// When the next conversion is due. That is at once after power-up and after a change of range, since nothing
    /// can be read until then.
    pub fn poll_conversion(&self) -> Instant {
        self.next_conversion
    }

    /// Takes a sample of each channel, on the range that it is given, and then checks the alarm.
    pub fn handle_conversion(
        &mut self,
        now: Instant,
        mut sample: impl FnMut(u8, &RangeOption) -> Sample,
    ) {
        self.open = 0;
        for channel in 0..self.model().channels() {
            let (Some(option), Some(slot)) = (
                self.range(channel),
                self.signals.get_mut(usize::from(channel)),
            ) else {
                return;
            };
            *slot = match sample(channel, option) {
                Sample::Signal(signal) => signal,
                Sample::Open => {
                    self.open |= 1 << channel;
                    Value::ZERO
                }
            };
        }
        let slower = self
            .model()
            .thermocouple_micros()
            .filter(|_| self.thermocouple(0).is_some());
        self.next_conversion = now.after_micros(slower.unwrap_or(self.model().conversion_micros()));
        self.converted = true;
        self.check_alarm();
        self.store_outputs_if_due(now);
    }

    /// Takes the temperature of the terminals in °C. Until it is known, a thermocouple cannot be read.
    pub fn handle_cold_junction(&mut self, celsius: Value) {
        self.cold_junction = Some(celsius);
    }

    /// The range that a channel is on; `None` if there is no such channel.
    pub fn range(&self, channel: u8) -> Option<&'static RangeOption> {
        let code = match self.model().range_source() {
            _ if channel >= self.model().channels() => return None,
            RangeSource::Jumpers(_) => (self.jumpers.wrapping_shr(channel.into()) & 1) as u8,
            _ => self.settings.range_code(),
        };
        self.model().range(code)
    }

    pub(crate) fn thermocouple(&self, channel: u8) -> Option<Thermocouple> {
        self.model().thermocouple_micros()?;
        Thermocouple::from_letter(self.range(channel)?.range().thermocouple()?)
    }

    pub(crate) fn is_on(&self, channel: u8) -> bool {
        channel < self.model().channels()
            && self
                .settings
                .mask(self.model())
                .wrapping_shr(channel.into())
                & 1
                == 1
    }

    pub(crate) fn is_open(&self, channel: u8) -> bool {
        self.open.wrapping_shr(channel.into()) & 1 == 1
    }

    pub(crate) fn signal(&self, channel: u8) -> Option<Value> {
        self.signals
            .get(usize::from(channel))
            .copied()
            .filter(|_| self.converted)
    }

    /// The sensor's temperature with the stored offset.
    pub(crate) fn cold_junction(&self) -> Option<Value> {
        let offset = Value::new(self.settings.cold_junction_offset().saturating_mul(9), 3);
        Some(self.cold_junction?.saturating_add(offset))
    }

    /// The reading of a channel, and its range.
    pub(crate) fn reading(&self, channel: u8) -> Option<(Value, Range)> {
        let option = self.range(channel)?;
        let signal = self
            .calibration(channel)
            .apply(self.signal(channel)?, option);
        let range = option.range();
        let value = match self.thermocouple(channel) {
            None => signal,
            Some(_) if self.is_open(channel) => range.full_scale(),
            Some(kind) => temperature(kind, range, signal, self.cold_junction()?)?,
        };
        Some((value, range))
    }

    pub(crate) fn format(&self) -> Format {
        match self.settings.flags().format() {
            Format::Hex => self.model().hex_format(),
            format => format,
        }
    }

    pub(crate) fn field(&self, channel: u8) -> Option<Field> {
        if !self.is_on(channel) {
            return Some(Field::Blank(self.format().width() as u8));
        }
        self.reading(channel)
            .map(|(value, range)| range.encode(value, self.format()))
    }

    /// What the registers hold for a channel: zero if it is off or absent.
    pub(crate) fn code(&self, channel: u8) -> Option<Code> {
        if !self.is_on(channel) {
            return Some(Code::default());
        }
        self.reading(channel)
            .map(|(value, range)| Code::from_value(value, range.full_scale()))
    }

    pub(crate) fn hold_sample(&mut self, now: Instant) {
        let ready = now.after_micros(SAMPLING_MICROS);
        self.held = self.reading(0).map(|(value, _)| Held {
            value,
            ready,
            fresh: true,
        });
    }

    /// The held sample, and whether this is its first reading.
    pub(crate) fn take_sample(&mut self, now: Instant) -> Option<(Field, bool)> {
        let (range, format) = (self.range(0)?.range(), self.format());
        let held = self.held.as_mut().filter(|held| now >= held.ready)?;
        Some((
            range.encode(held.value, format),
            core::mem::take(&mut held.fresh),
        ))
    }
}

/// Stops at the ends of the range. `None` if the cold junction is outside what the type defines.
fn temperature(
    kind: Thermocouple,
    range: Range,
    millivolts: Value,
    cold_junction: Value,
) -> Option<Value> {
    let millionths =
        |value: Value| (value.nanos() / 1000).clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    let nanovolts =
        millionths(millivolts).saturating_add(kind.nanovolts(millionths(cold_junction)).ok()?);
    Some(
        if nanovolts <= kind.nanovolts(millionths(range.low())).ok()? {
            range.low()
        } else if nanovolts >= kind.nanovolts(millionths(range.full_scale())).ok()? {
            range.full_scale()
        } else {
            Value::new(kind.microdegrees(nanovolts).ok()?, 6)
        },
    )
}
