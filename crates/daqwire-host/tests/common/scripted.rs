//! Peers that play a script, whatever they are asked, and short operations to run against them.
//!
//! A script has an answer for each request. An answer is a list of pieces, each with its delay
//! after the request in milliseconds. In this one, the first request gets its echo and then the
//! response, the second gets nothing, and the third loses the connection:
//!
//! ```text
//! rtu(&[&[(1, REQ), (9, RSP)], &[], &[(5, "")]])
//! ```

use std::collections::VecDeque;
use std::fmt::Debug;

use daqwire_host::model::format::{Format, Range};
use daqwire_host::model::models;
use daqwire_host::{Damage, Error, Link, Module, Node};

use super::line::{Line, Pieces};

/// The RTU request that [`register`] sends: read holding register 0 at address 1.
pub const REQ: &str = "01 03 00 00 00 01 84 0A";

/// The RTU response to [`REQ`], with the value 0x1999.
pub const RSP: &str = "01 03 02 19 99 73 BE";

/// The PDU of [`RSP`].
pub const RSP_PDU: &str = "03 02 19 99";

/// A line whose peer plays a script.
pub type Scripted = Line<VecDeque<Pieces>>;

/// Parses bytes in hex, where `+` stands for the CRC of the bytes before it.
pub fn hex(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for word in text.split_whitespace() {
        if word == "+" {
            let crc = daqwire_rtu::crc(&bytes);
            bytes.extend(crc.to_le_bytes());
        } else {
            bytes.push(u8::from_str_radix(word, 16).unwrap());
        }
    }
    bytes
}

/// Spells a Modbus TCP response in hex, from its transaction id, its unit id and its PDU in hex.
pub fn mbap(transaction: u8, unit: u8, pdu: &str) -> String {
    let length = hex(pdu).len() + 1;
    format!("00 {transaction:02X} 00 00 00 {length:02X} {unit:02X} {pdu}")
}

/// Creates a line whose peer plays `answers`, with each piece turned into bytes by `to_bytes`.
pub fn scripted<T: Copy>(
    link: Link,
    answers: &[&[(u32, T)]],
    to_bytes: fn(T) -> Vec<u8>,
) -> Scripted {
    let mut script = VecDeque::new();
    for answer in answers {
        let pieces = answer
            .iter()
            .map(|&(millis, piece)| (millis, to_bytes(piece)));
        script.push_back(pieces.collect());
    }
    Line::on(link, script)
}

/// Creates a serial line at 9600 baud from a script in [`hex`].
pub fn rtu(answers: &[&[(u32, &str)]]) -> Scripted {
    scripted(Link::serial(9600), answers, hex)
}

/// Creates a Modbus TCP connection from a script in [`hex`].
pub fn tcp(answers: &[&[(u32, &str)]]) -> Scripted {
    scripted(Link::ModbusTcp, answers, hex)
}

/// Creates a serial line at 9600 baud from a script in text. Each character is one byte, so that
/// `\u{FF}` is 0xFF.
pub fn ascii(answers: &[&[(u32, &str)]]) -> Scripted {
    scripted(Link::serial(9600), answers, |text| {
        text.chars().map(|character| character as u8).collect()
    })
}

/// Reads holding register 0 at address 1.
pub fn register(line: &mut Scripted) -> Result<u16, Error> {
    let words = line.run(Node::new(1).read_holding_registers(0, 1))?;
    Ok(words[0])
}

/// Describes a module with one channel in mA, so fully that a read sends only `#AA`.
pub fn meter(address: u8) -> Module {
    Module::of(&models::ISO_4011)
        .with_address(address)
        .with_range(Range::MA_PM_20)
        .assuming_format(Format::Engineering)
}

/// Reads `module`, and returns its first channel as it is printed.
pub fn reading(line: &mut Scripted, module: Module) -> Result<String, Error> {
    let readings = line.run(module.read())?;
    Ok(readings[0].to_string())
}

/// Returns the damage that `result` must report.
#[track_caller]
pub fn damage<T: Debug>(result: Result<T, Error>) -> Damage {
    match result {
        Err(Error::Damaged { damage, .. }) => damage,
        _ => panic!("expected a damaged reply, got {result:?}"),
    }
}

/// Returns the time from each request to the next.
pub fn millis_between_requests<P>(line: &Line<P>) -> Vec<u128> {
    line.sent
        .windows(2)
        .map(|pair| pair[1].0.since(pair[0].0).as_millis())
        .collect()
}
