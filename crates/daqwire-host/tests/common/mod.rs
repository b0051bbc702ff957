#![allow(dead_code, reason = "each test file uses a part")]

pub mod scripted;

use std::collections::VecDeque;

use daqwire_device::model::Model;
use daqwire_device::model::format::Value;
use daqwire_device::{Device, Mode, Sample, SerialSide, Settings};
use daqwire_host::{Error, Host, Instant, Link, Operation, Options, Output};

/// Pieces of a reply, each so many milliseconds after the request. No bytes stand for a lost connection.
pub type Pieces = Vec<(u32, Vec<u8>)>;

pub trait Peer {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces;
}

/// A host and its peer on a virtual clock.
pub struct Line<P> {
    pub host: Host,
    pub peer: P,
    pub now: Instant,
    pub sent: Vec<(Instant, Vec<u8>)>,
    pub connects: Vec<Instant>,
    pub can_connect: bool,
    pub incoming: VecDeque<(Instant, Vec<u8>)>,
}

impl<P: Peer> Line<P> {
    pub fn on(link: Link, peer: P) -> Self {
        let host = Host::new(link, Options::new());
        Self {
            host,
            peer,
            now: Instant::default(),
            sent: Vec::new(),
            connects: Vec::new(),
            can_connect: true,
            incoming: VecDeque::new(),
        }
    }

    pub fn new(peer: P) -> Self {
        Self::on(Link::serial(9600), peer)
    }

    pub fn with(mut self, options: Options) -> Self {
        self.host.set_options(options);
        self
    }

    pub fn run<O: Operation>(&mut self, operation: O) -> Result<O::Output, Error> {
        let mut task = self.host.start(operation);
        loop {
            match self.host.poll_output(&mut task, self.now) {
                Output::Transmit(bytes) => {
                    self.sent.push((self.now, bytes.to_vec()));
                    let pieces = self.peer.answer(self.now, bytes).into_iter();
                    self.incoming.extend(
                        pieces.map(|(millis, bytes)| (self.now.after_micros(millis * 1000), bytes)),
                    );
                    self.incoming.make_contiguous().sort_by_key(|piece| piece.0);
                }
                Output::Listen { until }
                    if self
                        .incoming
                        .front()
                        .is_some_and(|piece| piece.0 <= until.max(self.now)) =>
                {
                    let (at, bytes) = self.incoming.pop_front().unwrap();
                    self.now = self.now.max(at);
                    if bytes.is_empty() {
                        self.host.handle_disconnect(self.now)
                    } else {
                        self.host.handle_bytes(&mut task, self.now, &bytes)
                    }
                }
                Output::Listen { until } => self.now = self.now.max(until),
                Output::Connect { at } => {
                    self.now = self.now.max(at);
                    self.connects.push(self.now);
                    // The old connection is gone, and with it the news of its closing.
                    self.incoming.retain(|piece| !piece.1.is_empty());
                    if self.can_connect {
                        self.host.handle_connect()
                    } else {
                        self.host.handle_disconnect(self.now)
                    }
                }
                Output::SetBaud(_) => {}
                Output::Done(result) => return result,
            }
        }
    }

    pub fn lines_sent(&self) -> Vec<String> {
        self.sent
            .iter()
            .map(|(_, line)| String::from_utf8_lossy(line).trim_end().to_owned())
            .collect()
    }
}

/// Gives each request the next of its answers, and then silence.
impl Peer for VecDeque<Pieces> {
    fn answer(&mut self, _: Instant, _: &[u8]) -> Pieces {
        self.pop_front().unwrap_or_default()
    }
}

/// Answers each line that it lists, always alike.
impl Peer for Vec<(&'static str, &'static str)> {
    fn answer(&mut self, _: Instant, request: &[u8]) -> Pieces {
        let known = self
            .iter()
            .filter(|(line, _)| request.strip_suffix(b"\r") == Some(line.as_bytes()));
        known
            .map(|(_, reply)| (5, format!("{reply}\r").into_bytes()))
            .collect()
    }
}

/// A real device with its signals. One that is left out is open.
pub struct Rig {
    pub device: Device,
    pub signals: Vec<Value>,
    pub is_ethernet: bool,
    serial: SerialSide,
}

impl Rig {
    pub fn new(
        model: &'static Model,
        mode: Mode,
        settings: impl FnOnce(Settings) -> Settings,
    ) -> Self {
        let mut device = Device::new(model);
        device
            .power_up(&settings(Settings::factory(model)), mode)
            .unwrap();
        device.handle_cold_junction(Value::ZERO);
        Self {
            device,
            signals: vec![Value::ZERO; 16],
            is_ethernet: false,
            serial: SerialSide::new(),
        }
    }

    pub fn of(model: &'static Model) -> Self {
        Self::new(model, Mode::Normal, |settings| settings)
    }
}

impl Peer for Rig {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces {
        self.device.handle_conversion(now, |channel, _| {
            self.signals
                .get(usize::from(channel))
                .copied()
                .map_or(Sample::Open, Sample::Signal)
        });
        if self.is_ethernet {
            let frame = daqwire_mbap::Frame::parse(request).unwrap();
            return vec![(
                1,
                frame
                    .serve(&mut self.device.tcp_handler(), &mut [0; 260])
                    .to_vec(),
            )];
        }
        let (mut pieces, mut rest) = (Vec::new(), request);
        while !rest.is_empty() {
            rest = &rest[self.serial.handle_bytes(now, &mut self.device, rest)..];
            while let Some(output) = self
                .serial
                .poll_output(now.after_micros(200_000), &mut self.device)
            {
                if let daqwire_device::Output::Transmit(reply) = output {
                    pieces.push((10, reply.to_vec()));
                }
            }
        }
        pieces
    }
}

impl Peer for Vec<Rig> {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces {
        self.iter_mut()
            .flat_map(|rig| rig.answer(now, request))
            .collect()
    }
}
