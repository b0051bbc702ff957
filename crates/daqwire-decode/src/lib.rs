#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod ascii;
mod capture;
mod decoder;
mod event;
mod modbus;
mod reassembly;
mod serial;
mod tcp;
mod text;
mod traffic;

#[doc(hidden)]
pub use capture::is_capture;
pub use decoder::{Decoder, Error};
pub use event::{Event, Frame, Hex, Protocol};
pub use traffic::Traffic;
