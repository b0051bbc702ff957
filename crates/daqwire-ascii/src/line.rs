//! What all lines have in common: their lengths, and their classes of characters.

/// A module takes requests of up to so many bytes, not counting the CR.
pub const MAX_REQUEST: usize = 32;

/// A buffer of so many bytes has room for any line: sixteen fields of nine characters, the lead,
/// spaces, the checksum and the CR.
pub const MAX_LINE: usize = 160;

/// The characters in a decimal field or an alarm limit of the usual layout: a sign, five digits and
/// a point.
pub(crate) const DECIMAL_WIDTH: usize = 7;

/// Returns whether `byte` starts a line from the host.
pub(crate) const fn is_request_lead(byte: u8) -> bool {
    matches!(byte, b'$' | b'#' | b'%' | b'@' | b'~')
}

/// Returns whether `byte` starts a line from a module.
pub(crate) const fn is_reply_lead(byte: u8) -> bool {
    matches!(byte, b'!' | b'>' | b'?')
}

/// Returns whether `byte` is a space or a visible ASCII character.
pub(crate) const fn is_printable(byte: u8) -> bool {
    matches!(byte, b' '..=b'~')
}

/// Returns the value of a hex digit. The command set has no lower-case digits.
#[inline]
pub(crate) const fn hex_digit_value(digit: u8) -> Option<u8> {
    // The low four bits are 0 to 9 for `0` to `9`, and 1 to 6 for `A` to `F`.
    match digit {
        b'0'..=b'9' => Some(digit & 0x0F),
        b'A'..=b'F' => Some((digit & 0x0F).wrapping_add(9)),
        _ => None,
    }
}
