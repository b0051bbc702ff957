use daqwire_model::ascii::{Command, CommandKind, Configuration};
use daqwire_model::format::Format;
use daqwire_model::{
    ConfigMode, Content, Model, Protocol, RangeSource, RegisterMap, Table, models,
};
use daqwire_rtu::pdu::Request;

use super::identify::read_request;
use crate::ErrorKind::{Damage, Refusal, Silence};
use crate::dialogue::{Dialogue, Halt, Step, operation, tolerate};
use crate::{Config, Error, Module, Operation};

const COLD_JUNCTION_COUNT_NANOS: i64 = 9_000_000;

/// How a change of settings has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Configured {
    /// The settings as they were read back, with those changes that the module acknowledged but cannot show.
    pub config: Config,
    /// The module as it is now: where it answers, and with any range or format that was given brought up to date.
    pub module: Module,
    /// Whether a change acts only at the next power-up.
    pub needs_power_cycle: bool,
}

impl Module {
    /// Changes the settings that `changes` names and no others, and reads them back.
    ///
    /// Every change is checked against the model before the first is made, and those that need configuration mode
    /// go first, so that a refusal leaves the module as it was. A module is not moved to an address at which
    /// something answers.
    pub fn configure(self, changes: Config) -> impl Operation<Output = Configured> {
        operation(move |dialogue| {
            let mut done = if self.uses_modbus(dialogue) {
                self.configure_modbus(dialogue, changes)?
            } else {
                self.identified(dialogue)?
                    .configure_ascii(dialogue, changes)?
            };
            done.config = done.module.verify(changes, done.config)?;
            // What was given or promised of the module must follow the change, or its next reading would be wrong.
            done.module.format = done
                .module
                .format
                .map(|old| changes.format.and(done.config.format).unwrap_or(old));
            if let Some(range) = changes.range {
                done.module.ranges = done.module.ranges.map(|given| given.and(Some(range)));
            }
            Ok(done)
        })
    }

    fn configure_ascii(self, dialogue: &mut Dialogue<'_>, changes: Config) -> Step<Configured> {
        let (old, configuration) = self.ascii_config(dialogue)?;
        let configure = self.configure_command(changes, old, configuration)?;
        let commands = self.other_commands(changes, old)?;
        commands
            .iter()
            .flatten()
            .try_for_each(|&command| self.require(dialogue, command))?;
        if let Some(address) = changes
            .address
            .filter(|&address| address != self.address && Some(address) != old.address)
        {
            let reply =
                self.with_address(address)
                    .line_once_if(dialogue, Command::ReadConfiguration, true);
            expect_silence(reply, address)?;
        }
        let is_protected = |command: &&Command| {
            self.model
                .is_some_and(|model| model.protected().contains(command.kind()))
        };
        let mut needs_power_cycle = false;
        for &command in commands.iter().flatten().filter(is_protected) {
            match self.change(dialogue, command) {
                // Outside configuration mode, a module that speaks ASCII has that stored already.
                Err(Halt::Failed(Error::NeedsConfigMode(_)))
                    if command == Command::SetProtocol(Protocol::Ascii as u8) =>
                {
                    continue;
                }
                step => step?,
            }
            needs_power_cycle |= matches!(
                command,
                Command::SetProtocol(_) | Command::SetIp(_) | Command::SetPort(_)
            );
        }
        let mut module = self;
        if let Some((address, new)) = configure {
            let changes_line = (new.baud_code, new.checksum())
                != (configuration.baud_code, configuration.checksum());
            module = self.reconfigure(dialogue, address, new, changes_line)?;
            needs_power_cycle |=
                changes_line || (module.address != address && Some(address) != old.address);
        }
        for &command in commands
            .iter()
            .flatten()
            .filter(|command| !is_protected(command))
        {
            module.change(dialogue, command)?;
        }
        Ok(Configured {
            config: module.ascii_config(dialogue)?.0,
            module,
            needs_power_cycle,
        })
    }

    /// The arguments of `%`, if it is needed. Every bit that is not to change is written back as it was read.
    fn configure_command(
        &self,
        changes: Config,
        old: Config,
        mut new: Configuration,
    ) -> Result<Option<(u8, Configuration)>, Error> {
        let before = new;
        if let Some(baud) = changes.baud.filter(|_| changes.baud != old.baud) {
            new.baud_code = self.baud_code(baud)?;
        }
        new = match changes.format {
            Some(Format::Ohms) if self.model.is_some() => {
                return Err(self.unsupported("report ohms"));
            }
            format => format.map_or(new, |format| new.with_format(format)),
        };
        new = changes
            .checksum
            .map_or(new, |checksum| new.with_checksum(checksum));
        if self
            .model
            .is_some_and(|model| model.range_source() == RangeSource::TypeCode)
        {
            new.type_code = self.range_code(changes)?.unwrap_or(new.type_code);
        }
        let (address, to_rtu) = (
            changes.address.or(old.address),
            changes.protocol == Some(Protocol::Rtu),
        );
        match address {
            Some(0) if to_rtu => Err(Error::Invalid(
                "address 0 is the broadcast over RTU: give the module another address",
            )),
            _ if new == before && address == old.address && !(to_rtu && address.is_none()) => {
                Ok(None)
            }
            Some(address) => Ok(Some((address, new))),
            None => Err(Error::NeedsAddress),
        }
    }

