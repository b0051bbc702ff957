#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

// Bytes flow from left to right, and a module uses only those to its right:
//
//                    +-> capture -----+
//   feed -> input ---+-> text --------+--> stream -> explain
//                    +-- (raw bytes) -+
//   traffic --------------------------+
//
// No stage does I/O: its `handle_*` methods take input, and add the records that the input completes
// to a list. `summary` counts those records. The other modules hold what all stages share.

mod capture;
mod decoder;
mod error;
mod escape;
mod event;
mod explain;
mod feed;
mod hex;
mod input;
mod record;
mod stream;
mod summary;
mod text;
mod time;
mod traffic;

pub use capture::{PacketCounts, PassedOver};
pub use decoder::Decoder;
pub use error::Error;
pub use event::{Event, Frame, Protocol};
pub use feed::Feed;
pub use hex::Hex;
pub use record::Record;
pub use summary::{Summary, Tally};
pub use time::Time;
pub use traffic::Traffic;

/// What the command shares with this crate. This is no part of the API, and may change in any
/// release.
#[doc(hidden)]
pub mod __private {
    pub use crate::escape::{is_control, printable};
}
