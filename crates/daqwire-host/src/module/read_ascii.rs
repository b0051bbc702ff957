//! Reading channels in ASCII.
//!
//! | Step | Example | Sent | In |
//! |---|---|---|---|
//! | format, model, range | `$012`, `$01M`, `$018` | as far as they are unknown | `setup.rs` |
//! | width of hex fields | `#010` | to an unknown model in hex format | `hex_width.rs` |
//! | the fields | `#01`, or `#013` for channel 3 | always; twice if unusual | `fields.rs` |
//! | channel mask | `$016` | if a field of `#01` is zero | this file |
//! | open thermocouple | `$01B` | if a thermocouple reads over range | `setup.rs` |

use daqwire_model::ascii::CommandKind;
use daqwire_model::format::{Field, Reading, Value};

use super::description::Module;
use super::known::{KnownMask, KnownSetup, LineLayout, zeros_in};
use super::lines::NOT_A_REPLY;
use super::mask::is_channel_on;
use super::readings::Readings;
use super::setup::Setup;
use crate::ErrorKind::{Refusal, Silence};
use crate::dialogue::{Dialogue, Step, tolerate};

impl Module {
    pub(super) fn read_ascii(&self, dialogue: &mut Dialogue<'_>) -> Step<Readings> {
        let setup = self.ask_setup(dialogue)?;
        read_all_channels(dialogue, &setup)
    }

    pub(super) fn read_ascii_channel(
        &self,
        dialogue: &mut Dialogue<'_>,
        channel: u8,
    ) -> Step<Reading> {
        let setup = self.ask_setup(dialogue)?;

        if setup.module.has(CommandKind::ReadChannel) {
            let (module, format) = setup.module.with_hex_width(dialogue, setup.format)?;
            let field = module.ask_channel_field(dialogue, channel, format);
            if let Some(field) = tolerate(field, &[Refusal])? {
                return setup.decode(dialogue, channel, field);
            }
        }

        // The model may lack `#AAN`, or the module has refused it. A refusal leaves open whether
        // the channel is off or absent, and `#AA` tells.
        let readings = read_all_channels(dialogue, &setup)?;
        readings.module().check_channel(channel)?;
        let reading = readings.get(usize::from(channel)).ok_or(NOT_A_REPLY)?;
        Ok(*reading)
    }

    /// Returns the channel mask, and asks for it if the `known` one does not explain the zeros in
    /// `fields`.
    ///
    /// That a channel which is off prints spaces is only assumed. It may print zero instead, and
    /// that must not pass for a measurement.
    fn mask_for(
        &self,
        dialogue: &mut Dialogue<'_>,
        fields: &[Field],
        known: KnownMask,
    ) -> Step<KnownMask> {
        let is_zero = |field: &Field| field.decode(None).value() == Some(Value::ZERO);
        let zeros = zeros_in(fields, is_zero);
        if known.explains(zeros) || !self.has(CommandKind::ReadMask) {
            return Ok(known);
        }

        let channels_on = match tolerate(self.ask_mask(dialogue), &[Refusal, Silence])? {
            Some(mask) => self.whole_mask(mask),
            None => u16::MAX,
        };
        Ok(known.updated(channels_on, zeros))
    }
}

impl Setup {
    /// Turns a field for each channel into the readings. This may send requests.
    pub(super) fn decode_all(
        &self,
        dialogue: &mut Dialogue<'_>,
        fields: &[Field],
        known_mask: KnownMask,
    ) -> Step<Readings> {
        let known = KnownSetup {
            reported_range: self.reported_range,
            line: Some(LineLayout::of(self.format, fields)),
            mask: self.module.mask_for(dialogue, fields, known_mask)?,
        };

        Readings::collect(self.module, known, |channel| {
            let field = if is_channel_on(known.mask.channels_on, channel) {
                *fields.get(usize::from(channel)).ok_or(NOT_A_REPLY)?
            } else {
                Field::Blank(0)
            };
            self.decode(dialogue, channel, field)
        })
    }
}

fn read_all_channels(dialogue: &mut Dialogue<'_>, setup: &Setup) -> Step<Readings> {
    let (module, format) = setup.module.with_hex_width(dialogue, setup.format)?;
    let (module, fields) = module.ask_all_fields(dialogue, format)?;

    let setup = Setup {
        module,
        format,
        ..*setup
    };
    setup.decode_all(dialogue, &fields, KnownMask::ALL_ON)
}
