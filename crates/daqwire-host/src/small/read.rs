//! Reading all channels of a module, one request at a time.
//!
//! This file has only the order of the requests, which is that of `module/read_ascii.rs`. What a reply
//! means is decided by the functions that the full host uses.
//!
//! Several guards ask the model a question whose answer follows from the state. For a constant module
//! the compiler works out the answer, and drops the arms that the model can never reach.

use core::borrow::Borrow;

use daqwire_model::ascii::{Answer, Command, CommandKind, Configuration, Query};
use daqwire_model::format::{Field, Format, Reading};
use daqwire_model::{Model, RangeSource};

use super::module::Module;
use super::operation::{Operation, Steps};
use super::protocol::Ascii;
use super::request::Request;
use crate::ErrorKind::{Refusal, Silence};
use crate::dialogue::{Halt, Step};
use crate::module::burn_out::BurnOut;
use crate::module::fields::{Judgement, LineJudge};
use crate::module::lines::{NOT_A_REPLY, likely_reply_len, sender_of_reply};
use crate::module::mask::{CHANNELS_ABOVE_7, is_channel_on, reads_zero};
use crate::module::placement::{ChannelFields, Layout, NO_FIELDS};
use crate::module::reported::unknown_code;
use crate::module::scale::{Scale, scale_of_given_range};
use crate::{Damage, Error};

/// The reading of a [`Module`], as an [`Operation`]. `'a` is the lifetime of the readings.
#[derive(Debug)]
#[must_use = "an operation does nothing until it is run"]
#[repr(C)] // The large fields come last, so that short offsets reach the others on a small core.
pub struct ModuleOperation<'a, M = Module> {
    asking: Asking,
    burn_out: BurnOut,
    /// The channel mask, once that has been asked for.
    channels_on: u16,
    judge: LineJudge,
    readings: &'a mut [Option<Reading>],
    /// What the range that the module has reported makes of the one that was given.
    reported_scale: Option<Scale>,
    module: M,
    fields: ChannelFields,
}

/// What the operation's latest request asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Asking {
    /// The format, and some models' range.
    Configuration,
    /// The range of a DAM.
    Range,
    /// The range of this channel.
    ChannelRange(u8),
    Fields,
    /// The mask, since spaces fit no channels.
    MaskForBlanks,
    /// The mask, since a channel that reads zero may be off.
    MaskForZeros,
    /// Whether a thermocouple is open.
    BurnOut,
}

impl<M: Borrow<Module>> Operation for ModuleOperation<'_, M> {
    type Protocol = Ascii;
    type Output = ();
}

impl<M: Borrow<Module>> Steps<Ascii, ()> for ModuleOperation<'_, M> {
    const HAS_ONE_REQUEST: bool = false;

    fn write_request(&self, request: &mut Request<Ascii>) -> Result<(), Error> {
        let module = self.module.borrow();
        module.scale?;

        let (command, query) = self.command();
        request.len = query.encode(module.address, module.checksum, &mut request.buffer) as u8;
        request.address = module.address;
        request.may_retry = true;
        request.reply_len = likely_reply_len(command, module.model.channels()) as u8;
        request.expected = (module.checksum, sender_of_reply(module.address, command));
        Ok(())
    }

    fn handle_reply(&mut self, reply: Result<&[u8], Error>) -> Step<()> {
        let line = match reply {
            Ok(line) => Some(line),
            Err(error) if self.may_go_on_after(error) => None,
            Err(error) => return Err(error.into()),
        };

        let next = match self.handle_line(line)? {
            Some(asking) => asking,
            None => match self.decode() {
                Err(Halt::Waiting) => Asking::BurnOut,
                result => return result,
            },
        };
        self.asking = next;
        Err(Halt::Waiting)
    }
}

