//! When to open the port or the connection anew.

use daqwire_rtu::Instant;

const FIRST_BACK_OFF_MICROS: u32 = 50_000;
const LONGEST_BACK_OFF_MICROS: u32 = 1_000_000;
/// Each new connection that does not help doubles the silences before the next, at most so many times.
const MOST_DOUBLINGS: u8 = 2;
/// Until the first reply it goes further, as a device that is deaf after connecting must be outwaited.
const MOST_DOUBLINGS_AT_FIRST: u8 = 6;
const FIRST_DIALS_IN_A_ROW: u8 = 8;

/// What a host knows of its port or connection.
#[derive(Clone, Debug)]
pub(crate) struct Connection {
    /// Whether it crosses a network, where it can fall mute without being closed.
    is_network: bool,
    /// When to connect again, while there is no connection.
    dial_at: Option<Instant>,
    /// When it was opened. `None` until the host is told the time.
    opened_at: Option<Instant>,
    back_off_micros: u32,
    /// How many replies it has brought.
    replies: u8,
    /// How many attempts in a row have met silence.
    silences: u8,
    /// How many connections have been given up as mute since that last helped.
    redials: u8,
    /// How often the silences may double: at least as often as the first reply needed. `None` until that reply.
    most_doublings: Option<u8>,
    /// The address whose silence caused the latest of those.
    silent_address: Option<u8>,
    /// Above 0 while the peer seems to close after each reply: how many reads get a connection of their own, before
    /// one tries whether a connection will carry two. It doubles each time that fails.
    dials_in_a_row: u8,
    dials_left: u8,
}

impl Connection {
    pub(crate) const fn new(is_network: bool) -> Self {
        Self {
            is_network,
            dial_at: None,
            opened_at: None,
            back_off_micros: 0,
            replies: 0,
            silences: 0,
            redials: 0,
            most_doublings: None,
            silent_address: None,
            dials_in_a_row: 0,
            dials_left: 0,
        }
    }

    /// Returns when to connect, if the request that is due needs a new connection.
    pub(crate) fn poll_dial(&mut self, now: Instant, is_repeatable: bool) -> Option<Instant> {
        // A request that is sent while the peer closes is lost, so only one that can be repeated may try its luck.
        let is_closing = self.dials_in_a_row > 0 && self.has_brought_replies();
        if is_closing && (self.dials_left > 0 || !is_repeatable) {
            self.dials_left = self.dials_left.saturating_sub(1);
            self.close(now);
        }
        self.dial_at
    }

    /// Returns when the connection was opened, which is `now` if that is not known yet.
    pub(crate) fn opened_at(&mut self, now: Instant) -> Instant {
        *self.opened_at.get_or_insert(now)
    }

    pub(crate) fn has_brought_replies(&self) -> bool {
        self.replies > 0
    }

    pub(crate) fn handle_connect(&mut self) {
        self.dial_at = None;
        self.opened_at = None;
        self.replies = 0;
        self.silences = 0;
    }

    /// Notes that the connection has failed, or could not be made.
    pub(crate) fn handle_loss(&mut self, now: Instant) {
        if self.is_network && self.replies == 1 {
            self.dials_in_a_row = self
                .dials_in_a_row
                .saturating_mul(2)
                .max(FIRST_DIALS_IN_A_ROW);
            self.dials_left = self.dials_in_a_row;
        }
        self.close(now.after_micros(self.back_off_micros));
        self.back_off_micros = self
            .back_off_micros
            .saturating_mul(2)
            .clamp(FIRST_BACK_OFF_MICROS, LONGEST_BACK_OFF_MICROS);
    }

    /// Gives the connection up, and has a new one made at `dial_at`.
    pub(crate) fn close(&mut self, dial_at: Instant) {
        self.dial_at = Some(dial_at);
        self.replies = 0;
    }

    pub(crate) fn handle_reply(&mut self, address: u8) {
        self.replies = self.replies.saturating_add(1);
        self.silences = 0;
        self.back_off_micros = 0;
        self.most_doublings
            .get_or_insert(self.redials.clamp(MOST_DOUBLINGS, MOST_DOUBLINGS_AT_FIRST));
        if self.replies > 1 {
            self.dials_in_a_row = 0;
        }
        // A reply from any other address only shows that the silent module is dead, and the connection was sound.
        if self.silent_address == Some(address) {
            self.redials = 0;
        }
    }

    /// Notes an attempt without a reply, and gives the connection up after `redial_after` of those in a row.
    pub(crate) fn handle_silence(&mut self, now: Instant, address: u8, redial_after: u8) {
        if !self.is_network || redial_after == 0 {
            return;
        }
        self.silences = self.silences.saturating_add(1);

        let doublings = self
            .redials
            .min(self.most_doublings.unwrap_or(MOST_DOUBLINGS_AT_FIRST));
        let limit = redial_after.saturating_mul(1 << doublings);
        // Where nothing has answered yet, a wrong address is likelier than a mute connection, so it gets one more try.
        if self.silences >= limit.saturating_add(u8::from(!self.has_brought_replies())) {
            self.redials = self.redials.saturating_add(1);
            self.silent_address = Some(address);
            self.close(now);
        }
    }
}
