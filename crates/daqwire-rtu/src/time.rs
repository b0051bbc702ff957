//! Moments on the caller's clock, and the times that a baud rate gives characters and silences.

use core::ops::Add;
use core::time::Duration;

/// Above this baud rate, the serial line specification fixes the two silences.
const FIXED_SILENCES_ABOVE_BAUD: u32 = 19_200;
const FIXED_T15_MICROS: u32 = 750;
const FIXED_T35_MICROS: u32 = 1750;

const MICROS_PER_HALF_SECOND: u32 = 500_000;

/// A moment, in microseconds since a start of the caller's choice. The clock must not go back.
///
/// ```
/// use core::time::Duration;
///
/// use daqwire_rtu::Instant;
///
/// let sent = Instant::from_micros(1_000);
/// let timeout = sent + Duration::from_millis(50);
/// assert_eq!(timeout.micros(), 51_000);
/// assert_eq!(timeout.since(sent), Duration::from_millis(50));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Instant(u64);

impl Instant {
    /// Returns the moment `micros` microseconds after the start of the clock.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros)
    }

    /// Returns the microseconds since the start of the clock.
    pub const fn micros(self) -> u64 {
        self.0
    }

    /// Returns the moment `micros` microseconds later. The sum stops at `u64::MAX`.
    #[must_use]
    // A saturating 64-bit sum is long on a small processor, so its callers share one copy there.
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))]
    pub const fn after_micros(self, micros: u32) -> Self {
        Self(self.0.saturating_add(micros as u64))
    }

    /// Returns the time from `earlier` to this moment, or zero if `earlier` is the later one.
    pub const fn since(self, earlier: Self) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0))
    }
}

/// The sum stops at `u64::MAX` microseconds.
impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        let micros = u64::try_from(duration.as_micros()).unwrap_or(u64::MAX);
        Self(self.0.saturating_add(micros))
    }
}

/// The times of a serial line at one baud rate, in microseconds, rounded up.
///
/// ```
/// use daqwire_rtu::Timing;
///
/// // 9600 baud with 8 data bits, even parity and one stop bit.
/// let timing = Timing::new(9600, 11);
/// assert_eq!(timing.characters_micros(1), 1146);
/// assert_eq!(timing.t35_micros(), 4011);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Timing {
    character: u32,
    t15: u32,
    t35: u32,
}

impl Timing {
    /// Returns the times for `baud` bits per second and characters of `bits` bits.
    ///
    /// `bits` counts the start, parity and stop bits too: 11 by the specification, 10 for 8N1.
    /// Above 19200 baud the silences are fixed at 750 and 1750 µs. A baud rate of 0 counts as 1.
    pub const fn new(baud: u32, bits: u8) -> Self {
        let character = half_characters_micros(2, baud, bits);
        if baud > FIXED_SILENCES_ABOVE_BAUD {
            Self {
                character,
                t15: FIXED_T15_MICROS,
                t35: FIXED_T35_MICROS,
            }
        } else {
            Self {
                character,
                t15: half_characters_micros(3, baud, bits),
                t35: half_characters_micros(7, baud, bits),
            }
        }
    }

    /// Returns the microseconds that `count` characters take on the line, at most `u32::MAX`.
    pub const fn characters_micros(self, count: usize) -> u32 {
        let count = if count > u32::MAX as usize {
            u32::MAX
        } else {
            count as u32
        };
        self.character.saturating_mul(count)
    }

    /// Returns t1.5, the longest silence inside a frame, in microseconds.
    pub const fn t15_micros(self) -> u32 {
        self.t15
    }

    /// Returns t3.5, the shortest silence between frames, in microseconds.
    pub const fn t35_micros(self) -> u32 {
        self.t35
    }
}

/// Returns the time of `halves` half characters, a unit that makes 1.5 and 3.5 whole numbers.
const fn half_characters_micros(halves: u32, baud: u32, bits: u8) -> u32 {
    let baud = if baud == 0 { 1 } else { baud };
    halves
        .saturating_mul(MICROS_PER_HALF_SECOND)
        .saturating_mul(bits as u32)
        .div_ceil(baud)
}
