//! Text from a module, such as its name, without allocation.

use core::fmt;
use core::ops::Deref;

use daqwire_model::ascii::MAX_LINE;

use crate::list::List;

/// Printable ASCII text from a module, up to the length of one line. It dereferences to a `str`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Text(List<u8, MAX_LINE>);

impl Text {
    /// Returns the text, or `None` if any byte is not printable.
    pub(crate) fn new(bytes: &[u8]) -> Option<Self> {
        let is_printable = bytes.iter().all(|byte| matches!(byte, b' '..=b'~'));
        if is_printable {
            let mut list = List::new(0);
            list.fill(bytes.iter().copied());
            Some(Self(list))
        } else {
            None
        }
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

impl AsRef<str> for Text {
    fn as_ref(&self) -> &str {
        self
    }
}

impl PartialEq<&str> for Text {
    fn eq(&self, other: &&str) -> bool {
        **self == **other
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Text {
    fn format(&self, f: defmt::Formatter<'_>) {
        (**self).format(f);
    }
}
