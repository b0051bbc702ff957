//! How addresses and lists are spelt in the output.

/// Spells an address as `17 (11h)`: in decimal as Modbus tools do, and in hex as the manuals do.
pub fn decimal_and_hex(address: u8) -> String {
    format!("{address} ({address:02X}h)")
}

/// Spells `items` with `separator` between them.
pub fn join(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    let texts: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    texts.join(separator)
}
