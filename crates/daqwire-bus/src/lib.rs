#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod encoding;
mod file;
mod member;
mod poller;
mod scale;
mod scan;
mod schedule;
mod spelling;

pub use file::Bus;
pub use member::{Channel, Member};
pub use poller::{Point, Poller, Report};
pub use scale::Scale;
pub use scan::{Probe, Scan};
pub use schedule::Schedule;
pub use spelling::Error;
// For the command, so that its options are spelt as a bus file's values are.
#[doc(hidden)]
pub use spelling::{
    choose, parse_address, parse_format, parse_label, parse_model, parse_protocol, parse_switch,
    parse_time,
};
