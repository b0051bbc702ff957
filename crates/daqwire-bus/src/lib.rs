#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod error;
mod file;
mod member;
mod parse;
mod poller;
mod range;
mod report;
mod roster;
mod scale;
mod scan;
mod schedule;
mod spelling;
#[cfg(feature = "tokio")]
pub mod tokio;

pub use error::Error;
pub use file::Bus;
pub use member::{Channel, Member};
pub use poller::Poller;
pub use report::{Point, Report};
pub use scale::Scale;
pub use scan::{Probe, Scan};
pub use schedule::Schedule;

// These are public for the command, so that its options are spelt as a bus file's values are.
#[doc(hidden)]
pub use parse::{
    parse_address, parse_format, parse_label, parse_model, parse_protocol, parse_switch, parse_time,
};
#[doc(hidden)]
pub use spelling::choose;

/// The pollers' decisions, for the benchmark that drives them on a virtual clock. This is no part of
/// the API, and may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::roster::{Roster, Step};
}
