//! The grammar of whole lines, written in nom from the parts in `tokens.rs`.
//!
//! The grammar is the definition of a line. The fast paths in `regular.rs` and `x86.rs` take some
//! of the same lines, must give the same result, and leave all others to it.
//!
//! Requests are parsed strictly. Replies are parsed in every spelling that the manuals allow.

mod reply;
mod request;
