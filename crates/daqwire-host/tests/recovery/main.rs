//! Devices and connections that need patience, and errors that say what came.
//!
//! `common/scripted.rs` explains how the peers' scripts are written.

#[path = "../common/mod.rs"]
mod common;

mod busy;
mod deaf_after_change;
mod reconnecting;
mod unexpected_replies;
