//! Tests of the decoder from outside. All their inputs are written or built here.

mod captures;
mod channel_ranges;
mod common;
mod decorated;
mod doubts;
mod forms;
mod live;
mod packing;
mod text;
mod times;
