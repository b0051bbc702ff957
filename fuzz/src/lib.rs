//! What the fuzz targets in `bin` share.
//!
//! Each target opens with the properties that it checks and the layout of its input. Besides those,
//! every target checks that nothing panics, overflows or hangs.
//!
//! The files in `fuzz/seeds` are inputs in those layouts. Where a target derives `Arbitrary`, the
//! layout follows from the types and the order of its fields and variants. So you may rename those,
//! but adding, removing or reordering any of them changes what the seeds mean.

mod choose;
mod drive;
mod table;
mod wire;

pub use choose::{model, pick};
pub use drive::{WHOLE, feed, replies};
pub use table::{Table, is_exception};
pub use wire::{as_line, bitwise_crc, has_good_crc, looks_like_line, with_crc};
