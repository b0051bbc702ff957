//! Prints a line for each row: our time, the fastest peer and its time, and the ratio of the two. Arguments pick
//! the rows whose names contain them, and `--alone` gives our times for the work that has no peer.

use std::process::ExitCode;
use std::time::Duration;

use daqwire_benches::{Contender, contests, solos};

/// Every round goes through all rows, so that a busy spell of the machine cannot cover any one of them.
const ROUNDS: usize = 800;
/// Long beside the clock's step, and short beside the scheduler's.
const BATCH: Duration = Duration::from_micros(200);

struct Timed {
    contender: Contender,
    batch: u64,
    least_nanos: f64,
}

impl Timed {
    fn new(mut contender: Contender) -> Self {
        // At least once through the inputs.
        let batch = (6..24)
            .map(|power| 1 << power)
            .find(|&times| contender.time(times).min(contender.time(times)) >= BATCH);
        Self {
            contender,
            batch: batch.unwrap_or(1 << 24),
            least_nanos: f64::INFINITY,
        }
    }

    fn take_turn(&mut self) {
        // The other rows have pushed its inputs out of the caches.
        self.contender.time(64);
        self.least_nanos = self
            .least_nanos
            .min(self.contender.time(self.batch).as_secs_f64() * 1e9 / self.batch as f64);
    }
}

fn main() -> ExitCode {
    let (flags, wanted): (Vec<_>, Vec<_>) = std::env::args()
        .skip(1)
        .partition(|argument| argument == "--alone");
    // A turn through 64 long streams takes far longer than a batch.
    let ((all, rounds), mut rows) = (
        if flags.is_empty() {
            (contests(), ROUNDS)
        } else {
            (solos(), ROUNDS / 20)
        },
        Vec::new(),
    );
    for row in all
        .into_iter()
        .filter(|row| wanted.is_empty() || wanted.iter().any(|part| row.name.contains(part)))
    {
        if let Some(peer) = row.dissenter() {
            eprintln!("{}: the output of {peer} differs from ours", row.name);
            return ExitCode::FAILURE;
        }
        rows.push((
            row.name,
            Vec::from_iter(row.contenders.into_iter().map(Timed::new)),
        ));
    }
    for _ in 0..rounds {
        rows.iter_mut()
            .flat_map(|(_, timed)| timed)
            .for_each(Timed::take_turn);
    }
    for (name, timed) in &rows {
        let Some(peer) = timed[1..]
            .iter()
            .min_by(|one, other| one.least_nanos.total_cmp(&other.least_nanos))
        else {
            println!("{name:25} {:10.1} ns", timed[0].least_nanos);
            continue;
        };
        let (ours, theirs) = (timed[0].least_nanos, peer.least_nanos);
        println!(
            "{name:15} {ours:8.1} ns  {:17} {theirs:8.1} ns  {:5.2}",
            peer.contender.name,
            theirs / ours
        );
    }
    ExitCode::SUCCESS
}
