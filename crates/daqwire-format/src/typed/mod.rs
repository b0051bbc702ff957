//! Numbers, spans and times as people type them, and as labels and data sheets print them.
//!
//! The other daqwire crates read all typed text through this module, so that a spelling means the
//! same everywhere. Each reader accounts for every character: a text is read whole or refused. This
//! module is not a stable interface.

mod error;
mod number;
mod quantity;
mod span;
mod time;

pub use crate::spelling::{is_word, plain, strip_word};
pub use error::Error;
pub use number::number;
pub use quantity::Quantity;
pub use span::Span;
pub use time::duration;
