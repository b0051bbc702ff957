use daqwire_model::ascii::{Answer, Command, CommandKind, Configuration, Fields, Reply};
use daqwire_model::format::{Field, Format, Reading, Status, Value};
use daqwire_model::{MAX_CHANNELS, Model, RangeOption, RangeSource};

use super::lines::{NOT_A_REPLY, answer, parse};
use super::placement::{Placed, is_blank, place};
use crate::ErrorKind::{Refusal, Silence};
use crate::dialogue::{Dialogue, Halt, Step, operation, tolerate};
use crate::{Damage, Error, Module, Operation, Readings};

const UNSTEADY: Damage = Damage::Senseless("its layout differs each time");

/// What must be known before fields mean anything.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub(super) module: Module,
    pub(super) format: Format,
    pub(super) told: Option<&'static RangeOption>,
}

impl Setup {
    /// A thermocouple shows full scale when it is open, and only `$AAB` tells.
    pub(super) fn reading(
        &self,
        dialogue: &mut Dialogue<'_>,
        channel: u8,
        field: Field,
    ) -> Step<Reading> {
        let scale = self.module.scale(self.told, channel)?;
        let reading = scale.decode(field)?;
        let may_be_open = reading.status() == Status::OverRange
            && scale
                .range
                .is_some_and(|range| range.thermocouple().is_some())
            && self
                .module
                .model
                .is_some_and(|model| model.has(CommandKind::ReadOpen));
        if may_be_open
            && tolerate(
                answer!(self.module, dialogue, Command::ReadOpen, Answer::Open(open) => open),
                &[Refusal],
            )? == Some(true)
        {
            return Ok(reading.with_status(Status::Open));
        }
        Ok(reading)
    }
}

