//! Well-formed traffic that is made to look like a true reply, or to take its place.

use daqwire::pdu::Exception;
use daqwire::{Checksum, rtu};

/// Where the unit id stands in a Modbus TCP frame.
pub(crate) const UNIT_ID: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    Ascii,
    Rtu,
    Mbap,
}

impl Framing {
    /// No function that a module has over RTU is a printable character.
    pub(crate) fn of(reply: &[u8], is_serial: bool) -> Self {
        match reply {
            _ if !is_serial => Self::Mbap,
            [_, b' '..=b'~', ..] => Self::Ascii,
            _ => Self::Rtu,
        }
    }
}

/// Returns the exception that would stand in the place of `reply`, if that answers a Modbus read.
pub(crate) fn exception(framing: Framing, reply: &[u8], exception: Exception) -> Option<Vec<u8>> {
    match (framing, reply) {
        (Framing::Rtu, &[address, function @ (3 | 4), ..]) => {
            Some(with_crc(&[address, function | 0x80, exception.0]))
        }
        (Framing::Mbap, &[high, low, _, _, _, _, unit, function @ (3 | 4), ..]) => Some(vec![
            high,
            low,
            0,
            0,
            0,
            3,
            unit,
            function | 0x80,
            exception.0,
        ]),
        _ => None,
    }
}

/// Returns traffic of a second master. Where it can, that ends in a reply with the layout of `reply` and other values.
///
/// Some device servers pass only the modules' replies on to every client. Without `shows_request`, the ASCII traffic
/// is like that.
pub(crate) fn other_masters_traffic(
    framing: Framing,
    reply: &[u8],
    shows_request: bool,
) -> Vec<u8> {
    match (framing, reply) {
        (Framing::Ascii, [b'>', ..]) if shows_request => {
            [&b"#FE\r"[..], &other_readings(reply)].concat()
        }
        (Framing::Ascii, [b'>', ..]) => [&b"!FE000600\r"[..], &other_readings(reply)].concat(),
        (Framing::Ascii, _) => b"$FE2\r!FE000600\r".to_vec(),
        (Framing::Rtu, &[address, function @ (3 | 4), len, ref data @ .., _, _]) => {
            let request = with_crc(&[address, function, 0x70, 0x00, 0, len / 2]);
            let other_data = data.iter().map(|byte| byte ^ 0x15);
            let response: Vec<_> = [address, function, len]
                .into_iter()
                .chain(other_data)
                .collect();
            [request, with_crc(&response)].concat()
        }
        _ => Vec::new(),
    }
}

/// Returns `line` with every digit changed, and its checksum mended if it has one.
pub(crate) fn other_readings(line: &[u8]) -> Vec<u8> {
    let (checksum, body) = match Checksum::On.verify(line) {
        Ok(body) => (Checksum::On, body),
        Err(_) => (Checksum::Off, line.strip_suffix(b"\r").unwrap_or(line)),
    };
    let mut other: Vec<_> = body
        .iter()
        .map(|&byte| {
            if byte.is_ascii_digit() {
                byte ^ 1
            } else {
                byte
            }
        })
        .collect();
    if checksum.is_on() {
        other.extend(format!("{:02X}", Checksum::of(&other)).bytes());
    }
    other.push(b'\r');
    other
}

pub(crate) fn with_crc(body: &[u8]) -> Vec<u8> {
    [body, &rtu::crc(body).to_le_bytes()].concat()
}
