//! CRC-16/MODBUS: polynomial 0x8005, reflected, starting from 0xFFFF.

#[cfg(any(test, feature = "sliced-crc"))]
mod sliced;
mod table;
#[cfg(all(feature = "simd", target_arch = "x86_64", target_feature = "sse2"))]
#[expect(unsafe_code, reason = "vector kernels")]
mod x86;

/// The CRC of `bytes`. The wire has its low byte first.
///
/// ```
/// assert_eq!(daqwire_rtu::crc(b"123456789"), 0x4B37);
/// ```
#[inline]
pub fn crc(bytes: &[u8]) -> u16 {
    update(Crc::new().0, bytes)
}

/// A CRC over bytes that come in pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Crc(u16);

impl Crc {
    /// The CRC of no bytes.
    pub const fn new() -> Self {
        Self(0xFFFF)
    }

    /// Adds `bytes`.
    #[inline]
    pub fn update(&mut self, bytes: &[u8]) {
        self.0 = update(self.0, bytes);
    }

    /// The CRC of the bytes so far. After a whole frame with its own CRC it is 0.
    pub const fn value(self) -> u16 {
        self.0
    }
}

impl Default for Crc {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(feature = "sliced-crc")]
#[inline(always)]
fn update(state: u16, bytes: &[u8]) -> u16 {
    // The commonest frame of all: a read's request, or a write's response.
    if let Ok(bytes) = <&[u8; 6]>::try_from(bytes) {
        return sliced::step(state, bytes);
    }
    #[cfg(all(feature = "simd", target_arch = "x86_64", target_feature = "sse2"))]
    if bytes.len() >= x86::WORTHWHILE {
        return x86::update(state, bytes);
    }
    sliced::update(state, bytes)
}

#[cfg(not(feature = "sliced-crc"))]
fn update(state: u16, bytes: &[u8]) -> u16 {
    if cfg!(feature = "small-crc") {
        table::by_nibble(state, bytes)
    } else {
        table::by_byte(state, bytes)
    }
}

#[cfg(test)]
mod tests;
