//! Asking a module for what its ASCII fields mean: the data format, the model and the range.
//!
//! | Request | Reply | Tells | Sent |
//! |---|---|---|---|
//! | `$012` | `!01080600` | the format, and some models' range | unless that is promised |
//! | `$01M` | `!014017` | the model (see `identify.rs`) | unless the model is settled |
//! | `$018` | `!0103` | a DAM's range | to a DAM, if `$012` was sent |

use daqwire_model::ascii::{Answer, Command, CommandKind, Configuration, Reply};
use daqwire_model::format::{Field, Format, Reading, Status};
use daqwire_model::{Model, RangeOption, RangeSource};

use super::description::Module;
use super::lines::{NOT_A_REPLY, ask_for, parse_reply};
use crate::Error;
use crate::ErrorKind::{Refusal, Silence};
use crate::dialogue::{Dialogue, Step, tolerate};

/// What must be known before a module's fields mean anything.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    /// The module, with the model or the family that its name tells.
    pub(super) module: Module,
    pub(super) format: Format,
    pub(super) reported_range: Option<&'static RangeOption>,
}

impl Setup {
    /// Turns a channel's field into a reading.
    ///
    /// This may send a request. An open thermocouple reads full scale, just as a very hot one does,
    /// and only `$AAB` tells them apart.
    pub(super) fn decode(
        &self,
        dialogue: &mut Dialogue<'_>,
        channel: u8,
        field: Field,
    ) -> Step<Reading> {
        let scale = self.module.scale(self.reported_range, channel)?;
        let reading = scale.decode(field)?;

        let is_thermocouple = scale
            .range
            .is_some_and(|range| range.thermocouple().is_some());
        let may_be_open = is_thermocouple && reading.status() == Status::OverRange;
        if may_be_open && self.module.reports_open_thermocouple(dialogue)? {
            return Ok(reading.with_status(Status::Open));
        }
        Ok(reading)
    }
}

impl Module {
    pub(super) fn ask_setup(&self, dialogue: &mut Dialogue<'_>) -> Step<Setup> {
        if let Some(format) = self.promised_format() {
            return Ok(Setup {
                module: self.with_model_from_name(dialogue)?,
                format,
                reported_range: None,
            });
        }

        let (_, configuration) = self.ask_configuration(dialogue)?;
        let module = self.with_model_from_name(dialogue)?;
        let reported_range = module.ask_range(dialogue, configuration)?;
        Ok(Setup {
            module,
            format: configuration.format(),
            reported_range,
        })
    }

    /// Returns the format if the user has said so much that `$AA2` is not needed.
    #[inline]
    pub(super) fn promised_format(&self) -> Option<Format> {
        let format = self.assumed_format?;
        if self.must_ask_for_range() {
            None
        } else {
            Some(format)
        }
    }

    /// Returns whether a channel lacks a range that the module might report.
    fn must_ask_for_range(&self) -> bool {
        let may_report_range = self
            .model
            .is_none_or(|model| model.range_source() != RangeSource::Ordered);
        may_report_range && self.given_ranges.iter().any(Option::is_none)
    }

    /// Sends `$AA2`, and returns the address in the reply and the configuration. That address is
    /// the one that was asked, except that a module in configuration mode may give its stored one.
    pub(super) fn ask_configuration(
        &self,
        dialogue: &mut Dialogue<'_>,
    ) -> Step<(u8, Configuration)> {
        let command = Command::ReadConfiguration;
        let line = self.ask_line(dialogue, command)?;
        match parse_reply(line, command, Format::Engineering)? {
            Reply::From(address, Answer::Configuration(configuration)) => {
                Ok((address, configuration))
            }
            _ => Err(NOT_A_REPLY.into()),
        }
    }

    /// Returns the code of the module's range, if its model reports one. The code is either in
    /// `configuration` already, or is asked for with `$AA8`.
    pub(super) fn ask_range_code(
        &self,
        dialogue: &mut Dialogue<'_>,
        configuration: Configuration,
    ) -> Step<Option<u8>> {
        match self.model.map(Model::range_source) {
            Some(RangeSource::TypeCode) => Ok(Some(configuration.type_code)),
            Some(RangeSource::Command) => {
                ask_for!(self, dialogue, Command::ReadRange, Answer::Range(code) => Some(code))
            }
            _ => Ok(None),
        }
    }

    /// Returns the module's range, if the module reports it and the model knows its code.
    ///
    /// A code that the model lacks stands for some other range. That leaves readings without a
    /// unit, and is an error if a range was given.
    pub(super) fn ask_range(
        &self,
        dialogue: &mut Dialogue<'_>,
        configuration: Configuration,
    ) -> Step<Option<&'static RangeOption>> {
        let Some(model) = self.model else {
            return Ok(None);
        };
        let is_range_given = self.given_ranges.iter().any(Option::is_some);
        let unknown_code = |code| Error::UnknownRangeCode {
            model: model.id(),
            code,
        };

        if let Some(code) = self.ask_range_code(dialogue, configuration)? {
            let range = model.range(code);
            if range.is_none() && is_range_given {
                return Err(unknown_code(code).into());
            }
            return Ok(range);
        }

        // A model that reports no range has type code 00, so another code hints at another model.
        // It is no proof, as a SYAD's manual has 0F in an example. The module's name decides.
        let is_suspicious = is_range_given && configuration.type_code != 0;
        if is_suspicious && self.gives_other_name(dialogue, model)? {
            return Err(unknown_code(configuration.type_code).into());
        }
        Ok(None)
    }

    /// Returns whether the module gives a name that does not fit `model`, which the user gave.
    fn gives_other_name(&self, dialogue: &mut Dialogue<'_>, model: &Model) -> Step<bool> {
        let has_name = model.name().is_some() && model.has(CommandKind::ReadName);
        if self.is_model_inferred || !has_name {
            return Ok(false);
        }

        let Some(name) = tolerate(self.ask_name(dialogue), &[Silence])?.flatten() else {
            return Ok(false);
        };
        Ok(!model.is_named(name) && !model.is_kin_of(name))
    }

    /// Sends `$AAB` if the model has it. The reply `!011` says that the thermocouple is open.
    fn reports_open_thermocouple(&self, dialogue: &mut Dialogue<'_>) -> Step<bool> {
        if !self.has(CommandKind::ReadOpen) {
            return Ok(false);
        }
        let is_open = ask_for!(self, dialogue, Command::ReadOpen, Answer::Open(open) => open);
        Ok(tolerate(is_open, &[Refusal])? == Some(true))
    }
}
