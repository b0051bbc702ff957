//! A host runs any operation against a real device through a line that may do anything, and always ends. While the
//! line only loses, delays, splits and damages, no reading is wrong. Once it is quiet, the next read succeeds.
#![no_main]

use std::collections::VecDeque;

use daqwire::device::{Device, Mode, Sample, SerialSide, Settings};
use daqwire::host::{Error, Host, Instant, Link, Output, sample_together, send_line};
use daqwire::pdu::{self, Length};
use daqwire::{
    AlarmChange, AlarmMode, CalibrationStep, Checksum, Config, Format, Module, Operation, Options,
    Protocol, Range, Value, mbap,
};
use daqwire_fuzz::{as_line, model, pick, replies, with_crc};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

#[derive(Arbitrary, Debug)]
enum Fault {
    None,
    Drop,
    Echo,
    Disconnect,
    Delay(u8),
    Split(u8),
    Junk([u8; 3]),
    Damage(u8, u8),
    /// These three forge a reply, with its check mended or not.
    Patch(u8, Vec<u8>),
    Cut(u8),
    Raw(Vec<u8>),
}

#[derive(Arbitrary, Debug)]
enum Job {
    Read(Option<u8>),
    Identify,
    Describe(u8),
    Configure([Option<u8>; 10]),
    Calibrate(u8, bool),
    Alarm(Option<u8>, Option<i32>, Option<u8>),
    Sample,
    Line(String),
    Request(Vec<u8>, Option<u8>),
}

#[derive(Arbitrary, Debug)]
struct Input {
    model: u8,
    way: u8,
    format: u8,
    is_named: bool,
    is_jumpered: bool,
    job: Job,
    faults: VecDeque<Fault>,
}

struct World {
    host: Host,
    device: Device,
    serial: SerialSide,
    now: Instant,
    incoming: VecDeque<(Instant, Option<Vec<u8>>)>,
    faults: VecDeque<Fault>,
    is_honest: bool,
}

/// A tenth of full scale more on each channel, up to 80 %.
fn signal(range: Range, channel: u8) -> Value {
    range.at_percent(Value::from(10 + 10 * i32::from(channel % 8)))
}

