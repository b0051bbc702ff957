//! Counts of a host's requests and faults.

/// Counts of requests, retries and faults since a [`Host`](crate::Host) was created.
///
/// Every attempt counts, so a read that times out and is retried twice adds three to
/// [`requests`](Self::requests) and three to [`silences`](Self::silences).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Counters {
    /// The number of requests that were sent, retries included.
    pub requests: u64,
    /// The number of requests that were retries of an earlier one.
    pub retries: u64,
    /// The number of requests that timed out without a reply.
    pub silences: u64,
    /// The number of requests that were refused, with `?AA` or a Modbus exception.
    pub refusals: u64,
    /// The number of requests that got only damaged or senseless replies.
    pub damaged: u64,
    /// The number of connections that were lost or could not be made.
    pub disconnects: u64,
    /// The number of bytes that were no part of a reply: noise, echoes, late replies and the traffic
    /// of others.
    pub discarded_bytes: u64,
}

impl Counters {
    /// Equals `default()`, which a `const fn` cannot call.
    pub(crate) const ZERO: Self = Self {
        requests: 0,
        retries: 0,
        silences: 0,
        refusals: 0,
        damaged: 0,
        disconnects: 0,
        discarded_bytes: 0,
    };
}

// A 64-bit sum is many instructions on a small processor, so there it is kept in one place.
#[cfg_attr(not(target_pointer_width = "64"), inline(never))]
pub(crate) fn increment(counter: &mut u64) {
    *counter = counter.wrapping_add(1);
}
