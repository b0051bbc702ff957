//! Shows on standard error how far a scan has come, and how long it will still take.
//!
//! A terminal gets a bar, which is cleared at the end. A file or a pipe gets a plain line now and
//! then.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::output::note;

/// The text has a fixed width, so that the bar keeps its own. In 80 columns the bar gets 8.
const BAR_TEMPLATE: &str = "{wide_bar} {msg:71!}";

/// A scan that ends sooner than this writes no plain line.
const FIRST_LINE_AFTER: Duration = Duration::from_secs(5);
const LINE_INTERVAL: Duration = Duration::from_secs(30);

/// The display of one scan's progress.
pub struct Progress {
    started_at: Instant,
    /// It is hidden unless standard error is a terminal that can redraw a line.
    bar: ProgressBar,
    plain_lines: LineTimer,
}

impl Progress {
    /// Starts the clock. A terminal gets a bar, with the time that the whole scan will take.
    pub fn start(time_left: Duration) -> Self {
        let style =
            ProgressStyle::with_template(BAR_TEMPLATE).unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::new(100)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        bar.set_message(summary(0, time_left));
        Self::with_bar(bar)
    }

    /// Starts the clock. Even a terminal gets plain lines.
    pub fn start_without_bar() -> Self {
        Self::with_bar(ProgressBar::hidden())
    }

    fn with_bar(bar: ProgressBar) -> Self {
        Self {
            started_at: Instant::now(),
            bar,
            plain_lines: LineTimer::new(),
        }
    }

    /// Shows that the scan has come as far as `place`.
    pub fn update(&mut self, place: &str, time_left: Duration) {
        let elapsed = self.started_at.elapsed();
        let percent = percent_done(elapsed, time_left);
        let summary = summary(percent, time_left);

        if !self.bar.is_hidden() {
            if self.bar.is_finished() {
                // `hide_until_update` has taken it away.
                self.bar.reset();
            }
            self.bar.set_position(percent);
            self.bar.set_message(format!("{summary}, {place}"));
        } else if self.plain_lines.is_due(elapsed) {
            note!("progress: {summary}, {place}");
        }
    }

    /// Takes the bar away while `write` puts a line on standard error.
    pub fn suspend(&self, write: impl FnOnce()) {
        self.bar.suspend(write);
    }

    /// Takes the bar away to make room for a line of standard output. It stays away until the next
    /// update, because a line that goes through `tee` or `jq` reaches the terminal a moment later.
    pub fn hide_until_update(&self) {
        self.bar.finish_and_clear();
    }
}

/// Decides when a plain line is written.
struct LineTimer {
    /// The time from the start of the scan to the next line.
    next_at: Duration,
}

impl LineTimer {
    fn new() -> Self {
        Self {
            next_at: FIRST_LINE_AFTER,
        }
    }

    /// Returns whether a line is due `elapsed` into the scan, and if so takes it as written.
    fn is_due(&mut self, elapsed: Duration) -> bool {
        if elapsed < self.next_at {
            return false;
        }
        self.next_at = elapsed + LINE_INTERVAL;
        true
    }
}

/// Returns the share of the scan's time that has passed. A share of its places would stall at the
/// slow rates.
fn percent_done(elapsed: Duration, time_left: Duration) -> u64 {
    let share = elapsed.div_duration_f64(elapsed + time_left);
    (100.0 * share) as u64
}

/// Returns a text such as `12%, 1 min 45 s left`.
fn summary(percent: u64, time_left: Duration) -> String {
    let seconds = time_left.as_secs_f64().ceil() as u64;
    let time = match seconds {
        0..60 => format!("{seconds} s"),
        60..600 => format!("{} min {} s", seconds / 60, seconds % 60),
        _ => format!("{} min", (seconds + 30) / 60),
    };
    format!("{percent}%, {time} left")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_lines_start_after_five_seconds_and_then_come_every_thirty() {
        let mut timer = LineTimer::new();
        let due: Vec<_> = (0..100)
            .filter(|&second| timer.is_due(Duration::from_secs(second)))
            .collect();
        assert_eq!(due, [5, 35, 65, 95]);
    }

    #[test]
    fn the_summary_has_the_share_of_the_time_and_drops_the_seconds_of_a_long_wait() {
        for (elapsed, left, expected) in [
            (0, 200, "0%, 1 s left"),
            (35_000, 105_000, "25%, 1 min 45 s left"),
            (1000, 2_740_000, "0%, 46 min left"),
            (9000, 0, "100%, 0 s left"),
        ] {
            let left = Duration::from_millis(left);
            let percent = percent_done(Duration::from_millis(elapsed), left);
            assert_eq!(summary(percent, left), expected);
        }
    }
}
