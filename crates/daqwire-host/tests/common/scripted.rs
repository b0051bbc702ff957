//! Peers that play a script, whatever they are asked.

use std::collections::VecDeque;

use daqwire_host::model::format::{Format, Range};
use daqwire_host::model::models;
use daqwire_host::{Damage, Error, Link, Module, Node};

use super::{Line, Pieces};

pub const REQ: &str = "01 03 00 00 00 01 84 0A";
pub const RSP: &str = "01 03 02 19 99 73 BE";

pub type Scripted = Line<VecDeque<Pieces>>;

/// Hex, where `+` stands for the CRC of the bytes before it.
pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .fold(Vec::new(), |bytes, word| match word {
            "+" => [&bytes[..], &daqwire_rtu::crc(&bytes).to_le_bytes()].concat(),
            _ => [bytes, vec![u8::from_str_radix(word, 16).unwrap()]].concat(),
        })
}

pub fn scripted<T: Copy>(link: Link, answers: &[&[(u32, T)]], bytes: fn(T) -> Vec<u8>) -> Scripted {
    Line::on(
        link,
        answers
            .iter()
            .map(|pieces| {
                pieces
                    .iter()
                    .map(|&(millis, piece)| (millis, bytes(piece)))
                    .collect()
            })
            .collect(),
    )
}

pub fn rtu(answers: &[&[(u32, &str)]]) -> Scripted {
    scripted(Link::serial(9600), answers, hex)
}

pub fn tcp(answers: &[&[(u32, &str)]]) -> Scripted {
    scripted(Link::ModbusTcp, answers, hex)
}

pub fn ascii(answers: &[&[(u32, &str)]]) -> Scripted {
    scripted(Link::serial(9600), answers, |text| {
        text.chars().map(|c| c as u8).collect()
    })
}

pub fn register(line: &mut Scripted) -> Result<u16, Error> {
    line.run(Node::new(1).read_holding_registers(0, 1))
        .map(|words| words[0])
}

pub fn meter(address: u8) -> Module {
    Module::of(&models::ISO_4011)
        .with_address(address)
        .with_range(Range::MA_PM_20)
        .assuming_format(Format::Engineering)
}

pub fn reading(line: &mut Scripted, module: Module) -> Result<String, Error> {
    line.run(module.read())
        .map(|readings| readings[0].to_string())
}

pub fn damage<T: std::fmt::Debug>(result: Result<T, Error>) -> Damage {
    if let Err(Error::Damaged { damage, .. }) = result {
        damage
    } else {
        panic!("{result:?}")
    }
}

/// A Modbus TCP response with this transaction id, from `unit`, in hex.
pub fn mbap(transaction: u8, unit: u8, pdu: &str) -> String {
    format!(
        "00 {transaction:02X} 00 00 00 {:02X} {unit:02X} {pdu}",
        hex(pdu).len() + 1
    )
}

pub fn millis_between_requests<P>(line: &Line<P>) -> Vec<u128> {
    line.sent
        .windows(2)
        .map(|pair| pair[1].0.since(pair[0].0).as_millis())
        .collect()
}
