//! The groups of options that several verbs share.

mod line;
mod module;
mod poll;
mod ranges;
mod target;

pub use self::line::{LineOptions, parse_data_bits, parse_parity, parse_stop_bits};
pub use self::module::{ModelLabel, ModuleOptions};
pub use self::poll::PollOptions;
pub use self::ranges::member_with_ranges;
pub use self::target::Target;
