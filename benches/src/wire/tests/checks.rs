//! When a module's format, range and mask are checked.
//!
//! A checked read of a SYAD08A is two requests, and a refresh is one. In ASCII they take 83 and 66 ms.

use std::time::Duration;

use daqwire::device::{Mode, Settings};
use daqwire::{ErrorKind, Format, Options, Protocol, Value, models};

use super::{BACK_TO_BACK, TEN_SECONDS, millis, requests, seconds};
use crate::wire::line::{Line, SIGNAL};
use crate::wire::polling::{Polling, Timing, Turn};
use crate::wire::{Bus, kept_rounds, limit_of_line, requests_per_module, rounds_per_second};

/// Returns a poller of so many SYAD08As in ASCII, which has measured its reads.
fn warm(modules: usize, timing: Timing) -> Polling {
    let mut polling = Bus::of(modules, Protocol::Ascii).polling(timing);
    for _ in 0..4 {
        polling.round();
    }
    polling
}

#[test]
fn back_to_back_a_round_is_one_request_a_module_and_fills_the_line() {
    for protocol in [Protocol::Ascii, Protocol::Rtu] {
        for alive in [1, 8, 32] {
            let bus = Bus::of(alive, protocol);
            let share = rounds_per_second(bus, seconds(25)) / limit_of_line(bus);
            assert!((0.9..=1.0).contains(&share), "{bus:?}: {share}");
        }

        for model in [&models::SYAD08A, &models::DAM_808X] {
            let bus = Bus {
                model,
                ..Bus::of(3, protocol)
            };
            assert!(requests_per_module(bus, seconds(12)) <= 1.1, "{bus:?}");
        }
    }
}

#[test]
fn on_a_full_line_each_module_is_checked_at_least_every_ten_seconds() {
    for modules in [1, 32] {
        let mut polling = Bus::of(modules, Protocol::Ascii).polling(BACK_TO_BACK);
        let mut checked_at = vec![Duration::ZERO; modules];

        for turn in polling.rounds_for(seconds(25)).iter().flatten() {
            assert!(turn.ended_at - checked_at[turn.index] <= TEN_SECONDS);
            if turn.requests > 1 {
                checked_at[turn.index] = turn.ended_at;
            }
        }
    }
}

#[test]
fn at_a_relaxed_interval_or_with_a_sleep_every_reading_is_checked() {
    for timing in [
        Timing::Interval(millis(300)),
        Timing::Interval(seconds(60)),
        Timing::Sleep(millis(100)),
    ] {
        let mut polling = Bus::of(3, Protocol::Ascii).polling(timing);
        for _ in 0..10 {
            assert_eq!(requests(&polling.round()), [2, 2, 2], "{timing:?}");
        }
    }
}

#[test]
fn a_caller_who_never_sleeps_gets_one_request_a_module() {
    let mut polling = Bus::of(3, Protocol::Ascii).polling(Timing::Sleep(Duration::ZERO));
    assert_eq!(requests(&polling.round()), [2, 2, 2]);
    for _ in 0..10 {
        assert_eq!(requests(&polling.round()), [1, 1, 1]);
    }
}

#[test]
fn scarce_idle_time_goes_to_the_oldest_check_and_costs_no_round() {
    // Three refreshes take 199 ms, which leaves room for one check and the margin.
    let interval = millis(250);
    let mut polling = warm(3, Timing::Interval(interval));

    let mut checks = [0; 3];
    for _ in 0..3 {
        for turn in polling.round() {
            checks[turn.index] += turn.requests - 1;
        }
    }
    assert_eq!(checks, [1, 1, 1]);

    let bus = Bus::of(3, Protocol::Ascii);
    assert_eq!(kept_rounds(bus, interval, seconds(25)), 1.0);
}

#[test]
fn a_round_that_runs_late_drops_its_checks_to_keep_the_interval() {
    let interval = millis(300);
    let mut polling = warm(3, Timing::Interval(interval));
    let start = polling.line.now();

    // The first read now takes 163 ms, so only refreshes still fit.
    polling.line.stations[0].delay = millis(40);
    assert_eq!(requests(&polling.round()), [2, 1, 1]);
    assert_eq!(polling.line.now() - start, interval);
}

