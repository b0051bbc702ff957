//! [`Summary`], which tells which device is slow, silent or damaged.

mod latencies;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use self::latencies::Latencies;
use crate::record::{Record, Role};

/// So many pairs of an address and a server are counted by themselves, which bounds the memory.
const MAX_SERVER_TALLIES: usize = 1024;

/// Counts the records of some traffic by address.
///
/// ```
/// use daqwire_decode::{Decoder, Feed, Summary};
///
/// let log = "#01\n>+04.000\n#02\n#01\n>+04.001\n";
/// let mut summary = Summary::new();
/// let mut count = |record| {
///     summary.add(&record);
///     Ok(())
/// };
///
/// let mut feed = Feed::new(Decoder::new());
/// feed.handle_bytes(log.as_bytes(), &mut count)?;
/// feed.handle_end(&mut count)?;
///
/// let unanswered = summary.addresses().map(|(address, tally)| (address, tally.unanswered()));
/// assert!(unanswered.eq([(1, 0), (2, 1)]));
/// # Ok::<(), daqwire_decode::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    addresses: BTreeMap<u8, Tally>,
    servers: BTreeMap<(u8, SocketAddr), Tally>,
}

impl Summary {
    /// Creates a summary of no traffic.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts `record`, unless it is noise, an echo of a request, or a frame without an address.
    /// It counts as what the decoder has made of it, whatever has been done to its `event` since.
    pub fn add(&mut self, record: &Record) {
        let Some(address) = record.address() else {
            return;
        };
        self.addresses.entry(address).or_default().add(record);

        if let Some(server) = record.server
            && (self.servers.len() < MAX_SERVER_TALLIES
                || self.servers.contains_key(&(address, server)))
        {
            self.servers
                .entry((address, server))
                .or_default()
                .add(record);
        }
    }

    /// Returns each address or unit id with its tally, in rising order.
    pub fn addresses(&self) -> impl Iterator<Item = (u8, &Tally)> {
        self.addresses
            .iter()
            .map(|(&address, tally)| (address, tally))
    }

    /// Returns the share of each server in the tally of `address`. In a capture of a network, many
    /// devices may have the same unit id. Only the first 1024 pairs of both are told apart.
    pub fn servers(&self, address: u8) -> impl Iterator<Item = (SocketAddr, &Tally)> {
        let of_address = self
            .servers
            .iter()
            .filter(move |((other, _), _)| *other == address);
        of_address.map(|(&(_, server), tally)| (server, tally))
    }
}

/// The counts and latencies of one device.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    requests: u64,
    replies: u64,
    exceptions: u64,
    damaged: u64,
    unanswered: u64,
    latencies: Latencies,
}

impl Tally {
    /// Returns the number of whole requests. A retry counts as one more.
    pub fn requests(&self) -> u64 {
        self.requests
    }

    /// Returns the number of whole replies, with the exceptions among them.
    pub fn replies(&self) -> u64 {
        self.replies
    }

    /// Returns the number of Modbus exceptions and of ASCII refusals (`?AA`).
    pub fn exceptions(&self) -> u64 {
        self.exceptions
    }

    /// Returns the number of requests and replies that were damaged or cut short.
    pub fn damaged(&self) -> u64 {
        self.damaged
    }

    /// Returns the number of requests that got no reply, not even a damaged one. A broadcast is not
    /// among them, since it must get none.
    pub fn unanswered(&self) -> u64 {
        self.unanswered
    }

    /// Returns the median of the replies' latencies, or `None` if none has one. With more than 4096
    /// different latencies it is rounded, to no fewer than three digits.
    pub fn median_latency(&self) -> Option<Duration> {
        self.latencies.median()
    }

    /// Returns the longest latency of a reply, or `None` if none has one.
    pub fn max_latency(&self) -> Option<Duration> {
        self.latencies.max()
    }

    fn add(&mut self, record: &Record) {
        let answers_request = match record.role {
            Role::Uncounted => false,
            Role::Request { is_broadcast, .. } => {
                self.requests += 1;
                self.unanswered += u64::from(!is_broadcast);
                false
            }
            Role::Reply {
                is_exception,
                answers_request,
                ..
            } => {
                self.replies += 1;
                self.exceptions += u64::from(is_exception);
                answers_request
            }
            Role::ReplyAfterEcho { echo_latency, .. } => {
                if let Some(latency) = echo_latency {
                    self.latencies.remove(latency);
                }
                false
            }
            Role::Damage {
                answers_request, ..
            } => {
                self.damaged += 1;
                answers_request
            }
        };

        if answers_request {
            self.unanswered = self.unanswered.saturating_sub(1);
        }
        if let Some(latency) = record.latency {
            self.latencies.add(latency);
        }
    }
}
