//! The way from the signal at the terminals to the number that a host reads.
//!
//! 1. `handle_conversion` keeps the raw *signal* of each channel.
//! 2. `reading` calibrates the signal, and makes a temperature of it on a thermocouple range.
//! 3. `field` formats that *reading* for an ASCII reply, and `code` scales it for a register.
//!
//! Steps 2 and 3 run for each request, so a new calibration or data format shows at once. They
//! return `None` when there is no true number to give, and the request is then refused.

use core::borrow::Borrow;

use daqwire_its90::Thermocouple;
use daqwire_model::ascii::Answer;
use daqwire_model::format::{Code, Field, Format, Range, Value};
use daqwire_model::{Model, RangeOption, RangeSource};
use daqwire_rtu::Instant;

use super::Device;
use crate::sample::{HeldSample, Sample};
use crate::thermocouple;

/// How long after `#**` the held sample becomes readable.
const SAMPLING_MICROS: u32 = 70_000;
/// One count of the cold-junction offset (`$AA9`) is 0.009 °C.
const MILLIDEGREES_PER_OFFSET_COUNT: i32 = 9;

impl<M: Borrow<Model>> Device<M> {
    /// Returns when the next call of [`handle_conversion`](Self::handle_conversion) is due.
    ///
    /// After a power-up or a change of range it is due at once, because nothing can be read until
    /// then.
    pub fn poll_conversion(&self) -> Instant {
        self.next_conversion
    }

    /// Takes a new sample of every channel, and then checks the alarm.
    ///
    /// The device calls `sample` once for each channel, even one that is switched off, with the
    /// channel's number and range. Poll for outputs afterwards, because a conversion can switch an
    /// alarm output or make a store due.
    pub fn handle_conversion(
        &mut self,
        now: Instant,
        mut sample: impl FnMut(u8, &RangeOption) -> Sample,
    ) {
        self.open_channels = 0;
        for channel in 0..self.model().channels() {
            // Only a model that fails `Model::check` can have a channel without a range.
            let Some(option) = self.range(channel) else {
                return;
            };
            let Some(signal) = self.signals.get_mut(usize::from(channel)) else {
                return;
            };

            match sample(channel, option) {
                Sample::Signal(value) => *signal = value,
                Sample::Open => {
                    *signal = Value::ZERO;
                    self.open_channels |= 1 << channel;
                }
            }
        }

        self.next_conversion = now.after_micros(self.conversion_micros());
        self.has_signals = true;

        self.update_alarm();
        self.store_outputs_if_due(now);
    }

    /// Takes the temperature of the input terminals in °C, for cold-junction compensation.
    ///
    /// A thermocouple cannot be read until this has been called once.
    pub fn handle_cold_junction(&mut self, celsius: Value) {
        self.cold_junction = Some(celsius);
    }

    /// Returns the range that `channel` is on, or `None` if the model has no such channel.
    pub fn range(&self, channel: u8) -> Option<&'static RangeOption> {
        let model = self.model();
        if channel >= model.channels() {
            return None;
        }

