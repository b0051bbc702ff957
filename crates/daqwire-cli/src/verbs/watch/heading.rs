//! The line above a module's channels: its model and address, its alarm, and what is wrong with it.

use daqwire::{Alarm, AlarmMode, Model};
use daqwire_bus::Report;
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};

use crate::output::{decimal_and_hex, printable};

/// The state of the digital outputs while the value is between the limits.
const NO_OUTPUT: u8 = 0b00;
/// The state of the digital outputs with only DO0 on, which is the low alarm.
const ONLY_LOW_OUTPUT: u8 = 0b01;

/// Returns the heading of the module of `report`, whose reads have failed `failures` times.
pub fn module_heading(report: &Report, failures: u64) -> Line<'static> {
    let model = report.module.model().map_or("module", Model::id);
    let address = decimal_and_hex(report.module.address());
    let failures_colour = match failures {
        0 => Color::DarkGray,
        _ => Color::Yellow,
    };

    let mut spans = vec![
        format!("{model} at {address}").bold(),
        format!("  errors {failures}").fg(failures_colour),
    ];
    if let Some(alarm) = report.alarm {
        spans.push(alarm_span(alarm));
    }
    if let Some(mismatch) = report.module.model_mismatch() {
        spans.push(format!("  wrong model? {mismatch}").yellow());
    }
    if let Some(error) = &report.error {
        spans.push(format!("  {}", printable(&error.to_string())).red());
    }
    Line::from(spans)
}

fn alarm_span(alarm: Alarm) -> Span<'static> {
    let Alarm {
        mode,
        outputs,
        low,
        high,
        ..
    } = alarm;

    if mode == AlarmMode::Off {
        return format!("  alarm off, outputs {outputs}").dark_gray();
    }
    match outputs {
        NO_OUTPUT => format!("  {mode} alarm outside {low}..{high}: quiet").green(),
        ONLY_LOW_OUTPUT => format!("  LOW ALARM ({mode}, below {low})").red().bold(),
        _ => format!("  HIGH ALARM ({mode}, above {high})").red().bold(),
    }
}
