use daqwire_format::{Format, Value};

use crate::{Checksum, Command, Error, Reply};

/// The fastest way from a reply to `#AA` to numbers. It writes each field's value, as
/// [`decode(None)`](daqwire_format::Field::decode) gives it, to the start of `values`, and returns how many.
///
/// ```
/// use daqwire_ascii::{Checksum, parse_values};
/// use daqwire_format::{Format, Value};
///
/// let mut values = [Value::ZERO; 8];
/// let count = parse_values(b">+04.000-12.500\r", Format::Engineering, Checksum::Off, &mut values)?;
/// assert_eq!(values[..count], [Value::new(4, 0), Value::new(-125, 1)]);
/// # Ok::<(), daqwire_ascii::Error>(())
/// ```
///
/// # Errors
///
/// As [`Reply::parse`], which also tells what stands in a line that gives [`Error::NotValues`]. After an error,
/// `values` holds nothing of use.
#[inline]
pub fn parse_values(
    line: &[u8],
    format: Format,
    checksum: Checksum,
    values: &mut [Value],
) -> Result<usize, Error> {
    #[cfg(all(feature = "simd", target_arch = "x86_64", target_feature = "sse2"))]
    if format == Format::Engineering
        && let Some(count) = crate::x86::values(line, checksum, values)
    {
        return Ok(count);
    }
    by_fields(line, format, checksum, values)
}

#[inline(never)]
fn by_fields(
    line: &[u8],
    format: Format,
    checksum: Checksum,
    values: &mut [Value],
) -> Result<usize, Error> {
    let Reply::Fields(fields) = Reply::parse(line, Command::ReadAll, format, checksum)? else {
        return Err(Error::NotAReply);
    };
    let store = |count: usize, value: Option<Value>| {
        *values.get_mut(count)? = value?;
        count.checked_add(1)
    };
    fields
        .iter()
        .map(|field| field.decode(None).value())
        .try_fold(0, store)
        .ok_or(Error::NotValues)
}
