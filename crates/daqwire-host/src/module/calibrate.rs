use daqwire_model::ascii::{Command, CommandKind};
use daqwire_model::format::{Code, Value};
use daqwire_model::{Content, RegisterMap};
use daqwire_rtu::pdu::{self, Function, Length, Request};

use crate::dialogue::{Step, operation};
use crate::{Damage, Error, Module, Operation};

/// The two steps of a calibration, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum CalibrationStep {
    /// Takes the present signal as zero.
    Offset,
    /// Takes it as the range's [`gain_reference`](daqwire_model::RangeOption::gain_reference).
    Gain,
}

/// A channel's calibration: reading = (signal − zero) × gain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Coefficients {
    /// The zero, as a fraction of full scale.
    pub zero: Code,
    /// The gain.
    pub gain: Value,
}

impl Module {
    /// Calibrates a channel from the signal that is on it now. A model that calibrates all channels at once does so
    /// from channel 0. The request is never repeated.
    ///
    /// A module refuses a signal that is far from the right one, and a DAM refuses outside configuration mode.
    pub fn calibrate(self, channel: u8, step: CalibrationStep) -> impl Operation<Output = ()> {
        operation(move |dialogue| {
            let module = self.identified(dialogue)?;
            module.check_channel(channel)?;
            if module.uses_modbus(dialogue) {
                if !module
                    .register_map(dialogue)?
                    .1
                    .serves(RegisterMap::CALIBRATE)
                {
                    return Err(module.unsupported("calibrate over Modbus RTU").into());
                }
                let data = [u8::from(step == CalibrationStep::Offset), channel];
                let request = Request::Other {
                    function: Function(RegisterMap::CALIBRATE),
                    data: &data,
                };
                let is_confirmed = module
                    .node()
                    .ask(dialogue, request, Some(|_| Length::Known(3)))?
                    .get(1..)
                    == Some(&data);
                return if is_confirmed {
                    Ok(())
                } else {
                    Err(Damage::Pdu(pdu::Error::WrongConfirmation).into())
                };
            }
            let each = module.may_have(CommandKind::CalibrateChannelOffset);
            let command = match (step, each) {
                (_, false) if channel != 0 => {
                    return Err(module
                        .unsupported("calibrate from any channel but 0, which serves for all")
                        .into());
                }
                (CalibrationStep::Offset, true) => Command::CalibrateChannelOffset(channel),
                (CalibrationStep::Gain, true) => Command::CalibrateChannelGain(channel),
                (CalibrationStep::Offset, false) => Command::CalibrateOffset,
                (CalibrationStep::Gain, false) => Command::CalibrateGain,
            };
            module.answer(dialogue, command).map(drop)
        })
    }

    /// Reads a channel's calibration, where the model has registers for it.
    pub fn coefficients(self, channel: u8) -> impl Operation<Output = Coefficients> {
        operation(move |dialogue| {
            let unsupported: Error = self.unsupported("show its calibration on this link");
            let (_, map) = if self.uses_modbus(dialogue) {
                self.register_map(dialogue)?
            } else {
                Err(unsupported)?
            };
            self.check_channel(channel)?;
            let mut bits = |content| {
                let words = self.words(
                    dialogue,
                    map,
                    map.find(content).ok_or(unsupported)?,
                    u16::from(channel) << 1,
                    2,
                )?;
                Step::Ok(
                    words
                        .iter()
                        .fold(0, |bits, &word| bits << 16 | u32::from(word))
                        & 0xFF_FFFF,
                )
            };
            let zero = Code::from_bits(bits(Content::Zeros)?);
            Ok(Coefficients {
                zero,
                gain: Value::from_nanos(
                    i64::from(bits(Content::Gains)?).wrapping_mul(1_000_000_000) >> 22,
                ),
            })
        })
    }
}
