//! Hex digits in ASCII, as they stand in lines and in some registers.

/// Returns the byte that two hex digits of either case spell, such as 0x1F for `1` and `F`.
pub(crate) fn hex_pair(high: u8, low: u8) -> Option<u8> {
    let high = char::from(high).to_digit(16)?;
    let low = char::from(low).to_digit(16)?;
    Some(((high << 4) | low) as u8)
}

/// Returns the upper-case hex digit for the low four bits of `nibble`.
pub(crate) fn hex_digit(nibble: u8) -> u8 {
    let digit = char::from_digit(u32::from(nibble & 0x0F), 16).unwrap_or_default();
    digit.to_ascii_uppercase() as u8
}
