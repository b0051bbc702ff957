//! What is stored when, and what survives a power cycle or a failed store.

mod common;

use common::{Bench, Did};
use daqwire_device::model::models::{ISO_4011_A, SYAD08_RJ45};
use daqwire_device::{Mode, Output, Settings};

fn stored(did: Vec<Did>) -> Option<Vec<u8>> {
    did.into_iter().find_map(|did| {
        if let Did::Store(bytes) = did {
            Some(bytes)
        } else {
            None
        }
    })
}

/// Sets the outputs, and returns the settings that this has stored, if any.
fn switch(bench: &mut Bench, outputs: u64) -> Option<Vec<u8>> {
    let did = bench.feed(format!("@00DO{outputs:02}\r").as_bytes());
    assert!(did.contains(&Did::Transmit(b"!00\r".to_vec())));
    assert_eq!(u64::from(bench.device.outputs()), outputs);
    stored(did)
}

fn outputs_after_reset(flash: &[u8]) -> u8 {
    let settings = Settings::from_bytes(&ISO_4011_A, flash).unwrap();
    Bench::with(&ISO_4011_A, Mode::Normal, |_| settings)
        .device
        .outputs()
}

fn latched_high() -> Bench {
    let mut bench = Bench::new(&ISO_4011_A);
    bench.play("@00HI+050.00 -> !00; @00EAL -> !00; = 60; = 0; @00DI -> !0020200");
    bench
}

/// How often the flash is written in a day on which an output is toggled every so many seconds.
fn stores_in_a_day(seconds: u64) -> usize {
    let mut bench = Bench::new(&ISO_4011_A);
    let mut stores = 0;
    for toggle in 1..86_400 / seconds {
        stores += stored(bench.after(seconds, "0")).iter().count();
        stores += switch(&mut bench, toggle % 2).iter().count();
    }
    stores
}

#[test]
fn a_day_of_toggling_each_second_writes_the_flash_15_times() {
    // Four at once, and one for each whole two hours.
    assert_eq!(stores_in_a_day(1), 4 + 11);
}

#[test]
fn a_day_of_toggling_each_minute_stays_within_the_budget_too() {
    assert_eq!(stores_in_a_day(60), 12 + 11);
}

#[test]
fn outputs_are_stored_at_once_at_first_and_later_when_they_are_steady() {
    let mut bench = Bench::new(&ISO_4011_A);
    for outputs in [1, 2, 3, 1] {
        assert_eq!(
            outputs_after_reset(&switch(&mut bench, outputs).unwrap()),
            outputs as u8
        );
    }

    assert_eq!(switch(&mut bench, 2), None);
    assert_eq!(stored(bench.after(9, "0")), None);
    assert_eq!(
        outputs_after_reset(&stored(bench.after(1, "0")).unwrap()),
        2
    );
    assert_eq!(stored(bench.after(100, "0")), None);

    // They also go along with any other change, and then need no store of their own.
    assert_eq!(switch(&mut bench, 3), None);
    assert_eq!(
        outputs_after_reset(&stored(bench.feed(b"@00HI+050.00\r")).unwrap()),
        3
    );
    assert_eq!(stored(bench.after(100, "0")), None);
}

#[test]
fn storage_that_does_not_wear_gets_every_change() {
    let mut bench = Bench::new(&ISO_4011_A);
    bench.device.set_stores_every_output_change(true);
    assert!((1..50).all(|count| switch(&mut bench, count % 2).is_some()));
    assert_eq!(switch(&mut bench, 1), None, "that is no change");
}

#[test]
fn a_latched_alarm_survives_a_restore_but_not_a_power_cycle() {
    let mut bench = latched_high();
    let flash = bench.device.settings().as_bytes().to_vec();
    bench.device.restore(&flash, Mode::Normal).unwrap();
    bench.play("= 0; @00DI -> !0020200");

    bench.device.power_cycle(Mode::Normal);
    bench.play("= 0; @00DI -> !0020000; = 60; @00DI -> !0020200");

    bench
        .device
        .restore(Settings::factory(&ISO_4011_A).as_bytes(), Mode::Normal)
        .unwrap();
    bench.play("@00DI -> !0000000");
}

#[test]
fn it_also_survives_a_change_of_mode_that_is_not_stored() {
    let mut bench = latched_high();
    let flash = bench.device.settings().as_bytes().to_vec();
    bench.feed(b"@00DA\r");
    bench.device.restore(&flash, Mode::Normal).unwrap();
    bench.play("@00DI -> !0020200");

    // So it does if the other mode has meanwhile raised the same alarm.
    bench.feed(b"@00EAM\r");
    bench.apply("60");
    bench.device.restore(&flash, Mode::Normal).unwrap();
    bench.play("@00DI -> !0020200");

    // An alarm that was switched off for good, cleared, or only momentary does not come back.
    for script in [
        "@00DA -> !00; @00EAL -> !00",
        "@00CA -> !00",
        "@00EAL -> !00",
        "@00EAM -> !00; = 60; @00DA -> !00",
    ] {
        let mut bench = latched_high();
        bench.play(script);
        bench.device.restore(&flash, Mode::Normal).unwrap();
        bench.play("@00DI -> !0020000");
    }
}

#[test]
fn after_a_failed_store_nothing_is_answered_before_another_store() {
    let Bench {
        mut device,
        mut serial,
        now,
    } = Bench::new(&SYAD08_RJ45);
    for line in [&b"$01501\r"[..], b"$01501\r", b"$016\r"] {
        serial.handle_bytes(now, &mut device, line);
        assert!(matches!(
            serial.poll_output(now, &mut device),
            Some(Output::Store(_))
        ));
        serial.handle_store_failure(&mut device);
        assert_eq!(serial.poll_output(now, &mut device), None);
    }

    // The Ethernet side asks in its own way.
    assert!(device.poll_store().is_some());
    assert!(device.poll_store().is_none());
}

#[test]
fn a_uart_error_spoils_a_line_or_a_frame() {
    for (mut bench, request) in [
        (Bench::new(&SYAD08_RJ45), b"$012\r".to_vec()),
        (
            Bench::rtu(&SYAD08_RJ45),
            common::sealed("01 03 00 00 00 01"),
        ),
    ] {
        bench
            .serial
            .handle_bytes(bench.now, &mut bench.device, &request[..3]);
        bench.serial.handle_line_error(bench.now);
        assert_eq!(bench.reply(&request[3..]), []);
        assert_ne!(bench.reply(&request), []);
    }
}
