//! Support for `Display` without allocation.
//!
//! A width such as `{:>10}` applies to a whole text, so a text of several parts has to be put
//! together before it can be padded.

use core::fmt::{self, Write};

/// Leaves room for the longest reading, `-9223372036.854775808 °C (under-range)`.
const CAPACITY: usize = 48;

/// A short string on the stack. Writing past its capacity is a [`fmt::Error`].
pub(crate) struct TextBuffer {
    bytes: [u8; CAPACITY],
    len: usize,
}

impl TextBuffer {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: [0; CAPACITY],
            len: 0,
        }
    }

    pub(crate) fn as_str(&self) -> &str {
        let written = self.bytes.get(..self.len).unwrap_or_default();
        str::from_utf8(written).unwrap_or_default()
    }

    /// Writes the text with the formatter's width, fill and alignment.
    ///
    /// `Formatter::pad` would take the precision of `{:.1}` for a length and cut the text short,
    /// whereas here a precision means a number of decimals.
    pub(crate) fn pad(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.as_str();
        let fill = f.fill();
        let padding = f.width().unwrap_or(0).saturating_sub(text.chars().count());
        let left_padding = match f.align() {
            Some(fmt::Alignment::Right) => padding,
            Some(fmt::Alignment::Center) => padding / 2,
            Some(fmt::Alignment::Left) | None => 0,
        };

        for _ in 0..left_padding {
            f.write_char(fill)?;
        }
        f.write_str(text)?;
        for _ in left_padding..padding {
            f.write_char(fill)?;
        }
        Ok(())
    }
}

impl Write for TextBuffer {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = self.len.saturating_add(text.len());
        let target = self.bytes.get_mut(self.len..end).ok_or(fmt::Error)?;

        target.copy_from_slice(text.as_bytes());
        self.len = end;
        Ok(())
    }
}

/// Prints the characters of a field. `encode` writes them to a buffer and returns their number.
pub(crate) fn pad_encoded(
    f: &mut fmt::Formatter<'_>,
    encode: impl FnOnce(&mut [u8]) -> Option<usize>,
) -> fmt::Result {
    // The widest field is a blank of 255 spaces.
    let mut buffer = [0; u8::MAX as usize];
    let len = encode(&mut buffer).ok_or(fmt::Error)?;

    let written = buffer.get(..len).ok_or(fmt::Error)?;
    let text = str::from_utf8(written).map_err(|_| fmt::Error)?;
    f.pad(text)
}
