//! Drives a host against the simulated bus on a virtual clock, and adds the faults that arise on
//! the host's side of the line.

use std::collections::VecDeque;
use std::ops::Range;

use daqwire::host::{Host, Instant, Link, Output, Task};
use daqwire::pdu::Function;
use daqwire::{Operation, Options};

use super::members::SHARED_RTU_ADDRESSES;
use crate::bus::Bus;
use crate::forgery::{OTHER_MASTERS_REGISTER, OTHER_READ_REQUEST, with_checksum_and_cr, with_crc};
use crate::outbox::damage_one_byte;
use crate::wire::Wire;

/// A failure shows so many of the latest events.
const HISTORY_LEN: usize = 24;
/// The reply to a second master's poll comes after so many microseconds.
const OTHER_REPLY_DELAY_MICROS: Range<u32> = 1000..280_000;

/// A number for each fault on the host's side: how often it strikes, or how often it has struck.
#[derive(Debug, Default)]
pub(super) struct HostFaults<T> {
    /// One byte of a request is changed.
    pub(super) damaged_requests: T,
    /// The host's UART reports an error in place of a received byte.
    pub(super) uart_errors: T,
    /// A second master asks just before the host's operation starts, and gets its reply later.
    pub(super) other_masters_polls: T,
}

pub(super) struct World {
    pub(super) bus: Bus,
    wire: Wire,
    pub(super) host: Host,
    pub(super) now: Instant,
    pub(super) random: fastrand::Rng,
    pub(super) rates: HostFaults<f64>,
    pub(super) counts: HostFaults<u64>,
    /// The number of times that the host has connected anew.
    pub(super) connections: u64,
    history: VecDeque<HistoryEntry>,
}

struct HistoryEntry {
    at: Instant,
    event: &'static str,
    bytes: Vec<u8>,
}

/// A request of a second master, and the reply that it gets.
struct OtherPoll {
    request: Vec<u8>,
    reply: Vec<u8>,
}

