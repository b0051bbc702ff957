//! What the targets in `bin` share.

use daqwire::device::{Device, Instant, Output, SerialSide};
use daqwire::pdu::{BitRead, Bits, Exception, Filled, Function, Handler, RegisterRead, Registers};
use daqwire::{Checksum, Model, models};

/// The specification's procedure, a bit at a time.
pub fn bitwise_crc(bytes: &[u8]) -> u16 {
    let bit = |state: u16, _| {
        if state & 1 == 1 {
            (state >> 1) ^ 0xA001
        } else {
            state >> 1
        }
    };
    bytes.iter().fold(0xFFFF, |state, &byte| {
        (0..8).fold(state ^ u16::from(byte), bit)
    })
}

pub fn with_crc(body: &[u8]) -> Vec<u8> {
    [body, &bitwise_crc(body).to_le_bytes()].concat()
}

/// With the checksum if it is on, and CR.
pub fn as_line(body: &[u8], checksum: Checksum) -> Vec<u8> {
    let sum = body.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    [
        body,
        if checksum.is_on() {
            format!("{sum:02X}\r")
        } else {
            "\r".to_owned()
        }
        .as_bytes(),
    ]
    .concat()
}

pub fn pick<T: Copy>(choices: &[T], index: u8) -> T {
    choices[usize::from(index) % choices.len()]
}

pub fn model(index: u8) -> &'static Model {
    pick(models::ALL, index)
}

/// Offers `bytes` in pieces of `piece`, until `take` has taken them all. It must take some each time.
pub fn feed(bytes: &[u8], piece: usize, mut take: impl FnMut(&[u8]) -> usize) {
    for mut rest in bytes.chunks(piece.max(1)) {
        let mut stalls = 0;
        while !rest.is_empty() {
            let taken = take(rest);
            stalls = if taken == 0 { stalls + 1 } else { 0 };
            assert!(stalls < 2, "it takes no bytes, though it has been polled");
            rest = &rest[taken..];
        }
    }
}

/// A device's replies to `bytes`, after which the line is silent for 300 ms. Each change must be in `stored` before
/// it is acknowledged.
pub fn replies(
    device: &mut Device,
    serial: &mut SerialSide,
    now: &mut Instant,
    stored: &mut Vec<u8>,
    bytes: &[u8],
) -> Vec<Vec<u8>> {
    let mut replies = Vec::new();
    let mut turn = |now, bytes: &[u8]| {
        let taken = serial.handle_bytes(now, device, bytes);
        while let Some(output) = serial.poll_output(now, device) {
            match output {
                Output::Store(bytes) => *stored = bytes.to_vec(),
                Output::Transmit(reply) => {
                    replies.push(reply.to_vec());
                    assert_eq!(stored, device.settings().as_bytes());
                }
                _ => {}
            }
        }
        taken
    };
    feed(bytes, 64, |bytes| turn(*now, bytes));
    *now = now.after_micros(300_000);
    turn(*now, &[]);
    replies
}

/// A server of every function that has a method, over 200 registers and coils.
#[derive(Clone, Debug, PartialEq)]
pub struct Table([u16; 200], [bool; 200]);

impl Default for Table {
    fn default() -> Self {
        Self(std::array::from_fn(|index| index as u16), [false; 200])
    }
}

impl Handler for Table {
    fn serves(&self, function: Function) -> bool {
        matches!(function.0, 1..=6 | 0x0F | 0x10 | 0x16 | 0x17)
    }

    fn read_coils(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.1)
    }

    fn read_discrete_inputs(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.fill_with(|address| Ok(address % 3 == 0))
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.0)
    }

    fn check_holding_read(&mut self, start: u16, count: u16) -> Result<(), Exception> {
        let exists = usize::from(start) + usize::from(count) <= self.0.len();
        if exists {
            Ok(())
        } else {
            Err(Exception::ILLEGAL_DATA_ADDRESS)
        }
    }

    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.fill_with(Ok)
    }

    fn write_coils(&mut self, start: u16, values: Bits<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.1, start)?)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.0, start)?)
    }
}
