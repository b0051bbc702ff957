//! Recognises dates and times of day.

use std::time::Duration;

use jiff::civil::{self, Date};
use jiff::tz::Offset;

use crate::time::{Clock, Time};

const MONTHS: [&[u8; 3]; 12] = [
    b"jan", b"feb", b"mar", b"apr", b"may", b"jun", b"jul", b"aug", b"sep", b"oct", b"nov", b"dec",
];
const NANOSECOND_DECIMALS: usize = 9;

/// A date, a time of day or both, at the start of a text.
pub(super) struct Stamp {
    pub(super) len: usize,
    /// This is `None` for a date without a time of day.
    pub(super) time: Option<Time>,
}

/// Returns the stamp that `text` starts with. Its first word has `word_len` bytes.
pub(super) fn parse(text: &[u8], word_len: usize) -> Option<Stamp> {
    let mut cursor = Cursor { text, at: 0 };
    match (text[0].is_ascii_digit(), word_len, text.get(word_len)?) {
        (true, 1 | 2, b':') => return cursor.time_on(None),
        (true, 1 | 2 | 4, b'-' | b'/' | b'.' | b' ') | (false, 3, b' ') => {}
        _ => return None,
    }

    let date = cursor.date()?;
    let date_len = cursor.at;
    cursor.skip_any_of(b"Tt_-, \t;:[]\"", 4);
    if let Some(stamp) = cursor.time_on(date.day) {
        return Some(stamp);
    }

    // By itself, `01.03.04` is as likely to be bytes.
    date.has_century.then_some(Stamp {
        len: date_len,
        time: None,
    })
}

/// Returns the elapsed time that `text` starts with, such as `12.500`, `+0.016` or `12.5ms`.
pub(super) fn parse_elapsed(text: &[u8]) -> Option<Stamp> {
    const MILLISECOND_DECIMALS: u8 = 3;

    let mut cursor = Cursor { text, at: 0 };
    let is_since_last_line = cursor.take(b"+");
    let whole = cursor.number(1, 10)?;
    cursor.take(b".").then_some(())?;
    let (nanoseconds, mut decimals) = cursor.fraction()?;

    let mut elapsed = Duration::new(whole, nanoseconds);
    if cursor.take(b"ms") || cursor.take(b" ms") {
        elapsed /= 1000;
        decimals += MILLISECOND_DECIMALS;
    } else if !cursor.take(b"s") && decimals < MILLISECOND_DECIMALS {
        // Nothing shows that a number such as `12.5` is a time, let alone in which unit.
        return None;
    }

    let clock = if is_since_last_line {
        Clock::SinceLastLine
    } else {
        Clock::Elapsed(elapsed)
    };
    Some(Stamp {
        len: cursor.at,
        time: Time::written(&text[..cursor.at], clock, decimals),
    })
}

struct WrittenDate {
    /// This is `None` if there is no telling the day from the month, as in `12/03/2026`.
    day: Option<Date>,
    has_century: bool,
}

