use core::borrow::Borrow;

use daqwire_model::format::{Code, Value};
use daqwire_model::{Model, RangeOption};

use crate::Device;

const GAIN_BITS: u32 = 22;

/// Reading = (signal − zero) × gain.
#[derive(Clone, Copy)]
pub(crate) struct Calibration {
    pub(crate) zero: Code,
    pub(crate) gain: u32,
}

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Offset,
    Gain,
}

/// The signal of which the zero is a fraction.
fn scale(option: &RangeOption) -> Value {
    let range = option.range();
    if range.thermocouple().is_some() {
        option.gain_reference()
    } else {
        range.full_scale()
    }
}

impl Calibration {
    pub(crate) const NONE: Self = Self {
        zero: Code::from_bits(0),
        gain: 1 << GAIN_BITS,
    };

    pub(crate) fn apply(self, signal: Value, option: &RangeOption) -> Value {
        // Far beyond every range, and small enough for the products below.
        let span = self.span(signal, option).clamp(-1 << 56, 1 << 56);
        let (high, low, gain) = (
            span >> GAIN_BITS,
            span & ((1 << GAIN_BITS) - 1),
            i64::from(self.gain),
        );
        Value::from_nanos(
            high.wrapping_mul(gain)
                .wrapping_add(low.wrapping_mul(gain) >> GAIN_BITS),
        )
    }

    fn span(self, signal: Value, option: &RangeOption) -> i64 {
        signal
            .saturating_sub(self.zero.to_value(scale(option)))
            .nanos()
    }

    /// `None` if the signal is too far from what the step needs, which is taken for a slip.
    fn after(self, step: Step, signal: Value, option: &RangeOption) -> Option<Self> {
        let reference = option.gain_reference().nanos().unsigned_abs();
        match step {
            Step::Offset => {
                (signal.nanos().unsigned_abs().saturating_mul(10) <= reference).then(|| Self {
                    zero: Code::from_value(signal, scale(option)),
                    ..self
                })
            }
            Step::Gain => {
                let span = u64::try_from(self.span(signal, option)).ok()?;
                if span.abs_diff(reference) > reference / 4 {
                    return None;
                }
                let excess = GAIN_BITS
                    .wrapping_add(1)
                    .saturating_sub(reference.leading_zeros());
                let (reference, span) = (reference >> excess, span >> excess);
                let gain = (reference << GAIN_BITS)
                    .wrapping_add(span / 2)
                    .checked_div(span)?;
                Some(Self {
                    gain: gain as u32,
                    ..self
                })
            }
        }
    }
}

impl<M: Borrow<Model>> Device<M> {
    fn calibration_slot(&self, channel: u8) -> usize {
        let is_present = |option: &RangeOption| option.code() == self.settings.range_code();
        if self.model().calibrates_each_range() {
            self.model()
                .ranges()
                .iter()
                .position(is_present)
                .unwrap_or_default()
        } else {
            channel.into()
        }
    }

    pub(crate) fn calibration(&self, channel: u8) -> Calibration {
        self.settings.calibration(self.calibration_slot(channel))
    }

    pub(crate) fn calibrate(&mut self, step: Step, channel: u8) -> Option<()> {
        let signal = self.signal(channel).filter(|_| !self.is_open(channel))?;
        let calibration = self
            .calibration(channel)
            .after(step, signal, self.range(channel)?)?;
        self.settings
            .set_calibration(self.calibration_slot(channel), calibration);
        Some(())
    }

    /// From channel 0, for every channel.
    pub(crate) fn calibrate_all(&mut self, step: Step) -> Option<()> {
        self.calibrate(step, 0)?;
        for channel in 1..self.model().channels() {
            self.settings
                .set_calibration(self.calibration_slot(channel), self.calibration(0));
        }
        Some(())
    }
}
