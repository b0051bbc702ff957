use daqwire_model::ascii::{Answer, Command, CommandKind};
use daqwire_model::{Block, Content, Model, RegisterMap, Table};
use daqwire_rtu::pdu::Request;

use super::lines::{NOT_A_REPLY, answer};
use super::map_of;
use crate::ErrorKind::{Refusal, Silence};
use crate::dialogue::{Dialogue, Step, operation, tolerate};
use crate::{Damage, Module, Operation, Text};

/// What a module says that it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Identity {
    /// The module, with its model if that was recognised. Its operations do not ask again.
    pub module: Module,
    /// The reply to `$AAM`. There is none over Modbus.
    pub name: Option<Text>,
}

impl Module {
    /// Finds out what is there, by reading only. It succeeds for any device that answers.
    ///
    /// Over Modbus, models with the same registers cannot be told apart, and the first in
    /// [`models::ALL`](daqwire_model::models::ALL) is named.
    pub fn identify(self) -> impl Operation<Output = Identity> {
        operation(move |dialogue| {
            if self.uses_modbus(dialogue) {
                return Ok(Identity {
                    module: self.identify_by_registers(dialogue)?,
                    name: None,
                });
            }
            self.configuration(dialogue)?;
            let name = self.name(dialogue)?;
            let module = self.named(dialogue, name)?.with_family_settled(dialogue)?;
            Ok(Identity {
                module,
                name: name.and_then(|name| Text::new(name.as_bytes())),
            })
        })
    }

    /// The firmware's version.
    pub fn firmware(self) -> impl Operation<Output = Text> {
        operation(move |dialogue| {
            let module = self.identified(dialogue)?;
            let command = if module.may_have(CommandKind::ReadFirmware) {
                Command::ReadFirmware
            } else {
                Command::ReadVersion
            };
            let version = answer!(module, dialogue, command, Answer::Text(version) => version)?;
            Ok(Text::new(version.as_bytes()).ok_or(NOT_A_REPLY)?)
        })
    }

    /// With the model that its name tells, unless that is settled. A family's member is not settled by its name.
    pub(super) fn resolved(&self, dialogue: &mut Dialogue<'_>) -> Step<Self> {
        if self.candidates.is_empty() || self.uses_modbus(dialogue) {
            return Ok(*self);
        }
        let name = self.name(dialogue)?;
        self.named(dialogue, name)
    }

    /// With its model settled as far as ASCII allows.
    pub(super) fn identified(&self, dialogue: &mut Dialogue<'_>) -> Step<Self> {
        self.resolved(dialogue)?.with_family_settled(dialogue)
    }

    fn with_family_settled(self, dialogue: &mut Dialogue<'_>) -> Step<Self> {
        if self.model.is_none() || self.candidates.is_empty() {
            return Ok(self);
        }
        let format = self.configuration(dialogue)?.1.format();
        Ok(self.fields(dialogue, format)?.0)
    }