        let code = match model.range_source() {
            RangeSource::Jumpers(_) => u8::from(has_bit(self.jumpers, channel)),
            _ => self.settings.range_code(),
        };
        model.range(code)
    }

    /// Says where the range jumpers are, on a model with [`RangeSource::Jumpers`]. Bit n of
    /// `jumpers` is the range code of channel n.
    ///
    /// Nothing can be read after this call until the next conversion.
    pub fn set_jumpers(&mut self, jumpers: u16) {
        self.jumpers = jumpers;
        self.discard_signals();
    }

    /// Discards all samples and asks for a conversion at once, so that a signal taken on one range
    /// is never shown on another.
    pub(super) fn discard_signals(&mut self) {
        self.has_signals = false;
        self.held_sample = None;
        self.next_conversion = Instant::default();
    }

    /// Returns the time between conversions on the range of channel 0.
    fn conversion_micros(&self) -> u32 {
        let model = self.model();
        match model.thermocouple_micros() {
            Some(micros) if self.thermocouple(0).is_some() => micros,
            _ => model.conversion_micros(),
        }
    }

    /// Returns the type of thermocouple on `channel`, or `None` if its range is of another kind.
    pub(super) fn thermocouple(&self, channel: u8) -> Option<Thermocouple> {
        // Every model with thermocouple ranges has this property. Asking for it first lets the
        // compiler drop the ITS-90 code from the firmware of all other models.
        self.model().thermocouple_micros()?;

        let letter = self.range(channel)?.range().thermocouple()?;
        Thermocouple::from_letter(letter)
    }

    /// Returns whether `channel` exists and is switched on in the channel mask.
    pub(super) fn is_on(&self, channel: u8) -> bool {
        let model = self.model();
        channel < model.channels() && has_bit(self.settings.mask(model), channel)
    }

    /// Returns whether the latest conversion found nothing connected to `channel`.
    pub(super) fn is_open(&self, channel: u8) -> bool {
        has_bit(self.open_channels, channel)
    }

    /// Returns the raw signal of `channel`, or `None` before the first conversion on its range.
    pub(super) fn signal(&self, channel: u8) -> Option<Value> {
        if !self.has_signals {
            return None;
        }
        self.signals.get(usize::from(channel)).copied()
    }

    /// Returns the temperature of the terminals in °C, corrected by the stored offset.
    pub(super) fn cold_junction(&self) -> Option<Value> {
        let counts = self.settings.cold_junction_offset();
        let offset = Value::new(counts.saturating_mul(MILLIDEGREES_PER_OFFSET_COUNT), 3);
        Some(self.cold_junction?.saturating_add(offset))
    }

    /// Returns the calibrated reading of `channel`, with the range that gives its unit.
    pub(super) fn reading(&self, channel: u8) -> Option<(Value, Range)> {
        let option = self.range(channel)?;
        let range = option.range();
        let calibration = self.calibration(channel);
        let signal = calibration.apply(self.signal(channel)?, option);

        let value = match self.thermocouple(channel) {
            None => signal,
            // A host can tell this from a hot thermocouple only by asking `$AAB`.
            Some(_) if self.is_open(channel) => range.full_scale(),
            Some(kind) => thermocouple::temperature(kind, range, signal, self.cold_junction()?)?,
        };
        Some((value, range))
    }

    /// Returns the data format of ASCII replies. The flags only say "hex", and the model decides
    /// between six digits and four.
    fn data_format(&self) -> Format {
        match self.settings.flags().format() {
            Format::Hex => self.model().hex_format(),
            format => format,
        }
    }

    /// Returns the field that an ASCII reply has for `channel`, which is blank if it is off.
    pub(super) fn field(&self, channel: u8) -> Option<Field> {
        if !self.is_on(channel) {
            return Some(Field::Blank(self.data_format().width() as u8));
        }

        let (value, range) = self.reading(channel)?;
        Some(range.encode(value, self.data_format()))
    }

    /// Returns the code that the registers have for `channel`, which is 0 if it is off or absent.
    pub(super) fn code(&self, channel: u8) -> Option<Code> {
        if !self.is_on(channel) {
            return Some(Code::default());
        }

        let (value, range) = self.reading(channel)?;
        Some(Code::from_value(value, range.full_scale()))
    }

    /// Carries out `#**`, which holds the reading of channel 0. If there is no reading, an earlier
    /// sample is dropped, so that it cannot pass for this one.
    pub(super) fn hold_sample(&mut self, now: Instant) {
        self.held_sample = self.reading(0).map(|(value, _)| HeldSample {
            value,
            ready_at: now.after_micros(SAMPLING_MICROS),
            is_fresh: true,
        });
    }

    /// Answers `$AA4` with the held sample, or returns `None` if no sample is ready.
    pub(super) fn read_held_sample(&mut self, now: Instant) -> Option<Answer<'static>> {
        let range = self.range(0)?.range();
        let format = self.data_format();

        let held = self.held_sample.as_mut()?;
        if now < held.ready_at {
            return None;
        }

        let answer = Answer::Sample {
            fresh: held.is_fresh,
            field: range.encode(held.value, format),
        };
        held.is_fresh = false;
        Some(answer)
    }
}

/// Returns whether the bit for `channel` is set in `bits`.
fn has_bit(bits: u16, channel: u8) -> bool {
    bits.wrapping_shr(channel.into()) & 1 == 1
}
