//! Checks of single changes, and their codes on the wire. Nothing here sends a request.

use daqwire_model::ascii::{CommandKind, Configuration};
use daqwire_model::format::Range;
use daqwire_model::{Model, RangeSource, models};

use crate::dialogue::{Halt, Step};
use crate::module::config::Config;
use crate::module::description::Module;
use crate::{Error, ErrorKind};

impl Module {
    /// Returns the code of a baud rate. A module of unknown model is taken to have the usual codes.
    pub(super) fn baud_code(&self, baud: u32) -> Result<u8, Error> {
        let bauds = self.model.map_or(models::BAUDS, Model::bauds);
        match bauds.iter().find(|&&(_, rate)| rate == baud) {
            Some(&(code, _)) => Ok(code),
            None => Err(self.unsupported("run at that baud rate")),
        }
    }

    /// Returns the code that selects `range`, on a model that has codes for its ranges on the wire.
    pub(super) fn range_code(&self, range: Range) -> Result<u8, Error> {
        let has_codes = |model: &Model| {
            matches!(
                model.range_source(),
                RangeSource::TypeCode | RangeSource::Command
            )
        };
        let model = match self.model {
            Some(model) if has_codes(model) => model,
            _ => return Err(self.unsupported(CommandKind::SetRange.purpose())),
        };

        // `option_for` falls back on the range made to order, whose ends no command can set.
        match model.option_for(range) {
            Some(option) if option.measures(range) => Ok(option.code()),
            _ => Err(Error::NoSuchRange {
                model: model.id(),
                range,
            }),
        }
    }

    /// Returns the mask to write, or `None` if it stays as it is. It fails if the new mask switches
    /// on a channel that the module does not have.
    pub(super) fn mask_to_write(&self, changes: Config, old: Config) -> Result<Option<u8>, Error> {
        let Some(mask) = changes.mask else {
            return Ok(None);
        };
        if let Some(highest_channel) = mask.checked_ilog2() {
            self.check_channel(highest_channel as u8)?;
        }

        let [_, wire_mask] = mask.to_be_bytes();
        if old.mask == Some(self.whole_mask(wire_mask)) {
            Ok(None)
        } else {
            Ok(Some(wire_mask))
        }
    }

    /// Returns the changes as the module will report them once they are made.
    pub(super) fn as_read_back(&self, changes: Config) -> Config {
        let mut expected = changes;

        // 4-20 mA reads back as ±20 mA, if that is the model's range which measures it.
        if let Some(range) = changes.range {
            let option = self.model.and_then(|model| model.option_for(range));
            expected.range = option.map(|option| option.range());
        }
        // Both widths of hex have the same code, which reads back as `Format::Hex`.
        if let Some(format) = changes.format {
            expected.format = Some(Configuration::default().with_format(format).format());
        }
        // Channels above 7 stay on.
        if let Some(mask) = changes.mask {
            expected.mask = Some(self.whole_mask(mask as u8));
        }
        expected
    }
}

/// Returns `new` if it is set and differs from `old`, and so has to be written.
pub(super) fn if_changed<T: PartialEq>(new: Option<T>, old: Option<T>) -> Option<T> {
    if new == old { None } else { new }
}

/// Judges the outcome of a request to the address that a module is to get. Only silence shows that
/// the address is free: a refusal comes from a device too.
pub(super) fn check_address_is_free(outcome: Step<&[u8]>, address: u8) -> Step<()> {
    let taken = Error::AddressTaken { address };
    match outcome {
        Ok(_) => Err(taken.into()),
        Err(Halt::Failed(error)) if error.kind() == ErrorKind::Refusal => Err(taken.into()),
        Err(Halt::Failed(error)) if error.kind() == ErrorKind::Silence => Ok(()),
        Err(halt) => Err(halt),
    }
}
