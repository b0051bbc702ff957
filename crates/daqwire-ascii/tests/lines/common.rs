//! The helpers that these tests share.

use daqwire_ascii::{Checksum, Command, Configuration, Error, MAX_LINE, Reply};
use daqwire_format::{Decimal, Field, Format};

/// The configuration that is spelled `0F0642`.
pub const CONFIGURATION: Configuration = Configuration {
    type_code: 0x0F,
    baud_code: 6,
    flags: 0x42,
};

pub fn decimal(text: &str) -> Decimal {
    Decimal::parse(text.as_bytes()).unwrap()
}

/// Runs an encoder on a buffer, and returns the line that it wrote.
pub fn encoded(encode: impl FnOnce(&mut [u8]) -> Result<usize, Error>) -> Result<String, Error> {
    let mut out = [0; MAX_LINE];
    let len = encode(&mut out)?;
    Ok(String::from_utf8(out[..len].to_vec()).unwrap())
}

/// Returns the fields of a reply to `#AA`, or `None` if `line` is anything else.
pub fn parse_fields(line: &[u8], format: Format) -> Option<Vec<Field>> {
    match Reply::parse(line, Command::ReadAll, format, Checksum::Off) {
        Ok(Reply::Fields(fields)) => Some(fields.iter().collect()),
        _ => None,
    }
}
