//! The board, for Prometheus.

use std::time::{Duration, Instant, SystemTime};
use std::{fmt, io};

use daqwire::{Limits, Serving, Status, Stream};
use daqwire_bus::{Point, Report};
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, text};
use prometheus_client::metrics::MetricType;
use prometheus_client::registry::Registry;

use crate::board::{Board, named};
use crate::failure::{Failure, Outcome};
use crate::records::{failure_word, status_word};
use crate::text::{note, printable};

const MAX_REQUEST: usize = 16 << 10;
const PATIENCE: Duration = Duration::from_secs(5);
const OK: &str = "200 OK";
const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Labels = Vec<(&'static str, String)>;

pub fn serve(address: &str, board: Board) -> Outcome<Serving> {
    let mut registry = Registry::with_prefix("daqwire");
    registry.register_collector(Box::new(board));
    let serving = Serving::start(address, Limits::new(), move |stream| {
        answer(stream, &registry)
    });
    let serving = serving.map_err(Failure::io(format!("serve metrics at {address}")))?;
    note!("metrics at http://{}/metrics", serving.address());
    Ok(serving)
}

fn answer(mut stream: Stream, registry: &Registry) -> io::Result<()> {
    let (start, mut received, mut buffer) = (Instant::now(), Vec::new(), [0; 1024]);
    let (status, sends_body) = loop {
        let left = PATIENCE
            .checked_sub(start.elapsed())
            .ok_or(io::ErrorKind::TimedOut)?;
        received.extend(stream.receive(&mut buffer, left)?);
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        match (
            request.parse(&received),
            request.method,
            request.path.and_then(|path| path.split('?').next()),
        ) {
            (Ok(httparse::Status::Partial), ..) if received.len() < MAX_REQUEST => {}
            (Ok(httparse::Status::Partial) | Err(_), ..) => break ("400 Bad Request", false),
            (_, Some(method @ ("GET" | "HEAD")), Some("/" | "/metrics")) => {
                break (OK, method == "GET");
            }
            (_, _, Some("/" | "/metrics")) => break ("405 Method Not Allowed", false),
            _ => break ("404 Not Found", false),
        }
    };

    // The answer to HEAD has the headers of the answer to GET, and so its length.
    let mut body = String::new();
    if status == OK {
        text::encode(&mut body, registry).map_err(io::Error::other)?;
    }
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {CONTENT_TYPE}\r\nContent-Length: {}\r\nAllow: GET, HEAD\r\nConnection: close",
        body.len()
    );
    stream.send(format!("{head}\r\n\r\n{}", if sends_body { &body } else { "" }).as_bytes())
}

fn of_module(report: &Report) -> Labels {
    vec![("address", report.module.address().to_string())]
}

fn of_point(report: &Report, point: &Point, last: (&'static str, &str)) -> Labels {
    let texts = [("label", point.label.as_deref().unwrap_or_default()), last]
        .map(|(name, text)| (name, printable(text)));
    [
        of_module(report),
        vec![("channel", point.channel.to_string())],
        texts.into(),
    ]
    .concat()
}

fn family(
    encoder: &mut DescriptorEncoder<'_>,
    name: &str,
    help: &str,
    kind: MetricType,
    samples: impl IntoIterator<Item = (Labels, f64)>,
) -> fmt::Result {
    let mut family = encoder.encode_descriptor(name, help, None, kind)?;
    samples.into_iter().try_for_each(|(labels, value)| {
        let mut sample = family.encode_family(&labels)?;
        match kind {
            MetricType::Counter => sample.encode_counter::<Labels, _, u64>(&(value as u64), None),
            _ => sample.encode_gauge(&value),
        }
    })
}

impl Collector for Board {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        use MetricType::{Counter, Gauge};
        let (standing, encoder) = (self.lock(), &mut encoder);
        let reports = || standing.reports.values();
        let points =
            || reports().flat_map(|report| report.points.iter().map(move |point| (report, point)));

        let values = points()
            .filter(|(_, point)| point.status == Some(Status::Ok))
            .filter_map(|(report, point)| {
                Some((
                    of_point(
                        report,
                        point,
                        ("unit", point.unit.as_deref().unwrap_or_default()),
                    ),
                    point.value?.to_f64(),
                ))
            });
        family(
            encoder,
            "value",
            "The latest measurement, absent unless its status is ok",
            Gauge,
            values,
        )?;
        let statuses = points().map(|(report, point)| {
            (
                of_point(
                    report,
                    point,
                    ("status", &status_word(point, failure_word(report))),
                ),
                1.0,
            )
        });
        family(
            encoder,
            "status",
            "1 for the status that a channel has",
            Gauge,
            statuses,
        )?;
        let ups = reports().map(|report| (of_module(report), f64::from(report.error.is_none())));
        family(
            encoder,
            "up",
            "Whether the module answered the latest read",
            Gauge,
            ups,
        )?;
        let seconds = |time: SystemTime| {
            time.duration_since(SystemTime::UNIX_EPOCH)
                .unwrap_or_default()
                .as_secs_f64()
        };
        let times = reports().map(|report| (of_module(report), seconds(report.time)));
        family(
            encoder,
            "read_timestamp_seconds",
            "When the latest read ended",
            Gauge,
            times,
        )?;
        let errors = standing.failures.iter().map(|(&(address, cause), &count)| {
            (
                vec![
                    ("address", address.to_string()),
                    ("cause", cause.to_owned()),
                ],
                count as f64,
            )
        });
        family(encoder, "errors", "Reads that failed", Counter, errors)?;
        named(standing.counters)
            .into_iter()
            .try_for_each(|(name, help, count)| {
                encoder
                    .encode_descriptor(name, help, None, Counter)?
                    .encode_counter::<Labels, _, u64>(&count, None)
            })
    }
}