#[test]
fn one_slow_round_does_not_switch_the_checks_off() {
    for rounds_before in [0, 1, 5] {
        let mut polling = Bus::of(3, Protocol::Ascii).polling(Timing::Interval(millis(500)));
        for _ in 0..rounds_before {
            polling.round();
        }

        for delay in [millis(250), Duration::ZERO] {
            for station in &mut polling.line.stations {
                station.delay = delay;
            }
            polling.round();
        }
        assert_eq!(requests(&polling.round()), [2, 2, 2], "{rounds_before}");
    }
}

#[test]
fn a_reading_after_silence_is_checked_and_has_the_usual_number_of_attempts() {
    let mut polling = warm(2, BACK_TO_BACK);

    // The refresh is lost, and a checked read follows.
    polling.line.stations[0].hears = [false].into();
    let round = polling.round();
    assert_eq!(requests(&round), [1 + 2, 1]);
    assert!(round[0].report.error.is_none());
    assert_eq!(requests(&polling.round()), [1, 1]);

    // The checked read needs its one retry, so the next reading is checked too.
    polling.line.stations[0].hears = [false, false].into();
    assert_eq!(requests(&polling.round()), [1 + 3, 1]);
    assert_eq!(requests(&polling.round()), [2, 1]);

    polling.line.stations[0].is_alive = false;
    let round = polling.round();
    assert_eq!(requests(&round), [3, 1]);
    assert!(round[0].report.error.is_some());
}

#[test]
fn without_retries_a_failed_refresh_is_reported() {
    let mut polling = warm(1, BACK_TO_BACK);
    let options = Options::new().with_retries(0);
    polling.line.host.set_options(options);

    polling.line.stations[0].hears = [false].into();
    let turn = polling.turn();
    assert_eq!(turn.requests, 1);
    assert_eq!(turn.report.error.unwrap().kind(), ErrorKind::Silence);

    let turn = polling.turn();
    assert_eq!(turn.requests, 2);
    assert!(turn.report.error.is_none());
}

#[test]
fn every_module_is_checked_after_a_lost_connection() {
    let mut polling = warm(3, BACK_TO_BACK);
    polling.turn();
    polling.line.disconnect();

    assert_eq!(requests(&polling.round()), [2, 2]);
    assert_eq!(requests(&polling.round()), [2, 1, 1]);
}

/// The ±5 V of a DAM from the factory, and the ±10 V to which someone else switches it.
const FIVE_VOLTS: u8 = 0x03;
const TEN_VOLTS: u8 = 0x04;

fn dam_polling(timing: Timing) -> Polling {
    let bus = Bus {
        model: &models::DAM_908X,
        ..Bus::of(2, Protocol::Ascii)
    };
    bus.polling(timing)
}

/// Sets the first DAM up anew, behind the poller's back.
fn reconfigure(line: &mut Line, range_code: u8, format: Format) {
    let settings = Settings::factory(&models::DAM_908X)
        .with_address(1)
        .with_range(&models::DAM_908X, range_code)
        .with_format(format);
    let device = &mut line.stations[0].device;
    device.power_up(&settings, Mode::Normal).unwrap();
}

/// Returns whether `turn` gave the signal, to within the hundredth that every format resolves.
fn is_right(turn: &Turn) -> bool {
    let volts = turn.report.points[0].value.map(Value::to_f64);
    volts.is_some_and(|volts| (volts - SIGNAL.to_f64()).abs() < 0.01)
}

#[test]
fn at_a_relaxed_interval_a_change_by_someone_else_is_never_read_wrongly() {
    let mut polling = dam_polling(Timing::Interval(seconds(1)));

    for format in [Format::Percent, Format::Hex, Format::Engineering] {
        for range_code in [FIVE_VOLTS, TEN_VOLTS] {
            reconfigure(&mut polling.line, range_code, format);
            assert!(polling.round().iter().all(is_right), "{format}");
        }
    }
}

#[test]
fn on_a_full_line_a_new_layout_is_noticed_at_once_and_any_change_within_ten_seconds() {
    let mut polling = dam_polling(BACK_TO_BACK);
    for format in [Format::Engineering, Format::Hex, Format::Percent] {
        reconfigure(&mut polling.line, FIVE_VOLTS, format);
        assert!(polling.round().iter().all(is_right), "{format}");
    }

    // In percent, a reply looks the same on every range.
    reconfigure(&mut polling.line, TEN_VOLTS, Format::Percent);
    let changed_at = polling.line.now();
    let rounds = polling.rounds_for(seconds(12));

    let last_wrong = rounds.iter().flatten().rfind(|turn| !is_right(turn));
    assert!(last_wrong.unwrap().ended_at - changed_at <= TEN_SECONDS);
}
