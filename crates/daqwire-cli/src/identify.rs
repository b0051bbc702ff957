//! Finds out a module's model, and warns when the module does not look like the model given.

use daqwire::host::Link;
use daqwire::{Client, Module, Protocol};

use crate::failure::Outcome;
use crate::output::{decimal_and_hex, note};

/// Returns whether `client` talks to `module` in ASCII, and not in Modbus RTU or Modbus TCP.
pub fn uses_ascii(client: &Client, module: Module) -> bool {
    module.protocol() == Protocol::Ascii && client.endpoint().link() != Link::ModbusTcp
}

/// Returns `module` with its model, which the module is asked for if none was given.
///
/// A module is only asked in ASCII, because registers cannot tell look-alike models apart.
pub fn ask_model_if_unknown(client: &mut Client, module: Module) -> Outcome<Module> {
    if module.model().is_some() || !uses_ascii(client, module) {
        return Ok(module);
    }

    let identity = client.run(module.identify())?;
    Ok(identity.module)
}

/// Warns if the module differs from its model in something that is only assumed of that model.
pub fn warn_of_model_mismatch(module: &Module) {
    if let Some(mismatch) = module.model_mismatch() {
        note!(
            "warning: address {}: {mismatch}; if it is another model, its values are wrong",
            decimal_and_hex(module.address())
        );
    }
}
