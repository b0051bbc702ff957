/// The state after so many zero bits, which multiplies it by that power of x.
pub(super) const fn shift(mut state: u16, mut bits: usize) -> u16 {
    while bits > 0 {
        state = (state >> 1) ^ if state & 1 == 1 { 0xA001 } else { 0 };
        bits = bits.wrapping_sub(1);
    }
    state
}

/// What each of `N` values in the state's low bits becomes after `bits` more.
#[allow(clippy::indexing_slicing, reason = "runs at compile time")]
pub(super) const fn table<const N: usize>(bits: usize) -> [u16; N] {
    let (mut table, mut index) = ([0; N], 0);
    while index < N {
        table[index] = shift(index as u16, bits);
        index = index.wrapping_add(1);
    }
    table
}

#[inline(always)]
pub(super) fn look_up<const N: usize>(table: &[u16; N], index: u8) -> u16 {
    table.get(usize::from(index)).copied().unwrap_or_default()
}

#[cfg(any(test, not(feature = "sliced-crc")))]
pub(super) fn by_byte(state: u16, bytes: &[u8]) -> u16 {
    static TABLE: [u16; 256] = table(8);
    bytes.iter().fold(state, |state, &byte| {
        (state >> 8) ^ look_up(&TABLE, state as u8 ^ byte)
    })
}

#[cfg(any(test, not(feature = "sliced-crc")))]
pub(super) fn by_nibble(state: u16, bytes: &[u8]) -> u16 {
    static TABLE: [u16; 16] = table(4);
    let step = |state: u16| (state >> 4) ^ look_up(&TABLE, state as u8 & 0x0F);
    bytes
        .iter()
        .fold(state, |state, &byte| step(step(state ^ u16::from(byte))))
}
