//! Frames and ways to write them that the test files share.

#![allow(dead_code, reason = "each test file uses its part")]

/// A read of holding register 0 at address 1.
pub const REQUEST: &str = "01 03 00 00 00 01 84 0A";

/// The response to [`REQUEST`], with the value 0x1999.
pub const RESPONSE: &str = "01 03 02 19 99 73 BE";

/// Returns the bytes that `text` lists in hex.
pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

/// Returns the bytes that `text` lists in hex, followed by their CRC.
pub fn sealed(text: &str) -> Vec<u8> {
    seal(hex(text))
}

/// Returns `bytes` followed by their CRC.
pub fn seal(mut bytes: Vec<u8>) -> Vec<u8> {
    let crc = daqwire_rtu::crc(&bytes);
    bytes.extend(crc.to_le_bytes());
    bytes
}
