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

mod alarm;
mod calibration;
mod commands;
mod device;
mod measurement;
mod registers;
mod serial;
mod settings;
mod wear;

pub use daqwire_model as model;
pub use daqwire_rtu as rtu;
pub use daqwire_rtu::Instant;
pub use device::{Device, Mode};
pub use measurement::Sample;
pub use serial::{Output, SerialSide};
pub use settings::{Error, Settings};
