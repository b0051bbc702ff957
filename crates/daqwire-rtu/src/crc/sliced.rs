//! The kernel that takes up to 16 bytes a step ("slicing by 16").
//!
//! With one table, each look-up must wait for the one before. But the CRC is linear: it is the XOR
//! of a share from each byte, which depends only on that byte and on how many follow it. With a
//! table for each distance, the processor can do the look-ups side by side.

use super::table::{look_up, table};

/// The most bytes that one step takes.
const STEP_LEN: usize = 16;

/// `TABLES[n]` gives a byte's share of the CRC when `n` more bytes follow it.
#[allow(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "runs at compile time"
)]
static TABLES: [[u16; 256]; STEP_LEN] = {
    let mut tables = [[0; 256]; STEP_LEN];
    let mut following = 0;
    while following < STEP_LEN {
        tables[following] = table(8 * (following + 1));
        following += 1;
    }
    tables
};

/// Takes any number of bytes, in whole steps and one shorter step.
#[inline(never)]
pub(super) fn update(state: u16, bytes: &[u8]) -> u16 {
    let (blocks, rest) = bytes.as_chunks::<STEP_LEN>();
    let state = blocks.iter().fold(state, step);
    short_step(state, rest)
}

/// Takes `N` bytes, 1 to 16, with `N` independent look-ups. The compiler unrolls the loop.
#[inline(always)]
pub(super) fn step<const N: usize>(state: u16, bytes: &[u8; N]) -> u16 {
    // The state is XORed into the first two bytes, low byte first. With a `match` or an array in
    // place of this shift, the compiler makes `update` save and restore six more registers.
    let state_byte = |index| {
        if index < 2 {
            (state >> (index << 3)) as u8
        } else {
            0
        }
    };
    // A step of one byte has no second byte for the state's high half, which only moves down.
    let unused_state = if N == 1 { state >> 8 } else { 0 };

    let last_to_first = bytes.iter().enumerate().rev();
    last_to_first
        .zip(&TABLES)
        .fold(unused_state, |sum, ((index, &byte), table)| {
            sum ^ look_up(table, byte ^ state_byte(index))
        })
}

/// Takes fewer than 16 bytes, by jumping to the unrolled step for that many.
#[inline(always)]
fn short_step(state: u16, bytes: &[u8]) -> u16 {
    macro_rules! step_by_length {
        ($($len:literal)*) => {
            match bytes.len() {
                $($len => bytes.first_chunk::<$len>().map_or(state, |bytes| step(state, bytes)),)*
                _ => state,
            }
        };
    }
    step_by_length!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
}
