//! Fuzzes a device with any mix of requests, noise, conversions and power cycles.
//!
//! # Properties
//!
//! - The reply to an ASCII request parses as a reply to that request.
//! - The response to a Modbus TCP request answers it, and is an exception if it is malformed.
//! - An RTU broadcast is never answered.
//! - A request that is refused changes nothing that is stored.
//! - A change is stored before it is acknowledged.
//! - After every step, the stored bytes load as the device's settings.
//!
//! # Input
//!
//! The input is an [`Input`], in the layout that `Arbitrary` derives: the model and its first
//! settings, and then any number of [`Step`]s.

#![no_main]

use daqwire::ascii::{Reply, Request};
use daqwire::device::{Device, Instant, Mode, Sample, SerialSide, Settings};
use daqwire::rtu::BROADCAST;
use daqwire::{Checksum, Format, Model, Protocol, Value, pdu};
use daqwire_fuzz::{
    as_line, has_good_crc, is_exception, looks_like_line, model, pick, replies, with_crc,
};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

/// The characters with which an ASCII request can start.
const LEADS: &[u8] = b"$#%@~";

/// The length of a request PDU of functions 01 to 06. A PDU of another length may hold a whole
/// further frame, which the device rightly carries out.
const PLAIN_REQUEST_LEN: usize = 5;

#[derive(Arbitrary, Debug)]
struct Input {
    model: u8,
    /// Whether the device starts in Modbus RTU, if its model speaks that.
    prefers_rtu: bool,
    has_checksum: bool,
    steps: Vec<Step>,
}

#[derive(Arbitrary, Debug)]
enum Step {
    /// Sends an ASCII request to the device's address. `lead` picks one of [`LEADS`].
    Line {
        lead: u8,
        body: Vec<u8>,
        has_checksum: bool,
    },
    /// Sends an RTU frame with a good CRC, to the device's address or to all.
    Frame { is_broadcast: bool, pdu: Vec<u8> },
    /// Sends a PDU to the device's Modbus TCP side.
    Ethernet(Vec<u8>),
    /// Sends these bytes to the serial side, as they are.
    Noise(Vec<u8>),
    /// Converts `signal`, in billionths of the unit, on every channel. `None` is an open input.
    Convert {
        signal: Option<i64>,
        /// Whether both numbers are scaled down, as random ones are nearly all out of range.
        is_small: bool,
        cold_junction: i32,
    },
    /// Restarts the device from what it has stored.
    PowerCycle { is_config_mode: bool },
}

/// What became of a step.
#[derive(PartialEq)]
enum Outcome {
    /// The device refused the request, so nothing may have changed.
    Refused,
    /// Anything else, after which settings may have changed.
    Other,
}

libfuzzer_sys::fuzz_target!(|input: Input| check(input));

fn check(input: Input) {
    let model = model(input.model);
    let mut bench = Bench::new(model, &input);

    for step in input.steps {
        let stored_before = bench.stored.clone();
        if bench.take(step) == Outcome::Refused {
            assert_eq!(bench.stored, stored_before);
        }

        let loaded = Settings::from_bytes(model, &bench.stored);
        assert_eq!(loaded.as_ref(), Ok(bench.device.settings()));
    }
}

/// A device with its serial port, its clock and its storage.
struct Bench {
    device: Device,
    serial: SerialSide,
    now: Instant,
    stored: Vec<u8>,
}

impl Bench {
    fn new(model: &'static Model, input: &Input) -> Self {
        let protocol = if input.prefers_rtu && model.speaks(Protocol::Rtu) {
            Protocol::Rtu
        } else {
            model.factory_protocol()
        };
        let settings = Settings::factory(model)
            .with_address(1)
            .with_protocol(protocol)
            .with_checksum(input.has_checksum.into());
        let stored = settings.as_bytes().to_vec();

        let mut device = Device::new(model);
        device.restore(&stored, Mode::Normal).unwrap();

        Self {
            device,
            serial: SerialSide::new(),
            now: Instant::default(),
            stored,
        }
    }

