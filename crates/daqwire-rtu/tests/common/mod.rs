#![allow(dead_code, reason = "each test file uses its part")]

pub const REQ: &str = "01 03 00 00 00 01 84 0A";
pub const RSP: &str = "01 03 02 19 99 73 BE";

pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

/// `text` and its CRC.
pub fn sealed(text: &str) -> Vec<u8> {
    seal(hex(text))
}

pub fn seal(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(daqwire_rtu::crc(&bytes).to_le_bytes());
    bytes
}