impl World {
    fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        self.device.handle_conversion(self.now, |channel, option| {
            Sample::Signal(signal(option.range(), channel))
        });
        if self.host.link() == Link::ModbusTcp {
            return mbap::Frame::parse(request)
                .unwrap()
                .serve(&mut self.device.tcp_handler(), &mut [0; 260])
                .to_vec();
        }
        let mut stored = self.device.settings().as_bytes().to_vec();
        replies(
            &mut self.device,
            &mut self.serial,
            &mut { self.now },
            &mut stored,
            request,
        )
        .concat()
    }

    fn forged(&self, reply: &[u8], edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let (is_tcp, is_line) = (
            self.host.link() == Link::ModbusTcp,
            reply.is_ascii() && reply.ends_with(b"\r"),
        );
        let has_checksum = is_line && Checksum::On.verify(reply).is_ok();
        let trailer = if is_tcp {
            0
        } else {
            2 - usize::from(is_line) + 2 * usize::from(has_checksum)
        };
        let mut body = reply[..reply.len().saturating_sub(trailer)].to_vec();
        edit(&mut body);
        match body.len() {
            len @ 6.. if is_tcp => [&body[..5], &[(len - 6) as u8], &body[6..]].concat(),
            _ if is_line => as_line(&body, has_checksum.into()),
            _ => with_crc(&body),
        }
    }

    fn transmit(&mut self, request: &[u8]) {
        let (mut reply, fault) = (
            self.answer(request),
            self.faults.pop_front().unwrap_or(Fault::None),
        );
        let is_checked = self.host.link() != Link::ModbusTcp
            && (!request.is_ascii() || Checksum::On.verify(request).is_ok());
        self.is_honest &= match fault {
            Fault::Patch(..) | Fault::Cut(_) | Fault::Raw(_) => false,
            Fault::Damage(..) | Fault::Junk(_) | Fault::Echo => is_checked,
            _ => true,
        };
        let place = |place: u8, bytes: &[u8]| usize::from(place) % (bytes.len() + 1);
        let pieces = match fault {
            Fault::None => vec![(5, Some(reply))],
            Fault::Drop => vec![],
            Fault::Echo => vec![(1, Some(request.to_vec())), (5, Some(reply))],
            Fault::Disconnect => vec![(5, None)],
            Fault::Delay(time) => vec![(u32::from(time) * 2, Some(reply))],
            Fault::Split(at) => vec![
                (21, Some(reply.split_off(place(at, &reply)))),
                (5, Some(reply)),
            ],
            Fault::Junk(junk) => vec![(5, Some([&junk[..], &reply].concat()))],
            Fault::Damage(at, bits) => {
                reply
                    .iter_mut()
                    .skip(at.into())
                    .take(1)
                    .for_each(|byte| *byte ^= bits);
                vec![(5, Some(reply))]
            }
            Fault::Patch(at, bytes) => {
                let patch = |body: &mut Vec<u8>| {
                    drop(body.splice(
                        place(at, body)..(place(at, body) + bytes.len()).min(body.len()),
                        bytes,
                    ))
                };
                vec![(5, Some(self.forged(&reply, patch)))]
            }
            Fault::Cut(at) => vec![(
                5,
                Some(self.forged(&reply, |body| body.truncate(place(at, body)))),
            )],
            Fault::Raw(bytes) => vec![(5, Some(bytes))],
        };
        // TCP keeps its order.
        let earliest = self
            .incoming
            .back()
            .filter(|_| self.host.link() == Link::ModbusTcp)
            .map_or(self.now, |last| last.0.max(self.now));
        self.incoming.extend(
            pieces
                .into_iter()
                .map(|(millis, bytes)| (earliest.after_micros(millis * 1000), bytes)),
        );
        self.incoming.make_contiguous().sort_by_key(|piece| piece.0);
    }

    fn run<O: Operation>(&mut self, operation: O) -> Result<O::Output, Error> {
        let mut task = self.host.start(operation);
        for _ in 0..2000 {
            match self.host.poll_output(&mut task, self.now) {
                Output::Transmit(bytes) => {
                    let request = bytes.to_vec();
                    self.transmit(&request);
                }
                Output::Listen { until }
                    if self
                        .incoming
                        .front()
                        .is_some_and(|piece| piece.0 <= until.max(self.now)) =>
                {
                    let (at, bytes) = self.incoming.pop_front().unwrap();
                    self.now = self.now.max(at);
                    match bytes {
                        Some(bytes) => self.host.handle_bytes(&mut task, self.now, &bytes),
                        None => self.host.handle_disconnect(self.now),
                    }
                }
                Output::Listen { until } => self.now = self.now.max(until),
                Output::Connect { at } => {
                    (self.now, self.incoming) = (self.now.max(at), VecDeque::new());
                    self.host.handle_connect();
                }
                Output::SetBaud(_) => {}
                Output::Done(result) => return result,
            }
        }
        panic!("the operation does not end");
    }

    fn read(&mut self, module: Module, only: Option<u8>) -> Result<(), Error> {
        let readings = match only {
            Some(channel) => vec![(channel, self.run(module.read_channel(channel))?)],
            None => (0..)
                .zip(self.run(module.read())?.iter().copied())
                .collect(),
        };
        for (channel, reading) in readings.into_iter().filter(|_| self.is_honest) {
            let range = self.device.range(channel).unwrap().range();
            let expected = if reading.unit() == Some(daqwire::Unit::Percent) {
                signal(Range::PERCENT, channel)
            } else {
                signal(range, channel)
            };
            assert!(
                (reading.reported().unwrap().nanos() - expected.nanos()).abs()
                    <= expected.nanos() / 100,
                "channel {channel}: {reading}"
            );
        }
        Ok(())
    }
}

