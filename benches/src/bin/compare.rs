//! Compares daqwire with its peers, and prints a line for each row: daqwire's time, the fastest
//! peer and its time, how many times faster daqwire is, and the target for that ratio. The line of
//! a row that is below its target ends in `MISSED`.
//!
//! ```sh
//! cargo run --release -p daqwire-benches --bin compare -- [--alone] [PART...]
//! ```
//!
//! With any `PART`, only the rows whose names contain one of them are run. `--alone` runs the rows
//! that have no peer instead.
//!
//! The figure is the least time of many short batches, since a busy machine can only add time.

use std::process::ExitCode;
use std::time::Duration;

use daqwire_benches::{Contender, Row, contests, solos};

const ALONE_FLAG: &str = "--alone";

/// For each row that has peers, the lowest ratio that we accept: the fastest peer's time divided by
/// ours. `docs/performance.md` lists the same targets.
const TARGETS: &[(&str, f64)] = &[
    ("host-ascii-8", 0.5),
    ("host-rtu-8", 2.0),
    ("host-rtu-125", 10.0),
    ("server-rtu-8", 4.0),
    ("crc-6", 1.5),
    ("crc-19", 1.4),
    ("crc-64", 2.0),
    ("crc-254", 3.0),
    ("crc-65536", 1.5),
    ("rtu-turn-8", 1.5),
    ("rtu-turn-125", 12.0),
    ("rtu-client-8", 1.7),
    ("mbap-turn-8", 2.0),
    ("mbap-turn-125", 2.0),
    ("mbap-client-8", 1.0),
    ("ascii-parse-8", 2.0),
    ("ascii-format-8", 6.0),
    ("tcp-loopback", 1.0),
];

/// This row shows how a read stands to the barest loop that we know, and is held to no ratio.
const ROW_WITHOUT_TARGET: &str = "host-ascii-int";

/// How many batches each contender runs. Every round goes through all rows, so that a busy spell of
/// the machine cannot spoil all the batches of one.
const ROUNDS: usize = 800;

/// A pass through the 64 long streams of a row without peers takes far longer than other batches.
const SOLO_ROUNDS: usize = ROUNDS / 20;

/// How long a batch should take: long beside the clock's step, and short beside the scheduler's.
const BATCH_TIME: Duration = Duration::from_micros(200);

/// So many runs go once through a contender's inputs. No batch is shorter.
const ONE_PASS: u64 = 64;

const MAX_BATCH_RUNS: u64 = 1 << 24;

/// A contender, and its best time so far.
struct Timed {
    contender: Contender,
    batch_runs: u64,
    least_nanos_per_run: f64,
}

impl Timed {
    fn new(mut contender: Contender) -> Self {
        let mut batch_runs = ONE_PASS;
        while batch_runs < MAX_BATCH_RUNS {
            // The lesser of two times, as one may have been interrupted.
            let time = contender.time(batch_runs).min(contender.time(batch_runs));
            if time >= BATCH_TIME {
                break;
            }
            batch_runs *= 2;
        }

        Self {
            contender,
            batch_runs,
            least_nanos_per_run: f64::INFINITY,
        }
    }

    fn run_batch(&mut self) {
        // This warms the caches, out of which the other rows have pushed these inputs.
        self.contender.time(ONE_PASS);

        let time = self.contender.time(self.batch_runs);
        let nanos_per_run = time.as_secs_f64() * 1e9 / self.batch_runs as f64;
        self.least_nanos_per_run = self.least_nanos_per_run.min(nanos_per_run);
    }
}

struct TimedRow {
    name: String,
    target: Option<f64>,
    /// daqwire is the first.
    contenders: Vec<Timed>,
}

impl TimedRow {
    /// Prepares `row` for timing, or says why its ratio could not be judged.
    fn new(row: Row) -> Result<Self, String> {
        let name = &row.name;
        if let Some(peer) = row.dissenter() {
            return Err(format!("{name}: the output of {peer} differs from ours"));
        }

        let target = target_of(name);
        let has_peers = row.contenders.len() > 1;
        if has_peers && target.is_none() && name != ROW_WITHOUT_TARGET {
            return Err(format!("{name}: the row has no target; add one to TARGETS"));
        }

        Ok(Self {
            name: row.name,
            target,
            contenders: row.contenders.into_iter().map(Timed::new).collect(),
        })
    }

    fn print(&self) {
        let name = &self.name;
        let ours = self.contenders[0].least_nanos_per_run;
        let fastest_peer = self.contenders[1..]
            .iter()
            .min_by(|a, b| a.least_nanos_per_run.total_cmp(&b.least_nanos_per_run));

        let Some(peer) = fastest_peer else {
            println!("{name:25} {ours:10.1} ns");
            return;
        };
        let peer_name = peer.contender.name;
        let theirs = peer.least_nanos_per_run;
        let ratio = theirs / ours;
        let verdict = match self.target {
            Some(target) if ratio < target => format!("target {target:4.1}  MISSED"),
            Some(target) => format!("target {target:4.1}"),
            None => "no target".to_owned(),
        };
        println!("{name:15} {ours:8.1} ns  {peer_name:17} {theirs:8.1} ns  {ratio:5.2}  {verdict}");
    }
}

fn target_of(row_name: &str) -> Option<f64> {
    let (_, target) = TARGETS.iter().find(|(name, _)| *name == row_name)?;
    Some(*target)
}

/// Keeps the rows whose names contain one of `name_parts`, or all rows if there are no parts.
///
/// A part that no name contains is an error, so that a misspelt row is not left out in silence.
fn pick(mut rows: Vec<Row>, name_parts: &[String]) -> Result<Vec<Row>, String> {
    for part in name_parts {
        if !rows.iter().any(|row| row.name.contains(part)) {
            let names: Vec<&str> = rows.iter().map(|row| row.name.as_str()).collect();
            return Err(format!(
                "no row has `{part}` in its name. The rows are:\n  {}\n\
                 The rows without peers run only with {ALONE_FLAG}, and the others only without it.",
                names.join("\n  ")
            ));
        }
    }

    if !name_parts.is_empty() {
        rows.retain(|row| name_parts.iter().any(|part| row.name.contains(part)));
    }
    Ok(rows)
}

fn run() -> Result<(), String> {
    let mut name_parts: Vec<String> = std::env::args().skip(1).collect();
    let is_alone = name_parts.iter().any(|argument| argument == ALONE_FLAG);
    name_parts.retain(|argument| argument != ALONE_FLAG);

    let all_rows = if is_alone { solos() } else { contests() };
    let rounds = if is_alone { SOLO_ROUNDS } else { ROUNDS };

    let mut rows = Vec::new();
    for row in pick(all_rows, &name_parts)? {
        rows.push(TimedRow::new(row)?);
    }

    for _ in 0..rounds {
        for row in &mut rows {
            row.contenders.iter_mut().for_each(Timed::run_batch);
        }
    }

    rows.iter().for_each(TimedRow::print);
    Ok(())
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{message}");
            ExitCode::FAILURE
        }
    }
}
