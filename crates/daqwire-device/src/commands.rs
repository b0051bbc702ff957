//! The answers to ASCII lines.

use core::borrow::Borrow;

use daqwire_model::ascii::{self, Answer, Command, CommandKind, Configuration, Reply, Request};
use daqwire_model::format::{Decimal, Field};
use daqwire_model::{ConfigMode, MAX_CHANNELS, Model, Protocol, RangeSource};
use daqwire_rtu::Instant;

use crate::calibration::Step;
use crate::settings::takes_flags;
use crate::{Device, Mode};

impl<M: Borrow<Model>> Device<M> {
    /// Writes the reply to `line` into `out` and returns its length; `None` is silence.
    #[inline(never)] // Inlined, its fields would stay on a small processor's stack for good.
    pub(crate) fn answer_line(
        &mut self,
        now: Instant,
        line: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let (own, checksum) = (self.active.address, self.active.checksum);
        let mut fields = [Field::Blank(0); MAX_CHANNELS];
        if !self.has_store_failed {
            // The earlier change has been stored, so nothing will go back behind it.
            self.alarm_outputs_before_change = 0;
        }
        let reply = match Request::parse(line, checksum) {
            Ok(Request::To(address, command)) if address == own => {
                self.reply(now, command, &mut fields)
            }
            Ok(Request::SampleAll) if self.model().has(CommandKind::ReadSample) => {
                self.hold_sample(now);
                return None;
            }
            Err(ascii::Error::UnknownCommand { address })
                if address == own && self.model().refuses_unknown() =>
            {
                None
            }
            _ => return None,
        };
        reply
            .unwrap_or(Reply::Refused(own))
            .encode(checksum, out)
            .ok()
    }

    /// `None` refuses the command.
    fn reply<'a>(
        &mut self,
        now: Instant,
        command: Command,
        fields: &'a mut [Field],
    ) -> Option<Reply<'a>> {
        let (model, own) = (self.model(), self.active.address);
        if !model.has(command.kind())
            || (model.protected().contains(command.kind()) && self.mode != Mode::Config)
        {
            return None;
        }
        let (first, count) = match command {
            Command::ReadAll => (0, model.channels()),
            Command::ReadChannel(channel) => (self.is_on(channel).then_some(channel)?, 1),
            Command::ReadColdJunction if model.has(CommandKind::ReadColdJunction) => {
                return Decimal::from_value(self.cold_junction()?, 1).map(Reply::ColdJunction);
            }
            Command::ReadConfiguration => {
                let tells = self.mode == Mode::Config
                    && model.config_mode() == ConfigMode::AtZeroTellingAddress;
                let address = if tells { self.settings.address() } else { own };
                return Some(Reply::From(
                    address,
                    Answer::Configuration(self.settings.configuration(model)),
                ));
            }
            Command::Configure(address, configuration) => {
                return self
                    .configure(address, configuration)
                    .map(|()| Reply::From(address, Answer::Done));
            }
            _ => {
                return self
                    .answer(now, command)
                    .map(|answer| Reply::From(own, answer));
            }
        };
        let fields = fields.get_mut(..count.into())?;
        for (field, channel) in fields.iter_mut().zip(first..MAX_CHANNELS as u8) {
            *field = self.field(channel)?;
        }
        Some(Reply::Fields((&*fields).into()))
    }

    fn answer(&mut self, now: Instant, command: Command) -> Option<Answer<'static>> {
        let (model, settings) = (self.model.borrow(), &mut self.settings);
        // The command is known to be the model's. Asking again with a constant lets the compiler drop the arm.
        let has = |kind| model.has(kind);
        match command {
            Command::ReadName => return model.name().map(Answer::Text),
            Command::ReadVersion | Command::ReadFirmware => {
                return Some(Answer::Text(model.firmware()));
            }
            Command::ReadMask => return Some(Answer::Mask(settings.mask(model) as u8)),
            Command::ReadProtocol => return Some(Answer::Protocol(settings.protocol() as u8)),
            Command::ReadPort if has(CommandKind::ReadPort) => {
                return Some(Answer::Port(settings.port()));
            }
            Command::ReadIp if has(CommandKind::ReadIp) => return Some(Answer::Ip(settings.ip())),
            Command::ReadRange => return Some(Answer::Range(settings.range_code())),
            Command::ReadOpen if has(CommandKind::ReadOpen) => {
                return self
                    .thermocouple(0)
                    .and(self.signal(0))
                    .map(|_| Answer::Open(self.is_open(0)));
            }
            Command::ReadSample if has(CommandKind::ReadSample) => {
                return self
                    .take_sample(now)
                    .map(|(field, fresh)| Answer::Sample { fresh, field });
            }
            Command::SetMask(mask) => settings.set_mask(model, mask),
            Command::SetProtocol(code) => {
                settings.set_protocol(
                    Protocol::from_code(code).filter(|&protocol| model.speaks(protocol))?,
                );
            }
            Command::SetPort(port @ 1..) if has(CommandKind::SetPort) => settings.set_port(port),
            Command::SetIp(ip) if has(CommandKind::SetIp) => settings.set_ip(ip),
            Command::SetRange(code) if has(CommandKind::SetRange) => self.set_range(code)?,
            Command::SetColdJunctionOffset(counts) => settings.set_cold_junction_offset(counts),
            Command::CalibrateChannelOffset(channel) => self.calibrate(Step::Offset, channel)?,
            Command::CalibrateChannelGain(channel) => self.calibrate(Step::Gain, channel)?,
            Command::CalibrateOffset if has(CommandKind::CalibrateOffset) => {
                self.calibrate_all(Step::Offset)?
            }
            Command::CalibrateGain if has(CommandKind::CalibrateGain) => {
                self.calibrate_all(Step::Gain)?
            }
            _ if has(CommandKind::ReadDigital) => return self.alarm_command(now, command),
            _ => return None,
        }
        Some(Answer::Done)
    }

    fn configure(&mut self, address: u8, new: Configuration) -> Option<()> {
        let (model, in_config_mode) = (self.model(), self.mode == Mode::Config);
        let old = self.settings.configuration(model);
        let keeps_line = (new.baud_code, new.checksum()) == (old.baud_code, old.checksum());
        if model.baud(new.baud_code).is_none()
            || !takes_flags(model, new)
            || !(keeps_line || in_config_mode)
        {
            return None;
        }
        let moves = !in_config_mode || model.config_mode() == ConfigMode::AsStored;
        if model.range_source() == RangeSource::TypeCode {
            self.set_range(new.type_code)?;
        } else if new.type_code != 0 {
            return None;
        }
        self.settings.set_address(address);
        self.settings.set_baud_code(new.baud_code);
        self.settings.set_flags(new);
        if moves {
            self.active.address = address;
        }
        Some(())
    }

    fn set_range(&mut self, code: u8) -> Option<()> {
        self.model().range(code)?;
        if code != self.settings.range_code() {
            self.settings.reset_range(self.model.borrow(), code);
            self.forget_signals();
        }
        Some(())
    }
}
