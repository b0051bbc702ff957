//! When a module's model is checked again.
//!
//! In RTU, a first read of an ISO 4011 asks for the values and then for the model word.

use daqwire::device::Settings;
use daqwire::{ErrorKind, Options, Protocol, models};

use super::{BACK_TO_BACK, seconds};
use crate::wire::Bus;
use crate::wire::line::Station;
use crate::wire::polling::{Polling, Timing};

fn iso_4011_polling(timing: Timing) -> Polling {
    let bus = Bus {
        model: &models::ISO_4011,
        ..Bus::of(1, Protocol::Rtu)
    };
    bus.polling(timing)
}

/// Puts a SYAD in the place of the module. Its first register would pass for an ISO 4011's.
fn swap_for_syad(polling: &mut Polling) {
    let settings = Settings::factory(&models::SYAD08A)
        .with_address(1)
        .with_protocol(Protocol::Rtu);
    polling.line.stations[0] = Station::new(&models::SYAD08A, &settings);
}

fn is_read(polling: &mut Polling) -> bool {
    polling.turn().report.error.is_none()
}

#[test]
fn a_swap_between_two_distant_rounds_gives_no_reading() {
    let mut polling = iso_4011_polling(Timing::Interval(seconds(5)));
    assert!(is_read(&mut polling) && is_read(&mut polling));

    swap_for_syad(&mut polling);
    assert!(!is_read(&mut polling));
}

#[test]
fn a_swap_behind_a_lost_connection_gives_no_reading() {
    let mut polling = iso_4011_polling(BACK_TO_BACK);
    assert!(is_read(&mut polling) && is_read(&mut polling));

    swap_for_syad(&mut polling);
    polling.line.disconnect();
    assert!(!is_read(&mut polling));
}

#[test]
fn a_swap_behind_a_connection_that_is_renewed_within_a_read_gives_no_reading() {
    for timing in [BACK_TO_BACK, Timing::Interval(seconds(1))] {
        let mut polling = iso_4011_polling(timing);
        assert!(is_read(&mut polling) && is_read(&mut polling));

        swap_for_syad(&mut polling);
        polling.line.is_closed = true;
        let error = polling.turn().report.error.unwrap();
        assert_eq!(error.kind(), ErrorKind::Usage);
    }
}

#[test]
fn a_model_check_whose_reply_is_lost_is_made_again() {
    let mut polling = iso_4011_polling(BACK_TO_BACK);
    let options = Options::new().with_retries(0);
    polling.line.host.set_options(options);
    swap_for_syad(&mut polling);

    polling.line.stations[0].hears = [true, false].into();
    assert!(polling.turn().report.module.model_mismatch().is_some());
    assert!(!is_read(&mut polling));
}

#[test]
fn a_probe_that_loses_the_model_word_gives_no_reading() {
    let mut polling = iso_4011_polling(BACK_TO_BACK);
    polling.line.stations[0].is_alive = false;
    assert!(!is_read(&mut polling));

    swap_for_syad(&mut polling);
    polling.line.stations[0].hears = [true, false].into();
    assert!(!is_read(&mut polling));
}

#[test]
fn a_module_that_ignores_the_model_check_is_asked_in_only_three_rounds() {
    let mut polling = iso_4011_polling(Timing::Interval(seconds(5)));
    for _ in 0..3 {
        polling.line.stations[0].hears = [true, false, false, false].into();
        assert_eq!(polling.turn().requests, 1 + 3);
    }

    let turn = polling.turn();
    assert_eq!(turn.requests, 1);
    assert!(turn.report.error.is_none());
}
