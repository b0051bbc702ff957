//! How dead modules back off, and are found again.

use std::time::Duration;

use daqwire::{ErrorKind, Protocol};

use super::{BACK_TO_BACK, TEN_SECONDS, millis, requests, seconds};
use crate::wire::polling::{Polling, Timing};
use crate::wire::{Bus, kept_rounds, longest_time_to_notice, share_of_dead};

fn three_beside(dead: usize) -> Bus {
    Bus::of(3, Protocol::Ascii).with_dead(dead)
}

/// Polls for `time`, and returns whether the module at `index` gave any reading.
fn is_read_within(polling: &mut Polling, index: usize, time: Duration) -> bool {
    let end = polling.line.now() + time;
    while polling.line.now() < end {
        if polling.round()[index].report.error.is_none() {
            return true;
        }
    }
    false
}

#[test]
fn a_dead_module_has_its_retries_once_and_then_a_row_without_a_request() {
    let mut polling = three_beside(1).polling(BACK_TO_BACK);
    assert_eq!(requests(&polling.round()), [2, 2, 2, 3]);

    let rounds = polling.rounds_for(seconds(30));
    for round in &rounds {
        let report = &round[3].report;
        assert_eq!(report.error.as_ref().unwrap().kind(), ErrorKind::Silence);
        assert_eq!(report.points.len(), 8);
        assert!(report.points.iter().all(|point| point.value.is_none()));
        assert!(round[3].requests <= 1);
    }

    // A tenth of 30 s pays for nine probes, and the credit at the start for three.
    let probes: u64 = rounds.iter().map(|round| round[3].requests).sum();
    assert!((3..=12).contains(&probes), "{probes}");
}

#[test]
fn dead_modules_take_at_most_a_tenth_of_the_line() {
    // With many, the run is long so that the credit at its start hardly counts.
    for (dead, span) in [(1, seconds(30)), (16, seconds(200))] {
        let share = share_of_dead(Bus::of(1, Protocol::Ascii).with_dead(dead), span);
        assert!(share > 0.0 && share <= 0.1, "{dead}: {share}");
    }
}

#[test]
fn three_modules_keep_their_interval_beside_a_dead_one() {
    assert!(kept_rounds(three_beside(1), millis(250), seconds(30)) >= 0.8);
}

#[test]
fn a_module_that_comes_back_is_read_within_ten_seconds() {
    let cases = [
        (three_beside(1), Duration::ZERO),
        (three_beside(1), seconds(4)),
        (Bus::of(1, Protocol::Ascii).with_dead(8), millis(250)),
        (Bus::of(1, Protocol::Rtu).with_dead(3), millis(250)),
        (Bus::of(32, Protocol::Ascii).with_dead(1), Duration::ZERO),
        (Bus::of(0, Protocol::Ascii).with_dead(40), seconds(1)),
    ];
    for (bus, interval) in cases {
        let time = longest_time_to_notice(bus, interval, seconds(15));
        assert!(time <= TEN_SECONDS, "{bus:?} at {interval:?}: {time:?}");
    }
}

#[test]
fn a_short_outage_is_soon_over() {
    let mut polling = Bus::of(2, Protocol::Ascii).polling(BACK_TO_BACK);
    polling.round();

    polling.line.stations[1].is_alive = false;
    assert!(polling.round()[1].report.error.is_some());

    polling.line.stations[1].is_alive = true;
    assert!(is_read_within(&mut polling, 1, seconds(1)));
}

#[test]
fn a_probe_that_gets_a_sign_of_life_leads_at_once_to_a_normal_read() {
    let mut polling = Bus::of(0, Protocol::Ascii)
        .with_dead(1)
        .polling(BACK_TO_BACK);
    polling.round();

    // The module answers the probe's check, but misses its request for the values.
    polling.line.stations[0].is_alive = true;
    polling.line.stations[0].hears = [true, false].into();

    let turn = polling.turn();
    assert_eq!(turn.requests, 2 + 2);
    assert!(turn.report.error.is_none());
}

#[test]
fn with_too_many_dead_modules_each_still_gets_its_turn() {
    let mut polling = three_beside(31).polling(Timing::Interval(seconds(1)));
    polling.round();

    let mut probes = [0; 34];
    for turn in polling.rounds_for(seconds(80)).iter().flatten() {
        probes[turn.index] += turn.requests;
    }
    let dead = &probes[3..];
    assert!(dead.iter().all(|count| (1..=4).contains(count)), "{dead:?}");
}

#[test]
fn a_module_too_slow_for_a_shortened_probe_spoils_no_reading_and_is_found_in_the_end() {
    let mut polling = three_beside(4).polling(Timing::Interval(seconds(1)));
    polling.rounds_for(seconds(15));

    // The shortened timeout is about 150 ms.
    let slow = &mut polling.line.stations[6];
    slow.is_alive = true;
    slow.delay = millis(280);

    // Each of the four gets a full-length probe in turn, and those are 26 s apart.
    let rounds = polling.rounds_for(seconds(150));
    assert!(rounds.last().unwrap()[6].report.error.is_none());

    let expected = rounds[0][0].report.points.clone();
    for turn in rounds.iter().flat_map(|round| &round[..3]) {
        assert_eq!(turn.report.points, expected);
    }
}

#[test]
fn while_no_module_is_alive_each_round_probes_them_all() {
    for timing in [BACK_TO_BACK, Timing::Sleep(Duration::ZERO)] {
        let mut polling = Bus::of(0, Protocol::Ascii).with_dead(3).polling(timing);
        assert_eq!(requests(&polling.round()), [3, 3, 3]);
        for _ in 0..20 {
            assert_eq!(requests(&polling.round()), [1, 1, 1]);
        }

        // As when the power returns, all come back in the same round.
        for station in &mut polling.line.stations {
            station.is_alive = true;
        }
        let round = polling.round();
        assert!(round.iter().all(|turn| turn.report.error.is_none()));
    }
}
