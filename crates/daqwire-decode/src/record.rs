//! [`Record`], an event together with what the input tells about its time and place.

use std::net::SocketAddr;
use std::time::Duration;

use daqwire::pdu::Direction;

use crate::event::Event;
use crate::time::Time;

/// An [`Event`], with when and where it happened. A [`Feed`](crate::Feed) produces these.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// This is the frame, the junk or the unreadable line.
    pub event: Event,
    /// This is the time stamp of the line or packet that holds the first byte, if it has one.
    pub time: Option<Time>,
    /// On a response, this is the time from the stamp of its request to its own. It is `None` if
    /// the request was not seen, or if the stamps have only whole seconds.
    pub latency: Option<Duration>,
    /// In a text, this is the number of the line that holds the first byte, counted from 1.
    pub line: Option<u64>,
    /// In a capture of a network, this is the end of the connection that takes the requests.
    pub server: Option<SocketAddr>,
    pub(crate) role: Role,
}

impl Record {
    /// Returns the address that this counts for in a [`Summary`](crate::Summary).
    ///
    /// A damaged frame has one too. Noise, an adapter's echo and an ASCII broadcast have none.
    pub fn address(&self) -> Option<u8> {
        match self.role {
            Role::Uncounted => None,
            Role::Request { address, .. }
            | Role::Reply { address, .. }
            | Role::ReplyAfterEcho { address, .. }
            | Role::Damage { address, .. } => Some(address),
        }
    }

    pub(crate) fn new(event: Event, origin: &Origin, role: Role) -> Self {
        Self {
            event,
            time: origin.time,
            latency: None,
            line: origin.line,
            server: None,
            role,
        }
    }
}

/// What a record counts as in a [`Summary`](crate::Summary).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Noise, an adapter's echo of a request, or a frame without an address.
    Uncounted,
    Request {
        address: u8,
        is_broadcast: bool,
    },
    Reply {
        address: u8,
        is_exception: bool,
        answers_request: bool,
    },
    /// The real reply, after its request's echo has been taken for it and counted with `echo_latency`.
    ReplyAfterEcho {
        address: u8,
        echo_latency: Option<Duration>,
    },
    Damage {
        address: u8,
        answers_request: bool,
    },
}

/// What the input tells about some bytes of the traffic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) time: Option<Time>,
    pub(crate) line: Option<u64>,
    pub(crate) mark: Option<Mark>,
    /// The direction, if it is certain.
    pub(crate) direction: Option<Direction>,
    /// Whether a log has told of a timeout or a retry since the bytes before.
    pub(crate) is_after_timeout: bool,
}

impl Origin {
    /// Returns the time since `earlier`, if the stamps can tell it.
    ///
    /// Two frames in one line share a stamp. And with whole seconds, a reply within 20 ms would seem
    /// to take 0 or 1000.
    pub(crate) fn since(&self, earlier: &Self) -> Option<Duration> {
        let (time, earlier_time) = (self.time?, earlier.time?);
        let is_in_same_line = self.line.is_some() && self.line == earlier.line;
        if is_in_same_line || !(time.has_fraction() || earlier_time.has_fraction()) {
            return None;
        }
        time.duration_since(earlier_time)
    }

    /// Returns whether the stamps show for certain that more than `limit` has passed since `earlier`.
    pub(crate) fn is_later_than(&self, earlier: &Self, limit: Duration) -> bool {
        let (Some(time), Some(earlier_time)) = (self.time, earlier.time) else {
            return false;
        };
        let doubt = Duration::from_secs(u64::from(!time.has_fraction()));
        time.duration_since(earlier_time)
            .is_some_and(|elapsed| elapsed > limit.saturating_add(doubt))
    }
}

/// Which way some bytes went, as the program that recorded them saw it.
///
/// A mark does not tell a request from a response: a server sends responses, and a sniffer receives
/// everything. It does tell an echo from a retry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mark {
    /// A word such as `Tx`, or one end of a captured connection.
    Sent,
    /// A word such as `Rx`, or the other end.
    Received,
    /// An arrow such as `->`. Some programs put it before every line.
    RightArrow,
    /// An arrow such as `<-`.
    LeftArrow,
}

impl Mark {
    pub(crate) fn is_arrow(self) -> bool {
        matches!(self, Self::RightArrow | Self::LeftArrow)
    }

    pub(crate) fn is_outward(self) -> bool {
        matches!(self, Self::Sent | Self::RightArrow)
    }

    /// Returns whether two marks show for certain that their bytes went opposite ways.
    pub(crate) fn are_opposite(one: Option<Self>, other: Option<Self>) -> bool {
        match (one, other) {
            (Some(one), Some(other)) => one != other && one.is_arrow() == other.is_arrow(),
            _ => false,
        }
    }
}
