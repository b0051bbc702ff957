//! A serial line on a virtual clock, on which each byte takes its time at 9600 baud.

use std::collections::VecDeque;
use std::time::Duration;

use daqwire::device::{self, Device, Mode, Sample, SerialSide, Settings};
use daqwire::host::{Error, Host, Instant, Link, Output, Task};
use daqwire::rtu::Timing;
use daqwire::{Model, Operation, Options, Value};

const BAUD: u32 = 9600;
pub(super) const LINK: Link = Link::serial(BAUD);
pub(super) const TIMING: Timing = Timing::new(BAUD, 10);

/// The signal on every channel, in the unit of its range. It fits both 4 to 20 mA and ±5 V.
pub(super) const SIGNAL: Value = Value::new(45, 1);

/// A module on the line.
#[derive(Clone, Debug)]
pub(super) struct Station {
    pub(super) device: Device,
    serial: SerialSide,
    pub(super) is_alive: bool,
    /// How much later than the protocol allows it begins each reply.
    pub(super) delay: Duration,
    /// Whether it hears each of the next requests on the line. It hears all that follow them.
    pub(super) hears: VecDeque<bool>,
}

impl Station {
    pub(super) fn new(model: &'static Model, settings: &Settings) -> Self {
        let mut device = Device::new(model);
        device.power_up(settings, Mode::Normal).unwrap();
        Self {
            device,
            serial: SerialSide::new(),
            is_alive: true,
            delay: Duration::ZERO,
            hears: VecDeque::new(),
        }
    }

    /// Takes a request whose last byte came at `end`, and returns any reply with its start.
    fn answer(&mut self, request: &[u8], end: Instant) -> Option<(Instant, Vec<u8>)> {
        if !self.is_alive || self.hears.pop_front() == Some(false) {
            return None;
        }

        // The signals are steady, so only a device that has just been powered up needs a sample.
        if self.device.poll_conversion() == Instant::default() {
            self.device
                .handle_conversion(end, |_, _| Sample::Signal(SIGNAL));
        }
        self.serial.handle_bytes(end, &mut self.device, request);

        // In Modbus RTU the device names a later moment, by which t3.5 has passed.
        let mut now = end;
        loop {
            match self.serial.poll_output(now, &mut self.device) {
                Some(device::Output::Transmit(reply)) => {
                    let start = now.after_micros(self.delay.as_micros() as u32);
                    return Some((start, reply.to_vec()));
                }
                Some(_) => {}
                None => now = self.serial.poll_deadline().filter(|&next| next > now)?,
            }
        }
    }
}

/// A host and the modules that it talks to.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub(super) host: Host,
    pub(super) stations: Vec<Station>,
    now: Instant,
    /// When the latest request began.
    pub(super) sent_at: Duration,
    /// The number of bytes in the requests that were answered, and in their replies.
    pub(super) bytes_exchanged: usize,
    /// Whether the next request finds the connection closed.
    pub(super) is_closed: bool,
    /// The bytes that are on their way to the host, each with the moment at which it is complete.
    incoming: VecDeque<(Instant, u8)>,
}

impl Line {
    pub(super) fn new(stations: Vec<Station>) -> Self {
        Self {
            host: Host::new(LINK, Options::new()),
            stations,
            now: Instant::default(),
            sent_at: Duration::ZERO,
            bytes_exchanged: 0,
            is_closed: false,
            incoming: VecDeque::new(),
        }
    }

    /// Returns the time since the line was created.
    pub(super) fn now(&self) -> Duration {
        Duration::from_micros(self.now.micros())
    }

    pub(super) fn sleep(&mut self, time: Duration) {
        self.now = Instant::from_micros(self.now.micros() + time.as_micros() as u64);
    }

    /// Closes the port, which the next operation opens again.
    #[cfg(test)]
    pub(super) fn disconnect(&mut self) {
        self.host.handle_disconnect(self.now);
    }

    /// Runs `operation` to its end, with `options` of its own.
    pub(super) fn run<O: Operation>(
        &mut self,
        operation: O,
        options: Options,
    ) -> Result<O::Output, Error> {
        let usual = self.host.options();
        self.host.set_options(options);
        let mut task = self.host.start(operation);

        let result = loop {
            match self.host.poll_output(&mut task, self.now) {
                Output::Transmit(_) if self.is_closed => {
                    self.is_closed = false;
                    self.host.handle_disconnect(self.now);
                }
                Output::Transmit(request) => {
                    let request = request.to_vec();
                    self.transmit(&request);
                }
                Output::Listen { until } => self.listen(&mut task, until),
                Output::Connect { at } => {
                    self.now = self.now.max(at);
                    self.host.handle_connect_at(self.now);
                }
                Output::SetBaud(_) => unreachable!("every module is at the line's baud rate"),
                Output::Done(result) => break result,
            }
        };
        self.host.set_options(usual);
        result
    }

    fn transmit(&mut self, request: &[u8]) {
        self.sent_at = self.now();
        let end = after_characters(self.now, request.len());

        for station in &mut self.stations {
            if let Some((start, reply)) = station.answer(request, end) {
                self.bytes_exchanged += request.len() + reply.len();
                let arrivals = (1..).map(|count| after_characters(start, count));
                self.incoming.extend(arrivals.zip(reply));
            }
        }
        // A late reply mixes with the one that it collides with.
        let incoming = self.incoming.make_contiguous();
        incoming.sort_by_key(|&(arrival, _)| arrival);
    }

    /// Hands the next byte to the host if it arrives in time, and otherwise lets the time pass.
    fn listen<O: Operation>(&mut self, task: &mut Task<O>, until: Instant) {
        let until = until.max(self.now);
        match self.incoming.pop_front_if(|(arrival, _)| *arrival <= until) {
            Some((arrival, byte)) => {
                self.now = self.now.max(arrival);
                self.host.handle_bytes(task, self.now, &[byte]);
            }
            None => self.now = until,
        }
    }
}

fn after_characters(start: Instant, count: usize) -> Instant {
    start.after_micros(TIMING.characters_micros(count))
}
