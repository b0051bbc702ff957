//! What is stored when, and what survives a power cycle or a failed store.

use daqwire_device::model::models::{AI_140_16, ISO_4011_A, SYAD04A, SYAD08_RJ45};
use daqwire_device::{Mode, Settings};

use crate::bench::{Action, Bench, frame};

const SECONDS_PER_DAY: u64 = 86_400;

/// Returns the bytes of the first store among `actions`, if there is one.
fn stored(actions: Vec<Action>) -> Option<Vec<u8>> {
    actions.into_iter().find_map(|action| match action {
        Action::Store(bytes) => Some(bytes),
        _ => None,
    })
}

/// Sets the outputs with `@00DO`, and returns the bytes that this has stored, if any.
fn set_outputs(bench: &mut Bench, outputs: u8) -> Option<Vec<u8>> {
    let actions = bench.feed(format!("@00DO{outputs:02}\r").as_bytes());
    assert!(actions.contains(&Action::Transmit(b"!00\r".to_vec())));
    assert_eq!(bench.device.outputs(), outputs);
    stored(actions)
}

/// Returns the outputs of a module that powers up with `flash`.
fn outputs_after_reset(flash: &[u8]) -> u8 {
    let settings = Settings::from_bytes(&ISO_4011_A, flash).unwrap();
    let bench = Bench::with(&ISO_4011_A, Mode::Normal, settings);
    bench.device.outputs()
}

/// Returns a module whose high alarm has latched, and whose signal is back within the limits.
fn latched_high() -> Bench {
    let mut bench = Bench::new(&ISO_4011_A);
    bench.play(
        "
        @00HI+050.00 -> !00
        @00EAL -> !00
        = 60
        = 0
        @00DI -> !0020200
        ",
    );
    bench
}

/// Counts the writes to flash in a day on which an output is toggled every `interval` seconds.
fn stores_in_a_day(interval: u64) -> usize {
    let mut bench = Bench::new(&ISO_4011_A);
    let mut outputs = 0;
    let mut stores = 0;

    for _ in 1..SECONDS_PER_DAY / interval {
        if stored(bench.wait(interval)).is_some() {
            stores += 1;
        }
        outputs ^= 1;
        if set_outputs(&mut bench, outputs).is_some() {
            stores += 1;
        }
    }
    stores
}

#[test]
fn a_change_is_stored_then_acknowledged_and_only_then_the_baud_rate_follows() {
    let mut bench = Bench::rtu(&AI_140_16);
    let request = frame("01 06 00 00 07 03");
    let new_settings = Settings::factory(&AI_140_16)
        .with_address(7)
        .with_baud_code(3);

    assert_eq!(
        bench.feed(&request),
        [
            Action::Store(new_settings.as_bytes().to_vec()),
            Action::Transmit(request),
            Action::SetBaud(9600)
        ]
    );
    assert_eq!(bench.device.address(), 7);
    assert_eq!(bench.device.baud(), 9600);

    let repeated = frame("07 06 00 00 07 03");
    assert_eq!(
        bench.feed(&repeated),
        [Action::Transmit(repeated)],
        "flash is spared where nothing changes"
    );
}

#[test]
fn a_change_that_is_taken_back_is_neither_acknowledged_nor_kept() {
    let mut bench = Bench::new(&SYAD04A);
    bench.offer(b"$01503\r");
    assert!(matches!(bench.poll(), Some(Action::Store(_))));

    // The store fails, so the caller goes back to the settings that are still stored.
    let still_stored = Settings::factory(&SYAD04A);
    bench.device.power_up(&still_stored, Mode::Normal).unwrap();
    assert_eq!(bench.reply(b"$016\r"), b"!010F\r");
}

#[test]
fn after_a_failed_store_nothing_is_answered_before_another_store() {
    let mut bench = Bench::new(&SYAD08_RJ45);

    // The host sends a change, retries it, and then merely reads.
    for line in ["$01501\r", "$01501\r", "$016\r"] {
        bench.offer(line.as_bytes());
        assert!(matches!(bench.poll(), Some(Action::Store(_))));

        bench.serial.handle_store_failure(&mut bench.device);
        assert_eq!(bench.poll(), None);
    }

    // The Ethernet side asks the device directly.
    assert!(bench.device.poll_store().is_some());
    assert!(bench.device.poll_store().is_none());
}