impl<'a, M: Borrow<Module>> ModuleOperation<'a, M> {
    /// Does what [`Module::read`] does, for any `module` that borrows as one.
    ///
    /// With a unit struct that borrows as a constant module, the compiler drops the code for all that
    /// its model and its range lack, which saves about 4.5 kB of flash:
    ///
    /// ```
    /// use core::borrow::Borrow;
    ///
    /// use daqwire_host::model::format::Range;
    /// use daqwire_host::model::models;
    /// use daqwire_host::small::{Module, ModuleOperation};
    ///
    /// struct Syad08a;
    ///
    /// impl Borrow<Module> for Syad08a {
    ///     fn borrow(&self) -> &Module {
    ///         const { &Module::of(&models::SYAD08A, Range::MA_4_20) }
    ///     }
    /// }
    ///
    /// let mut readings = [None; 8];
    /// let operation = ModuleOperation::read(Syad08a, &mut readings);
    /// ```
    pub fn read(module: M, readings: &'a mut [Option<Reading>]) -> Self {
        readings.fill(None);
        let assumed_format = module.borrow().assumed_format;

        Self {
            asking: match assumed_format {
                Some(_) => Asking::Fields,
                None => Asking::Configuration,
            },
            burn_out: BurnOut::NotAsked,
            channels_on: u16::MAX,
            judge: judge_for(
                module.borrow().model,
                assumed_format.unwrap_or(Format::Engineering),
            ),
            readings,
            reported_scale: None,
            module,
            fields: NO_FIELDS,
        }
    }

