//! What is known of a second master on the line, from traffic that this host has not caused.

use daqwire_rtu::Instant;

use crate::question::Terms;
use crate::receive::Framing;

/// For how long after its latest sign the other master is taken to be there.
const MEMORY_MICROS: u32 = 10_000_000;

/// The signs are kept apart for ASCII and RTU, as a reply in one cannot pass for a reply in the other.
#[derive(Clone, Debug)]
pub(crate) struct OtherMaster {
    ascii: Signs,
    rtu: Signs,
}

#[derive(Clone, Copy, Debug)]
struct Signs {
    near_until: Instant,
    /// The address that it has asked, and until when the reply may come.
    open_request: Option<(u8, Instant)>,
}

impl OtherMaster {
    pub(crate) const fn new() -> Self {
        let none = Signs {
            near_until: Instant::from_micros(0),
            open_request: None,
        };
        Self {
            ascii: none,
            rtu: none,
        }
    }

    pub(crate) fn handle_sign(&mut self, now: Instant, framing: Framing) {
        self.signs_mut(framing).near_until = now.after_micros(MEMORY_MICROS);
    }

    /// Notes its request to `address`, which is `None` for one that no module answers.
    pub(crate) fn handle_request(
        &mut self,
        now: Instant,
        framing: Framing,
        address: Option<u8>,
        answered_by: Instant,
    ) {
        self.handle_sign(now, framing);
        if let Some(address) = address {
            self.signs_mut(framing).open_request = Some((address, answered_by));
        }
    }

    /// Notes a reply from `address`, which is `None` if the reply does not name its sender.
    pub(crate) fn handle_reply(&mut self, now: Instant, framing: Framing, address: Option<u8>) {
        self.handle_sign(now, framing);
        self.signs_mut(framing)
            .open_request
            .take_if(|(asked, _)| address.is_none_or(|sender| sender == *asked));
    }

    /// Whether it has lately used this framing.
    pub(crate) fn is_near(&self, now: Instant, framing: Option<Framing>) -> bool {
        self.signs(framing)
            .is_some_and(|signs| now < signs.near_until)
    }

    /// Until when it waits for a reply that could pass for the answer to a request with these terms.
    pub(crate) fn awaits_reply_until(&self, terms: &Terms) -> Instant {
        match self
            .signs(terms.framing())
            .and_then(|signs| signs.open_request)
        {
            Some((asked, until)) if terms.is_anonymous() || asked == terms.address => until,
            _ => Instant::default(),
        }
    }

    fn signs(&self, framing: Option<Framing>) -> Option<&Signs> {
        match framing? {
            Framing::Ascii => Some(&self.ascii),
            Framing::Rtu => Some(&self.rtu),
            Framing::Mbap => None,
        }
    }

    fn signs_mut(&mut self, framing: Framing) -> &mut Signs {
        if framing == Framing::Ascii {
            &mut self.ascii
        } else {
            &mut self.rtu
        }
    }
}
