//! Deciding when to open the port or the connection again.
//!
//! There are three reasons to reconnect, and each has its own memory:
//!
//! | The connection | The host | Kept in |
//! |---|---|---|
//! | fails, or cannot be made | tries again after a back-off that doubles from 50 ms to 1 s | [`Connection`] |
//! | stays open but passes nothing, as after a router's restart | reconnects after some timeouts in a row | [`MuteWatch`] |
//! | is closed by the peer after each reply | reconnects before each request, so that none is lost | [`OneShotPeer`] |

use daqwire_rtu::Instant;

const FIRST_BACK_OFF_MICROS: u32 = 50_000;
const LONGEST_BACK_OFF_MICROS: u32 = 1_000_000;

/// What a host knows of its port or connection.
#[derive(Clone, Debug)]
pub(crate) struct Connection {
    /// Whether it crosses a network, where it can fall mute without being closed.
    is_network: bool,
    /// When to connect again. This is `None` while the connection is open.
    reconnect_at: Option<Instant>,
    /// When it was opened. This is `None` until the host is told the time.
    opened_at: Option<Instant>,
    /// How long to wait after the next failure.
    back_off_micros: u32,
    /// How many replies it has brought since it was opened.
    replies: u8,
    mute_watch: MuteWatch,
    one_shot_peer: OneShotPeer,
}

impl Connection {
    /// Creates a connection that is open.
    pub(crate) const fn new(is_network: bool) -> Self {
        Self {
            is_network,
            reconnect_at: None,
            opened_at: None,
            back_off_micros: 0,
            replies: 0,
            mute_watch: MuteWatch::new(),
            one_shot_peer: OneShotPeer::new(),
        }
    }

    /// Returns when to connect, if the request that is due needs a new connection.
    pub(crate) fn poll_reconnect(&mut self, now: Instant, may_retry: bool) -> Option<Instant> {
        if self.has_brought_replies() && self.one_shot_peer.poll_needs_reconnect(may_retry) {
            self.close(now);
        }
        self.reconnect_at
    }

    /// Returns when the connection was opened. If that is not known yet, it is taken to be `now`.
    pub(crate) fn opened_at(&mut self, now: Instant) -> Instant {
        *self.opened_at.get_or_insert(now)
    }

    pub(crate) fn has_brought_replies(&self) -> bool {
        self.replies > 0
    }

    pub(crate) fn handle_connect(&mut self) {
        self.reconnect_at = None;
        self.opened_at = None;
        self.replies = 0;
        self.mute_watch.timeouts = 0;
    }

    /// Notes that the connection has failed, or could not be made.
    pub(crate) fn handle_loss(&mut self, now: Instant) {
        if self.is_network && self.replies == 1 {
            self.one_shot_peer.handle_close_after_one_reply();
        }

        self.close(now.after_micros(self.back_off_micros));
        self.back_off_micros = self
            .back_off_micros
            .saturating_mul(2)
            .clamp(FIRST_BACK_OFF_MICROS, LONGEST_BACK_OFF_MICROS);
    }

    /// Gives the connection up, and has a new one made at `reconnect_at`.
    pub(crate) fn close(&mut self, reconnect_at: Instant) {
        self.reconnect_at = Some(reconnect_at);
        self.replies = 0;
    }

    pub(crate) fn handle_reply(&mut self, address: u8) {
        self.replies = self.replies.saturating_add(1);
        self.back_off_micros = 0;
        self.mute_watch.handle_reply(address);

        if self.replies > 1 {
            self.one_shot_peer.handle_second_reply();
        }
    }

