use core::fmt;

use daqwire_format::{Field, Format};

use crate::grammar;
use crate::regular::Regular;
use crate::writer::Writer;

/// The readings of a `>` line, borrowed from the line or from a slice of [`Field`]s.
///
/// Neighbouring channels that are switched off parse as one [`Field::Blank`], so a field's position is not
/// always its channel.
#[derive(Clone, Copy)]
pub struct Fields<'a>(Source<'a>);

#[derive(Clone, Copy)]
enum Source<'a> {
    Given(&'a [Field]),
    /// Text that the grammar accepts.
    Text(&'a [u8], Format),
    Regular(Regular<'a>),
}

impl<'a> Fields<'a> {
    pub(crate) fn checked(text: &'a [u8], format: Format) -> Self {
        Self(Source::Text(text, format))
    }

    #[inline(always)]
    pub(crate) fn regular(line: &'a [u8], format: Format) -> Option<Self> {
        Regular::of(line, format).map(|regular| Self(Source::Regular(regular)))
    }

    /// The fields in the order of the line.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Field> + Clone + use<'a> {
        Iter(self.0)
    }

    #[inline]
    pub(crate) fn write<'b, 'c>(self, writer: &'b mut Writer<'c>) -> &'b mut Writer<'c> {
        match self.0 {
            Source::Given(fields) => fields
                .iter()
                .fold(writer.require(!fields.is_empty()), |writer, &field| {
                    writer.field(field)
                }),
            Source::Text(text, _) => writer.bytes(text),
            Source::Regular(regular) => writer.bytes(regular.text()),
        }
    }
}

#[derive(Clone)]
struct Iter<'a>(Source<'a>);

impl Iterator for Iter<'_> {
    type Item = Field;

    #[inline(always)]
    fn next(&mut self) -> Option<Field> {
        match &mut self.0 {
            Source::Given(fields) => fields.split_off_first().copied(),
            Source::Regular(regular) => regular.next(),
            Source::Text(text, format) => {
                let (rest, field) = grammar::reply::field(text, *format).ok()?;
                *text = rest;
                Some(field)
            }
        }
    }
}

impl<'a> From<&'a [Field]> for Fields<'a> {
    #[inline]
    fn from(fields: &'a [Field]) -> Self {
        Self(Source::Given(fields))
    }
}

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
        self.iter().for_each(|field| defmt::write!(f, "{} ", field));
    }
}
