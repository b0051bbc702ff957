use std::collections::VecDeque;
use std::time::SystemTime;

use daqwire::{Status, Value};
use daqwire_bus::Point;

/// Wider than any chart.
const KEPT: usize = 512;
/// The height of a chart's highest bar.
pub const TOP: u64 = 1000;
/// The lowest bar still shows, so that only a missing value leaves a gap.
const FLOOR: u64 = TOP / 8;

/// One channel's latest measurements.
#[derive(Default)]
pub struct History {
    values: VecDeque<Option<Value>>,
    unit: Option<String>,
    latest: Option<SystemTime>,
}

pub struct Chart {
    pub bars: Vec<Option<u64>>,
    /// The lowest and the highest value shown.
    pub span: Option<(Value, Value)>,
}

impl History {
    pub fn note(&mut self, time: SystemTime, point: &Point) {
        if self.latest.replace(time) == Some(time) {
            return;
        } else if self.unit != point.unit {
            (self.values, self.unit) = (VecDeque::new(), point.unit.clone());
        }
        self.values
            .drain(..self.values.len().saturating_sub(KEPT - 1));
        self.values
            .push_back(point.value.filter(|_| point.status == Some(Status::Ok)));
    }

    pub fn chart(&self, width: usize) -> Chart {
        let shown = self
            .values
            .iter()
            .copied()
            .skip(self.values.len().saturating_sub(width));
        let span = shown
            .clone()
            .flatten()
            .min()
            .zip(shown.clone().flatten().max());
        let bar = |value: Value| {
            let (low, high) = span?;
            let share = if low == high {
                0.5
            } else {
                (value.to_f64() - low.to_f64()) / (high.to_f64() - low.to_f64())
            };
            Some(FLOOR + (share * (TOP - FLOOR) as f64) as u64)
        };
        Chart {
            bars: shown.map(|value| bar(value?)).collect(),
            span,
        }
    }
}