impl Module {
    /// The temperature of the cold junction in °C, with its offset.
    pub fn cold_junction(self) -> impl Operation<Output = Value> {
        operation(move |dialogue| {
            let (module, command) = (self.resolved(dialogue)?, Command::ReadColdJunction);
            let ask = |dialogue: &mut Dialogue<'_>| match parse(
                module.line(dialogue, command)?,
                command,
                Format::Engineering,
            )? {
                Reply::ColdJunction(temperature) => Step::Ok(Field::Engineering(temperature)),
                _ => Err(NOT_A_REPLY.into()),
            };
            let reading = confirmed(dialogue, Format::Engineering, ask)?.decode(None);
            Ok(reading
                .value()
                .ok_or(Damage::Senseless("it is a marker, not a temperature"))?)
        })
    }

    /// The reply to `$AA2`, and the address in it.
    pub(super) fn configuration(&self, dialogue: &mut Dialogue<'_>) -> Step<(u8, Configuration)> {
        match parse(
            self.line(dialogue, Command::ReadConfiguration)?,
            Command::ReadConfiguration,
            Format::Engineering,
        )? {
            Reply::From(address, Answer::Configuration(configuration)) => {
                Ok((address, configuration))
            }
            _ => Err(NOT_A_REPLY.into()),
        }
    }

    /// The code by which the module tells its range, if its model does that.
    pub(super) fn range_code_shown(
        &self,
        dialogue: &mut Dialogue<'_>,
        configuration: Configuration,
    ) -> Step<Option<u8>> {
        Ok(match self.model.map(Model::range_source) {
            Some(RangeSource::TypeCode) => Some(configuration.type_code),
            Some(RangeSource::Command) => {
                Some(answer!(self, dialogue, Command::ReadRange, Answer::Range(code) => code)?)
            }
            _ => None,
        })
    }

    /// The range, where the module tells it and the model knows its code.
    ///
    /// A code that the model lacks stands for some other range. That leaves readings without a unit, and is an error if
    /// a range was given.
    pub(super) fn told_range(
        &self,
        dialogue: &mut Dialogue<'_>,
        configuration: Configuration,
    ) -> Step<Option<&'static RangeOption>> {
        let Some(model) = self.model else {
            return Ok(None);
        };
        let is_range_given = self.ranges.iter().any(Option::is_some);
        let unknown = |code| {
            Err(Error::UnknownRangeCode {
                model: model.id(),
                code,
            }
            .into())
        };

        match self.range_code_shown(dialogue, configuration)? {
            Some(code) if is_range_given && model.range(code).is_none() => unknown(code),
            Some(code) => Ok(model.range(code)),
            // Such a model shows type 00. One manual has another type in an example, so the name decides.
            None if is_range_given
                && configuration.type_code != 0
                && self.has_other_name(dialogue, model)? =>
            {
                unknown(configuration.type_code)
            }
            None => Ok(None),
        }
    }

    /// Whether the module gives another name than that of `model`, which it was said to be.
    fn has_other_name(&self, dialogue: &mut Dialogue<'_>, model: &Model) -> Step<bool> {
        if self.inferred || model.name().is_none() || !model.has(CommandKind::ReadName) {
            return Ok(false);
        }
        let name = tolerate(self.name(dialogue), &[Silence])?.flatten();
        Ok(name.is_some_and(|name| !model.is_named(name) && !model.is_kin_of(name)))
    }

    pub(super) fn setup(&self, dialogue: &mut Dialogue<'_>) -> Step<Setup> {
        let tells_range = self
            .model
            .is_none_or(|model| model.range_source() != RangeSource::Ordered);
        if let Some(format) = self
            .format
            .filter(|_| !tells_range || self.ranges.iter().all(Option::is_some))
        {
            return Ok(Setup {
                module: self.resolved(dialogue)?,
                format,
                told: None,
            });
        }
        let (_, configuration) = self.configuration(dialogue)?;
        let module = self.resolved(dialogue)?;
        Ok(Setup {
            module,
            format: configuration.format(),
            told: module.told_range(dialogue, configuration)?,
        })
    }

    pub(super) fn read_ascii(&self, dialogue: &mut Dialogue<'_>) -> Step<Readings> {
        let setup = self.setup(dialogue)?;
        setup.read_all(dialogue)
    }

    pub(super) fn read_ascii_channel(
        &self,
        dialogue: &mut Dialogue<'_>,
        channel: u8,
    ) -> Step<Reading> {
        let setup = self.setup(dialogue)?;
        // A refusal leaves open whether the channel is off or absent, and `#AA` tells.
        if setup
            .module
            .model
            .is_some_and(|model| model.has(CommandKind::ReadChannel))
        {
            let (module, format) = setup.module.with_width(dialogue, setup.format)?;
            let field = confirmed(dialogue, format, |dialogue| {
                module.one_field(dialogue, channel, format)
            });
            if let Some(field) = tolerate(field, &[Refusal])? {
                return setup.reading(dialogue, channel, field);
            }
        }
        let readings = setup.read_all(dialogue)?;
        readings.module().check_channel(channel)?;
        Ok(*readings.get(usize::from(channel)).ok_or(NOT_A_REPLY)?)
    }

    fn one_field(&self, dialogue: &mut Dialogue<'_>, channel: u8, format: Format) -> Step<Field> {
        let command = Command::ReadChannel(channel);
        let line = self.line(dialogue, command)?;
        let narrower = |damage| {
            if format == Format::Hex && self.hex_format.is_none() {
                fields_of(line, command, Format::Hex16)
            } else {
                Err(damage)
            }
        };
        Ok(fields_of(line, command, format)
            .or_else(narrower)?
            .iter()
            .next()
            .ok_or(NOT_A_REPLY)?)
    }

    /// Two's complement has four digits or six, and only a single channel shows which.
    pub(super) fn with_width(
        mut self,
        dialogue: &mut Dialogue<'_>,
        format: Format,
    ) -> Step<(Self, Format)> {
        if format != Format::Hex {
            return Ok((self, format));
        }
        for channel in 0..8 {
            if self.hex_format.is_some() {
                break;
            }
            let probe = confirmed(dialogue, format, |dialogue| {
                self.one_field(dialogue, channel, format)
            });
            self.hex_format = match probe {
                Ok(Field::Hex16(_)) => Some(Format::Hex16),
                Ok(Field::Blank(_)) => None,
                Err(Halt::Failed(error)) if error.kind() == Refusal => None,
                Err(Halt::Failed(error)) if error.kind() == Silence => break,
                probe => probe.map(|_| Some(Format::Hex))?,
            };
        }
        let format = self
            .hex_format
            .map_or_else(|| self.width_by_length(dialogue), Ok)?;
        Ok((
            Self {
                hex_format: Some(format),
                ..self
            },
            format,
        ))
    }

    /// For a module without `#AAN`. Twelve digits could be two fields or three, and that is not guessed.
    fn width_by_length(&self, dialogue: &mut Dialogue<'_>) -> Step<Format> {
        let mut digits = || {
            Step::Ok(
                self.line(dialogue, Command::ReadAll)?
                    .trim_ascii_end()
                    .len()
                    .saturating_sub(1),
            )
        };
        let (first, second) = (digits()?, digits()?);
        match [Format::Hex, Format::Hex16].map(|format| first.is_multiple_of(format.width())) {
            _ if first != second => Err(UNSTEADY.into()),
            [true, true] => Err(Error::Invalid(
                "its hex fields could have four digits or six: give its model, or set another format",
            )
            .into()),
            [false, true] => Ok(Format::Hex16),
            _ => Ok(Format::Hex),
        }
    }

    /// Asks `#AA`. Damage can leave a shorter line with a good checksum, so a line is believed at once only if it
    /// has the expected number of fields in the usual width. Any other must come twice in the same length.
    pub(super) fn fields(
        self,
        dialogue: &mut Dialogue<'_>,
        format: Format,
    ) -> Step<(Self, Placed)> {
        let (module, format) = self.with_width(dialogue, format)?;
        let (mut mask, mut earlier_len) = (None, None);
        loop {
            let line = module.line(dialogue, Command::ReadAll)?;
            let fields = fields_of(line, Command::ReadAll, format)?;
            let is_usual = fields
                .iter()
                .all(|field| is_blank(field) || field.width() == format.width());
            let is_kin = |placed: &Placed| {
                module
                    .kin()
                    .any(|model| usize::from(model.channels()) == placed.len())
            };
            match place(fields, format, module.channels, mask)
                .or_else(|| place(fields, format, None, mask).filter(is_kin))
            {
                Some(placed) => {
                    let channels = placed.len() as u8;
                    if (is_usual && module.channels == Some(channels))
                        || earlier_len == Some(line.len())
                    {
                        return Ok((module.showing(channels), placed));
                    } else if earlier_len.is_some() {
                        return Err(UNSTEADY.into());
                    }
                }
                None if earlier_len.is_none()
                    && fields.iter().any(is_blank)
                    && module.may_have(CommandKind::ReadMask) =>
                {
                    mask = tolerate(
                        answer!(module, dialogue, Command::ReadMask, Answer::Mask(mask) => mask),
                        &[Refusal],
                    )?;
                }
                None if fields.iter().any(is_blank) => {
                    return Err(Damage::Senseless("its blanks fit no channels").into());
                }
                None => {
                    let expected = module.channels.unwrap_or(MAX_CHANNELS as u8);
                    return Err(Damage::FieldCount {
                        expected,
                        found: fields.iter().count() as u8,
                    }
                    .into());
                }
            }
            earlier_len = Some(line.len());
        }
    }
}

