#![doc = include_str!("../README.md")]
#![no_std]
#![deny(unsafe_code)]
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

mod crc;
mod frame;
mod framer;
#[doc(hidden)]
pub mod resync;
mod server;
mod silence;
mod time;

pub use crc::{Crc, crc};
pub use daqwire_pdu as pdu;
pub use frame::{BROADCAST, Error, Frame, MAX_FRAME, encode};
pub use framer::{Event, Framer};
pub use server::Server;
pub use silence::SilenceFramer;
pub use time::{Instant, Timing};