    fn other_commands(&self, changes: Config, old: Config) -> Result<[Option<Command>; 6], Error> {
        let by_type_code = self
            .model
            .is_some_and(|model| model.range_source() == RangeSource::TypeCode);
        let range = self
            .range_code(changes)?
            .filter(|_| !by_type_code && self.normalised(changes).range != old.range);
        let counts = changes.cold_junction_offset.map(|offset| {
            let halves = offset.nanos() / (COLD_JUNCTION_COUNT_NANOS / 2);
            halves.saturating_add(halves.signum()) / 2
        });
        if counts.is_some_and(|counts| counts.unsigned_abs() > 0xFFFF) {
            return Err(Error::Invalid(
                "the cold junction's offset is at most ±589.8 °C",
            ));
        } else if changes.port == Some(0) {
            return Err(Error::Invalid("0 is not a TCP port"));
        }
        Ok([
            changed(changes.protocol, old.protocol)
                .map(|protocol| Command::SetProtocol(protocol as u8)),
            changed(changes.ip, old.ip).map(|ip| Command::SetIp(ip.octets())),
            changed(changes.port, old.port).map(Command::SetPort),
            range.map(Command::SetRange),
            changed(self.checked_mask(changes)?, old.mask).map(|mask| Command::SetMask(mask as u8)),
            counts.map(|counts| Command::SetColdJunctionOffset(counts as i32)),
        ])
    }

    /// Sends `%`, once, and finds where the module answers afterwards.
    fn reconfigure(
        self,
        dialogue: &mut Dialogue<'_>,
        address: u8,
        new: Configuration,
        changes_line: bool,
    ) -> Step<Self> {
        let (moved, command) = (self.with_address(address), Command::Configure(address, new));
        let unacknowledged = match self.change(dialogue, command) {
            Err(Halt::Failed(error)) if error.kind() == Refusal && changes_line => {
                return Err(Error::NeedsConfigMode("change the baud rate or the checksum").into());
            }
            Err(Halt::Failed(error)) if matches!(error.kind(), Silence | Damage) => Some(error),
            step => step.map(|()| None)?,
        };
        let may_stay = self.address == 0
            && self
                .model
                .is_none_or(|model| model.config_mode() != ConfigMode::AsStored);
        // The host waits for a resting module at its new address. One that has stayed may have woken up meanwhile.
        let stayed = may_stay.then_some(self);
        for module in [stayed, Some(moved), stayed].into_iter().flatten() {
            match (
                tolerate(module.configuration(dialogue), &[Silence])?,
                unacknowledged,
            ) {
                (Some(_), None) => return Ok(module),
                (Some(shown), Some(_)) if shown == (address, new) && address != 0 => {
                    return Ok(module);
                }
                _ => {}
            }
        }
        Err(unacknowledged.unwrap_or(Error::NoReply { address }).into())
    }

    fn configure_modbus(self, dialogue: &mut Dialogue<'_>, changes: Config) -> Step<Configured> {
        let (_, map) = self.register_map(dialogue)?;
        let checked = self.with_model_checked(dialogue)?;
        let old = checked.modbus_config(dialogue)?;
        let (address, baud) = (
            changed(changes.address, old.address),
            changed(changes.baud, old.baud),
        );
        let (mask, at_once) = (
            changed(self.checked_mask(changes)?, old.mask),
            map.find(Content::AddressAndBaud).is_some(),
        );
        let has_line = at_once || map.find(Content::AddressDigits).is_some();
        let others = Config {
            address: None,
            baud: None,
            mask: None,
            protocol: changed(changes.protocol, old.protocol),
            ..changes
        };
        if others != Config::new()
            || (mask.is_some() && old.mask.is_none())
            || (!has_line && (address.is_some() || baud.is_some()))
        {
            return Err(self.unsupported("change this setting over Modbus").into());
        }
        let baud_code = changes
            .baud
            .or(old.baud)
            .map(|baud| self.baud_code(baud))
            .transpose()?;
        if let Some(address) = address.filter(|_| at_once) {
            if !(1..=247).contains(&address) {
                return Err(self.unsupported("take an address outside 1 to 247").into());
            }
            expect_silence(
                self.with_address(address).node().ask(
                    dialogue,
                    read_request(Table::Holding, 0, 1),
                    None,
                ),
                address,
            )?;
        }
        if let Some(mask) = mask {
            self.write_word(dialogue, map, Content::Mask, [0, mask as u8])?;
        }
        let mut module = checked;
        if at_once && (address.is_some() || baud.is_some()) {
            module = Self {
                address: address.unwrap_or(self.address),
                baud: baud.or(self.baud),
                ..checked
            };
            let word = [
                module.address,
                baud_code.ok_or(Error::Invalid("the module shows no baud rate, so name one"))?,
            ];
            // If the response is lost, reading back tells whether the module has moved.
            tolerate(
                self.write_word(dialogue, map, Content::AddressAndBaud, word),
                &[Silence, Damage],
            )?;
        } else {
            if let Some(address) = address {
                self.write_word(
                    dialogue,
                    map,
                    Content::AddressDigits,
                    [digit(address >> 4), digit(address & 0x0F)],
                )?;
            }
            if let Some(code) = baud.and(baud_code) {
                self.write_word(dialogue, map, Content::BaudDigit, [0, digit(code)])?;
            }
        }
        let needs_power_cycle = !at_once && (address.is_some() || baud.is_some());
        Ok(Configured {
            config: module.modbus_config(dialogue)?,
            module,
            needs_power_cycle,
        })
    }

