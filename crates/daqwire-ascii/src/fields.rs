//! The readings of a `>` line, as a sequence that borrows instead of storing them.

use core::fmt;

use daqwire_format::{Field, Format};

use crate::regular::RegularFields;
use crate::tokens;
use crate::writer::Writer;

/// The readings of a `>` line, borrowed from the line or from a slice of [`Field`]s.
///
/// Neighbouring channels that are switched off parse as one [`Field::Blank`], so a field's position
/// is not always its channel.
///
/// ```
/// use daqwire_ascii::{Checksum, Fields, MAX_LINE, Reply};
/// use daqwire_format::{Format, Range, Value};
///
/// let readings = [4, 12].map(|ma| Range::MA_4_20.encode(Value::from(ma), Format::Engineering));
/// let fields = Fields::from(&readings[..]);
///
/// let mut out = [0; MAX_LINE];
/// let len = Reply::Fields(fields).encode(Checksum::Off, &mut out)?;
/// assert_eq!(&out[..len], b">+04.000+12.000\r");
/// # Ok::<(), daqwire_ascii::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Fields<'a>(Source<'a>);

/// Where the fields come from. Text is checked when the line is parsed, and converted only while it
/// is iterated.
#[derive(Clone, Copy)]
enum Source<'a> {
    /// The caller's own fields, usually on their way to being encoded.
    Slice(&'a [Field]),
    /// Text that the grammar has accepted.
    Text(&'a [u8], Format),
    /// Text that the fast path has accepted.
    Regular(RegularFields<'a>),
}

impl<'a> Fields<'a> {
    /// Wraps `text`, which the caller has checked to be nothing but fields of `format`.
    pub(crate) fn from_checked_text(text: &'a [u8], format: Format) -> Self {
        Self(Source::Text(text, format))
    }

    /// Returns the fields of `line` if the fast path of `regular.rs` takes it.
    #[inline(always)]
    pub(crate) fn from_regular_line(line: &'a [u8], format: Format) -> Option<Self> {
        let regular = RegularFields::check(line, format)?;
        Some(Self(Source::Regular(regular)))
    }

    /// Returns the fields in the order of the line.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Field> + Clone + use<'a> {
        Iter(self.0)
    }

    /// Returns the caller's own fields, or `None` if these are borrowed from a line.
    #[inline]
    pub(crate) fn as_slice(&self) -> Option<&'a [Field]> {
        match self.0 {
            Source::Slice(fields) => Some(fields),
            _ => None,
        }
    }

    /// Appends the fields to a line that already has its `>`.
    #[inline]
    pub(crate) fn write<'w, 'out>(self, writer: &'w mut Writer<'out>) -> &'w mut Writer<'out> {
        match self.0 {
            Source::Slice(fields) => {
                // A bare `>` is not a reply.
                let writer = writer.require(!fields.is_empty());

                // On x86-64 a `for` loop takes 25 more instructions for eight fields.
                fields
                    .iter()
                    .fold(writer, |writer, &field| writer.field(field))
            }
            Source::Text(text, _) => writer.bytes(text),
            Source::Regular(regular) => writer.bytes(regular.text()),
        }
    }
}

/// Holds the fields that have not been returned yet.
#[derive(Clone)]
struct Iter<'a>(Source<'a>);

impl Iterator for Iter<'_> {
    type Item = Field;

    #[inline(always)]
    fn next(&mut self) -> Option<Field> {
        match &mut self.0 {
            Source::Slice(fields) => fields.split_off_first().copied(),
            Source::Regular(regular) => regular.next(),
            Source::Text(text, format) => {
                // The text has been checked, so parsing fails only at its end.
                let (rest, field) = tokens::field(text, *format).ok()?;
                *text = rest;
                Some(field)
            }
        }
    }
}

impl<'a> From<&'a [Field]> for Fields<'a> {
    #[inline]
    fn from(fields: &'a [Field]) -> Self {
        Self(Source::Slice(fields))
    }
}

/// Compares field by field, wherever the fields come from.
impl PartialEq for Fields<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Fields<'_> {}

impl fmt::Debug for Fields<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Fields<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        for field in self.iter() {
            defmt::write!(f, "{} ", field);
        }
    }
}
