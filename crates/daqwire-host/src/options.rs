use core::time::Duration;

use daqwire_rtu::{Instant, Timing};

/// What carries the bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Link {
    /// A serial line, directly or through a device server. It carries ASCII and RTU.
    Serial {
        /// Its rate, but for modules that have their own.
        baud: u32,
        /// The bits of a character, with start, parity and stop.
        bits: u8,
    },
    /// A Modbus TCP connection.
    ModbusTcp,
}

impl Link {
    /// A serial line at 8N1.
    pub const fn serial(baud: u32) -> Self {
        Self::Serial { baud, bits: 10 }
    }

    pub(crate) const fn timing(self) -> Option<Timing> {
        if let Self::Serial { baud, bits } = self {
            Some(Timing::new(baud, bits))
        } else {
            None
        }
    }
}

/// A length of time. Adding a `Duration` to an instant takes 128-bit arithmetic, which costs a small processor flash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Micros(u64);

impl Micros {
    pub(crate) const fn from_millis(millis: u32) -> Self {
        Self((millis as u64).wrapping_mul(1000))
    }

    const fn of(time: Duration) -> Self {
        Self(
            time.as_secs()
                .saturating_mul(1_000_000)
                .saturating_add(time.subsec_micros() as u64),
        )
    }

    /// The moment so long after `start`.
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))] // It is long on a small processor.
    pub(crate) const fn after(self, start: Instant) -> Instant {
        Instant::from_micros(start.micros().saturating_add(self.0))
    }
}

/// How long a host waits, and how often it tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Options {
    pub(crate) timeout: Micros,
    guard: Option<Micros>,
    pub(crate) turnaround: Micros,
    pub(crate) pause: Micros,
    pub(crate) connect_delay: Micros,
    pub(crate) retries: u8,
    pub(crate) redial_after: u8,
    pub(crate) echo: bool,
}

impl Options {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            timeout: Micros::from_millis(300),
            guard: None,
            turnaround: Micros::from_millis(100),
            pause: Micros(0),
            connect_delay: Micros(0),
            retries: 2,
            redial_after: 2,
            echo: false,
        }
    }

    /// How long a device may take, on top of the time that request and reply need on the line. By default 300 ms.
    pub const fn with_timeout(self, timeout: Duration) -> Self {
        Self {
            timeout: Micros::of(timeout),
            ..self
        }
    }

    /// How long after a timeout a late reply is still waited for and discarded, so that it cannot pass for the
    /// answer to the next request. By default one more timeout.
    pub const fn with_guard(self, guard: Duration) -> Self {
        Self {
            guard: Some(Micros::of(guard)),
            ..self
        }
    }

    /// How long devices get to carry out a broadcast. By default 100 ms.
    pub const fn with_turnaround(self, turnaround: Duration) -> Self {
        Self {
            turnaround: Micros::of(turnaround),
            ..self
        }
    }

    /// Sets the least silence between a reply and the next request, for devices that are deaf after answering. By
    /// default there is only the t3.5 of a serial line.
    pub const fn with_pause(self, pause: Duration) -> Self {
        Self {
            pause: Micros::of(pause),
            ..self
        }
    }

    /// Sets how long to wait after opening a port or a connection, for devices that are deaf at first. By default
    /// there is no wait.
    pub const fn with_connect_delay(self, connect_delay: Duration) -> Self {
        Self {
            connect_delay: Micros::of(connect_delay),
            ..self
        }
    }

    /// Sets after how many unanswered requests in a row a TCP connection counts as mute, and is made anew. The default
    /// is 2, and 0 means never.
    ///
    /// A connection that has not brought a reply yet gets one more. While new connections do not help, the number
    /// grows up to fourfold.
    pub const fn with_redial_after(self, silences: u8) -> Self {
        Self {
            redial_after: silences,
            ..self
        }
    }

    /// How many more times to ask after silence, damage or an exception that [means "later"](crate::pdu::Exception::means_later).
    /// By default 2. Calibrations, changes of address and a [`Node`](crate::Node)'s writes are never repeated.
    pub const fn with_retries(self, retries: u8) -> Self {
        Self { retries, ..self }
    }

    /// Whether the adapter repeats what is sent. Echoes are skipped anyway, but where a response repeats its
    /// request, as those of functions 05 and 06 do, only this tells them apart.
    pub const fn with_echo(self, echo: bool) -> Self {
        Self { echo, ..self }
    }

    pub(crate) fn guard(&self) -> Micros {
        self.guard.unwrap_or(self.timeout)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
