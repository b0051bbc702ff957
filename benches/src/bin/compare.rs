//! Compares daqwire with its peers, and prints a line for each row: daqwire's time, the fastest
//! peer and its time, and how many times faster daqwire is.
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

use daqwire_benches::{Contender, contests, solos};

const ALONE_FLAG: &str = "--alone";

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
    /// daqwire is the first.
    contenders: Vec<Timed>,
}

impl TimedRow {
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
        println!("{name:15} {ours:8.1} ns  {peer_name:17} {theirs:8.1} ns  {ratio:5.2}");
    }
}

fn main() -> ExitCode {
    let mut name_parts: Vec<String> = std::env::args().skip(1).collect();
    let is_alone = name_parts.iter().any(|argument| argument == ALONE_FLAG);
    name_parts.retain(|argument| argument != ALONE_FLAG);

    let all_rows = if is_alone { solos() } else { contests() };
    let rounds = if is_alone { SOLO_ROUNDS } else { ROUNDS };

    let mut rows = Vec::new();
    for row in all_rows {
        let is_named = name_parts.iter().any(|part| row.name.contains(part));
        if !name_parts.is_empty() && !is_named {
            continue;
        }

        if let Some(peer) = row.dissenter() {
            eprintln!("{}: the output of {peer} differs from ours", row.name);
            return ExitCode::FAILURE;
        }
        rows.push(TimedRow {
            name: row.name,
            contenders: row.contenders.into_iter().map(Timed::new).collect(),
        });
    }

    for _ in 0..rounds {
        for row in &mut rows {
            row.contenders.iter_mut().for_each(Timed::run_batch);
        }
    }

    rows.iter().for_each(TimedRow::print);
    ExitCode::SUCCESS
}
