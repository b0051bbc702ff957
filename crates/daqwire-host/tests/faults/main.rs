//! What a real line does to a host: echoes, noise, late and damaged replies, and lost connections.
//!
//! `common/scripted.rs` explains how the peers' scripts are written.

#[path = "../common/mod.rs"]
mod common;

mod connections;
mod damage;
mod framing;
mod timing;
