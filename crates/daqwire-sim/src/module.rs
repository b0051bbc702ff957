use std::path::PathBuf;

use daqwire::ascii::CommandKind;
use daqwire::device::{Mode, Settings};
use daqwire::model::{ConfigMode, RangeSource};
use daqwire::{Checksum, Format, Model, Protocol, Range};

use crate::error::invalid;
use crate::{Action, Error, Signal};

/// A module to simulate: its model, how its settings differ from the factory's, and its inputs.
///
/// Without any input, each channel follows a slow wave of its own; with one, the others sit at 0. The cold junction
/// is at 25 °C.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct SimModule {
    pub(crate) model: &'static Model,
    pub(crate) name: Option<String>,
    address: Option<u8>,
    baud: Option<u32>,
    protocol: Option<Protocol>,
    format: Option<Format>,
    checksum: Checksum,
    pub(crate) ranges: Vec<(Option<u8>, Range)>,
    pub(crate) mode: Mode,
    pub(crate) inputs: Vec<Action>,
    pub(crate) state: Option<PathBuf>,
}

impl SimModule {
    /// A module as it comes from the factory.
    pub fn new(model: &'static Model) -> Self {
        Self {
            model,
            name: None,
            address: None,
            baud: None,
            protocol: None,
            format: None,
            checksum: Checksum::Off,
            ranges: Vec::new(),
            mode: Mode::Normal,
            inputs: Vec::new(),
            state: None,
        }
    }

    /// With another reply to `$AAM`.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    /// At another address.
    pub fn with_address(self, address: u8) -> Self {
        Self {
            address: Some(address),
            ..self
        }
    }

    /// At another baud rate.
    pub fn with_baud(self, baud: u32) -> Self {
        Self {
            baud: Some(baud),
            ..self
        }
    }

    /// In another protocol.
    pub fn with_protocol(self, protocol: Protocol) -> Self {
        Self {
            protocol: Some(protocol),
            ..self
        }
    }

    /// With another data format.
    pub fn with_format(self, format: Format) -> Self {
        Self {
            format: Some(format),
            ..self
        }
    }

    /// With the checksum on or off.
    pub fn with_checksum(self, checksum: Checksum) -> Self {
        Self { checksum, ..self }
    }

    /// On another range. One that the model does not list is made to order, where the model can be.
    pub fn with_range(mut self, range: Range) -> Self {
        self.ranges.push((None, range));
        self
    }

    /// With one channel on another range, on a model with jumpers.
    pub fn with_channel_range(mut self, channel: u8, range: Range) -> Self {
        self.ranges.push((Some(channel), range));
        self
    }

    /// Powered up in this mode.
    pub fn with_mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// With a signal on a channel.
    pub fn with_input(mut self, channel: u8, signal: Signal) -> Self {
        self.inputs.push(Action::Input(channel, signal));
        self
    }

    /// With a signal on every channel that can take its unit.
    pub fn with_all_inputs(mut self, signal: Signal) -> Self {
        self.inputs.push(Action::InputAll(signal));
        self
    }

    /// With a file as its EEPROM. If the file exists it overrides the settings given here; if not, it is made.
    pub fn with_state(self, path: impl Into<PathBuf>) -> Self {
        Self {
            state: Some(path.into()),
            ..self
        }
    }

    /// The model, under the name that was given.
    pub(crate) fn named_model(&self) -> Result<Model, Error> {
        let Some(name) = &self.name else {
            return Ok(*self.model);
        };
        let is_plain = name
            .bytes()
            .all(|byte| matches!(byte, b' '..=b'~') && !b"!>?$#%@~".contains(&byte));
        if !self.model.has(CommandKind::ReadName) {
            Err(invalid!("{} has no name to change", self.model.id()))
        } else if name.trim().is_empty() || name.len() > 32 || !is_plain {
            Err(invalid!(
                "a name has 1 to 32 printable ASCII characters, and none of ! > ? $ # % @ ~"
            ))
        } else {
            // Models are made for firmware, where all text is static.
            Ok(self.model.with_name(Some(name.clone().leak())))
        }
    }

    /// The settings, and the jumpers where the model has them.
    pub(crate) fn settings(&self) -> Result<(Settings, u16), Error> {
        let (model, id) = (self.model, self.model.id());
        model.check().map_err(|flaw| invalid!("{id}: {flaw}"))?;
        let (address, protocol) = (
            self.address.unwrap_or(model.factory_address()),
            self.protocol.unwrap_or(model.factory_protocol()),
        );
        if !model.speaks(protocol) {
            return Err(invalid!("{id} does not speak {protocol}"));
        } else if protocol == Protocol::Rtu && address == 0 && self.mode == Mode::Normal {
            return Err(invalid!(
                "address 0 is the broadcast over RTU; give {id} another address"
            ));
        } else if self.mode == Mode::Config && model.config_mode() == ConfigMode::Absent {
            return Err(invalid!("{id} has no configuration mode"));
        }
        let baud = self.baud.unwrap_or(model.factory_baud());
        let rates = || {
            model
                .bauds()
                .iter()
                .map(|baud| baud.1.to_string())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let code = model
            .baud_code(baud)
            .ok_or_else(|| invalid!("{id} does not run at {baud} baud, only at {}", rates()))?;
        let settings = Settings::factory(model)
            .with_address(address)
            .with_baud_code(code)
            .with_protocol(protocol);
        let mut settings = settings
            .with_format(self.format.unwrap_or_default())
            .with_checksum(self.checksum);
        let mut jumpers = if let RangeSource::Jumpers(jumpers) = model.range_source() {
            Some(jumpers)
        } else {
            None
        };
        for &(channel, range) in &self.ranges {
            let ranges = || {
                model
                    .ranges()
                    .iter()
                    .map(|option| option.range().to_string())
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            let code = model
                .option_for(range)
                .ok_or_else(|| invalid!("{id} has no range {range}, only {}", ranges()))?
                .code();
            match (&mut jumpers, channel) {
                (_, Some(channel)) if channel >= model.channels() => {
                    return Err(no_such_channel(model, channel));
                }
                (Some(jumpers), Some(channel)) => {
                    *jumpers = *jumpers & !(1 << channel) | u16::from(code) << channel
                }
                (Some(jumpers), None) => *jumpers = u16::MAX * u16::from(code & 1),
                (None, Some(_)) if model.channels() > 1 => {
                    return Err(invalid!("all channels of {id} have the same range"));
                }
                (None, _) => settings = settings.with_range(model, code),
            }
        }
        Ok((settings, jumpers.unwrap_or_default()))
    }
}

pub(crate) fn no_such_channel(model: &Model, channel: u8) -> Error {
    invalid!(
        "{} has no channel {channel}, only 0 to {}",
        model.id(),
        model.channels() - 1
    )
}