    pub(super) fn name<'a>(&self, dialogue: &mut Dialogue<'a>) -> Step<Option<&'a str>> {
        let mut ask = || {
            tolerate(
                answer!(self, dialogue, Command::ReadName, Answer::Text(name) => name),
                &[Refusal],
            )
        };
        let Some(name) = ask()? else { return Ok(None) };
        // Any text is well formed, so a strange name may be a damaged one.
        let is_known = |name| {
            self.model
                .iter()
                .chain(self.candidates)
                .any(|model| model.is_named(name))
        };
        if is_known(name) {
            return Ok(Some(name));
        }
        match ask()? {
            Some(again) if again == name || is_known(again) => Ok(Some(again)),
            _ => Err(Damage::Senseless("the name differs each time").into()),
        }
    }

    fn named(&self, dialogue: &mut Dialogue<'_>, name: Option<&str>) -> Step<Self> {
        let name = name.unwrap_or_default();
        let mut namesakes = self
            .candidates
            .iter()
            .copied()
            .filter(|model| model.is_named(name));
        let kin = self
            .candidates
            .iter()
            .copied()
            .find(|model| model.is_kin_of(name));
        let has_alarms = |model: &&Model| model.has(CommandKind::ReadDigital);
        Ok(match (namesakes.next(), kin) {
            (None, None) => Self {
                candidates: &[],
                ..*self
            },
            (namesake, Some(kin)) => {
                let model = namesake.unwrap_or(kin);
                Self {
                    candidates: self.candidates,
                    channels: namesake.map(Model::channels),
                    ..self.known_as(model)
                }
            }
            (Some(first), None) => match namesakes.find(has_alarms) {
                Some(variant)
                    if tolerate(
                        self.answer(dialogue, Command::ReadDigital),
                        &[Refusal, Silence],
                    )?
                    .is_some() =>
                {
                    self.known_as(variant)
                }
                _ => self.known_as(first),
            },
        })
    }

    /// The members of the family in which the module's place is still open.
    pub(super) fn kin(&self) -> impl Iterator<Item = &'static Model> + Clone + use<> {
        let family = self.model.and_then(Model::family);
        self.candidates
            .iter()
            .copied()
            .filter(move |model| family.is_some() && model.family() == family)
    }

    /// With the number of channels that `#AA` has shown.
    pub(super) fn showing(self, channels: u8) -> Self {
        let roomy = self
            .kin()
            .filter(|model| model.channels() >= channels)
            .min_by_key(|model| model.channels());
        let model = self
            .model
            .filter(|model| model.channels() == channels)
            .or(roomy)
            .or(self.model);
        Self {
            model,
            candidates: &[],
            channels: Some(channels),
            ..self
        }
    }

    fn identify_by_registers(&self, dialogue: &mut Dialogue<'_>) -> Step<Self> {
        let link = dialogue.link;
        let mut latest = None;
        let mut read = |table, start| {
            if latest.is_none_or(|(place, _)| place != (table, start)) {
                let registers = tolerate(
                    self.node()
                        .registers(dialogue, read_request(table, start, 1)),
                    &[Refusal],
                )?;
                latest = Some((
                    (table, start),
                    registers.and_then(|registers| registers.get(0)),
                ));
            }
            Step::Ok(latest.and_then(|(_, value)| value))
        };
        if self.candidates.is_empty() {
            return read(Table::Holding, 0).map(|_| *self);
        }
        for &model in self.candidates {
            let Some((map, signature)) =
                map_of(model, link).and_then(|map| Some((map, signature(map)?)))
            else {
                continue;
            };
            let word = read(signature.table(), signature.start())?;
            if word.is_some_and(|word| self.shows(model, signature.content(), word))
                && let Some(last) = map.blocks().iter().rfind(|block| holds_values(block))
                && read(
                    last.table(),
                    last.start().saturating_add(last.count().saturating_sub(1)),
                )?
                .is_some()
            {
                return Ok(self.known_as(model));
            }
        }
        Ok(Self {
            candidates: &[],
            ..*self
        })
    }

    pub(super) fn shows(&self, model: &Model, content: Content, word: u16) -> bool {
        let [high, low] = word.to_be_bytes();
        match content {
            Content::ModelWord(own) => word == own,
            Content::AddressAndBaud => high == self.address && model.baud(low).is_some(),
            _ => super::hex_pair(high, low).is_some(),
        }
    }
}

/// The register by which a map is recognised.
fn signature(map: &RegisterMap) -> Option<&'static Block> {
    let tells = |block: &&Block| {
        matches!(
            block.content(),
            Content::ModelWord(_) | Content::AddressAndBaud | Content::AddressDigits
        )
    };
    map.blocks().iter().rfind(tells)
}

fn holds_values(block: &Block) -> bool {
    matches!(
        block.content(),
        Content::Values | Content::Codes | Content::VoltsAndMilliamps(_)
    )
}

pub(super) fn read_request(table: Table, start: u16, count: u16) -> Request<'static> {
    match table {
        Table::Holding => Request::ReadHoldingRegisters { start, count },
        Table::Input => Request::ReadInputRegisters { start, count },
    }
}
