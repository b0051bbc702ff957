//! Changing settings over Modbus, where only the mask, the address and the baud rate have
//! registers.
//!
//! The model is checked and the old settings are read. Each change is then one write of function
//! 06, and the settings are read back. The mask goes first, while the module is still where it was.
//!
//! | Model | Register | Example | Acts |
//! |---|---|---|---|
//! | SYAD, DAM | the mask | 0x000B for channels 0, 1 and 3 | at once |
//! | AI-140 | address and baud code in one | 0x0903 for 9 and 9600 baud | after the response |
//! | SYAD08-RJ45 | the address, in ASCII digits | 0x4135 for 0xA5 | at the next power-up |
//! | SYAD08-RJ45 | the baud code, as an ASCII digit | 0x0037 for 19200 baud | the same |

use core::ops::RangeInclusive;

use daqwire_model::{Content, RegisterMap, Table};
use daqwire_rtu::pdu::Request;

use super::Configured;
use super::checks::{check_address_is_free, if_changed};
use crate::dialogue::{Dialogue, Step, tolerate};
use crate::hex::hex_digit;
use crate::module::config::Config;
use crate::module::description::Module;
use crate::module::registers::read_request;
use crate::{Error, ErrorKind};

/// The addresses that the Modbus specification allows a device to have.
const DEVICE_ADDRESSES: RangeInclusive<u8> = 1..=247;

/// The settings that have to be written.
#[derive(Clone, Copy)]
struct Writes {
    mask: Option<u8>,
    address: Option<u8>,
    baud: Option<u32>,
    /// The code of the new baud rate, or of the old one if that stays.
    baud_code: Option<u8>,
}

impl Writes {
    fn changes_address_or_baud(&self) -> bool {
        self.address.is_some() || self.baud.is_some()
    }
}

impl Module {
    pub(super) fn configure_modbus(
        self,
        dialogue: &mut Dialogue<'_>,
        changes: Config,
    ) -> Step<Configured> {
        let (_, map) = self.register_map(dialogue)?;
        let mut module = self.with_model_checked(dialogue)?;
        let old = module.read_modbus_config(dialogue)?;
        let writes = module.plan_writes(map, changes, old)?;

        let moves_at_once = map.find(Content::AddressAndBaud).is_some();
        if moves_at_once && let Some(address) = writes.address {
            module.check_new_address(dialogue, address)?;
        }

        if let Some(mask) = writes.mask {
            module.write_setting(dialogue, map, Content::Mask, [0, mask])?;
        }

        let mut needs_power_cycle = false;
        if writes.changes_address_or_baud() {
            if moves_at_once {
                module = module.write_address_and_baud(dialogue, map, writes)?;
            } else {
                module.write_digits(dialogue, map, writes)?;
                needs_power_cycle = true;
            }
        }

        Ok(Configured {
            config: module.read_modbus_config(dialogue)?,
            module,
            needs_power_cycle,
        })
    }

    /// Works out what to write, and fails if a change has no register.
    fn plan_writes(
        &self,
        map: &RegisterMap,
        changes: Config,
        old: Config,
    ) -> Result<Writes, Error> {
        let mut writes = Writes {
            mask: self.mask_to_write(changes, old)?,
            address: if_changed(changes.address, old.address),
            baud: if_changed(changes.baud, old.baud),
            baud_code: None,
        };

        let other_changes = Config {
            address: None,
            baud: None,
            mask: None,
            protocol: if_changed(changes.protocol, old.protocol),
            ..changes
        };
        let has_address_register = map.find(Content::AddressAndBaud).is_some()
            || map.find(Content::AddressDigits).is_some();
        let lacks_register = other_changes != Config::new()
            || (writes.mask.is_some() && old.mask.is_none())
            || (writes.changes_address_or_baud() && !has_address_register);
        if lacks_register {
            return Err(self.no_register_for_setting());
        }

        if let Some(baud) = changes.baud.or(old.baud) {
            writes.baud_code = Some(self.baud_code(baud)?);
        }
        Ok(writes)
    }

    /// Fails unless the module can take `address`, and nothing answers a read there.
    fn check_new_address(&self, dialogue: &mut Dialogue<'_>, address: u8) -> Step<()> {
        if !DEVICE_ADDRESSES.contains(&address) {
            return Err(self.unsupported("take an address outside 1 to 247").into());
        }

        let neighbour = self.with_address(address).node();
        let outcome = neighbour.ask(dialogue, read_request(Table::Holding, 0, 1), None);
        check_address_is_free(outcome, address)
    }

    /// Writes the register that holds both settings, and returns the module at its new place.
    fn write_address_and_baud(
        self,
        dialogue: &mut Dialogue<'_>,
        map: &RegisterMap,
        writes: Writes,
    ) -> Step<Self> {
        let address = writes.address.unwrap_or(self.address);
        let baud_code = writes
            .baud_code
            .ok_or(Error::Invalid("the module shows no baud rate, so name one"))?;

        // If the response is lost, reading back tells whether the module has moved.
        let outcome =
            self.write_setting(dialogue, map, Content::AddressAndBaud, [address, baud_code]);
        tolerate(outcome, &[ErrorKind::Silence, ErrorKind::Damage])?;

        // It is the same device, so the model check stands, which `with_address` would reset.
        Ok(Self {
            address,
            baud: writes.baud.or(self.baud),
            ..self
        })
    }

    /// Writes the address and the baud code, as far as they change, in ASCII digits.
    fn write_digits(
        &self,
        dialogue: &mut Dialogue<'_>,
        map: &RegisterMap,
        writes: Writes,
    ) -> Step<()> {
        if let Some(address) = writes.address {
            let digits = [hex_digit(address >> 4), hex_digit(address & 0x0F)];
            self.write_setting(dialogue, map, Content::AddressDigits, digits)?;
        }
        if writes.baud.is_some()
            && let Some(code) = writes.baud_code
        {
            self.write_setting(dialogue, map, Content::BaudDigit, [0, hex_digit(code)])?;
        }
        Ok(())
    }

    /// Writes two bytes, the high one first, to the register that holds `content`.
    fn write_setting(
        &self,
        dialogue: &mut Dialogue<'_>,
        map: &RegisterMap,
        content: Content,
        bytes: [u8; 2],
    ) -> Step<()> {
        let block = map.find(content).ok_or(self.no_register_for_setting())?;
        let request = Request::WriteSingleRegister {
            address: block.start(),
            value: u16::from_be_bytes(bytes),
        };

        // The module may be deaf for a while after a change, at the address that it then has.
        let address_afterwards = match (content, bytes) {
            (Content::AddressAndBaud, [new_address, _]) => new_address,
            _ => self.address,
        };
        self.node()
            .ask_before_deafness(dialogue, request, None, Some(address_afterwards))?;
        Ok(())
    }

    fn no_register_for_setting(&self) -> Error {
        self.unsupported("change this setting over Modbus")
    }
}
