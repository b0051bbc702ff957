#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::string_slice))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unreachable, clippy::unwrap_used))]

mod code;
mod convert;
mod decimal;
mod error;
mod field;
mod range;
mod reading;
mod text;
#[doc(hidden)]
pub mod typed;
mod unit;
mod value;

pub use code::Code;
pub use decimal::Decimal;
pub use error::Error;
pub use field::{Field, Format};
pub use range::Range;
pub use reading::{Reading, Status};
pub use unit::Unit;
pub use value::Value;
