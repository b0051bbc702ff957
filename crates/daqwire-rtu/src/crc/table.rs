//! The CRC's definition, the making of look-up tables from it, and the kernels with one table.

/// The polynomial 0x8005 with its bits in reverse order, as the line sends the low bit first.
const REFLECTED_POLYNOMIAL: u16 = 0xA001;

/// Returns the state after `bits` zero bits, which is the state times that power of x.
pub(super) const fn shift(mut state: u16, mut bits: usize) -> u16 {
    while bits > 0 {
        let has_carry = state & 1 == 1;
        state >>= 1;
        if has_carry {
            state ^= REFLECTED_POLYNOMIAL;
        }
        bits = bits.wrapping_sub(1);
    }
    state
}

/// Returns what each of the states 0 to `N - 1` becomes after `bits` zero bits.
#[allow(clippy::indexing_slicing, reason = "runs at compile time")]
pub(super) const fn table<const N: usize>(bits: usize) -> [u16; N] {
    let mut table = [0; N];
    let mut index = 0;
    while index < N {
        table[index] = shift(index as u16, bits);
        index = index.wrapping_add(1);
    }
    table
}

/// Returns `table[index]` without a way to panic. Every caller's index is in range.
#[inline(always)]
pub(super) fn look_up<const N: usize>(table: &[u16; N], index: u8) -> u16 {
    table.get(usize::from(index)).copied().unwrap_or_default()
}

/// The kernel with one look-up a byte, in a table of 512 bytes.
#[cfg(any(test, not(feature = "sliced-crc")))]
pub(super) fn by_byte(mut state: u16, bytes: &[u8]) -> u16 {
    static TABLE: [u16; 256] = table(8);

    for &byte in bytes {
        state = (state >> 8) ^ look_up(&TABLE, state as u8 ^ byte);
    }
    state
}

/// The kernel with two look-ups a byte, in a table of 32 bytes.
#[cfg(any(test, not(feature = "sliced-crc")))]
pub(super) fn by_nibble(mut state: u16, bytes: &[u8]) -> u16 {
    static TABLE: [u16; 16] = table(4);

    let shift_nibble = |state: u16| (state >> 4) ^ look_up(&TABLE, state as u8 & 0x0F);
    for &byte in bytes {
        state ^= u16::from(byte);
        state = shift_nibble(state);
        state = shift_nibble(state);
    }
    state
}
