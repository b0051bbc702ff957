//! Presents the [`Board`] as Prometheus metrics.
//!
//! The metrics are made from the board at each scrape, so a value disappears as soon as its channel
//! has no measurement. The encoder puts `daqwire_` before each name, and `_total` after a
//! counter's.

use std::fmt;
use std::time::SystemTime;

use daqwire::Status;
use daqwire_bus::{Point, Report};
use prometheus_client::collector::Collector;
use prometheus_client::encoding::DescriptorEncoder;
use prometheus_client::metrics::MetricType;
use prometheus_client::registry::Registry;

use crate::output::printable;
use crate::output::records::{failure_word, status_word};
use crate::polling::{Board, BoardState, NamedCounter, discarded_bytes_counter, event_counters};

/// The names and values of a sample's labels.
type Labels = Vec<(&'static str, String)>;

/// Returns a registry whose metrics show whatever is on `board` when they are encoded.
pub fn registry(board: Board) -> Registry {
    let mut registry = Registry::with_prefix("daqwire");
    registry.register_collector(Box::new(board));
    registry
}

impl Collector for Board {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let state = self.lock();

        encode_values(&mut encoder, &state)?;
        encode_statuses(&mut encoder, &state)?;
        encode_up(&mut encoder, &state)?;
        encode_timestamps(&mut encoder, &state)?;
        encode_errors(&mut encoder, &state)?;

        for counter in event_counters(state.counters) {
            encode_line_counter(&mut encoder, counter)?;
        }
        encode_line_counter(&mut encoder, discarded_bytes_counter(state.counters))
    }
}

fn encode_values(encoder: &mut DescriptorEncoder<'_>, state: &BoardState) -> fmt::Result {
    let help = "The latest measurement, absent unless its status is ok";
    let mut metric = encoder.encode_descriptor("value", help, None, MetricType::Gauge)?;

    for (report, point) in state.points() {
        if point.status == Some(Status::Ok)
            && let Some(value) = point.value
        {
            let mut labels = channel_labels(report, point);
            labels.push(("unit", printable(point.unit.as_deref().unwrap_or_default())));
            metric
                .encode_family(&labels)?
                .encode_gauge(&value.to_f64())?;
        }
    }
    Ok(())
}

fn encode_statuses(encoder: &mut DescriptorEncoder<'_>, state: &BoardState) -> fmt::Result {
    let help = "1 for the status that a channel has";
    let mut metric = encoder.encode_descriptor("status", help, None, MetricType::Gauge)?;

    for (report, point) in state.points() {
        let mut labels = channel_labels(report, point);
        labels.push(("status", status_word(point, failure_word(report))));
        metric.encode_family(&labels)?.encode_gauge(&1.0_f64)?;
    }
    Ok(())
}

fn encode_up(encoder: &mut DescriptorEncoder<'_>, state: &BoardState) -> fmt::Result {
    let help = "Whether the module answered the latest read";
    let mut metric = encoder.encode_descriptor("up", help, None, MetricType::Gauge)?;

    for report in state.reports.values() {
        let labels = module_labels(report.module.address());
        let up = f64::from(report.error.is_none());
        metric.encode_family(&labels)?.encode_gauge(&up)?;
    }
    Ok(())
}

fn encode_timestamps(encoder: &mut DescriptorEncoder<'_>, state: &BoardState) -> fmt::Result {
    let name = "read_timestamp_seconds";
    let help = "When the latest read ended";
    let mut metric = encoder.encode_descriptor(name, help, None, MetricType::Gauge)?;

    for report in state.reports.values() {
        let labels = module_labels(report.module.address());
        let since_epoch = report.time.duration_since(SystemTime::UNIX_EPOCH);
        let seconds = since_epoch.unwrap_or_default().as_secs_f64();
        metric.encode_family(&labels)?.encode_gauge(&seconds)?;
    }
    Ok(())
}

fn encode_errors(encoder: &mut DescriptorEncoder<'_>, state: &BoardState) -> fmt::Result {
    let help = "Reads that failed";
    let mut metric = encoder.encode_descriptor("errors", help, None, MetricType::Counter)?;

    for (&(address, cause), count) in &state.failures {
        let mut labels = module_labels(address);
        labels.push(("cause", cause.to_owned()));
        metric
            .encode_family(&labels)?
            .encode_counter::<Labels, _, u64>(count, None)?;
    }
    Ok(())
}

fn encode_line_counter(encoder: &mut DescriptorEncoder<'_>, counter: NamedCounter) -> fmt::Result {
    encoder
        .encode_descriptor(counter.name, counter.help, None, MetricType::Counter)?
        .encode_counter::<Labels, _, u64>(&counter.count, None)
}

fn module_labels(address: u8) -> Labels {
    vec![("address", address.to_string())]
}

fn channel_labels(report: &Report, point: &Point) -> Labels {
    let label = point.label.as_deref().unwrap_or_default();

    let mut labels = module_labels(report.module.address());
    labels.push(("channel", point.channel.to_string()));
    labels.push(("label", printable(label)));
    labels
}
