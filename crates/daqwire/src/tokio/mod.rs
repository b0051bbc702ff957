//! The client for programs that run on tokio.
//!
//! It runs the same operations as the blocking [`Client`](crate::Client). The runtime must have its
//! I/O and time drivers enabled.

mod client;
mod stream;

pub use client::Client;
