/// What a [`Host`](crate::Host) has met so far. Each try of a request counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Counters {
    /// Requests sent.
    pub requests: u64,
    /// Those that repeated an earlier one.
    pub retries: u64,
    /// Those that got no reply.
    pub silences: u64,
    /// Those that were refused.
    pub refusals: u64,
    /// Those that got only damaged or senseless replies.
    pub damaged: u64,
    /// Connections that were lost or could not be made.
    pub disconnects: u64,
    /// Bytes that were no part of a reply: noise, echoes, late replies and others' traffic.
    pub discarded_bytes: u64,
}

impl Counters {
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

#[cfg_attr(not(target_pointer_width = "64"), inline(never))] // It is long on a small processor.
pub(crate) fn count(counter: &mut u64) {
    *counter = counter.wrapping_add(1);
}
