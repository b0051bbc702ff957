use super::table::{look_up, table};

/// `TABLES[n]` gives a byte's share of the CRC when `n` more bytes follow it.
#[allow(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "runs at compile time"
)]
static TABLES: [[u16; 256]; 16] = {
    let (mut tables, mut following) = ([[0; 256]; 16], 0);
    while following < 16 {
        tables[following] = table(8 * (following + 1));
        following += 1;
    }
    tables
};

/// `N` independent look-ups, where one table would make each wait for the last.
#[inline(always)]
pub(super) fn step<const N: usize>(state: u16, bytes: &[u8; N]) -> u16 {
    let state_byte = |index| {
        if index < 2 {
            (state >> (index << 3)) as u8
        } else {
            0
        }
    };
    let shares = bytes.iter().enumerate().rev().zip(&TABLES);
    let kept = if N == 1 { state >> 8 } else { 0 };
    shares.fold(kept, |sum, ((index, &byte), table)| {
        sum ^ look_up(table, byte ^ state_byte(index))
    })
}

/// Fewer than 16 bytes, in one step.
#[inline(always)]
fn tail(state: u16, bytes: &[u8]) -> u16 {
    macro_rules! by_length {
        ($($len:literal)*) => {
            match bytes.len() {
                $($len => bytes.first_chunk::<$len>().map_or(state, |bytes| step(state, bytes)),)*
                _ => state,
            }
        };
    }
    by_length!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
}

#[inline(never)]
pub(super) fn update(state: u16, bytes: &[u8]) -> u16 {
    let (blocks, rest) = bytes.as_chunks::<16>();
    tail(blocks.iter().fold(state, step), rest)
}
