#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod action;
mod bus;
mod error;
mod faults;
mod forgery;
mod instance;
mod module;
mod outbox;
#[cfg(unix)]
mod pty;
mod pump;
mod signal;
#[cfg(test)]
mod simulation;
mod simulator;
mod state;
mod wire;

pub use action::Action;
pub use error::Error;
pub use faults::Fault;
pub use module::SimModule;
pub use signal::Signal;
pub use simulator::Simulator;
