use daqwire_rtu::Instant;

use crate::question::{Expect, Terms};

/// Who may still send a late reply, and until when.
#[derive(Clone, Debug)]
pub(crate) struct Guard {
    until: Instant,
    suspects: [u32; 8],
}

impl Guard {
    pub(crate) const fn new() -> Self {
        Self {
            until: Instant::from_micros(0),
            suspects: [0; 8],
        }
    }

    pub(crate) const fn until(&self) -> Instant {
        self.until
    }

    /// `None` holds up requests to every address.
    pub(crate) fn suspect(&mut self, address: Option<u8>, until: Instant) {
        self.until = self.until.max(until);
        match address.and_then(|address| {
            Some((
                self.suspects.get_mut(usize::from(address / 32))?,
                address % 32,
            ))
        }) {
            Some((word, bit)) => *word |= 1 << bit,
            None => self.suspects = [u32::MAX; 8],
        }
    }

    /// Whether a late reply could pass for the answer to this request, or spoil a broadcast.
    pub(crate) fn holds_up(&self, terms: &Terms) -> bool {
        let is_broadcast = matches!(terms.expect, Expect::Nothing(_));
        is_broadcast || terms.is_anonymous() || self.awaits(Some(terms.address))
    }

    /// Whether a late reply may come from `address`, or with `None` from any address at all.
    pub(crate) fn awaits(&self, address: Option<u8>) -> bool {
        let Some(address) = address else {
            return self.suspects != [0; 8];
        };
        let word = self
            .suspects
            .get(usize::from(address / 32))
            .copied()
            .unwrap_or_default();
        word >> (address % 32) & 1 == 1
    }

    pub(crate) fn handle_time(&mut self, now: Instant) {
        if now >= self.until {
            self.suspects = [0; 8];
        }
    }
}
