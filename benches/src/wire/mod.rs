//! Polling on the wire: the real decisions of `daqwire-bus`, a real `Host` and real `Device`s, on a
//! virtual line at 9600 baud.
//!
//! Nothing here depends on the machine's speed, so the figures are the same on every run, and the
//! tests can hold the poller to its promises.

mod figures;
mod line;
mod polling;
#[cfg(test)]
mod tests;

pub use figures::{
    Bus, kept_rounds, limit_of_line, longest_time_to_notice, requests_per_module,
    rounds_per_second, share_of_dead,
};
