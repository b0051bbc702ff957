use core::ops::Add;
use core::time::Duration;

/// A moment, in microseconds since a start of the caller's choice. The clock must not go back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Instant(u64);

impl Instant {
    /// So many microseconds after the start.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros)
    }

    /// The microseconds since the start.
    pub const fn micros(self) -> u64 {
        self.0
    }

    /// So many microseconds later.
    #[must_use]
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))] // It is long on a small processor.
    pub const fn after_micros(self, micros: u32) -> Self {
        Self(self.0.saturating_add(micros as u64))
    }

    /// The time from `earlier` to this moment, or zero if it is later.
    pub const fn since(self, earlier: Self) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0))
    }
}

/// Stops at the end of time.
impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(
            self.0
                .saturating_add(duration.as_micros().try_into().unwrap_or(u64::MAX)),
        )
    }
}

/// The times of a serial line, in microseconds, rounded up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Timing {
    character: u32,
    t15: u32,
    t35: u32,
}

impl Timing {
    /// For `baud` and characters of `bits` with start, parity and stop: 11 by the specification, 10 for 8N1.
    /// Above 19200 baud the silences are fixed at 750 and 1750 µs. A rate of 0 counts as 1.
    pub const fn new(baud: u32, bits: u8) -> Self {
        const fn micros(half_characters: u32, baud: u32, bits: u8) -> u32 {
            half_characters
                .saturating_mul(500_000)
                .saturating_mul(bits as u32)
                .div_ceil(if baud == 0 { 1 } else { baud })
        }
        let (t15, t35) = if baud > 19_200 {
            (750, 1750)
        } else {
            (micros(3, baud, bits), micros(7, baud, bits))
        };
        Self {
            character: micros(2, baud, bits),
            t15,
            t35,
        }
    }

    /// The time that so many characters take on the line.
    pub const fn characters_micros(self, count: usize) -> u32 {
        self.character.saturating_mul(if count > u32::MAX as usize {
            u32::MAX
        } else {
            count as u32
        })
    }

    /// t1.5, the longest silence inside a frame.
    pub const fn t15_micros(self) -> u32 {
        self.t15
    }

    /// t3.5, the shortest silence between frames.
    pub const fn t35_micros(self) -> u32 {
        self.t35
    }
}
