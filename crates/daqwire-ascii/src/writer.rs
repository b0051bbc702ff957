use daqwire_format::Field;

use crate::{Checksum, Configuration, Error};

/// Builds a line in the caller's buffer, and keeps the first failure for [`finish`](Self::finish).
pub(crate) struct Writer<'a> {
    out: &'a mut [u8],
    /// Counts on past the end of `out`.
    len: usize,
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
        bytes.iter().fold(self, |writer, &byte| writer.byte(byte))
    }

    #[inline]
    pub(crate) fn require(&mut self, encodable: bool) -> &mut Self {
        self.unencodable |= !encodable;
        self
    }

    #[inline]
    pub(crate) fn hex1(&mut self, digit: u8) -> &mut Self {
        self.require(digit < 16)
            .byte(digit.wrapping_add(if digit < 10 { b'0' } else { b'A' - 10 }))
    }

    #[inline]
    pub(crate) fn hex2(&mut self, byte: u8) -> &mut Self {
        self.hex1(byte >> 4).hex1(byte & 0x0F)
    }

    pub(crate) fn hex4(&mut self, word: u16) -> &mut Self {
        self.hex2((word >> 8) as u8).hex2(word as u8)
    }

    pub(crate) fn configuration(&mut self, configuration: Configuration) -> &mut Self {
        self.hex2(configuration.type_code)
            .hex2(configuration.baud_code)
            .hex2(configuration.flags)
    }

    pub(crate) fn ip(&mut self, [first, rest @ ..]: [u8; 4]) -> &mut Self {
        rest.iter()
            .fold(self.bytes(b"D:").hex2(first), |writer, &byte| {
                writer.byte(b'-').hex2(byte)
            })
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn field(&mut self, field: Field) -> &mut Self {
        let written = field.encode(self.out.get_mut(self.len..).unwrap_or_default());
        self.len = self
            .len
            .wrapping_add(written.unwrap_or_else(|| field.width()));
        self
    }

    #[inline]
    pub(crate) fn finish(mut self, checksum: Checksum) -> Result<usize, Error> {
        if checksum.is_on() {
            let sum = Checksum::of(self.out.get(..self.len).unwrap_or_default());
            self.hex2(sum);
        }
        self.byte(b'\r');
        if self.unencodable {
            Err(Error::Unencodable)
        } else if self.len > self.out.len() {
            Err(Error::TooLong {
                limit: self.out.len(),
            })
        } else {
            Ok(self.len)
        }
    }
}
