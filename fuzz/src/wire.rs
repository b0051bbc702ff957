//! CRCs and checksums, written apart from the library's so that they can check it.
//!
//! Random bytes hardly ever have a good CRC or checksum, so the targets add one in order to reach
//! the code behind the check.

use daqwire::Checksum;

/// The Modbus polynomial, x¹⁶ + x¹⁵ + x² + 1, with its bits reversed.
const POLYNOMIAL: u16 = 0xA001;

/// Computes the Modbus CRC by the specification's procedure, a bit at a time.
pub fn bitwise_crc(bytes: &[u8]) -> u16 {
    let mut crc = 0xFFFF;
    for &byte in bytes {
        crc ^= u16::from(byte);
        for _ in 0..8 {
            let has_carry = crc & 1 == 1;
            crc >>= 1;
            if has_carry {
                crc ^= POLYNOMIAL;
            }
        }
    }
    crc
}

/// Returns whether `frame` ends with its CRC. The CRC over such a frame is zero.
pub fn has_good_crc(frame: &[u8]) -> bool {
    bitwise_crc(frame) == 0
}

/// Makes an RTU frame of `body` by adding its CRC.
pub fn with_crc(body: &[u8]) -> Vec<u8> {
    [body, &bitwise_crc(body).to_le_bytes()].concat()
}

/// Makes a line of the ASCII command set of `body`, by adding the checksum if that is on, and CR.
pub fn as_line(body: &[u8], checksum: Checksum) -> Vec<u8> {
    let mut line = body.to_vec();
    if checksum.is_on() {
        let sum = body.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
        line.extend(format!("{sum:02X}").bytes());
    }
    line.push(b'\r');
    line
}

/// Returns whether `bytes` are ASCII and end with CR. By chance, an RTU frame may also do so.
pub fn looks_like_line(bytes: &[u8]) -> bool {
    bytes.is_ascii() && bytes.ends_with(b"\r")
}