#[test]
fn a_day_of_toggling_each_second_writes_the_flash_15_times() {
    // The first four changes are stored at once, and then one for each whole two hours.
    assert_eq!(stores_in_a_day(1), 4 + 11);
}

#[test]
fn a_day_of_toggling_each_minute_stays_within_the_budget_too() {
    // These outputs become steady, so they can spend the whole budget.
    assert_eq!(stores_in_a_day(60), 12 + 11);
}

#[test]
fn outputs_are_stored_at_once_at_first_and_later_when_they_are_steady() {
    let mut bench = Bench::new(&ISO_4011_A);
    for outputs in [1, 2, 3, 1] {
        let flash = set_outputs(&mut bench, outputs).unwrap();
        assert_eq!(outputs_after_reset(&flash), outputs);
    }

    // The fifth change is stored once, after ten seconds.
    assert_eq!(set_outputs(&mut bench, 2), None);
    assert_eq!(stored(bench.wait(9)), None);
    let flash = stored(bench.wait(1)).unwrap();
    assert_eq!(outputs_after_reset(&flash), 2);
    assert_eq!(stored(bench.wait(100)), None);

    // Outputs also go along with any other change, and then need no store of their own.
    assert_eq!(set_outputs(&mut bench, 3), None);
    let flash = stored(bench.feed(b"@00HI+050.00\r")).unwrap();
    assert_eq!(outputs_after_reset(&flash), 3);
    assert_eq!(stored(bench.wait(100)), None);
}

#[test]
fn storage_that_does_not_wear_gets_every_change() {
    let mut bench = Bench::new(&ISO_4011_A);
    bench.device.set_stores_every_output_change(true);

    for toggle in 1..50 {
        assert!(set_outputs(&mut bench, toggle % 2).is_some());
    }
    assert_eq!(set_outputs(&mut bench, 1), None, "that is no change");
}

#[test]
fn a_latched_alarm_survives_a_restore_but_not_a_power_cycle() {
    let mut bench = latched_high();
    let flash = bench.device.settings().as_bytes().to_vec();

    bench.device.restore(&flash, Mode::Normal).unwrap();
    bench.play(
        "
        = 0
        @00DI -> !0020200
        ",
    );

    bench.device.power_cycle(Mode::Normal);
    bench.play(
        "
        = 0
        @00DI -> !0020000
        = 60
        @00DI -> !0020200
        ",
    );

    // The latch is also lost if the restored settings have no latching alarm.
    let factory = Settings::factory(&ISO_4011_A);
    bench
        .device
        .restore(factory.as_bytes(), Mode::Normal)
        .unwrap();
    bench.play("@00DI -> !0000000");
}

#[test]
fn a_latched_alarm_survives_a_change_of_mode_that_is_not_stored() {
    let mut bench = latched_high();
    let flash = bench.device.settings().as_bytes().to_vec();

    bench.feed(b"@00DA\r");
    bench.device.restore(&flash, Mode::Normal).unwrap();
    bench.play("@00DI -> !0020200");

    // It also survives if the other mode has meanwhile raised the same alarm.
    bench.feed(b"@00EAM\r");
    bench.convert("60");
    bench.device.restore(&flash, Mode::Normal).unwrap();
    bench.play("@00DI -> !0020200");
}

#[test]
fn a_restore_does_not_bring_back_an_alarm_that_has_ended() {
    let flash = latched_high().device.settings().as_bytes().to_vec();

    let switched_off_and_on = "@00DA -> !00\n@00EAL -> !00";
    let cleared = "@00CA -> !00";
    let enabled_again = "@00EAL -> !00";
    let only_momentary = "@00EAM -> !00\n= 60\n@00DA -> !00";

    for script in [switched_off_and_on, cleared, enabled_again, only_momentary] {
        let mut bench = latched_high();
        bench.play(script);
        bench.device.restore(&flash, Mode::Normal).unwrap();
        bench.play("@00DI -> !0020000");
    }
}
