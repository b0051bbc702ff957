//! Readings for programs: JSON and CSV.

use std::fmt::Write;
use std::time::SystemTime;

use daqwire::{ErrorKind, Model, Module, Value};
use daqwire_bus::{Point, Report};
use serde_json::{Value as Json, json};

use crate::text::{is_control, printable};

pub const CSV_COLUMNS: [&str; 7] = [
    "time", "address", "channel", "value", "unit", "status", "label",
];

/// One line, with every control code escaped. JSON itself lets some of them stand.
pub fn json_line(json: &Json) -> String {
    json.to_string().chars().fold(String::new(), |mut line, c| {
        if is_control(c) {
            write!(line, "\\u{:04x}", u32::from(c))
        } else {
            line.write_char(c)
        }
        .ok();
        line
    })
}

fn timestamp(time: SystemTime) -> String {
    format!("{:.3}", jiff::Timestamp::try_from(time).unwrap_or_default())
}

/// The status of the rows of a module that gave no readings.
pub fn failure_word(report: &Report) -> Option<&'static str> {
    Some(match report.error.as_ref()?.kind() {
        ErrorKind::Silence => "no-reply",
        ErrorKind::Refusal => "refused",
        ErrorKind::Damage => "damaged",
        ErrorKind::Connection => "disconnected",
        _ => "mismatch",
    })
}

pub fn status_word(point: &Point, failure: Option<&str>) -> String {
    point
        .status
        .map_or(failure.unwrap_or_default().to_owned(), |status| {
            status.to_string()
        })
}

pub fn readings_json(
    time: SystemTime,
    module: Module,
    points: &[Point],
    failure: Option<&str>,
) -> Json {
    let channels = points.iter().map(|point| {
        let (status, value) = (status_word(point, failure), point.value.map(Value::to_f64));
        let mut json =
            json!({"channel": point.channel, "status": status, "value": value, "unit": point.unit});
        point
            .label
            .iter()
            .for_each(|label| json["label"] = json!(label));
        json
    });
    let (address, model) = (module.address(), module.model().map(Model::id));
    json!({"time": timestamp(time), "address": address, "model": model, "channels": channels.collect::<Json>()})
}

pub fn report_json(report: &Report) -> Json {
    let mut json = readings_json(
        report.time,
        report.module,
        &report.points,
        failure_word(report),
    );
    if let Some(error) = &report.error {
        (json["status"], json["error"]) = (json!(failure_word(report)), json!(error.to_string()));
    }
    json
}

/// A row for each channel, or one without a channel if it is not known how many there are.
pub fn csv_rows(report: &Report, module_label: Option<&str>) -> Vec<[String; 7]> {
    let (time, address, failure) = (
        timestamp(report.time),
        report.module.address().to_string(),
        failure_word(report),
    );
    let row = |channel, value, unit, status, label| {
        [
            time.clone(),
            address.clone(),
            channel,
            value,
            cell(unit),
            status,
            cell(label),
        ]
    };
    if report.points.is_empty() {
        return vec![row(
            String::new(),
            String::new(),
            None,
            failure.unwrap_or_default().to_owned(),
            module_label,
        )];
    }
    let rows = report.points.iter().map(|point| {
        let value = point
            .value
            .map(|value| value.to_string())
            .unwrap_or_default();
        row(
            point.channel.to_string(),
            value,
            point.unit.as_deref(),
            status_word(point, failure),
            point.label.as_deref(),
        )
    });
    rows.collect()
}

/// A spreadsheet takes a cell that starts with an apostrophe for text, whatever follows.
fn cell(text: Option<&str>) -> String {
    let text = printable(text.unwrap_or_default());
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}
