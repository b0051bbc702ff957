//! The driver between the host and the simulated bus, with the faults that are on the host's side of the line.

use std::collections::VecDeque;

use daqwire::host::{Host, Instant, Link, Output, Task};
use daqwire::{Operation, Options};

use crate::bus::Bus;
use crate::forgery::with_crc;
use crate::wire::Wire;

/// A number for each of those faults: how often it strikes, or how often it has.
#[derive(Debug, Default)]
pub(super) struct Mishaps<T> {
    pub(super) damaged_requests: T,
    pub(super) uart_errors: T,
    /// A second master asks just before the host's operation starts, and gets its reply a little later.
    pub(super) other_masters_polls: T,
}

pub(super) struct World {
    pub(super) bus: Bus,
    wire: Wire,
    pub(super) host: Host,
    pub(super) now: Instant,
    pub(super) random: fastrand::Rng,
    pub(super) rates: Mishaps<f64>,
    pub(super) counts: Mishaps<u64>,
    pub(super) connections: u64,
    /// The latest events, which a failure shows.
    history: VecDeque<(Instant, &'static str, Vec<u8>)>,
}

/// A serial link goes through a device server, so that its connection can fail too.
fn connect(bus: &mut Bus, link: Link, now: Instant) -> Wire {
    let mut wire = if link == Link::ModbusTcp {
        Wire::mbap(bus)
    } else {
        Wire::serial(bus, false)
    };
    wire.outbox.handle_connect(now, &bus.faults);
    wire
}

impl World {
    pub(super) fn new(mut bus: Bus, link: Link, seed: u64) -> Self {
        bus.seeds.seed(seed);
        Self {
            wire: connect(&mut bus, link, Instant::default()),
            bus,
            host: Host::new(link, Options::new()).with_device_server(),
            now: Instant::default(),
            random: fastrand::Rng::with_seed(seed),
            rates: Mishaps::default(),
            counts: Mishaps::default(),
            connections: 0,
            history: VecDeque::new(),
        }
    }

    /// Returns `None` if the operation fails, or is abandoned after `patience` steps.
    pub(super) fn run<O: Operation>(&mut self, operation: O, patience: usize) -> Option<O::Output> {
        if self.random.f64() < self.rates.other_masters_polls {
            self.let_other_master_poll();
        }

        let mut task = self.host.start(operation);
        for _ in 0..patience {
            match self.host.poll_output(&mut task, self.now) {
                Output::Transmit(bytes) => {
                    let request = bytes.to_vec();
                    self.note("sent", &request);
                    self.transmit(request);
                }
                Output::Listen { until } => match self.listen(until) {
                    Some(bytes) => self.deliver(&mut task, &bytes),
                    None => self.host.handle_disconnect(self.now),
                },
                Output::Connect { at } => {
                    self.now = self.now.max(at);
                    self.wire = connect(&mut self.bus, self.host.link(), self.now);
                    self.note("connected", &[]);
                    self.connections += 1;
                    self.host.handle_connect_at(self.now);
                }
                Output::SetBaud(_) => {}
                Output::Done(result) => return result.ok(),
            }
        }
        None
    }

    pub(super) fn has_bytes_under_way(&self) -> bool {
        self.wire.outbox.poll_deadline().is_some()
    }

    fn note(&mut self, event: &'static str, bytes: &[u8]) {
        if self.history.len() == 24 {
            self.history.pop_front();
        }
        self.history.push_back((self.now, event, bytes.to_vec()));
    }

    pub(super) fn history(&self) -> String {
        let line = |(at, event, bytes): &(Instant, _, Vec<u8>)| {
            if bytes.ends_with(b"\r") {
                format!(
                    "\n{} ms: {event} {}",
                    at.micros() / 1000,
                    bytes.escape_ascii()
                )
            } else {
                format!("\n{} ms: {event} {bytes:02X?}", at.micros() / 1000)
            }
        };
        self.history.iter().map(line).collect()
    }

    /// Its requests are for the data that the host reads too: 8 fields with their checksum, or one register.
    fn let_other_master_poll(&mut self) {
        let address = self.random.u8(7..=9);
        let (request, reply) = if self.random.bool() {
            let line = format!(
                ">{}",
                "+19.999".repeat(if self.random.bool() { 8 } else { 1 })
            );
            (
                b"#FE\r".to_vec(),
                format!("{line}{:02X}\r", daqwire::Checksum::of(line.as_bytes())).into_bytes(),
            )
        } else {
            (
                with_crc(&[address, 3, 0x70, 0, 0, 1]),
                with_crc(&[address, 3, 2, 0x7F, 0xF0]),
            )
        };
        self.wire.outbox.push(self.now, request);
        self.wire
            .outbox
            .push(self.now.after_micros(self.random.u32(1000..280_000)), reply);
        self.counts.other_masters_polls += 1;
    }

    fn transmit(&mut self, mut request: Vec<u8>) {
        if self.random.f64() < self.rates.damaged_requests {
            let place = self.random.usize(..request.len());
            request[place] ^= self.random.u8(1..);
            self.counts.damaged_requests += 1;
        }
        self.wire
            .handle_bytes(&mut self.bus, self.now, &request, None)
            .unwrap();
    }

    /// Returns the first bytes that come before `until`, or `None` if the connection is closed.
    fn listen(&mut self, until: Instant) -> Option<Vec<u8>> {
        loop {
            self.wire
                .handle_bytes(&mut self.bus, self.now, &[], None)
                .unwrap();
            if let Some(bytes) = self.wire.poll_transmit(self.now) {
                return Some(bytes);
            } else if self.wire.outbox.is_closed(self.now) {
                return None;
            } else if self.now >= until {
                return Some(Vec::new());
            }
            self.now = self
                .wire
                .poll_deadline()
                .map_or(until, |deadline| deadline.min(until));
        }
    }

    /// Hands the bytes over in two pieces, perhaps with a UART error that takes the place of a byte between them.
    fn deliver<O: Operation>(&mut self, task: &mut Task<O>, bytes: &[u8]) {
        let (first, mut rest) = bytes.split_at(self.random.usize(..=bytes.len()));
        if !bytes.is_empty() {
            self.note("received", bytes);
        }
        self.host.handle_bytes(task, self.now, first);
        if !rest.is_empty() && self.random.f64() < self.rates.uart_errors {
            self.note("lost by the UART", &rest[..1]);
            rest = &rest[1..];
            self.host.handle_line_error(self.now);
            self.counts.uart_errors += 1;
        }
        self.host.handle_bytes(task, self.now, rest);
    }
}
