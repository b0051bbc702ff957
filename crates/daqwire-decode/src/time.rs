//! [`Time`], the time stamp of a frame, and the time between two of them.

use std::fmt;
use std::time::{Duration, SystemTime};

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

/// A time without a date is kept as text of at most so many bytes.
const MAX_WRITTEN_LEN: usize = 27;
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// The time stamp of a frame. It is displayed with as many decimals as its source has.
///
/// | Source | Displayed as |
/// |---|---|
/// | a capture, or the system's clock | RFC 3339 in UTC: `2026-03-12T09:30:00.250000Z` |
/// | a log with a date | the same, with a zone only if the log has one: `2026-03-12T11:30:02.104` |
/// | any other log | the text of the log: `14:07:31.208` or `12.500` |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time {
    form: Form,
    /// The number of digits in the fraction of a second.
    decimals: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Dated(DateTime, Option<Offset>),
    Written {
        text: [u8; MAX_WRITTEN_LEN],
        len: u8,
        clock: Clock,
    },
}

/// What a time without a date counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    SinceMidnight(Duration),
    /// The time since the start of the log, or since any other fixed moment.
    Elapsed(Duration),
    /// The time since the line before, which need not be a frame.
    SinceLastLine,
}

impl Time {
    pub(crate) fn dated(date_time: DateTime, zone: Option<Offset>, decimals: u8) -> Self {
        Self {
            form: Form::Dated(date_time, zone),
            decimals,
        }
    }

    /// Returns the time that a log wrote as the ASCII text `written`, unless that is too long.
    pub(crate) fn written(written: &[u8], clock: Clock, decimals: u8) -> Option<Self> {
        let mut text = [0; MAX_WRITTEN_LEN];
        text.get_mut(..written.len())?.copy_from_slice(written);

        let len = written.len() as u8;
        Some(Self {
            form: Form::Written { text, len, clock },
            decimals,
        })
    }

    /// Returns the time at `nanoseconds` after the start of 1970, unless it is past the year 9999.
    pub(crate) fn from_unix(nanoseconds: i128, decimals: u8) -> Option<Self> {
        let timestamp = Timestamp::from_nanosecond(nanoseconds).ok()?;
        let date_time = Offset::UTC.to_datetime(timestamp);
        Some(Self::dated(date_time, Some(Offset::UTC), decimals))
    }

    pub(crate) fn from_system(time: SystemTime) -> Option<Self> {
        const MICROSECOND_DECIMALS: u8 = 6;

        let since_1970 = time.duration_since(SystemTime::UNIX_EPOCH).ok()?;
        let microseconds = i128::try_from(since_1970.as_micros()).ok()?;
        Self::from_unix(microseconds * 1000, MICROSECOND_DECIMALS)
    }

    /// Returns whether this is a bare number of seconds, which could be any other number too.
    pub(crate) fn is_bare_number(self) -> bool {
        match self.form {
            Form::Written { clock, .. } => !matches!(clock, Clock::SinceMidnight(_)),
            Form::Dated(..) => false,
        }
    }

    /// Returns the moment that this stands for, if it has a zone and a date from 1970 on.
    pub fn to_system_time(self) -> Option<SystemTime> {
        let Form::Dated(date_time, Some(zone)) = self.form else {
            return None;
        };
        let since_1970 = zone.to_timestamp(date_time).ok()?.as_duration();
        SystemTime::UNIX_EPOCH.checked_add(since_1970.try_into().ok()?)
    }

    pub(crate) fn has_fraction(self) -> bool {
        self.decimals > 0
    }

    /// Returns the time from `earlier` to this. Returns `None` if `earlier` is in fact later, or if
    /// the two are of different kinds or each count from the line before.
    pub fn duration_since(self, earlier: Self) -> Option<Duration> {
        match (self.form, earlier.form) {
            (Form::Dated(end, end_zone), Form::Dated(start, start_zone)) => {
                let zone_change = match (end_zone, start_zone) {
                    (Some(end_zone), Some(start_zone)) => end_zone.duration_since(start_zone),
                    _ => SignedDuration::ZERO,
                };
                (end.duration_since(start) - zone_change).try_into().ok()
            }
            (Form::Written { clock: end, .. }, Form::Written { clock: start, .. }) => {
                end.since(start)
            }
            _ => None,
        }
    }
}

impl Clock {
    fn since(self, earlier: Self) -> Option<Duration> {
        match (self, earlier) {
            (Self::Elapsed(end), Self::Elapsed(start)) => end.checked_sub(start),
            (Self::SinceMidnight(end), Self::SinceMidnight(start)) if end >= start => {
                Some(end - start)
            }
            // Midnight has passed, unless the clock was only set back a little.
            (Self::SinceMidnight(end), Self::SinceMidnight(start)) => {
                let over_midnight = (end + DAY).checked_sub(start)?;
                Some(over_midnight).filter(|&time| time < DAY / 24)
            }
            _ => None,
        }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.width().is_none() {
            return self.write(f);
        }

        let mut text = String::new();
        self.write(&mut text)?;
        f.pad(&text)
    }
}

impl Time {
    fn write(&self, f: &mut impl fmt::Write) -> fmt::Result {
        match &self.form {
            Form::Dated(date_time, zone) => {
                write!(f, "{date_time:.*}", usize::from(self.decimals))?;
                zone.map_or(Ok(()), |zone| write_zone(f, zone))
            }
            Form::Written { text, len, .. } => {
                f.write_str(&String::from_utf8_lossy(&text[..usize::from(*len)]))
            }
        }
    }
}

fn write_zone(f: &mut impl fmt::Write, zone: Offset) -> fmt::Result {
    if zone.is_zero() {
        return f.write_str("Z");
    }

    let sign = if zone.is_negative() { '-' } else { '+' };
    let minutes = zone.seconds().abs() / 60;
    write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
}
