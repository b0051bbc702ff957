//! The host's timeouts and retries.

use core::time::Duration;

use crate::time::Micros;

/// How long a host waits, and how often it retries.
///
/// Start from [`Options::new`], and change what your line needs:
///
/// ```
/// use core::time::Duration;
/// use daqwire_host::{Host, Link, Options};
///
/// // A radio link is slow, and loses more requests than a cable.
/// let options = Options::new()
///     .with_timeout(Duration::from_secs(2))
///     .with_retries(4);
///
/// let host = Host::new(Link::serial(9600), options);
/// assert_eq!(host.options(), options);
/// assert_eq!(options.guard(), Duration::from_secs(2));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Options {
    pub(crate) timeout: Micros,
    /// `None` stands for one more timeout.
    guard: Option<Micros>,
    pub(crate) turnaround: Micros,
    pub(crate) pause: Micros,
    pub(crate) connect_delay: Micros,
    pub(crate) retries: u8,
    pub(crate) redial_after: u8,
    pub(crate) echo: bool,
}

impl Options {
    /// Returns the default options: a timeout of 300 ms and 2 retries. Each setter names its default.
    pub const fn new() -> Self {
        Self {
            timeout: Micros::from_millis(300),
            guard: None,
            turnaround: Micros::from_millis(100),
            pause: Micros::ZERO,
            connect_delay: Micros::ZERO,
            retries: 2,
            redial_after: 2,
            echo: false,
        }
    }

    /// Sets how long a device may take to answer. The default is 300 ms.
    ///
    /// The host adds the time that the request and the reply need on the line, so the same timeout
    /// suits every baud rate.
    pub const fn with_timeout(self, timeout: Duration) -> Self {
        Self {
            timeout: Micros::from_duration(timeout),
            ..self
        }
    }

    /// Sets the guard time: how long after a timeout the host still waits for a late reply, and
    /// discards it. The default is one more timeout.
    ///
    /// A reply that comes even later can pass for the answer to the next request.
    pub const fn with_guard(self, guard: Duration) -> Self {
        Self {
            guard: Some(Micros::from_duration(guard)),
            ..self
        }
    }

    /// Sets how long the host waits after a broadcast, so that the devices can carry it out. The
    /// default is 100 ms.
    pub const fn with_turnaround(self, turnaround: Duration) -> Self {
        Self {
            turnaround: Micros::from_duration(turnaround),
            ..self
        }
    }

    /// Sets the shortest silence between a reply and the next request, for devices that are deaf
    /// after answering. By default there is only the silence of 3.5 characters (t3.5) that ends an
    /// RTU frame, or 1.5 characters between a clean ASCII reply and the next ASCII command.
    pub const fn with_pause(self, pause: Duration) -> Self {
        Self {
            pause: Micros::from_duration(pause),
            ..self
        }
    }

    /// Sets how long the host waits after opening a port or a connection, for devices that are deaf
    /// at first. By default it does not wait.
    pub const fn with_connect_delay(self, connect_delay: Duration) -> Self {
        Self {
            connect_delay: Micros::from_duration(connect_delay),
            ..self
        }
    }

    /// Sets after how many unanswered requests in a row the host closes a TCP connection and makes
    /// a new one. The default is 2, and 0 means never.
    ///
    /// A connection that has not brought a reply yet gets one more request. While new connections
    /// do not help, the number grows up to fourfold.
    pub const fn with_redial_after(self, silences: u8) -> Self {
        Self {
            redial_after: silences,
            ..self
        }
    }

    /// Sets how many times a request is sent again after a timeout, a damaged reply or an exception
    /// that [means "later"](crate::pdu::Exception::means_later). The default is 2.
    ///
    /// Calibrations, changes of address and the writes of a [`Node`](crate::Node) are never retried.
    pub const fn with_retries(self, retries: u8) -> Self {
        Self { retries, ..self }
    }

    /// Tells the host that the adapter echoes all that is sent, as some RS-485 adapters do. The
    /// default is `false`.
    ///
    /// The host skips most echoes without being told. But the response to function 5 or 6 equals
    /// its request, so only this option keeps the echo of such a write from passing for the response.
    pub const fn with_echo(self, echo: bool) -> Self {
        Self { echo, ..self }
    }

    /// Returns how long a device may [take to answer](Self::with_timeout).
    pub const fn timeout(&self) -> Duration {
        self.timeout.to_duration()
    }

    /// Returns the [guard time](Self::with_guard), which equals the timeout unless it has been set.
    pub const fn guard(&self) -> Duration {
        self.guard_micros().to_duration()
    }

    /// Returns how many times a request is [sent again](Self::with_retries).
    pub const fn retries(&self) -> u8 {
        self.retries
    }

    pub(crate) const fn guard_micros(&self) -> Micros {
        match self.guard {
            Some(guard) => guard,
            None => self.timeout,
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
