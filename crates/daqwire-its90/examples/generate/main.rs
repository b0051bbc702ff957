//! Prints the source of `src/tables.rs`.
//!
//! `nist.rs` has the reference functions, and `fit.rs` fits the crate's integer polynomials to
//! them.

mod fit;
mod nist;

fn main() {
    print!("{}", fit::source());
}
