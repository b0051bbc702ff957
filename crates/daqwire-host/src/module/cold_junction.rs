//! Reading the temperature of a thermocouple module's cold junction: `$013` gives `>+0024.9`.

use daqwire_model::ascii::{Command, Reply};
use daqwire_model::format::{Field, Format, Value};

use super::description::Module;
use super::fields::ask_confirmed_field;
use super::lines::{NOT_A_REPLY, parse_reply};
use super::operation::ModuleOperation;
use crate::Damage;
use crate::dialogue::{Dialogue, Step};

impl Module {
    /// Reads the temperature of the cold junction in °C, with `$AA3`. The temperature includes the
    /// [offset](crate::Config::cold_junction_offset).
    ///
    /// # Errors
    ///
    /// The operation fails with [`Error::Unsupported`](crate::Error::Unsupported) over Modbus, and
    /// if the model has no cold junction.
    pub fn cold_junction(self) -> ModuleOperation<Value> {
        ModuleOperation::new(self, (), |module, (), dialogue| {
            let module = module.with_model_from_name(dialogue)?;
            let field = ask_confirmed_field(dialogue, Format::Engineering, |dialogue| {
                module.ask_cold_junction_field(dialogue)
            })?;

            match field.decode(None).value() {
                Some(temperature) => Ok(temperature),
                None => Err(Damage::Senseless("it is a marker, not a temperature").into()),
            }
        })
    }

    fn ask_cold_junction_field(&self, dialogue: &mut Dialogue<'_>) -> Step<Field> {
        let command = Command::ReadColdJunction;
        let line = self.ask_line(dialogue, command)?;
        match parse_reply(line, command, Format::Engineering)? {
            Reply::ColdJunction(temperature) => Ok(Field::Engineering(temperature)),
            _ => Err(NOT_A_REPLY.into()),
        }
    }
}
