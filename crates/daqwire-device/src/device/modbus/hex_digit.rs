//! Upper-case ASCII hex digits, in which some registers hold the address and the baud code.

const DIGITS: &[u8; 16] = b"0123456789ABCDEF";

/// Returns the digit for the low four bits of `value`.
pub(super) fn encode(value: u8) -> u8 {
    let nibble = usize::from(value & 0x0F);
    DIGITS.get(nibble).copied().unwrap_or_default()
}

/// Returns the value of `digit`, or `None` if it is not an upper-case hex digit.
pub(super) fn decode(digit: u8) -> Option<u8> {
    (0..16).find(|&nibble| encode(nibble) == digit)
}