#[derive(Clone, Copy)]
struct Cursor<'a> {
    text: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    fn date(&mut self) -> Option<WrittenDate> {
        if let Some(month) = self.attempt(Self::month_name) {
            // `Mar 12, 2026`
            self.skip_any_of(b" ", 2);
            let day = self.number(1, 2)?;
            self.skip_any_of(b", ", 2);
            return Some(written_date(self.number(4, 4)?, month, day));
        }

        let start = self.at;
        let first = self.number(1, 4)?;
        let starts_with_year = self.at - start == 4;
        let separator = self.take_any_of(b"-/. ")?;

        let named_month = self.attempt(Self::month_name);
        let second = match named_month {
            Some(month) => month,
            None if separator == b' ' => return None,
            None => self.number(1, 2)?,
        };
        self.take(&[separator]).then_some(())?;

        if starts_with_year {
            return Some(written_date(first, second, self.number(1, 2)?));
        }
        let Some(year) = self.attempt(|cursor| cursor.number(4, 4)) else {
            self.number(2, 2)?;
            return Some(WrittenDate {
                day: None,
                has_century: false,
            });
        };

        let is_day_first = named_month.is_some() || separator == b'.' || first > 12;
        Some(if is_day_first || first == second {
            written_date(year, second, first)
        } else if second > 12 {
            written_date(year, first, second)
        } else {
            WrittenDate {
                day: None,
                has_century: true,
            }
        })
    }

    fn month_name(&mut self) -> Option<u64> {
        let name = self
            .rest()
            .first_chunk::<3>()
            .filter(|name| name[0].is_ascii_alphabetic())?
            .map(|letter| letter.to_ascii_lowercase());
        let index = MONTHS.iter().position(|&month| *month == name)?;
        self.at += name.len();
        Some(index as u64 + 1)
    }

    /// Takes a time of day, and returns the stamp that ends with it.
    fn time_on(mut self, day: Option<Date>) -> Option<Stamp> {
        let start = self.at;
        let mut hour = self.number(1, 2)?;
        let minute = self.sexagesimal_field()?;
        let second = self.sexagesimal_field()?;

        let (mut nanoseconds, mut decimals) = self.attempt(Self::clock_fraction).unwrap_or((0, 0));
        if decimals == 0 && self.is_at_further_byte() {
            return None;
        }
        if has_microseconds_in_nine_digits(nanoseconds, decimals, self.rest()) {
            nanoseconds *= 1000;
            decimals = 6;
        }

        if hour <= 12
            && let Some(hours_to_add) = self.attempt(Self::half_of_day)
        {
            hour = hour % 12 + hours_to_add;
        }
        let zone = self.attempt(Self::zone);
        let time_of_day =
            civil::Time::new(hour as i8, minute as i8, second as i8, nanoseconds as i32);
        let time_of_day = time_of_day.ok()?;

        let time = match day {
            Some(day) => Some(Time::dated(day.to_datetime(time_of_day), zone, decimals)),
            None => {
                let since_midnight = Duration::new((hour * 60 + minute) * 60 + second, nanoseconds);
                let clock = Clock::SinceMidnight(since_midnight);
                Time::written(&self.text[start..self.at], clock, decimals)
            }
        };
        Some(Stamp { len: self.at, time })
    }

    /// Takes a colon, and the minutes or the seconds.
    fn sexagesimal_field(&mut self) -> Option<u64> {
        self.take(b":").then_some(())?;
        self.number(2, 2)
    }

    /// Takes `.123`, `,123` or `:123`. After a comma or a colon, fewer digits are more likely bytes.
    fn clock_fraction(&mut self) -> Option<(u32, u8)> {
        let separator = self.take_any_of(b".,:")?;
        let (nanoseconds, decimals) = self.fraction()?;

        let is_in_word = self.rest().first().is_some_and(u8::is_ascii_hexdigit);
        let is_fraction = separator == b'.' || (decimals >= 3 && !is_in_word);
        is_fraction.then_some((nanoseconds, decimals))
    }

    /// Returns whether what seemed to be a time goes on as bytes do, as in `02:04:00:10`.
    fn is_at_further_byte(&self) -> bool {
        match *self.rest() {
            [b':', _, _, b' ', next, ..] if next.is_ascii_hexdigit() => false,
            [b':', high, low, ref rest @ ..] => {
                let ends_word = !rest.first().is_some_and(u8::is_ascii_alphanumeric);
                high.is_ascii_hexdigit() && low.is_ascii_hexdigit() && ends_word
            }
            _ => false,
        }
    }

    /// Takes `AM` or `PM`, and returns the hour at which that half of the day starts.
    fn half_of_day(&mut self) -> Option<u64> {
        self.take(b" ");
        let half = self.take_any_of(b"AaPp")?;
        self.take_any_of(b"Mm")?;
        if self.rest().first().is_some_and(u8::is_ascii_alphanumeric) {
            return None;
        }
        Some(if half.eq_ignore_ascii_case(&b'p') {
            12
        } else {
            0
        })
    }

    /// Takes `Z`, `+01:00` or `-0500`.
    fn zone(&mut self) -> Option<Offset> {
        if self.take(b"Z") {
            return Some(Offset::UTC);
        }

        let sign = if self.take(b"+") || self.take(b" +") {
            1
        } else {
            (self.take(b"-") || self.take(b" -")).then_some(-1)?
        };
        let (hours, minutes) = match self.attempt(|cursor| cursor.number(4, 4)) {
            Some(both) => (both / 100, both % 100),
            None => (self.number(2, 2)?, self.sexagesimal_field()?),
        };

        // The bytes after a dash, as in `-01:03:00`, are no zone.
        let goes_on =
            matches!(self.rest(), [b':', next, ..] | [next, ..] if next.is_ascii_hexdigit());
        if goes_on || minutes % 15 != 0 {
            return None;
        }
        Offset::from_seconds(sign * (hours * 60 + minutes) as i32 * 60).ok()
    }

    /// Takes the digits after a decimal point, and returns them in nanoseconds with their count.
    fn fraction(&mut self) -> Option<(u32, u8)> {
        let start = self.at;
        let digits = self.number(1, NANOSECOND_DECIMALS)?;
        let decimals = self.at - start;

        let scale = 10_u32.pow((NANOSECOND_DECIMALS - decimals) as u32);
        Some((digits as u32 * scale, decimals as u8))
    }

    /// Takes all the digits that follow, if they are from `min_len` to `max_len` in number.
    fn number(&mut self, min_len: usize, max_len: usize) -> Option<u64> {
        let mut number = 0;
        let mut len = 0;
        for digit in self
            .rest()
            .iter()
            .take(max_len + 1)
            .take_while(|byte| byte.is_ascii_digit())
        {
            number = number * 10 + u64::from(digit - b'0');
            len += 1;
        }

        self.at += len;
        (min_len..=max_len).contains(&len).then_some(number)
    }

    /// Runs `parse`, and moves on only if it succeeds.
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = *self;
        let parsed = parse(&mut trial)?;
        *self = trial;
        Some(parsed)
    }

    fn take(&mut self, expected: &[u8]) -> bool {
        let is_there = self.rest().starts_with(expected);
        if is_there {
            self.at += expected.len();
        }
        is_there
    }

    fn take_any_of(&mut self, choices: &[u8]) -> Option<u8> {
        let next = *self.rest().first().filter(|next| choices.contains(next))?;
        self.at += 1;
        Some(next)
    }

    fn skip_any_of(&mut self, choices: &[u8], max_len: usize) {
        let bytes = self.rest().iter().take(max_len);
        self.at += bytes.take_while(|byte| choices.contains(byte)).count();
    }

    fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }
}

fn written_date(year: u64, month: u64, day: u64) -> WrittenDate {
    let day = i8::try_from(day).ok();
    WrittenDate {
        day: day.and_then(|day| Date::new(year as i16, month as i8, day).ok()),
        has_century: true,
    }
}

/// socat 1.7.4 pads its microseconds to nine digits, as in `00:00:39.000957792  length=8`. Taken as
/// written, a latency of 4 ms would be one of 4 µs.
fn has_microseconds_in_nine_digits(fraction: u32, decimals: u8, after: &[u8]) -> bool {
    usize::from(decimals) == NANOSECOND_DECIMALS
        && fraction < 1_000_000
        && after.trim_ascii_start().starts_with(b"length=")
}
