//! What the faults do to the bytes between the modules and one client.

use std::collections::VecDeque;
use std::time::Duration;

use daqwire::device::Instant;
use daqwire::pdu::Exception;

use crate::Fault;
use crate::forgery::{self, Framing};

/// How long a USB adapter holds back the rest of a reply.
const SPLIT_PAUSE: Duration = Duration::from_millis(16);
/// How long after a second master's traffic the true reply comes.
const AFTER_OTHER_MASTER: Duration = Duration::from_millis(5);
const AFTER_ACKNOWLEDGE: Duration = Duration::from_millis(500);
const BEFORE_CLOSING: Duration = Duration::from_millis(20);
const GREETING: &[u8] = b"REG-0042";
/// Pieces that may wait to be sent. A client that asks faster than delayed replies leave loses the rest.
const MAX_QUEUED: usize = 1024;

/// The bytes on their way to one client, in the order of their times.
#[derive(Debug)]
pub(crate) struct Outbox {
    queue: VecDeque<(Instant, Vec<u8>)>,
    random: fastrand::Rng,
    /// Whether the bytes cross a serial line, where they can be changed.
    is_serial: bool,
    /// Whether the client has a TCP connection of its own, which can be closed and made anew.
    is_connection: bool,
    /// The modules hear nothing before this.
    deaf_until: Instant,
    closes_at: Option<Instant>,
}

impl Outbox {
    pub(crate) fn new(seed: u64, is_serial: bool) -> Self {
        Self {
            queue: VecDeque::new(),
            random: fastrand::Rng::with_seed(seed),
            is_serial,
            is_connection: false,
            deaf_until: Instant::default(),
            closes_at: None,
        }
    }

    /// Notes that the client has just made a TCP connection.
    pub(crate) fn handle_connect(&mut self, now: Instant, faults: &[Fault]) {
        self.is_connection = true;
        for fault in faults {
            match *fault {
                Fault::Greeting => self.push(now, GREETING.to_vec()),
                Fault::Asleep(time) => self.deafen(now + time),
                _ => {}
            }
        }
    }

    /// Takes bytes from the client, and returns those that the modules hear.
    pub(crate) fn handle_request<'a>(
        &mut self,
        now: Instant,
        faults: &[Fault],
        bytes: &'a [u8],
    ) -> &'a [u8] {
        if now < self.deaf_until {
            return &[];
        }
        if self.is_serial && faults.contains(&Fault::Echo) {
            self.push(now, bytes.to_vec());
        }
        bytes
    }

    pub(crate) fn handle_reply(&mut self, now: Instant, faults: &[Fault], mut reply: Vec<u8>) {
        let framing = Framing::of(&reply, self.is_serial);
        let at = self.forge(now, faults, framing, &mut reply);
        let Some(sent_at) = self.send(at, faults, reply) else {
            return;
        };

        let never = Instant::from_micros(u64::MAX);
        for fault in faults {
            match *fault {
                Fault::Deaf(time) => self.deafen(sent_at + time),
                Fault::Mute(rate) if self.is_connection && self.hits(rate) => self.deafen(never),
                Fault::Close(rate) if self.is_connection && self.hits(rate) => {
                    self.deafen(never);
                    self.closes_at = Some(sent_at + BEFORE_CLOSING);
                }
                _ => {}
            }
        }
    }

    /// Applies the faults that make well-formed traffic, and returns when the reply itself is due.
    fn forge(
        &mut self,
        mut at: Instant,
        faults: &[Fault],
        framing: Framing,
        reply: &mut Vec<u8>,
    ) -> Instant {
        for fault in faults {
            match *fault {
                Fault::Master(rate) if self.is_serial && self.hits(rate) => {
                    let shows_request = self.random.bool();
                    self.push(
                        at,
                        forgery::other_masters_traffic(framing, reply, shows_request),
                    );
                    at = at + AFTER_OTHER_MASTER;
                }
                Fault::Busy(rate) if self.hits(rate) => {
                    if let Some(busy) =
                        forgery::exception(framing, reply, Exception::SERVER_DEVICE_BUSY)
                    {
                        *reply = busy;
                    }
                }
                Fault::Late(rate) if self.hits(rate) => {
                    if let Some(working) =
                        forgery::exception(framing, reply, Exception::ACKNOWLEDGE)
                    {
                        self.push(at, working);
                        at = at + AFTER_ACKNOWLEDGE;
                    }
                }
                Fault::UnitId if framing == Framing::Mbap => reply[forgery::UNIT_ID] = 255,
                _ => {}
            }
        }
        at
    }

    /// Queues a reply with the faults of the line itself, and returns when its last byte leaves, unless it is lost.
    fn send(&mut self, mut at: Instant, faults: &[Fault], mut reply: Vec<u8>) -> Option<Instant> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        let mut cut = None;
        for fault in faults {
            match *fault {
                Fault::Drop(rate) if self.hits(rate) => return None,
                Fault::Delay(time, rate) if self.hits(rate) => at = at + time,
                Fault::Split(rate) if self.hits(rate) => {
                    cut = Some(self.random.usize(1..reply.len().max(2)))
                }
                Fault::Damage(rate) if self.is_serial && self.hits(rate) => {
                    let place = self.random.usize(..reply.len());
                    reply[place] ^= self.random.u8(1..);
                }
                Fault::Junk(rate) if self.is_serial && self.hits(rate) => {
                    let lengths = [self.random.usize(1..=3), self.random.usize(..=2)];
                    [before, after] =
                        lengths.map(|len| (0..len).map(|_| self.random.u8(..)).collect());
                }
                _ => {}
            }
        }

        let mut bytes = [&before[..], &reply, &after].concat();
        if let Some(cut) = cut {
            let rest = bytes.split_off(before.len() + cut);
            self.push(at, bytes);
            bytes = rest;
            at = at + SPLIT_PAUSE;
        }
        self.push(at, bytes);
        Some(at)
    }

    fn hits(&mut self, rate: f64) -> bool {
        self.random.f64() < rate
    }

    fn deafen(&mut self, until: Instant) {
        self.deaf_until = self.deaf_until.max(until);
    }

    pub(crate) fn push(&mut self, at: Instant, bytes: Vec<u8>) {
        // TCP never reorders, and so never puts one frame inside another.
        let at = self
            .queue
            .back()
            .filter(|_| !self.is_serial)
            .map_or(at, |last| at.max(last.0));
        if self.queue.len() < MAX_QUEUED && !bytes.is_empty() {
            self.queue.insert(
                self.queue.partition_point(|queued| queued.0 <= at),
                (at, bytes),
            );
        }
    }

    pub(crate) fn poll_deadline(&self) -> Option<Instant> {
        self.queue.front().map(|queued| queued.0).or(self.closes_at)
    }

    pub(crate) fn poll_transmit(&mut self, now: Instant) -> Option<Vec<u8>> {
        self.queue.front().filter(|queued| queued.0 <= now)?;
        self.queue.pop_front().map(|queued| queued.1)
    }

    /// Whether the connection is to be closed now.
    pub(crate) fn is_closed(&self, now: Instant) -> bool {
        self.queue.is_empty() && self.closes_at.is_some_and(|at| at <= now)
    }
}
