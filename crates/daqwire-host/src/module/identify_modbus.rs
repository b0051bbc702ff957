//! Finding out a module's model over Modbus, where it has no name to give.
//!
//! Each candidate is tried in turn, with up to two reads of one register:
//!
//! 1. Its *signature*, the register by which its map is recognised. A SYAD has 0x4021 in register
//!    210.
//! 2. If the signature fits, the last register of its values. All SYADs have the same signature,
//!    but a SYAD04A answers a read of register 7 with exception 02, and a SYAD08A does not.

use daqwire_model::{Block, Content, Model, RegisterMap, Table};

use super::description::Module;
use super::registers::map_on_link;
use crate::ErrorKind::Refusal;
use crate::dialogue::{Dialogue, Step, tolerate};
use crate::hex::hex_pair;

impl Module {
    /// Settles on the first candidate whose registers the module has, or on none.
    pub(super) fn identify_by_registers(&self, dialogue: &mut Dialogue<'_>) -> Step<Self> {
        let mut probe = Probe {
            module: self,
            latest: None,
        };

        if self.candidates.is_empty() {
            // Only the module's presence is left to find out, and an exception shows that too.
            probe.read(dialogue, Table::Holding, 0)?;
            return Ok(*self);
        }

        for &model in self.candidates {
            if probe.fits(dialogue, model)? {
                return Ok(self.with_model(model));
            }
        }
        Ok(self.without_candidates())
    }

    /// Returns whether a module of `model` at this address would have `word` in a signature
    /// register that holds `content`.
    pub(super) fn fits_signature(&self, model: &Model, content: Content, word: u16) -> bool {
        let [high, low] = word.to_be_bytes();
        match content {
            Content::ModelWord(model_word) => word == model_word,
            Content::AddressAndBaud => high == self.address && model.baud(low).is_some(),
            // The digits are those of the serial address, which need not be the TCP unit id.
            _ => hex_pair(high, low).is_some(),
        }
    }
}

/// Reads single registers, and does not read the same one twice in a row. Neighbouring candidates,
/// such as all the DAMs, have their signature in the same register.
struct Probe<'a> {
    module: &'a Module,
    latest: Option<ProbedRegister>,
}

#[derive(Clone, Copy)]
struct ProbedRegister {
    table: Table,
    address: u16,
    /// The register's value, or `None` after an exception.
    word: Option<u16>,
}

impl Probe<'_> {
    /// Returns whether the module has the registers of `model`.
    fn fits(&mut self, dialogue: &mut Dialogue<'_>, model: &Model) -> Step<bool> {
        let Some(map) = map_on_link(model, dialogue.link) else {
            return Ok(false);
        };
        let Some(signature) = signature_block(map) else {
            return Ok(false);
        };

        let Some(word) = self.read(dialogue, signature.table(), signature.start())? else {
            return Ok(false);
        };
        if !self.module.fits_signature(model, signature.content(), word) {
            return Ok(false);
        }

        let Some(values) = last_values_block(map) else {
            return Ok(false);
        };
        let last_offset = values.count().saturating_sub(1);
        let last_address = values.start().saturating_add(last_offset);
        Ok(self.read(dialogue, values.table(), last_address)?.is_some())
    }

    /// Returns a register's value, or `None` if the module answers with an exception.
    fn read(
        &mut self,
        dialogue: &mut Dialogue<'_>,
        table: Table,
        address: u16,
    ) -> Step<Option<u16>> {
        if let Some(latest) = self.latest
            && latest.table == table
            && latest.address == address
        {
            return Ok(latest.word);
        }

        let reply = self.module.read_register(dialogue, table, address);
        let word = tolerate(reply, &[Refusal])?.flatten();
        self.latest = Some(ProbedRegister {
            table,
            address,
            word,
        });
        Ok(word)
    }
}

fn signature_block(map: &RegisterMap) -> Option<&'static Block> {
    map.blocks().iter().rfind(|block| {
        matches!(
            block.content(),
            Content::ModelWord(_) | Content::AddressAndBaud | Content::AddressDigits
        )
    })
}

fn last_values_block(map: &RegisterMap) -> Option<&'static Block> {
    map.blocks().iter().rfind(|block| {
        matches!(
            block.content(),
            Content::Values | Content::Codes | Content::VoltsAndMilliamps(_)
        )
    })
}
