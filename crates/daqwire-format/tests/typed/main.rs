//! Tests of the readers of typed text. Each must read a text as it was meant or refuse it, and may
//! drop no character.

mod common;
mod numbers;
mod ranges;
mod spans;
mod times;
