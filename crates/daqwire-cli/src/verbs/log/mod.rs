mod metrics;
mod output;
mod sink;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use daqwire::{ErrorKind, Options};
use daqwire_bus::{Member, Poller, Report, Schedule};
use output::Output;

use crate::board::Board;
use crate::failure::{Failure, Outcome};
use crate::options::{PollOptions, Target, parse_listener};
use crate::stop::Stop;
use crate::text::{both_forms, note, printable, warn_of_mismatch};

const AFTER_HELP: &str = "\
Examples:
  daqwire log sim://syad04a --count 3
  daqwire log /dev/ttyUSB0 --bus plant.toml --output plant.csv --metrics 9502";

/// Log one module or a bus at a steady interval, as CSV or JSON Lines
///
/// A module that does not answer gives rows that say so, and a lost port is opened again.
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(flatten)]
    poll: PollOptions,
    /// Stop after so many rounds [default: at Ctrl-C]
    #[arg(short = 'n', long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Append to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Serve values and error counts to Prometheus; a bare port binds loopback
    #[arg(long, value_name = "HOST:PORT", value_parser = parse_listener)]
    metrics: Option<String>,
    /// Write JSON Lines, as `read` does, in place of CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (stop, board) = (Stop::on_signals()?, Board::default());
    arguments.target.connect_with(
        arguments.poll.bus.as_deref(),
        Options::new(),
        |connection| {
            let members = &connection.members;
            let _serving = arguments
                .metrics
                .as_ref()
                .map(|address| metrics::serve(address, board.clone()))
                .transpose()?;
            let mut output = Output::open(
                arguments.output.as_deref(),
                arguments.json,
                members.iter().any(Member::has_labels),
            )?;
            let mut poller = Poller::new(&mut connection.client, members.clone());
            let schedule = Schedule::new(
                Instant::now(),
                arguments.poll.interval.unwrap_or(Duration::from_secs(1)),
            );
            let (mut has_read, mut latest_error) = (false, None);

            for round in 1.. {
                for (report, member) in poller.round().zip(members) {
                    connection.trace.flush();
                    if let Some(error) = report
                        .error
                        .as_deref()
                        .filter(|error| round == 1 && error.kind() == ErrorKind::Usage)
                    {
                        return Err(error.into());
                    }
                    if board.has_new_mismatch(&report) {
                        warn_of_mismatch(&report.module);
                    }
                    output.write(&report, member.label.as_deref())?;
                    (has_read, latest_error) = (
                        has_read || report.error.is_none(),
                        report.error.as_ref().map(Arc::clone),
                    );
                    let news = news(&report);
                    if board.post(report) {
                        note!("{news}");
                    }
                    if stop.is_asked() {
                        return Ok(());
                    }
                }
                board.lock().counters = poller.counters();
                if Some(round) == arguments.count {
                    break;
                }
                stop.sleep(schedule.wait(Instant::now()));
                if stop.is_asked() {
                    return Ok(());
                }
            }
            latest_error
                .filter(|_| !has_read)
                .map_or(Ok(()), |error| Err(Failure::from(&*error)))
        },
    )
}

fn news(report: &Report) -> String {
    match &report.error {
        Some(error) => format!("warning: {}", printable(&error.to_string())),
        None => format!(
            "note: address {} answers again",
            both_forms(report.module.address())
        ),
    }
}
