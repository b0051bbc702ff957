//! Checking that a module on Modbus is of the model that was given, as its registers mean nothing otherwise.

use core::fmt;

use daqwire_model::{Block, Content, Model};

use super::identify::read_request;
use crate::dialogue::{Dialogue, Halt, Step};
use crate::{Error, ErrorKind, Module};

/// How a module differs from its model in the register that tells the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct ModelMismatch {
    /// The id of the model that was given.
    pub model: &'static str,
    /// The register's address on the wire.
    pub register: u16,
    /// The model word that should be there, or `None` if it should be the module's own address and baud code.
    pub expected: Option<u16>,
    /// What the module shows, or `None` if it does not have the register.
    pub found: Option<u16>,
}

impl ModelMismatch {
    fn new(model: &Model, block: &Block, found: Option<u16>) -> Self {
        let expected = if let Content::ModelWord(word) = block.content() {
            Some(word)
        } else {
            None
        };
        Self {
            model: model.id(),
            register: block.start(),
            expected,
            found,
        }
    }
}

impl fmt::Display for ModelMismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            model,
            register,
            expected,
            found,
        } = *self;
        match found {
            Some(found) => write!(f, "the module shows {found:04X}h in register {register}")?,
            None => write!(f, "the module does not show register {register}")?,
        }
        match expected {
            Some(expected) => write!(f, ", where {model} has the model word {expected:04X}h"),
            None => write!(f, ", where the model {model} has its address and baud code"),
        }
    }
}

impl core::error::Error for ModelMismatch {}

/// What the comparison has shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum ModelCheck {
    Pending,
    Passed,
    /// The module differs in something that is only assumed of the model.
    Doubtful {
        block: &'static Block,
        found: Option<u16>,
    },
}

impl Module {
    /// Returns how the module differs from its model, where that is no proof of a wrong model. Show it as a warning.
    ///
    /// Operations over Modbus compare the model word. If a manual confirms that word, another one is
    /// [`Error::WrongModel`]. If it is only assumed, the operation goes on, and the module in its result
    /// ([`Readings::module`](crate::Readings::module)) has the difference here. That module is not compared again.
    pub fn model_mismatch(&self) -> Option<ModelMismatch> {
        let ModelCheck::Doubtful { block, found } = self.model_check else {
            return None;
        };
        Some(ModelMismatch::new(self.model?, block, found))
    }

    /// Compares the register that tells the model, unless that has been done.
    pub(super) fn with_model_checked(self, dialogue: &mut Dialogue<'_>) -> Step<Self> {
        let (model, map) = self.register_map(dialogue)?;
        let tells_model = |block: &&Block| {
            matches!(
                block.content(),
                Content::ModelWord(_) | Content::AddressAndBaud
            )
        };
        let (ModelCheck::Pending, Some(block)) =
            (self.model_check, map.blocks().iter().find(tells_model))
        else {
            return Ok(self);
        };

        let is_proof =
            |found| matches!(block.content(), Content::ModelWord(_)) && map.rules_out(found);
        let found = match self
            .node()
            .registers(dialogue, read_request(block.table(), block.start(), 1))
        {
            Ok(registers) => registers.get(0),
            Err(Halt::Failed(Error::Exception { exception, .. })) if !exception.means_later() => {
                None
            }
            // Some devices say nothing about a register that they lack.
            Err(Halt::Failed(error)) if error.kind() == ErrorKind::Silence && !is_proof(None) => {
                None
            }
            Err(halt) => return Err(halt),
        };

        let model_check = match found {
            Some(word) if self.shows(model, block.content(), word) => ModelCheck::Passed,
            _ if is_proof(found) => {
                return Err(Error::WrongModel(ModelMismatch::new(model, block, found)).into());
            }
            _ => ModelCheck::Doubtful { block, found },
        };
        Ok(Self {
            model_check,
            ..self
        })
    }
}