fn changes(module: Module, wanted: [Option<u8>; 10]) -> Config {
    let ranges: Vec<_> = module
        .model()
        .unwrap_or(model(4))
        .ranges()
        .iter()
        .map(|option| option.range())
        .collect();
    wanted
        .into_iter()
        .enumerate()
        .filter_map(|(key, value)| Some((key, value?)))
        .fold(Config::new(), |config, (key, value)| match key {
            0 => config.with_address(value),
            1 => config.with_baud(pick(&[9600, 14_400, 19_200, 115_200], value)),
            2 => config.with_format(pick(
                &[
                    Format::Engineering,
                    Format::Percent,
                    Format::Hex,
                    Format::Ohms,
                ],
                value,
            )),
            3 => config.with_checksum((value % 2 == 1).into()),
            4 => config.with_protocol(pick(&[Protocol::Ascii, Protocol::Rtu], value)),
            5 => config.with_range(pick(&ranges, value)),
            6 => config.with_mask(value.into()),
            7 => config.with_ip([192, 0, 2, value].into()),
            8 => config.with_port(value.into()),
            _ => config.with_cold_junction_offset(Value::from(i32::from(value) * 5 - 640)),
        })
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let (model, checksum) = (
        model(input.model),
        Checksum::from(input.way % 4 == 1 && !input.is_jumpered),
    );
    let protocol = if input.way % 4 == 2 && model.speaks(Protocol::Rtu) && !input.is_jumpered {
        Protocol::Rtu
    } else {
        model.factory_protocol()
    };
    let link = if input.way % 4 == 3 && model.ethernet().is_some() {
        Link::ModbusTcp
    } else {
        Link::serial(9600)
    };
    let format = pick(
        &[Format::Engineering, Format::Percent, Format::Hex],
        input.format,
    );
    let settings = Settings::factory(model)
        .with_address(1)
        .with_protocol(protocol)
        .with_checksum(checksum)
        .with_format(format);
    let mut device = Device::new(model);
    device
        .power_up(
            &settings,
            if input.is_jumpered {
                Mode::Config
            } else {
                Mode::Normal
            },
        )
        .unwrap();
    device.handle_cold_junction(Value::from(25));

    let module = if input.is_named || protocol == Protocol::Rtu || link == Link::ModbusTcp {
        Module::of(model)
    } else {
        Module::at(0)
    };
    let module = module
        .with_address(device.address())
        .with_protocol(protocol)
        .with_checksum(checksum);
    let (host, serial, now) = (
        Host::new(link, Options::new()),
        SerialSide::new(),
        Instant::default(),
    );
    let mut world = World {
        host,
        device,
        serial,
        now,
        incoming: VecDeque::new(),
        faults: input.faults,
        is_honest: true,
    };
    let _ = match input.job {
        Job::Read(only) => world.read(module, only),
        Job::Identify => world
            .run(
                Module::at(module.address())
                    .with_protocol(protocol)
                    .with_checksum(checksum)
                    .identify(),
            )
            .map(drop),
        Job::Describe(what) => match what % 4 {
            0 => world.run(module.config()).map(drop),
            1 => world.run(module.firmware()).map(drop),
            2 => world.run(module.cold_junction()).map(drop),
            _ => world.run(module.coefficients(what / 4)).map(drop),
        },
        Job::Configure(wanted) => world
            .run(module.configure(changes(module, wanted)))
            .map(drop),
        Job::Calibrate(channel, gain) => world.run(module.calibrate(
            channel,
            if gain {
                CalibrationStep::Gain
            } else {
                CalibrationStep::Offset
            },
        )),
        Job::Alarm(mode, high, outputs) => {
            let change = mode
                .and_then(AlarmMode::from_code)
                .into_iter()
                .fold(AlarmChange::new(), AlarmChange::with_mode);
            let change = high
                .map(|digits| Value::new(digits, 2))
                .into_iter()
                .fold(change, AlarmChange::with_high);
            world
                .run(module.set_alarm(outputs.into_iter().fold(change, AlarmChange::with_outputs)))
                .map(drop)
        }
        Job::Sample => world.run(sample_together(
            &[module, module.with_address(9)],
            |_, _| {},
        )),
        Job::Line(line) => world.run(send_line(&line, checksum)).map(drop),
        Job::Request(pdu, vendor) => match (vendor, pdu::Request::parse(&pdu)) {
            (None, Ok(request)) => world.run(module.node().request(request)).map(drop),
            _ => world
                .run(
                    module
                        .node()
                        .vendor(vendor.unwrap_or(0x41), &pdu, |_| Length::Unknown),
                )
                .map(drop),
        },
    };

    if world.is_honest && world.device.settings() == &settings {
        (world.faults, world.now) = (VecDeque::new(), world.now.after_micros(5_000_000));
        world.incoming.retain(|piece| piece.1.is_some());
        world.read(module, None).unwrap();
    }
});
