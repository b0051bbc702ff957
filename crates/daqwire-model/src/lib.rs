#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]
// No input may cause a panic, so every construct that can panic is an error outside the tests.
#![cfg_attr(
    not(test),
    deny(
        clippy::arithmetic_side_effects,
        clippy::expect_used,
        clippy::indexing_slicing,
        clippy::panic,
        clippy::string_slice,
        clippy::unreachable,
        clippy::unwrap_used
    )
)]

mod check;
mod commands;
mod model;
pub mod models;
mod ranges;
mod registers;

pub use check::Error;
pub use commands::Commands;
pub use daqwire_ascii as ascii;
pub use daqwire_format as format;
pub use model::{ConfigMode, Ethernet, Model, Protocol};
pub use ranges::{RangeOption, RangeSource};
pub use registers::{Block, Content, RegisterMap, Table};

/// The most channels that a model can have: `#AAN` has one digit for them.
pub const MAX_CHANNELS: usize = 16;
