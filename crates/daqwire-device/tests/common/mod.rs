#![allow(dead_code, reason = "each test file uses a part")]

use daqwire_device::model::format::Value;
use daqwire_device::model::{Model, Protocol};
use daqwire_device::{Device, Instant, Mode, Output, Sample, SerialSide, Settings, rtu};

pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

pub fn sealed(text: &str) -> Vec<u8> {
    let body = hex(text);
    [&body[..], &rtu::crc(&body).to_le_bytes()].concat()
}

#[derive(Debug, PartialEq)]
pub enum Did {
    Store(Vec<u8>),
    Transmit(Vec<u8>),
    SetBaud(u32),
    SetOutputs(u8),
}

/// A device on the bench, with the same signal on every channel.
pub struct Bench {
    pub device: Device,
    pub serial: SerialSide,
    pub now: Instant,
}

impl Bench {
    pub fn with(
        model: &'static Model,
        mode: Mode,
        settings: impl FnOnce(Settings) -> Settings,
    ) -> Self {
        let mut bench = Self {
            device: Device::new(model),
            serial: SerialSide::new(),
            now: Instant::default(),
        };
        bench
            .device
            .power_up(&settings(Settings::factory(model)), mode)
            .unwrap();
        bench.device.handle_cold_junction(Value::from(25));
        bench.apply("0");
        bench
    }

    pub fn new(model: &'static Model) -> Self {
        Self::with(model, Mode::Normal, |settings| settings)
    }

    pub fn rtu(model: &'static Model) -> Self {
        Self::with(model, Mode::Normal, |settings| {
            settings.with_protocol(Protocol::Rtu).with_address(1)
        })
    }

    pub fn apply(&mut self, signal: &str) -> Vec<Did> {
        self.device.handle_conversion(self.now, |_, _| {
            signal.parse().map_or(Sample::Open, Sample::Signal)
        });
        self.feed(&[])
    }

    /// What the device does about `bytes`, and during the silence after them.
    pub fn feed(&mut self, mut bytes: &[u8]) -> Vec<Did> {
        let mut did = Vec::new();
        loop {
            bytes = &bytes[self.serial.handle_bytes(self.now, &mut self.device, bytes)..];
            while let Some(output) = self.serial.poll_output(self.now, &mut self.device) {
                did.push(match output {
                    Output::Store(bytes) => Did::Store(bytes.to_vec()),
                    Output::Transmit(bytes) => Did::Transmit(bytes.to_vec()),
                    Output::SetBaud(baud) => Did::SetBaud(baud),
                    Output::SetOutputs(pins) => Did::SetOutputs(pins),
                });
            }
            match self.serial.poll_deadline() {
                _ if !bytes.is_empty() => {}
                Some(deadline) => self.now = self.now.max(deadline),
                None => return did,
            }
        }
    }

    pub fn reply(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.feed(bytes)
            .into_iter()
            .flat_map(|did| {
                if let Did::Transmit(bytes) = did {
                    bytes
                } else {
                    Vec::new()
                }
            })
            .collect()
    }

    /// Plays `request -> reply` lines, and `= SIGNAL` for a conversion.
    #[track_caller]
    pub fn play(&mut self, script: &str) {
        for step in script
            .split([';', '\n'])
            .map(str::trim)
            .filter(|step| !step.is_empty())
        {
            if let Some(signal) = step.strip_prefix("= ") {
                self.apply(signal);
                continue;
            }
            let (request, expected) = step.split_once(" ->").unwrap();
            let reply = self.reply(format!("{request}\r").as_bytes());
            assert_eq!(
                String::from_utf8_lossy(&reply).trim_end_matches('\r'),
                expected.trim().replace('_', " "),
                "{step}"
            );
        }
    }

    /// Lets `seconds` pass, converts `signal`, and returns what the device then does.
    pub fn after(&mut self, seconds: u64, signal: &str) -> Vec<Did> {
        self.now = self.now + std::time::Duration::from_secs(seconds);
        self.apply(signal)
    }

    /// Checks a Modbus exchange, given without the CRCs.
    #[track_caller]
    pub fn expect(&mut self, request: &str, response: &str) {
        assert_eq!(
            self.reply(&sealed(request)),
            if response.is_empty() {
                Vec::new()
            } else {
                sealed(response)
            },
            "{request}"
        );
    }

    /// Checks an exchange of PDUs on the Ethernet side.
    #[track_caller]
    pub fn expect_tcp(&mut self, request: &str, response: &str) {
        let mut out = [0; rtu::pdu::MAX_PDU];
        let len = rtu::pdu::serve(&mut self.device.tcp_handler(), &hex(request), &mut out);
        assert_eq!(out[..len], hex(response), "{request}");
    }
}
