//! The real binary, against a simulator in another process.
#![cfg(unix)]

mod commission;
mod debug;
mod field;
mod harness;
mod log;
#[cfg(target_os = "linux")]
mod options;
mod read;
mod sim;
#[cfg(target_os = "linux")]
mod watch;
