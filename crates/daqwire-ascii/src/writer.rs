//! Builds a line in the caller's buffer.

use daqwire_format::Field;

use crate::{Checksum, Configuration, Error};

/// Appends the parts of a line to a buffer.
///
/// No method but [`finish`](Self::finish) can fail, so calls can be chained. The others only note
/// what went wrong.
pub(crate) struct Writer<'a> {
    out: &'a mut [u8],
    /// The length of the line so far. It counts on past the end of `out`, which shows an overflow.
    len: usize,
    /// Whether a value had no spelling on the wire.
    unencodable: bool,
}

impl<'a> Writer<'a> {
    #[inline]
    pub(crate) fn new(out: &'a mut [u8]) -> Self {
        Self {
            out,
            len: 0,
            unencodable: false,
        }
    }

    #[inline]
    pub(crate) fn byte(&mut self, byte: u8) -> &mut Self {
        if let Some(slot) = self.out.get_mut(self.len) {
            *slot = byte;
        }
        self.len = self.len.wrapping_add(1);
        self
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        for &byte in bytes {
            self.byte(byte);
        }
        self
    }

    /// Makes the line fail with [`Error::Unencodable`] unless `condition` holds.
    #[inline]
    pub(crate) fn require(&mut self, condition: bool) -> &mut Self {
        self.unencodable |= !condition;
        self
    }

    /// Appends one hex digit. A value above 15 is unencodable.
    #[inline]
    pub(crate) fn hex1(&mut self, digit: u8) -> &mut Self {
        self.require(digit < 16);
        let offset = if digit < 10 { b'0' } else { b'A' - 10 };
        self.byte(digit.wrapping_add(offset))
    }

    /// Appends two hex digits.
    #[inline]
    pub(crate) fn hex2(&mut self, byte: u8) -> &mut Self {
        self.hex1(byte >> 4).hex1(byte & 0x0F)
    }

    /// Appends four hex digits.
    pub(crate) fn hex4(&mut self, word: u16) -> &mut Self {
        let [high, low] = word.to_be_bytes();
        self.hex2(high).hex2(low)
    }

    /// Appends `TTCCFF`, such as `0F0642`.
    pub(crate) fn configuration(&mut self, configuration: Configuration) -> &mut Self {
        self.hex2(configuration.type_code)
            .hex2(configuration.baud_code)
            .hex2(configuration.flags)
    }

    /// Appends an IP address as both the command and the reply have it: `D:C0-00-02-07`.
    pub(crate) fn ip(&mut self, octets: [u8; 4]) -> &mut Self {
        let [first, others @ ..] = octets;
        self.bytes(b"D:").hex2(first);
        for &octet in &others {
            self.byte(b'-').hex2(octet);
        }
        self
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn field(&mut self, field: Field) -> &mut Self {
        let free = self.out.get_mut(self.len..).unwrap_or_default();

        // A field that does not fit still counts, so that `finish` sees the overflow.
        let width = field.encode(free).unwrap_or_else(|| field.width());
        self.len = self.len.wrapping_add(width);
        self
    }

    /// Appends the checksum, if it is on, and the CR, and returns the length of the line.
    #[inline]
    pub(crate) fn finish(mut self, checksum: Checksum) -> Result<usize, Error> {
        if checksum.is_on() {
            let body = self.out.get(..self.len).unwrap_or_default();
            let sum = Checksum::of(body);
            self.hex2(sum);
        }
        self.byte(b'\r');

        let limit = self.out.len();
        if self.unencodable {
            Err(Error::Unencodable)
        } else if self.len > limit {
            Err(Error::TooLong { limit })
        } else {
            Ok(self.len)
        }
    }
}

impl Checksum {
    /// Makes a whole line of any `body`, and returns the line's length.
    ///
    /// It writes `body`, the checksum if that is on, and a CR to the start of `out`.
    ///
    /// ```
    /// use daqwire_ascii::{Checksum, MAX_LINE};
    ///
    /// let mut out = [0; MAX_LINE];
    /// let len = Checksum::On.seal(b"$022", &mut out)?;
    /// assert_eq!(&out[..len], b"$022B8\r");
    /// # Ok::<(), daqwire_ascii::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLong`] if `out` is too short.
    pub fn seal(self, body: &[u8], out: &mut [u8]) -> Result<usize, Error> {
        let mut writer = Writer::new(out);
        writer.bytes(body);
        writer.finish(self)
    }
}
