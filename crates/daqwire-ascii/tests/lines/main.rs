//! Tests of the ASCII command set, through the crate's public interface.

mod checksum;
mod common;
mod configuration;
mod fast_paths;
mod framer;
mod replies;
mod requests;
mod written_fields;
