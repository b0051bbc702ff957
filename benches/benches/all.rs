//! Runs every row under criterion: `cargo bench -p daqwire-benches`.

use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use daqwire_benches::{contests, solos};

/// Returns settings that are far shorter than criterion's defaults, as there are many rows.
fn short_runs() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .sample_size(30)
        .nresamples(10_000)
}

fn every_row(criterion: &mut Criterion) {
    for row in contests().into_iter().chain(solos()) {
        assert_eq!(row.dissenter(), None, "{}", row.name);

        let mut group = criterion.benchmark_group(row.name);
        group.throughput(Throughput::Bytes(row.bytes as u64));
        for mut contender in row.contenders {
            group.bench_function(contender.name, |bencher| {
                bencher.iter_custom(|runs| contender.time(runs))
            });
        }
    }
}

criterion_group! {
    name = all;
    config = short_runs();
    targets = every_row
}
criterion_main!(all);
