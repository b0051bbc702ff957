//! Tests of values, ranges and fields, and of the conversions between them.

mod common;
mod decode;
mod encode;
mod fields;
mod ranges;
mod values;
