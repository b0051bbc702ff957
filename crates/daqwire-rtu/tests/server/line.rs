//! A line with one server on it, and a clock that the tests move.

use daqwire_rtu::pdu::{Exception, Filled, Function, Handler, RegisterRead, Registers};
use daqwire_rtu::{Instant, Server, Timing};

/// t3.5 at the line's 38400 baud, in microseconds.
pub const T35: u32 = 1750;

/// The pause between two deliveries of a USB adapter, in microseconds.
pub const USB_GAP: u32 = 16_000;

/// A silence after which the server waits for nothing, in microseconds.
pub const LONG_SILENCE: u32 = 200_000;

/// The value of every register until it is written.
pub const UNWRITTEN: u16 = 0x1999;

/// A write of 7 to register 9 at address 1, without its CRC.
pub const WRITE: &str = "01 06 00 09 00 07";

/// A read at address 2, and its response.
pub const NEIGHBOURS_EXCHANGE: &str = "02 03 00 00 00 01 84 39 02 03 02 00 07 BD 86";

/// A device with 256 holding registers, diagnostics and the vendor's function 0x41.
pub struct Device {
    pub registers: [u16; 256],
}

impl Device {
    pub fn new() -> Self {
        Self {
            registers: [UNWRITTEN; 256],
        }
    }
}

impl Handler for Device {
    fn serves(&self, function: Function) -> bool {
        matches!(function.0, 0x03 | 0x06 | 0x08 | 0x10 | 0x41)
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.registers)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.registers, start)?)
    }

    /// Answers with the length of the request's PDU, which shows where the server ended it.
    fn other(&mut self, request: &[u8], response: &mut [u8]) -> Result<usize, Exception> {
        response[0] = request[0];
        response[1] = request.len() as u8;
        Ok(2)
    }
}

pub struct Line {
    pub server: Server,
    pub device: Device,
    pub now: Instant,
}

impl Line {
    /// Creates a silent line with a server at address 1.
    pub fn new() -> Self {
        Self {
            server: Server::new(1, Timing::new(38_400, 10)),
            device: Device::new(),
            now: Instant::default(),
        }
    }

    /// Gives the server `bytes` all at once and then `silence` microseconds, and returns what it
    /// sends meanwhile.
    pub fn send(&mut self, mut bytes: &[u8], silence: u32) -> Vec<u8> {
        let mut sent = Vec::new();
        while !bytes.is_empty() {
            let taken = self.server.handle_bytes(self.now, bytes);
            bytes = &bytes[taken..];
            sent.extend(self.poll(self.now));
        }

        let end = self.now.after_micros(silence);
        while let Some(deadline) = self.server.poll_deadline()
            && deadline <= end
        {
            sent.extend(self.poll(deadline));
        }
        self.now = end;
        sent
    }

    /// Lets `silence` microseconds pass, and returns what the server sends meanwhile.
    pub fn wait(&mut self, silence: u32) -> Vec<u8> {
        self.send(&[], silence)
    }

    /// Sends `bytes` with the gap of a USB adapter at index `cut`, and a long silence after them.
    pub fn send_cut(&mut self, bytes: &[u8], cut: usize) -> Vec<u8> {
        let mut sent = self.send(&bytes[..cut], USB_GAP);
        sent.extend(self.send(&bytes[cut..], LONG_SILENCE));
        sent
    }

    /// Sends `bytes` one by one, with `gap` microseconds after each.
    pub fn send_bytewise(&mut self, bytes: &[u8], gap: u32) -> Vec<u8> {
        let mut sent = Vec::new();
        for &byte in bytes {
            sent.extend(self.send(&[byte], gap));
        }
        sent
    }

    fn poll(&mut self, now: Instant) -> &[u8] {
        let response = self.server.poll_transmit(now, &mut self.device);
        response.unwrap_or_default()
    }
}