/// Makes a new connection. A serial link goes through a device server, so that its connection can
/// fail too.
fn connect(bus: &mut Bus, link: Link, now: Instant) -> Wire {
    let mut wire = if link == Link::ModbusTcp {
        Wire::modbus_tcp(bus)
    } else {
        Wire::serial(bus)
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
            rates: HostFaults::default(),
            counts: HostFaults::default(),
            connections: 0,
            history: VecDeque::new(),
        }
    }

    pub(super) fn is_serial(&self) -> bool {
        self.host.link() != Link::ModbusTcp
    }

    pub(super) fn has_bytes_under_way(&self) -> bool {
        self.wire.outbox.poll_deadline().is_some()
    }

    /// Runs `operation`. Returns `None` if it fails, or is abandoned after `max_steps` outputs of
    /// the host.
    pub(super) fn run<O: Operation>(
        &mut self,
        operation: O,
        max_steps: usize,
    ) -> Option<O::Output> {
        if self.hits(self.rates.other_masters_polls) {
            self.let_other_master_poll();
        }

        let mut task = self.host.start(operation);
        for _ in 0..max_steps {
            match self.host.poll_output(&mut task, self.now) {
                Output::Transmit(bytes) => {
                    let request = bytes.to_vec();
                    self.transmit(request);
                }
                Output::Listen { until } => match self.listen(until) {
                    Some(bytes) => self.deliver(&mut task, &bytes),
                    None => self.host.handle_disconnect(self.now),
                },
                Output::Connect { at } => self.reconnect(at),
                Output::SetBaud(_) => {}
                Output::Done(result) => return result.ok(),
            }
        }
        None
    }

    fn hits(&mut self, rate: f64) -> bool {
        self.random.f64() < rate
    }

    fn reconnect(&mut self, at: Instant) {
        self.now = self.now.max(at);
        self.wire = connect(&mut self.bus, self.host.link(), self.now);
        self.record("connected", &[]);
        self.connections += 1;
        self.host.handle_connect_at(self.now);
    }

    fn transmit(&mut self, mut request: Vec<u8>) {
        self.record("sent", &request);
        if self.hits(self.rates.damaged_requests) {
            damage_one_byte(&mut request, &mut self.random);
            self.counts.damaged_requests += 1;
        }
        self.feed_wire(&request);
    }

    fn feed_wire(&mut self, bytes: &[u8]) {
        self.wire
            .handle_bytes(&mut self.bus, self.now, bytes, None)
            .unwrap();
    }

    /// Advances the clock to the first bytes that come before `until`, and returns them. Returns no
    /// bytes if that time passes, and `None` if the connection is closed.
    fn listen(&mut self, until: Instant) -> Option<Vec<u8>> {
        loop {
            self.feed_wire(&[]);
            if let Some(bytes) = self.wire.poll_transmit(self.now) {
                return Some(bytes);
            }
            if self.wire.outbox.is_closed(self.now) {
                return None;
            }
            if self.now >= until {
                return Some(Vec::new());
            }

            self.now = match self.wire.poll_deadline() {
                Some(deadline) => deadline.min(until),
                None => until,
            };
        }
    }

    /// Hands `bytes` to the host in two pieces, perhaps with a UART error that takes the place of a
    /// byte between them.
    fn deliver<O: Operation>(&mut self, task: &mut Task<O>, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.record("received", bytes);
        }

        let first_len = self.random.usize(..=bytes.len());
        let (first, mut rest) = bytes.split_at(first_len);
        self.host.handle_bytes(task, self.now, first);

        if !rest.is_empty() && self.hits(self.rates.uart_errors) {
            self.record("lost by the UART", &rest[..1]);
            rest = &rest[1..];
            self.host.handle_line_error(self.now);
            self.counts.uart_errors += 1;
        }
        self.host.handle_bytes(task, self.now, rest);
    }

    fn let_other_master_poll(&mut self) {
        let poll = self.random_other_poll();
        let delay = self.random.u32(OTHER_REPLY_DELAY_MICROS);

        self.wire.outbox.push(self.now, poll.request);
        self.wire
            .outbox
            .push(self.now.after_micros(delay), poll.reply);
        self.counts.other_masters_polls += 1;
    }

    /// Returns a poll for the kind of data that the host reads too: eight ASCII fields or one, or
    /// one register. The values are above any input, so the check fails if the host takes them.
    fn random_other_poll(&mut self) -> OtherPoll {
        let address = self.random.u8(SHARED_RTU_ADDRESSES);

        if self.random.bool() {
            let field_count = if self.random.bool() { 8 } else { 1 };
            let line = format!(">{}", "+19.999".repeat(field_count));
            OtherPoll {
                request: OTHER_READ_REQUEST.to_vec(),
                reply: with_checksum_and_cr(line.as_bytes()),
            }
        } else {
            let Function(function) = Function::READ_HOLDING_REGISTERS;
            let [start_high, start_low] = OTHER_MASTERS_REGISTER.to_be_bytes();
            OtherPoll {
                request: with_crc(&[address, function, start_high, start_low, 0, 1]),
                reply: with_crc(&[address, function, 2, 0x7F, 0xF0]),
            }
        }
    }

    fn record(&mut self, event: &'static str, bytes: &[u8]) {
        if self.history.len() == HISTORY_LEN {
            self.history.pop_front();
        }
        self.history.push_back(HistoryEntry {
            at: self.now,
            event,
            bytes: bytes.to_vec(),
        });
    }

    /// Returns the latest events, each on a new line.
    pub(super) fn history(&self) -> String {
        let mut text = String::new();
        for HistoryEntry { at, event, bytes } in &self.history {
            let millis = at.micros() / 1000;
            let shown = if bytes.ends_with(b"\r") {
                bytes.escape_ascii().to_string()
            } else {
                format!("{bytes:02X?}")
            };
            text += &format!("\n{millis} ms: {event} {shown}");
        }
        text
    }
}
