//! Facts that follow from a model's description, and that both the settings and the device need.

use daqwire_model::Model;
use daqwire_model::ascii::{CommandKind, Configuration};
use daqwire_model::format::Format;

/// The bits of DO0 and DO1, the two digital outputs of a model with an alarm.
pub(crate) const ALL_OUTPUTS: u8 = 0b11;

/// Returns whether the model has an alarm and digital outputs. The command `@AADI` stands for the
/// whole group of `@` commands.
#[inline(always)] // For a static model this is a constant, and the code behind it can be dropped.
pub(crate) fn has_alarm(model: &Model) -> bool {
    model.has(CommandKind::ReadDigital)
}

/// Returns whether the model supports the flags (`FF`) of `configuration`.
pub(crate) fn accepts_flags(model: &Model, configuration: Configuration) -> bool {
    // The ohms format is for resistance inputs, which no model has.
    let is_ohms = configuration.format() == Format::Ohms;
    let unknown_flags = configuration.other_flags() & !model.stored_flags();
    !is_ohms && unknown_flags == 0
}

/// Returns a mask with a bit for each channel of the model, such as 0x000F for four channels.
pub(crate) fn all_channels(model: &Model) -> u16 {
    let absent_channels = u32::MAX.wrapping_shl(model.channels().into());
    !absent_channels as u16
}