    fn write_word(
        &self,
        dialogue: &mut Dialogue<'_>,
        map: &RegisterMap,
        content: Content,
        word: [u8; 2],
    ) -> Step<()> {
        let block = map
            .find(content)
            .ok_or(self.unsupported("change this setting over Modbus"))?;
        let request = Request::WriteSingleRegister {
            address: block.start(),
            value: u16::from_be_bytes(word),
        };
        let [high, _] = word;
        let rests = if content == Content::AddressAndBaud {
            high
        } else {
            self.address
        };
        self.node()
            .ask_before_rest(dialogue, request, None, Some(rests))
            .map(drop)
    }

    fn baud_code(&self, baud: u32) -> Result<u8, Error> {
        let bauds = self.model.map_or(models::BAUDS, Model::bauds);
        bauds
            .iter()
            .find(|known| known.1 == baud)
            .map(|known| known.0)
            .ok_or(self.unsupported("run at that baud rate"))
    }

    fn range_code(&self, changes: Config) -> Result<Option<u8>, Error> {
        let Some(range) = changes.range else {
            return Ok(None);
        };
        let model = self.model.filter(|model| {
            matches!(
                model.range_source(),
                RangeSource::TypeCode | RangeSource::Command
            )
        });
        let model = model.ok_or(self.unsupported(CommandKind::SetRange.purpose()))?;
        let option = model
            .option_for(range)
            .filter(|option| option.measures(range));
        Ok(Some(
            option
                .ok_or(Error::NoSuchRange {
                    model: model.id(),
                    range,
                })?
                .code(),
        ))
    }

    fn checked_mask(&self, changes: Config) -> Result<Option<u16>, Error> {
        if let Some(highest) = changes.mask.and_then(u16::checked_ilog2) {
            self.check_channel(highest as u8)?;
        }
        Ok(self.normalised(changes).mask)
    }

    /// The changes as the module will show them.
    fn normalised(&self, changes: Config) -> Config {
        let range = changes
            .range
            .and_then(|range| self.model?.option_for(range))
            .map(|option| option.range());
        let format = changes
            .format
            .map(|format| Configuration::default().with_format(format).format());
        Config {
            range,
            format,
            mask: changes.mask.map(|mask| self.whole_mask(mask as u8)),
            ..changes
        }
    }

    fn verify(&self, changes: Config, shown: Config) -> Result<Config, Error> {
        let changes = self.normalised(changes);
        macro_rules! merged {
            ($($field:ident $name:literal),*) => {
                Config { $($field: match (changes.$field, shown.$field) {
                    (Some(asked), Some(shown)) if asked != shown => return Err(Error::NotApplied($name)),
                    (asked, shown) => shown.or(asked),
                }),* }
            };
        }
        Ok(
            merged!(address "address", baud "baud rate", format "format", checksum "checksum", protocol "protocol",
            range "range", mask "channel mask", ip "IP address", port "port", cold_junction_offset "offset"),
        )
    }
}

fn changed<T: PartialEq>(new: Option<T>, old: Option<T>) -> Option<T> {
    if new == old { None } else { new }
}

fn expect_silence(reply: Step<&[u8]>, address: u8) -> Step<()> {
    match reply {
        Err(Halt::Failed(error)) if error.kind() == Silence => Ok(()),
        reply => tolerate(reply, &[Refusal]).and(Err(Error::AddressTaken { address }.into())),
    }
}

fn digit(nibble: u8) -> u8 {
    char::from_digit(u32::from(nibble & 0x0F), 16)
        .map_or(0, |digit| digit.to_ascii_uppercase() as u8)
}
