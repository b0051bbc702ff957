//! Tests of `Server` on a simulated line, by what it has to cope with.

#[path = "../common/mod.rs"]
mod common;
mod line;

mod cutting;
mod echo;
mod nested;
mod noise;
mod requests;
