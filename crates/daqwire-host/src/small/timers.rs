//! The small host's times, as 32-bit countdowns. 64-bit instants take more flash on a small core.

use daqwire_rtu::{Instant, Timing};

use crate::options::Options;
use crate::time::Micros;

/// Every length of time is cut to this, which is 5 minutes, so that a sum of several cannot overflow.
const LONGEST_MICROS: u32 = 300_000_000;

/// A character takes less than this at 50 baud.
const LONGEST_CHARACTER_MICROS: u32 = 250_000;

/// Bytes may carry the time of their interrupt, which can lie before that of the latest poll. A time that is
/// up to this much earlier is ignored. As only 32 bits are compared, any other counts as a later one.
const LONGEST_STEP_BACK_MICROS: u32 = 4_000_000;

/// The lengths of time that follow from the options and the baud rate, in microseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Durations {
    pub(super) timeout: u32,
    pub(super) guard: u32,
    pub(super) turnaround: u32,
    pub(super) character: u32,
    /// The silence that must come before a request: t3.5, or the pause if that is longer.
    pub(super) gap: u32,
}

impl Durations {
    pub(super) const fn new(timing: Timing, options: &Options) -> Self {
        let t35 = at_most(timing.t35_micros(), LONGEST_MICROS);
        let pause = cut(options.pause);
        Self {
            timeout: cut(options.timeout),
            guard: cut(options.guard_micros()),
            turnaround: cut(options.turnaround),
            character: at_most(timing.characters_micros(1), LONGEST_CHARACTER_MICROS),
            gap: if pause > t35 { pause } else { t35 },
        }
    }
}

const fn cut(time: Micros) -> u32 {
    at_most(time.to_u32(), LONGEST_MICROS)
}

const fn at_most(micros: u32, limit: u32) -> u32 {
    if micros < limit { micros } else { limit }
}

/// The microseconds that are left of each wait. A wait that is over stays at 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timers {
    /// The timeout, or in the state `Due` the wait for a free line.
    pub(super) timeout: u32,
    /// The time in which a reply to an earlier request, or to another master's, may still come.
    pub(super) guard: u32,
    /// The time for which another master counts as active.
    pub(super) other_master: u32,
    /// The microseconds since the latest byte. This one counts up.
    pub(super) silence: u32,
    /// The lower half of the time that these are counted from.
    now: u32,
}

impl Timers {
    pub(super) const NEW: Self = Self {
        timeout: 0,
        guard: 0,
        other_master: 0,
        silence: 0,
        now: 0,
    };

    #[inline(never)]
    pub(super) fn handle_time(&mut self, now: Instant) {
        let now = now.micros() as u32;
        let elapsed = now.wrapping_sub(self.now);
        if elapsed > u32::MAX - LONGEST_STEP_BACK_MICROS {
            return;
        }
        self.now = now;

        self.timeout = self.timeout.saturating_sub(elapsed);
        self.guard = self.guard.saturating_sub(elapsed);
        self.other_master = self.other_master.saturating_sub(elapsed);
        self.silence = self.silence.saturating_add(elapsed);
    }
}