impl Setup {
    fn read_all(&self, dialogue: &mut Dialogue<'_>) -> Step<Readings> {
        let (module, placed) = self.module.fields(dialogue, self.format)?;
        // That a channel which is off prints blanks is only assumed. It may print zero instead.
        let has_zero = placed
            .iter()
            .any(|field| field.decode(None).value() == Some(Value::ZERO));
        let mask = match module.model {
            Some(model) if has_zero && model.has(CommandKind::ReadMask) => tolerate(
                answer!(module, dialogue, Command::ReadMask, Answer::Mask(mask) => mask),
                &[Refusal, Silence],
            )?,
            _ => None,
        };
        Readings::collect(module, self.told, |channel| {
            let is_off = mask
                .is_some_and(|mask| module.whole_mask(mask).wrapping_shr(channel.into()) & 1 == 0);
            self.reading(
                dialogue,
                channel,
                if is_off {
                    Field::Blank(0)
                } else {
                    *placed.get(usize::from(channel)).ok_or(NOT_A_REPLY)?
                },
            )
        })
    }
}

fn fields_of(line: &[u8], command: Command, format: Format) -> Result<Fields<'_>, Damage> {
    if let Reply::Fields(fields) = parse(line, command, format)? {
        Ok(fields)
    } else {
        Err(NOT_A_REPLY)
    }
}

/// A field of an unusual width may have been cut short, so it must come twice in that width.
pub(super) fn confirmed(
    dialogue: &mut Dialogue<'_>,
    format: Format,
    mut ask: impl FnMut(&mut Dialogue<'_>) -> Step<Field>,
) -> Step<Field> {
    let first = ask(dialogue)?;
    if first.width() == format.width() {
        return Ok(first);
    }
    let second = ask(dialogue)?;
    if [first.width(), format.width()].contains(&second.width()) {
        Ok(second)
    } else {
        Err(UNSTEADY.into())
    }
}
