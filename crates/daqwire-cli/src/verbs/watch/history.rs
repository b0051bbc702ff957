//! Keeps a channel's latest measurements, and scales them into the bars of a chart.

use std::collections::VecDeque;
use std::time::SystemTime;

use daqwire::{Status, Value};
use daqwire_bus::Point;

/// How many measurements are kept. A chart shows one in each column, and none is this wide.
const CAPACITY: usize = 512;

/// The height of the bar for a chart's highest value.
pub const MAX_BAR: u64 = 1000;

/// The height of the bar for a chart's lowest value. It still shows, so that only a missing value
/// leaves a gap.
const MIN_BAR: u64 = MAX_BAR / 8;

/// One channel's latest measurements.
#[derive(Default)]
pub struct History {
    /// The oldest comes first. A round without a measurement is `None`.
    values: VecDeque<Option<Value>>,
    unit: Option<String>,
    /// The time of the report that the latest value came from.
    latest_time: Option<SystemTime>,
}

/// The latest measurements, scaled for drawing.
pub struct Chart {
    /// The height of each bar, with the oldest first, or `None` for a gap.
    pub bars: Vec<Option<u64>>,
    /// The values that the chart spans, unless it has only gaps.
    pub span: Option<ValueSpan>,
}

/// The lowest and the highest value of a chart.
#[derive(Clone, Copy)]
pub struct ValueSpan {
    pub low: Value,
    pub high: Value,
}

impl History {
    /// Adds the measurement of `point`, which comes from a report made at `time`.
    pub fn record(&mut self, time: SystemTime, point: &Point) {
        // The screen may be drawn several times between two rounds, and each report counts once.
        if self.latest_time == Some(time) {
            return;
        }
        self.latest_time = Some(time);

        // Values in different units cannot share a chart.
        if self.unit != point.unit {
            self.values.clear();
            self.unit = point.unit.clone();
        }

        if self.values.len() == CAPACITY {
            self.values.pop_front();
        }
        let measurement = match point.status {
            Some(Status::Ok) => point.value,
            _ => None,
        };
        self.values.push_back(measurement);
    }

    /// Returns a chart of the latest `width` measurements, which spans just their values.
    pub fn chart(&self, width: usize) -> Chart {
        let first_shown = self.values.len().saturating_sub(width);
        let shown: Vec<_> = self.values.range(first_shown..).copied().collect();
        let span = ValueSpan::of(&shown);

        let bar = |value: Option<Value>| Some(span?.bar_height(value?));
        Chart {
            bars: shown.into_iter().map(bar).collect(),
            span,
        }
    }
}

impl ValueSpan {
    fn of(values: &[Option<Value>]) -> Option<Self> {
        let measurements = || values.iter().flatten().copied();
        Some(Self {
            low: measurements().min()?,
            high: measurements().max()?,
        })
    }

    fn bar_height(self, value: Value) -> u64 {
        // A steady value is drawn at half the height.
        let share = if self.low == self.high {
            0.5
        } else {
            let low = self.low.to_f64();
            (value.to_f64() - low) / (self.high.to_f64() - low)
        };
        MIN_BAR + (share * (MAX_BAR - MIN_BAR) as f64) as u64
    }
}
