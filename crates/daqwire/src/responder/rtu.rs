//! Answering Modbus RTU. As on a real bus, every device has a server that sees every byte.

use std::collections::BTreeMap;

use daqwire_rtu::{Instant, Server, Timing};

use crate::shared_device::{LockedOnUse, SharedDevice};

pub(super) struct RtuResponder<'a> {
    slaves: Vec<Slave<'a>>,
    /// The index of the slave that is being offered the latest bytes.
    current: usize,
    /// How many of those bytes the current slave has taken.
    taken: usize,
}

/// One device, with the state machine that finds its requests.
struct Slave<'a> {
    server: Server,
    device: &'a SharedDevice,
}

impl<'a> RtuResponder<'a> {
    pub(super) fn new(devices: &'a BTreeMap<u8, SharedDevice>, timing: Timing, echo: bool) -> Self {
        let mut slaves = Vec::with_capacity(devices.len());
        for (&address, device) in devices {
            let mut server = Server::new(address, timing);
            server.set_echo(echo);
            slaves.push(Slave { server, device });
        }

        Self {
            slaves,
            current: 0,
            taken: 0,
        }
    }

    /// Returns the earliest moment at which a slave must be polled if no byte comes before.
    pub(super) fn poll_deadline(&self) -> Option<Instant> {
        self.slaves
            .iter()
            .filter_map(|slave| slave.server.poll_deadline())
            .min()
    }

    /// Goes back to the first slave, because a wait for bytes has ended.
    pub(super) fn rewind(&mut self) {
        self.current = 0;
        self.taken = 0;
    }

    /// Offers `bytes` to one slave after the other, and returns the next response that is due.
    ///
    /// Each slave is polled at least once, even without bytes: a response falls due through the
    /// silence of t3.5 after its request.
    pub(super) fn poll_transmit(&mut self, now: Instant, bytes: &[u8]) -> Option<&[u8]> {
        loop {
            let index = self.current;
            let slave = self.slaves.get_mut(index)?;

            self.taken += slave.server.handle_bytes(now, &bytes[self.taken..]);
            if self.taken == bytes.len() {
                self.current += 1;
                self.taken = 0;
            }

            let mut device = LockedOnUse::new(slave.device);
            if slave.server.poll_transmit(now, &mut device).is_some() {
                // The borrow checker lets no loop return the slice above, so it is fetched again.
                return Some(self.slaves[index].server.response());
            }
        }
    }
}
