//! Tests a host against a mixed bus on a virtual clock, with every fault.
//!
//! Each input tells its module, its channel and the operation that it was applied for, so a wrong,
//! stale or misattributed value cannot pass for a right one. Storms of faults alternate with calm,
//! in which the host must recover in time.
//!
//! A run depends only on its seed, which `DAQWIRE_SEED` sets. The manual gives the counts of the
//! long run, and any change to the order of the random draws changes those.

mod members;
mod run;
mod storm;
mod world;

use daqwire::host::Link;

use self::run::Run;

const DEFAULT_SEED: u64 = 4011;

/// Runs storms until the host has sent `transactions` requests. A wrong value panics at once.
fn check(link: Link, transactions: u64) {
    let seed = match std::env::var("DAQWIRE_SEED") {
        Ok(seed) => seed.parse().unwrap(),
        Err(_) => DEFAULT_SEED,
    };

    let mut run = Run::new(seed, link);
    let mut storm_number = 0;
    while run.world.host.counters().requests < transactions {
        run.read_through_storm(storm_number);
        run.recover();
        storm_number += 1;
    }

    let world = &run.world;
    let counters = world.host.counters();
    println!(
        "{link:?}: {} operations gave readings, all right; the slowest recovery took {:?}",
        run.successes, run.slowest_recovery
    );
    println!(
        "{counters:?}; {} connections; {:?}",
        world.connections, world.counts
    );

    // The host must have got work done.
    assert!(run.successes > transactions / 10);

    // The faults must have struck, or the run proves nothing.
    assert!(counters.silences > transactions / 100);
    assert!(counters.damaged > transactions / 100);
    assert!(counters.refusals > transactions / 100);
    assert!(counters.disconnects > transactions / 1000);
    assert!(world.connections > counters.disconnects);
    assert!(world.counts.uart_errors > transactions / 100);
    if link != Link::ModbusTcp {
        assert!(world.counts.other_masters_polls > transactions / 1000);
    }
}

#[test]
fn no_wrong_value_on_a_bad_line() {
    check(Link::serial(9600), 10_000);
}

#[test]
fn no_wrong_value_on_a_bad_connection() {
    check(Link::ModbusTcp, 5_000);
}

#[test]
#[ignore = "the long run"]
fn no_wrong_value_in_a_million_transactions() {
    check(Link::serial(9600), 1_000_000);
    check(Link::ModbusTcp, 1_000_000);
}
