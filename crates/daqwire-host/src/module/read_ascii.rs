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

    /// Asks for the channel mask if one of `fields` is zero.
    ///
    /// That a channel which is off prints spaces is only assumed. It may print zero instead, and
    /// that must not pass for a measurement.
    fn ask_mask_if_any_zero(
        &self,
        dialogue: &mut Dialogue<'_>,
        fields: &[Field],
    ) -> Step<Option<u16>> {
        let has_zero = fields
            .iter()
            .any(|field| field.decode(None).value() == Some(Value::ZERO));
        if !has_zero || !self.has(CommandKind::ReadMask) {
            return Ok(None);
        }

        let mask = tolerate(self.ask_mask(dialogue), &[Refusal, Silence])?;
        Ok(mask.map(|mask| self.whole_mask(mask)))
    }
}

fn read_all_channels(dialogue: &mut Dialogue<'_>, setup: &Setup) -> Step<Readings> {
    let (module, fields) = setup.module.ask_all_fields(dialogue, setup.format)?;
    let mask = module.ask_mask_if_any_zero(dialogue, &fields)?;

    Readings::collect(module, setup.reported_range, |channel| {
        let field = match mask {
            Some(mask) if !is_channel_on(mask, channel) => Field::Blank(0),
            _ => *fields.get(usize::from(channel)).ok_or(NOT_A_REPLY)?,
        };
        setup.decode(dialogue, channel, field)
    })
}
