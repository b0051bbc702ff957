use core::fmt::{self, Write};

/// Room for the longest reading, so that it can be padded as a whole.
pub(crate) struct Text {
    bytes: [u8; 48],
    len: usize,
}

impl Text {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: [0; 48],
            len: 0,
        }
    }

    pub(crate) fn as_str(&self) -> &str {
        self.bytes
            .get(..self.len)
            .and_then(|bytes| str::from_utf8(bytes).ok())
            .unwrap_or_default()
    }

    /// Unlike `Formatter::pad`, it never takes a precision for a reason to cut the text short.
    pub(crate) fn pad(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (fill, spare) = (
            f.fill(),
            f.width()
                .unwrap_or_default()
                .saturating_sub(self.as_str().chars().count()),
        );
        let before = match f.align() {
            Some(fmt::Alignment::Right) => spare,
            Some(fmt::Alignment::Center) => spare / 2,
            _ => 0,
        };
        (0..before).try_for_each(|_| f.write_char(fill))?;
        f.write_str(self.as_str())?;
        (before..spare).try_for_each(|_| f.write_char(fill))
    }
}

impl Write for Text {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = self.len.saturating_add(text.len());
        self.bytes
            .get_mut(self.len..end)
            .ok_or(fmt::Error)?
            .copy_from_slice(text.as_bytes());
        self.len = end;
        Ok(())
    }
}
