use core::net::Ipv4Addr;

use daqwire_model::ascii::{Answer, Checksum, Command, Configuration};
use daqwire_model::format::{Format, Range, Value};
use daqwire_model::{ConfigMode, Content, Protocol, RangeOption, models};

use super::{hex_pair, optional_fields};
use crate::ErrorKind::{Refusal, Silence};
use crate::dialogue::{Dialogue, Step, operation, tolerate};
use crate::{Link, Module, Operation};

optional_fields! {
    /// A module's settings. From [`Module::config`] it has those that the module tells; for [`Module::configure`]
    /// it has those to change.
    Config {
        /// The stored address. A module at 00 may be in configuration mode, where most do not tell it.
        address with_address: u8;
        /// The baud rate.
        baud with_baud: u32;
        /// The data format of ASCII replies.
        format with_format: Format;
        /// The ASCII checksum.
        checksum with_checksum: Checksum;
        /// The serial protocol.
        protocol with_protocol: Protocol;
        /// The range.
        range with_range: Range;
        /// A bit for each channel that is on. Channels above 7 are always on, whatever is asked.
        mask with_mask: u16;
        /// The IP address.
        ip with_ip: Ipv4Addr;
        /// The TCP port.
        port with_port: u16;
        /// What is added to the cold junction's temperature, in °C, to the nearest 0.009. No module tells it.
        cold_junction_offset with_cold_junction_offset: Value;
    }
}

impl Module {
    /// Reads the settings, as far as the module tells them in its protocol.
    pub fn config(self) -> impl Operation<Output = Config> {
        operation(move |dialogue| {
            if self.uses_modbus(dialogue) {
                self.with_model_checked(dialogue)?.modbus_config(dialogue)
            } else {
                Ok(self.identified(dialogue)?.ascii_config(dialogue)?.0)
            }
        })
    }

    /// The wire's mask, with the channels above 7 that it does not cover.
    pub(super) fn whole_mask(&self, mask: u8) -> u16 {
        !u16::MAX.unbounded_shl(self.channels.unwrap_or_default().into()) & 0xFF00 | u16::from(mask)
    }

    pub(super) fn ascii_config(
        &self,
        dialogue: &mut Dialogue<'_>,
    ) -> Step<(Config, Configuration)> {
        let (address, configuration) = self.configuration(dialogue)?;
        let range_code = self.range_code_shown(dialogue, configuration)?;
        let hides_address = self
            .model
            .is_none_or(|model| model.config_mode() == ConfigMode::AtZero);
        // Only in configuration mode can it speak ASCII with another protocol stored.
        let is_in_normal_mode = self.address != 0
            && self
                .model
                .is_some_and(|model| model.config_mode() != ConfigMode::AsStored);
        let mut config = Config {
            protocol: is_in_normal_mode.then_some(Protocol::Ascii),
            address: Some(address).filter(|&address| address != 0 || !hides_address),
            baud: models::baud(self.model, configuration.baud_code),
            format: Some(configuration.format()),
            checksum: Some(configuration.checksum()),
            range: range_code
                .and_then(|code| self.model?.range(code))
                .map(RangeOption::range),
            ..Config::new()
        };
        for command in [
            Command::ReadMask,
            Command::ReadProtocol,
            Command::ReadIp,
            Command::ReadPort,
        ] {
            let answer = match self.model {
                Some(model) if model.has(command.kind()) => Some(self.answer(dialogue, command)?),
                None if command == Command::ReadMask => {
                    tolerate(self.answer(dialogue, command), &[Refusal, Silence])?
                }
                _ => None,
            };
            match answer {
                Some(Answer::Mask(mask)) => config.mask = Some(self.whole_mask(mask)),
                Some(Answer::Protocol(code)) => config.protocol = Protocol::from_code(code),
                Some(Answer::Ip(ip)) => config.ip = Some(ip.into()),
                Some(Answer::Port(port)) => config.port = Some(port),
                _ => {}
            }
        }
        Ok((config, configuration))
    }

    pub(super) fn modbus_config(&self, dialogue: &mut Dialogue<'_>) -> Step<Config> {
        let (model, map) = self.register_map(dialogue)?;
        let protocol = (dialogue.link != Link::ModbusTcp).then_some(Protocol::Rtu);
        let mut word = |content| Step::Ok(self.word(dialogue, map, content)?.map(u16::to_be_bytes));
        let mut config = Config {
            mask: word(Content::Mask)?.map(|[_, mask]| self.whole_mask(mask)),
            protocol,
            ..Config::new()
        };
        if let Some([address, baud_code]) = word(Content::AddressAndBaud)? {
            (config.address, config.baud) = (Some(address), model.baud(baud_code));
        } else if let Some([high, low]) = word(Content::AddressDigits)? {
            config.address = hex_pair(high, low);
            config.baud =
                word(Content::BaudDigit)?.and_then(|[_, digit]| model.baud(hex_pair(b'0', digit)?));
        } else {
            // Even a map without settings must show that the module is there.
            if config.mask.is_none() {
                self.read_modbus(dialogue)?;
            }
            config.address = Some(self.address);
        }
        Ok(config)
    }
}
