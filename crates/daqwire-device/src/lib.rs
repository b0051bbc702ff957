#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::string_slice))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unreachable, clippy::unwrap_used))]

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
