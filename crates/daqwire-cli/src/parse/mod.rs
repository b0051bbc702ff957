//! Parsers for the kinds of value that the options of several verbs take.
//!
//! Values that also stand in bus files, such as addresses and models, are parsed by `daqwire_bus`.

mod assignments;
mod listen_address;
mod lists;
mod times;

pub use self::assignments::{Assignment, parse_assignments, split_assignment};
pub use self::listen_address::parse_listen_address;
pub use self::lists::{parse_number_list, split_list};
pub use self::times::{parse_duration, parse_timeout};