    fn take(&mut self, step: Step) -> Outcome {
        match step {
            Step::Line {
                lead,
                body,
                has_checksum,
            } => self.send_line(pick(LEADS, lead), &body, has_checksum.into()),

            Step::Frame { is_broadcast, pdu } if is_broadcast => self.send_broadcast(&pdu),
            Step::Frame { pdu, .. } => self.send_request_frame(&pdu),

            Step::Ethernet(request) if !request.is_empty() => self.send_over_tcp(&request),

            // An empty PDU cannot come over TCP, so that step only lets time pass.
            Step::Noise(bytes) | Step::Ethernet(bytes) => {
                self.send(&bytes);
                Outcome::Other
            }

            Step::Convert {
                signal,
                is_small,
                cold_junction,
            } => {
                // The small numbers reach about ±69 units and ±215 °C.
                let signal_shift = if is_small { 27 } else { 0 };
                let celsius_decimals = if is_small { 7 } else { 0 };

                let sample = match signal {
                    Some(nanos) => Sample::Signal(Value::from_nanos(nanos >> signal_shift)),
                    None => Sample::Open,
                };
                let celsius = Value::new(cold_junction, celsius_decimals);
                self.device.handle_cold_junction(celsius);
                self.device.handle_conversion(self.now, |_, _| sample);
                Outcome::Other
            }

            Step::PowerCycle { is_config_mode } => {
                let mode = if is_config_mode {
                    Mode::Config
                } else {
                    Mode::Normal
                };
                self.device.restore(&self.stored, mode).unwrap();
                Outcome::Other
            }
        }
    }

    /// Sends `bytes` to the serial side, and returns the replies.
    fn send(&mut self, bytes: &[u8]) -> Vec<Vec<u8>> {
        replies(
            &mut self.device,
            &mut self.serial,
            &mut self.now,
            &mut self.stored,
            bytes,
        )
    }

    fn send_line(&mut self, lead: u8, body: &[u8], checksum: Checksum) -> Outcome {
        let mut request = vec![lead];
        request.extend(format!("{:02X}", self.device.address()).bytes());
        // A lead or a CR in the body would make two lines of it.
        request.extend(
            body.iter()
                .filter(|&&byte| !LEADS.contains(&byte) && byte != b'\r'),
        );
        let line = as_line(&request, checksum);

        // The device may be speaking RTU, and have found a frame in the line.
        let mut replies = self.send(&line);
        replies.retain(|reply| looks_like_line(reply) && !has_good_crc(reply));
        for reply in &replies {
            check_ascii_reply(&line, checksum, reply);
        }

        match &replies[..] {
            [reply] if reply[0] == b'?' => Outcome::Refused,
            _ => Outcome::Other,
        }
    }

    fn send_broadcast(&mut self, pdu: &[u8]) -> Outcome {
        let responses = self.send_frame(BROADCAST, pdu);
        if pdu.len() == PLAIN_REQUEST_LEN {
            assert!(responses.is_empty());
        }
        Outcome::Other
    }

    fn send_request_frame(&mut self, pdu: &[u8]) -> Outcome {
        let responses = self.send_frame(self.device.address(), pdu);
        match &responses[..] {
            [frame] if pdu.len() == PLAIN_REQUEST_LEN && is_exception(frame[1]) => Outcome::Refused,
            _ => Outcome::Other,
        }
    }

    /// Sends `pdu` in an RTU frame, and returns the RTU frames that come back.
    fn send_frame(&mut self, address: u8, pdu: &[u8]) -> Vec<Vec<u8>> {
        let frame = with_crc(&[&[address], pdu].concat());

        // The device may be speaking ASCII, and have found a line in the frame.
        let mut responses = self.send(&frame);
        responses.retain(|response| has_good_crc(response) && !response.is_ascii());
        for response in &responses {
            assert_ne!(response[0], BROADCAST);
        }
        responses
    }

    fn send_over_tcp(&mut self, request: &[u8]) -> Outcome {
        let mut buffer = [0; pdu::MAX_PDU];
        let len = pdu::serve(&mut self.device.tcp_handler(), request, &mut buffer);
        let response = &buffer[..len];

        match pdu::Request::parse(request) {
            Ok(request) => assert!(request.parse_response(response).is_ok()),
            Err(_) => assert!(is_exception(response[0])),
        }

        if let Some(settings) = self.device.poll_store() {
            self.stored = settings.to_vec();
        }

        if is_exception(response[0]) {
            Outcome::Refused
        } else {
            Outcome::Other
        }
    }
}

/// Checks that `reply` answers `line` in some data format, if `line` is a request at all.
fn check_ascii_reply(line: &[u8], checksum: Checksum, reply: &[u8]) {
    let Ok(Request::To(_, command)) = Request::parse(line, checksum) else {
        return;
    };

    // A device with checksums off takes the line's checksum for an argument. It then replies
    // without a checksum, and perhaps to another command.
    let parses_in = |format| {
        Reply::parse(reply, command, format, checksum).is_ok()
            || Reply::parse(reply, command, format, Checksum::Off).is_ok()
    };
    let formats = [Format::Engineering, Format::Hex, Format::Hex16];
    let answers_the_command = formats.into_iter().any(parses_in);
    let is_also_another_command = checksum.is_on() && Request::parse(line, Checksum::Off).is_ok();

    assert!(answers_the_command || is_also_another_command);
}