    /// Notes an attempt without a reply, and gives the connection up if it seems to be mute.
    pub(crate) fn handle_timeout(&mut self, now: Instant, address: u8, redial_after: u8) {
        if !self.is_network || redial_after == 0 {
            return;
        }

        let mut limit = self.mute_watch.timeout_limit(redial_after);
        if !self.has_brought_replies() {
            // Where nothing has answered yet, a wrong address is likelier than a mute connection.
            limit = limit.saturating_add(1);
        }

        self.mute_watch.timeouts = self.mute_watch.timeouts.saturating_add(1);
        if self.mute_watch.timeouts >= limit {
            self.mute_watch.handle_reconnect(address);
            self.close(now);
        }
    }
}

/// Counts timeouts, to find a connection that is open but mute.
///
/// A dead module looks the same, and reconnecting does not help it. So each reconnection that does
/// not help doubles the number of timeouts before the next.
#[derive(Clone, Debug)]
struct MuteWatch {
    /// How many attempts in a row have timed out.
    timeouts: u8,
    /// How many connections have been given up as mute since that last helped.
    reconnections: u8,
    /// How often the limit may double. This is `None` until the host's first reply.
    most_doublings: Option<u8>,
    /// The address whose timeouts caused the latest reconnection.
    silent_address: Option<u8>,
}

impl MuteWatch {
    const MOST_DOUBLINGS: u8 = 2;
    /// A device that is deaf after connecting answers only if the host stays connected long enough.
    const MOST_DOUBLINGS_BEFORE_FIRST_REPLY: u8 = 6;

    const fn new() -> Self {
        Self {
            timeouts: 0,
            reconnections: 0,
            most_doublings: None,
            silent_address: None,
        }
    }

    /// Returns after how many timeouts in a row the connection counts as mute.
    fn timeout_limit(&self, redial_after: u8) -> u8 {
        let most_doublings = self
            .most_doublings
            .unwrap_or(Self::MOST_DOUBLINGS_BEFORE_FIRST_REPLY);
        let doublings = self.reconnections.min(most_doublings);
        redial_after.saturating_mul(1 << doublings)
    }

    fn handle_reconnect(&mut self, silent_address: u8) {
        self.reconnections = self.reconnections.saturating_add(1);
        self.silent_address = Some(silent_address);
    }

    fn handle_reply(&mut self, address: u8) {
        self.timeouts = 0;

        // The wait that the first reply needed may be needed again after each reconnection.
        if self.most_doublings.is_none() {
            self.most_doublings = Some(self.reconnections.clamp(
                Self::MOST_DOUBLINGS,
                Self::MOST_DOUBLINGS_BEFORE_FIRST_REPLY,
            ));
        }

        // Only the silent module's own reply shows that reconnecting has helped. A reply from any
        // other shows that the module is dead, and that the connection was fine.
        if self.silent_address == Some(address) {
            self.reconnections = 0;
        }
    }
}

/// Remembers that the peer closes the connection after each reply.
///
/// For a run of requests, each then gets a connection of its own. After the run, one request probes
/// whether a connection will carry two. Each probe that fails doubles the length of the next run.
#[derive(Clone, Debug)]
struct OneShotPeer {
    /// The number of requests in a run, or 0 while the peer keeps its connections open.
    run_len: u8,
    left_in_run: u8,
}

impl OneShotPeer {
    const FIRST_RUN_LEN: u8 = 8;

    const fn new() -> Self {
        Self {
            run_len: 0,
            left_in_run: 0,
        }
    }

    fn handle_close_after_one_reply(&mut self) {
        self.run_len = self.run_len.saturating_mul(2).max(Self::FIRST_RUN_LEN);
        self.left_in_run = self.run_len;
    }

    fn handle_second_reply(&mut self) {
        self.run_len = 0;
    }

    /// Whether the next request needs a connection of its own. If so, it is counted.
    fn poll_needs_reconnect(&mut self, may_retry: bool) -> bool {
        // A probe is lost if the peer does close, so only a request that may be retried can be one.
        let is_probe = self.left_in_run == 0 && may_retry;
        if self.run_len == 0 || is_probe {
            return false;
        }

        self.left_in_run = self.left_in_run.saturating_sub(1);
        true
    }
}
