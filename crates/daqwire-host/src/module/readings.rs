use core::ops::Deref;

use daqwire_model::format::{Field, Range, Reading};
use daqwire_model::{MAX_CHANNELS, RangeOption, RangeSource};

use crate::dialogue::{Step, operation};
use crate::{Error, List, Module, Operation};

/// A reading for each channel. It is used as a slice, whose index is the channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Readings {
    readings: List<Reading, MAX_CHANNELS>,
    module: Module,
    told: Option<&'static RangeOption>,
}

impl Readings {
    pub(super) fn collect(
        module: Module,
        told: Option<&'static RangeOption>,
        mut reading: impl FnMut(u8) -> Step<Reading>,
    ) -> Step<Self> {
        let mut readings = List::new(Field::Blank(0).decode(None));
        for channel in 0..module.channels.unwrap_or_default() {
            readings.push(reading(channel)?);
        }
        Ok(Self {
            readings,
            module,
            told,
        })
    }

    /// The module, with its model and number of channels as they were found. Reading this one saves asking for
    /// them again.
    pub const fn module(&self) -> Module {
        self.module
    }

    /// The range of a channel, if it is known.
    pub fn range(&self, channel: u8) -> Option<Range> {
        self.module
            .scale(self.told, channel)
            .ok()?
            .range
            .filter(|_| usize::from(channel) < self.len())
    }
}

impl Deref for Readings {
    type Target = [Reading];

    fn deref(&self) -> &[Reading] {
        &self.readings
    }
}

impl IntoIterator for Readings {
    type Item = Reading;
    type IntoIter = <List<Reading, MAX_CHANNELS> as IntoIterator>::IntoIter;

    fn into_iter(self) -> Self::IntoIter {
        self.readings.into_iter()
    }
}

impl<'a> IntoIterator for &'a Readings {
    type Item = &'a Reading;
    type IntoIter = core::slice::Iter<'a, Reading>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// How one channel's fields become readings.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub(super) range: Option<Range>,
    /// A range made to order prints percent in place of its unit.
    is_custom: bool,
}

impl Scale {
    pub(super) fn decode(self, field: Field) -> Result<Reading, Error> {
        match field {
            Field::Engineering(number) if self.is_custom => {
                let reading = Field::Percent(number).decode(self.range);
                let is_percent =
                    number.decimals() == Range::PERCENT.decimals() || reading.reported().is_none();
                let wrong = Error::Invalid(
                    "the range given is none of the model's, and the module does not print percent as one made to order does",
                );
                if is_percent { Ok(reading) } else { Err(wrong) }
            }
            _ => Ok(field.decode(self.range)),
        }
    }
}

impl Module {
    /// Reads every channel, with its unit where the range is known.
    ///
    /// In ASCII it first asks for the format, the model and the range, as far as the module tells them. Over Modbus
    /// the model must have been given, and is [compared](Self::model_mismatch) with the module's model word. No unit is guessed: without a range, an engineering value has none and the
    /// other formats come in percent.
    pub fn read(self) -> impl Operation<Output = Readings> {
        operation(move |dialogue| {
            if self.uses_modbus(dialogue) {
                self.read_modbus(dialogue)
            } else {
                self.read_ascii(dialogue)
            }
        })
    }

    /// Reads one channel, as [`read`](Self::read) does all.
    pub fn read_channel(self, channel: u8) -> impl Operation<Output = Reading> {
        operation(move |dialogue| {
            self.check_channel(channel)?;
            if self.uses_modbus(dialogue) {
                self.read_modbus_channel(dialogue, channel)
            } else {
                self.read_ascii_channel(dialogue, channel)
            }
        })
    }

    /// Weighs the range that was given against the one that the module has `told`.
    pub(super) fn scale(&self, told: Option<&RangeOption>, channel: u8) -> Result<Scale, Error> {
        let plain = |range| {
            Ok(Scale {
                range,
                is_custom: false,
            })
        };
        match (
            self.model,
            self.ranges.get(usize::from(channel)).copied().flatten(),
        ) {
            (None, given) => plain(given),
            (Some(model), None) => match model.range_source() {
                RangeSource::Jumpers(jumpers) if !self.inferred => plain(
                    model
                        .range((jumpers.wrapping_shr(channel.into()) & 1) as u8)
                        .map(RangeOption::range),
                ),
                RangeSource::Ordered if model.ranges().len() == 1 => {
                    plain(model.ranges().first().map(RangeOption::range))
                }
                _ => plain(told.map(RangeOption::range)),
            },
            (Some(model), Some(given)) => {
                let option = told.or(model.option_for(given)).ok_or(Error::NoSuchRange {
                    model: model.id(),
                    range: given,
                })?;
                let is_custom = !option.measures(given);
                if is_custom && (option.range() != Range::PERCENT || given.thermocouple().is_some())
                {
                    return Err(Error::WrongRange {
                        given,
                        found: option.range(),
                    });
                }
                Ok(Scale {
                    range: Some(given),
                    is_custom,
                })
            }
        }
    }
}