    #[inline(always)]
    fn model(&self) -> &'static Model {
        self.module.borrow().model
    }

    #[inline(always)]
    fn has(&self, kind: CommandKind) -> bool {
        self.model().has(kind)
    }

    /// Returns the command that is due, and its spelling.
    #[inline(always)]
    fn command(&self) -> (Command, Query) {
        const fn spelt(command: Command) -> (Command, Query) {
            (command, Query::of(command))
        }

        match self.asking {
            Asking::Configuration => const { spelt(Command::ReadConfiguration) },
            Asking::Range if self.has(CommandKind::ReadRange) => {
                const { spelt(Command::ReadRange) }
            }
            Asking::ChannelRange(channel) if self.has(CommandKind::ReadChannelRange) => {
                spelt(Command::ReadChannelRange(channel))
            }
            Asking::MaskForBlanks | Asking::MaskForZeros => const { spelt(Command::ReadMask) },
            Asking::BurnOut if self.has(CommandKind::ReadOpen) => {
                const { spelt(Command::ReadOpen) }
            }
            _ => const { spelt(Command::ReadAll) },
        }
    }

    /// Returns whether the module need not answer the latest request, which has ended in `error`.
    fn may_go_on_after(&self, error: Error) -> bool {
        matches!(
            (self.asking, error.kind()),
            (Asking::MaskForZeros, Refusal | Silence)
                | (Asking::MaskForBlanks | Asking::BurnOut, Refusal)
        )
    }

    /// Takes the reply, if one has come, and returns what to ask next, if anything.
    fn handle_line(&mut self, line: Option<&[u8]>) -> Step<Option<Asking>> {
        let answer = match line {
            Some(line) if self.asking == Asking::Fields => return Ok(self.handle_fields(line)?),
            Some(line) => {
                let (command, _) = self.command();
                Some(Answer::parse_for_reading(line, command).map_err(Damage::Line)?)
            }
            None => None,
        };
        let mask = match answer {
            Some(Answer::Mask(mask)) => Some(mask),
            _ => None,
        };

        match (self.asking, answer) {
            (_, Some(Answer::Configuration(configuration))) => {
                Ok(Some(self.handle_configuration(configuration)?))
            }
            (_, Some(Answer::Range(code))) if self.has(CommandKind::ReadRange) => {
                self.handle_range_code(0, code)?;
                Ok(Some(Asking::Fields))
            }
            // A late reply for the channel before looks the same but for its number.
            (Asking::ChannelRange(asked), Some(Answer::ChannelRange { channel, code }))
                if self.has(CommandKind::ReadChannelRange) && channel == asked =>
            {
                self.handle_range_code(channel, code)?;
                match channel.wrapping_add(1) {
                    next if next < self.model().channels() => Ok(Some(Asking::ChannelRange(next))),
                    _ => Ok(Some(Asking::Fields)),
                }
            }
            (Asking::MaskForBlanks, _) => {
                self.judge.handle_mask(mask);
                Ok(Some(Asking::Fields))
            }
            (Asking::MaskForZeros, _) => {
                self.channels_on = CHANNELS_ABOVE_7 | u16::from(mask.unwrap_or(u8::MAX));
                Ok(None)
            }
            (Asking::BurnOut, _) if self.has(CommandKind::ReadOpen) => {
                self.burn_out = BurnOut::of(self.model(), answer)?;
                Ok(None)
            }
            _ => Err(NOT_A_REPLY.into()),
        }
    }

    fn handle_configuration(&mut self, configuration: Configuration) -> Result<Asking, Error> {
        let model = self.model();
        let code = configuration.type_code;
        self.judge = judge_for(model, configuration.format());

        match model.range_source() {
            RangeSource::Command => return Ok(Asking::Range),
            RangeSource::EachChannel => return Ok(Asking::ChannelRange(0)),
            RangeSource::TypeCode => self.handle_range_code(0, code)?,
            // A model that does not report its range has type code 00. For any other code the full host asks
            // for the module's name, whose check this host leaves out to save flash.
            _ if code == 0 => {}
            _ => return Err(unknown_code(model, code)),
        }
        Ok(Asking::Fields)
    }

    /// Fails unless the range that the module reports for `channel` fits the one that was given.
    fn handle_range_code(&mut self, channel: u8, code: u8) -> Result<(), Error> {
        let Module { model, range, .. } = *self.module.borrow();
        let option = model.range(code).ok_or(unknown_code(model, code))?;
        let scale = scale_of_given_range(model, Some(option), channel, range)?;

        // One scale serves all channels. Two ranges for one type of thermocouple may differ in their ends.
        if self
            .reported_scale
            .is_some_and(|earlier| !earlier.reads_like(scale))
        {
            return Err(Error::WrongChannelRange {
                channel,
                given: range,
                found: option.range(),
            });
        }
        self.reported_scale = Some(scale);
        Ok(())
    }

    /// Takes the reply to `#AA`, and returns what to ask next, if anything.
    fn handle_fields(&mut self, line: &[u8]) -> Result<Option<Asking>, Damage> {
        let has_mask = self.has(CommandKind::ReadMask);

        match self
            .judge
            .handle_line(line, has_mask, &mut self.fields, Layout::place)?
        {
            Judgement::AskAgain => Ok(Some(Asking::Fields)),
            Judgement::AskForMask => Ok(Some(Asking::MaskForBlanks)),
            Judgement::Believe => {
                if has_mask && self.fields.iter().any(reads_zero) {
                    Ok(Some(Asking::MaskForZeros))
                } else {
                    Ok(None)
                }
            }
        }
    }

    /// Turns the fields into the readings, all or none. `Halt::Waiting` says that it must first be known
    /// whether a thermocouple is open.
    fn decode(&mut self) -> Step<()> {
        let result = self.decode_each_channel();
        if result.is_err() {
            self.readings.fill(None);
        }
        result
    }

    fn decode_each_channel(&mut self) -> Step<()> {
        let model = self.model();

        // No other model has a reported scale. Saying so lets the compiler drop the code for one.
        let may_report_range = !matches!(
            model.range_source(),
            RangeSource::Ordered | RangeSource::Jumpers(_)
        );
        let scale = match self.reported_scale {
            Some(scale) if may_report_range => scale,
            _ => self.module.borrow().scale?,
        };

        let slots = self.readings.iter_mut().zip(&self.fields);
        for (channel, (slot, &field)) in (0..u8::MAX).zip(slots) {
            let is_burnt_out = || match self.burn_out {
                _ if !model.has(CommandKind::ReadOpen) => Ok(None),
                BurnOut::NotAsked => Err(Halt::Waiting),
                known => Ok(known.of_channel(channel)),
            };
            let field = if is_channel_on(self.channels_on, channel) {
                field
            } else {
                Field::Blank(0)
            };
            *slot = Some(scale.read(field, model.markers(), is_burnt_out)?);
        }
        Ok(())
    }
}

#[inline(always)]
fn judge_for(model: &Model, format: Format) -> LineJudge {
    LineJudge::new(Layout {
        format: match format {
            Format::Hex => model.hex_format(),
            other => other,
        },
        channels: Some(model.channels()),
        mask: None,
    })
}
