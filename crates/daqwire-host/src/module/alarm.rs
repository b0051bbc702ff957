use daqwire_model::ascii::{AlarmMode, Answer, Command};
use daqwire_model::format::{Decimal, Field, Format, Range, Value};

use super::lines::{NOT_A_REPLY, answer};
use super::optional_fields;
use super::read_ascii::confirmed;
use crate::dialogue::{Dialogue, Step, operation};
use crate::{Error, Module, Operation};

/// The state of a module's alarm and digital lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Alarm {
    /// What drives the outputs.
    pub mode: AlarmMode,
    /// Bit 0 is DO0, the low alarm; bit 1 is DO1, the high alarm.
    pub outputs: u8,
    /// Bit 0 is the digital input.
    pub inputs: u8,
    /// The low limit, in the range's unit.
    pub low: Value,
    /// The high limit, in the range's unit.
    pub high: Value,
    /// The range, if it is known.
    pub range: Option<Range>,
}

optional_fields! {
    /// What [`Module::set_alarm`] is to change.
    AlarmChange {
        /// What drives the outputs. A change switches both off.
        mode with_mode: AlarmMode;
        /// The low limit, in the range's unit, with five digits at most.
        low with_low: Value;
        /// The high limit, likewise.
        high with_high: Value;
        /// The outputs, 0 to 3, while the mode is off.
        outputs with_outputs: u8;
    }
}

impl Module {
    /// Reads the alarm's mode and limits, the outputs and the input.
    pub fn alarm(self) -> impl Operation<Output = Alarm> {
        operation(move |dialogue| self.resolved(dialogue)?.read_alarm(dialogue))
    }

    /// Changes what `change` names, and reads it back. The limits are set before the alarm is enabled.
    pub fn set_alarm(self, change: AlarmChange) -> impl Operation<Output = Alarm> {
        operation(move |dialogue| {
            let module = self.resolved(dialogue)?;
            let old = module.read_alarm(dialogue)?;
            let (mode, low, high) = (
                change.mode.unwrap_or(old.mode),
                change.low.unwrap_or(old.low),
                change.high.unwrap_or(old.high),
            );
            if change.outputs.is_some_and(|outputs| outputs > 3) {
                return Err(Error::Invalid("the outputs are 0 to 3").into());
            } else if change.outputs.is_some() && mode != AlarmMode::Off {
                return Err(Error::Invalid(
                    "the outputs can be set only while the alarm's mode is off",
                )
                .into());
            } else if change.low.or(change.high).is_some() && low > high {
                return Err(Error::Invalid("the low limit would be above the high one").into());
            }
            let limit =
                |value: Option<Value>| value.map(|value| spell(value, old.range)).transpose();
            let switch = match mode {
                AlarmMode::Momentary => Command::EnableMomentaryAlarm,
                AlarmMode::Latching => Command::EnableLatchingAlarm,
                _ => Command::DisableAlarm,
            };
            let commands = [
                limit(change.high)?.map(Command::SetHighLimit),
                limit(change.low)?.map(Command::SetLowLimit),
                (mode != old.mode).then_some(switch),
                change.outputs.map(Command::SetOutputs),
            ];
            commands
                .into_iter()
                .flatten()
                .try_for_each(|command| module.change(dialogue, command))?;
            let new = module.read_alarm(dialogue)?;
            let is_applied = (new.mode, new.low, new.high) == (mode, low, high)
                && change.outputs.is_none_or(|outputs| outputs == new.outputs);
            if is_applied {
                Ok(new)
            } else {
                Err(Error::NotApplied("alarm setting").into())
            }
        })
    }

    /// Clears a latched alarm. The next conversion sets it again if the cause remains.
    pub fn clear_alarm(self) -> impl Operation<Output = ()> {
        operation(move |dialogue| {
            self.resolved(dialogue)?
                .change(dialogue, Command::ClearAlarm)
        })
    }

    fn read_alarm(&self, dialogue: &mut Dialogue<'_>) -> Step<Alarm> {
        let state = answer!(self, dialogue, Command::ReadDigital, Answer::Digital(state) => state)?;
        let mut limit = |command| {
            let ask = |dialogue: &mut Dialogue<'_>| answer!(self, dialogue, command, Answer::Limit(limit) => Field::Engineering(limit));
            let Field::Engineering(limit) = confirmed(dialogue, Format::Engineering, ask)? else {
                return Err(NOT_A_REPLY.into());
            };
            Step::Ok(limit.value())
        };
        let (low, high) = (
            limit(Command::ReadLowLimit)?,
            limit(Command::ReadHighLimit)?,
        );
        let (_, configuration) = self.configuration(dialogue)?;
        let range = self
            .scale(self.told_range(dialogue, configuration)?, 0)?
            .range;
        Ok(Alarm {
            mode: state.alarm,
            outputs: state.outputs,
            inputs: state.inputs,
            low,
            high,
            range,
        })
    }
}

/// In the range's layout if that shows it exactly, else in any that does.
fn spell(limit: Value, range: Option<Range>) -> Result<Decimal, Error> {
    let mut spellings = range
        .map(Range::decimals)
        .into_iter()
        .chain([1, 2, 3, 4, 0, 5])
        .filter_map(|decimals| Decimal::from_value(limit, decimals));
    spellings
        .find(|spelling| spelling.value() == limit)
        .ok_or(Error::Invalid("a limit has five digits at most"))
}
