//! The operations that read channels. The work is done in `read_ascii.rs` and `read_modbus.rs`.

use daqwire_model::format::Reading;

use super::description::Module;
use super::readings::Readings;
use crate::Operation;
use crate::operation::operation;

impl Module {
    /// Reads every channel, with its unit where the range is known.
    ///
    /// In ASCII it first asks for the format, the model and the range, as far as the module
    /// reports them, and then sends `#AA`. Over Modbus it reads the values and the channel mask,
    /// and [compares](Self::model_mismatch) the module's model word with that of the model given.
    ///
    /// No unit is guessed. Without a range, a value in engineering units has no unit, and the other
    /// formats come in percent. [`Readings`] has an example.
    ///
    /// # Errors
    ///
    /// Besides a fault of the line, the operation fails with:
    ///
    /// - [`Error::NeedsModel`] over Modbus, if no model was given;
    /// - [`Error::WrongModel`] over Modbus, if the module is certainly of another model;
    /// - [`Error::NoSuchRange`] if the model does not have the range that was given;
    /// - [`Error::WrongRange`] or [`Error::UnknownRangeCode`] if the module reports another range
    ///   than the one that was given.
    ///
    /// [`Error::NeedsModel`]: crate::Error::NeedsModel
    /// [`Error::WrongModel`]: crate::Error::WrongModel
    /// [`Error::NoSuchRange`]: crate::Error::NoSuchRange
    /// [`Error::WrongRange`]: crate::Error::WrongRange
    /// [`Error::UnknownRangeCode`]: crate::Error::UnknownRangeCode
    pub fn read(self) -> impl Operation<Output = Readings> {
        operation(move |dialogue| {
            if self.uses_modbus(dialogue) {
                self.read_modbus(dialogue)
            } else {
                self.read_ascii(dialogue)
            }
        })
    }

    /// Reads one channel, counted from 0. In ASCII it sends `#AAN` if the model has that command.
    ///
    /// # Errors
    ///
    /// The operation fails with [`Error::NoSuchChannel`](crate::Error::NoSuchChannel) if the module
    /// does not have `channel`, and otherwise as [`read`](Self::read) does.
    pub fn read_channel(self, channel: u8) -> impl Operation<Output = Reading> {
        operation(move |dialogue| {
            self.check_channel(channel)?;
            if self.uses_modbus(dialogue) {
                self.read_modbus_channel(dialogue, channel)
            } else {
                self.read_ascii_channel(dialogue, channel)
            }
        })
    }
}
