//! The short way from a `>` line to plain numbers.

use daqwire_format::{Format, Range, Value};

use crate::regular::RegularFields;
use crate::{Checksum, Command, Error, Reply};

/// Parses a reply to `#AA` straight to numbers, which is the fastest way to get them.
///
/// It writes each field's value, as [`decode(None)`](daqwire_format::Field::decode) gives it, to
/// the start of `values`, and returns how many it wrote. No range is applied, so the percent and
/// hex formats give percent of full scale.
///
/// ```
/// use daqwire_ascii::{Checksum, parse_values};
/// use daqwire_format::{Format, Value};
///
/// let line = b">+04.000-12.500\r";
/// let mut values = [Value::ZERO; 8];
/// let count = parse_values(line, Format::Engineering, Checksum::Off, &mut values)?;
/// assert_eq!(values[..count], [Value::new(4, 0), Value::new(-125, 1)]);
/// # Ok::<(), daqwire_ascii::Error>(())
/// ```
///
/// # Errors
///
/// Returns [`Error::NotValues`] if a field is a blank, a marker or a saturated code, or if `values`
/// is too short. [`Reply::parse`] then tells what the line holds. A refusal gives
/// [`Error::NotAReply`], and the other errors are those of [`Reply::parse`].
///
/// After an error, `values` holds nothing of use.
#[inline]
pub fn parse_values(
    line: &[u8],
    format: Format,
    checksum: Checksum,
    values: &mut [Value],
) -> Result<usize, Error> {
    #[cfg(all(feature = "simd", target_arch = "x86_64", target_feature = "sse2"))]
    if format == Format::Engineering
        && let Some(count) = crate::x86::parse_values(line, checksum, values)
    {
        return Ok(count);
    }
    parse_field_by_field(line, format, checksum, values)
}

/// Does the work of [`parse_values`] for the host, if `line` is *regular*: it has decimal fields of
/// seven characters, with the point in the same place and no marker among them.
///
/// Returns the number of values, or `None` for any other line. This is not a stable API.
#[inline(always)]
pub fn parse_regular_values(
    line: &[u8],
    checksum: Checksum,
    values: &mut [Value],
) -> Option<usize> {
    #[cfg(all(feature = "simd", target_arch = "x86_64", target_feature = "sse2"))]
    if let Some(count) = crate::x86::parse_values(line, checksum, values) {
        return Some(count);
    }
    parse_regular_words(line, checksum, values)
}

/// The portable kernel, which also takes an odd number of fields.
#[inline(never)]
fn parse_regular_words(line: &[u8], checksum: Checksum, values: &mut [Value]) -> Option<usize> {
    let body = checksum.verify(line).ok()?;

    let mut count: usize = 0;
    for field in RegularFields::check(body, Format::Engineering)? {
        // The range of percent has every marker that another range has, and leaves a number as it is.
        *values.get_mut(count)? = field.decode(Some(Range::PERCENT)).reported()?;
        count = count.wrapping_add(1);
    }
    Some(count)
}

/// The portable path, which takes every line that the vector kernel does not, and finds all errors.
#[inline(never)]
fn parse_field_by_field(
    line: &[u8],
    format: Format,
    checksum: Checksum,
    values: &mut [Value],
) -> Result<usize, Error> {
    let Reply::Fields(fields) = Reply::parse(line, Command::ReadAll, format, checksum)? else {
        return Err(Error::NotAReply);
    };

    let mut count = 0;
    for field in fields.iter() {
        let value = field.decode(None).value().ok_or(Error::NotValues)?;
        let slot = values.get_mut(count).ok_or(Error::NotValues)?;
        *slot = value;
        count = count.wrapping_add(1);
    }
    Ok(count)
}
