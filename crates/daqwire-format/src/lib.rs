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

mod code;
mod decimal;
mod decode;
mod encode;
mod error;
mod field;
mod format;
mod range;
mod reading;
mod spelling;
mod text;
#[doc(hidden)]
pub mod typed;
mod unit;
mod value;

pub use code::Code;
pub use decimal::Decimal;
pub use error::Error;
pub use field::Field;
pub use format::Format;
pub use range::Range;
pub use reading::{Reading, Status};
pub use unit::Unit;
pub use value::Value;
