use daqwire_format::{Range, Unit, Value};

/// What decides a model's range, and so whether a host can learn it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RangeSource {
    /// Fixed when ordered. The wire never tells it.
    Ordered,
    /// The `TT` of `%AANNTTCCFF` and `$AA2`.
    TypeCode,
    /// Read by `$AA8`, and set by `$AA7RR` where the model has that.
    Command,
    /// A jumper for each channel. As delivered, channel `n` has the range whose code is bit `n` of this.
    Jumpers(u16),
}

/// One of a model's ranges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RangeOption {
    code: u8,
    name: Option<&'static str>,
    range: Range,
    gain_reference: Value,
}

impl RangeOption {
    /// `range` under `code`, which is what the wire and the stored settings call it. Its gain is calibrated at
    /// full scale. [`Range::PERCENT`] stands for a range made to order.
    pub const fn new(code: u8, range: Range) -> Self {
        Self {
            code,
            name: None,
            range,
            gain_reference: range.full_scale(),
        }
    }

    /// With the vendor's order code.
    #[must_use]
    pub const fn with_name(self, name: &'static str) -> Self {
        Self {
            name: Some(name),
            ..self
        }
    }

    /// With another signal for gain calibration, in the [`signal_unit`](Self::signal_unit). A thermocouple range
    /// needs one.
    #[must_use]
    pub const fn with_gain_reference(self, gain_reference: Value) -> Self {
        Self {
            gain_reference,
            ..self
        }
    }

    /// The code.
    pub const fn code(&self) -> u8 {
        self.code
    }

    /// The vendor's order code, such as `A4`.
    pub const fn name(&self) -> Option<&'static str> {
        self.name
    }

    /// The range.
    pub const fn range(&self) -> Range {
        self.range
    }

    /// The signal to apply for gain calibration.
    pub const fn gain_reference(&self) -> Value {
        self.gain_reference
    }

    /// The unit of the signal at the terminals: the range's, but millivolts for a thermocouple.
    pub const fn signal_unit(&self) -> Unit {
        if self.range.thermocouple().is_some() {
            Unit::Millivolt
        } else {
            self.range.unit()
        }
    }

    /// Whether a module on this range can be read as being on `range`, as ±20 mA can as 4-20 mA.
    pub fn measures(&self, range: Range) -> bool {
        let scale = |range: Range| (range.unit(), range.full_scale(), range.thermocouple());
        scale(self.range) == scale(range)
    }
}
