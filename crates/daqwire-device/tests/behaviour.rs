//! Modes, calibration, thermocouples and alarms. The simulator's tests play the manuals' exchanges besides.

mod common;

use common::{Bench, Did};
use daqwire_device::model::ascii::Checksum;
use daqwire_device::model::format::Value;
use daqwire_device::model::{Model, Protocol, models::*};
use daqwire_device::{Device, Mode, Sample};

fn thermocouple(code: u8) -> Bench {
    Bench::with(&ISO_4011_A, Mode::Normal, |settings| {
        settings.with_range(&ISO_4011_A, code)
    })
}

#[test]
fn configuration_mode_is_where_each_model_has_it() {
    let stored = |model| {
        Bench::with(model, Mode::Config, |settings| {
            settings
                .with_address(0x22)
                .with_baud_code(7)
                .with_checksum(Checksum::On)
        })
    };
    let mut syad = stored(&SYAD04A);
    assert_eq!(syad.device.baud(), 9600);
    syad.play("$002 -> !00000740; %0005000800 -> !05; $052 -> ; $00P2 -> ?00; $00P1 -> !00");
    syad.device.power_cycle(Mode::Normal);
    assert_eq!(syad.feed(&[]), [Did::SetBaud(38_400)]);
    syad.expect("05 03 00 D2 00 01", "05 03 02 40 21");

    stored(&ADAM_4017)
        .play("$002 -> !22080740; %0001080680 -> !01; %0001080620 -> ?00; %0001080A00 -> ?00");
    let mut dam = Bench::with(&DAM_902X, Mode::Config, |settings| {
        settings.with_address(9).with_protocol(Protocol::Rtu)
    });
    dam.play(
        "$098 -> !0903; $09704 -> !09; $0970A -> ?09; %090A000600 -> !0A; $0A8 -> !0A04; $0AV -> !0AVr0.1",
    );
    Bench::with(&AI_140_16, Mode::Config, |settings| settings)
        .expect("01 03 00 00 00 01", "01 03 02 01 06");
}

#[test]
fn outside_it_the_line_settings_stay() {
    let mut bench = Bench::new(&SYAD04A);
    bench
        .play("%0101000700 -> ?01; %0101000640 -> ?01; %0101010600 -> ?01; %0101000603 -> ?01; $01P1 -> ?01");
    bench.play("%0102000602 -> !02; $022 -> !02000602; $025F5 -> !02; $026 -> !0205");
    bench.play("= 4; #02 -> >199999______199999______; #021 -> ?02; #024 -> ?02");
    Bench::new(&ADAM_4017).play("%0101080602 -> !01; = 10; #013 -> >7FFF; $01F -> !011.0");
}

#[test]
fn the_network_settings_act_at_the_next_power_up() {
    let mut bench = Bench::with(&SYAD08_RJ45, Mode::Config, |settings| settings);
    bench.play("$00W0000 -> ?00; $00W01F6 -> !00; $00D:C0-00-02-07 -> !00; $00W -> !00W01F6; $00D -> !00D:C0-00-02-07");
    assert_eq!(
        bench.device.socket(),
        Some("192.168.0.80:80".parse().unwrap())
    );
    bench.device.power_cycle(Mode::Normal);
    assert_eq!(
        bench.device.socket(),
        Some("192.0.2.7:502".parse().unwrap())
    );
}

#[test]
fn calibration_corrects_one_channel_within_its_limits() {
    let mut bench = Bench::new(&ISO_4021);
    bench.play("= 2.401; $0110 -> ?01; = -2.401; $0110 -> ?01; = 2.4; $0110 -> !01; = 0.5; $0110 -> !01; $0112 -> ?01");
    bench.play(
        "= 18.499; $0100 -> ?01; = 30.501; $0100 -> ?01; = -24; $0100 -> ?01; = open; $0110 -> ?01",
    );
    bench.play("= 20.5; $0100 -> !01; = 10.5; #01 -> >+12.000+10.500; = -9.5; #010 -> >-12.000");
    bench.play("= 9000000; #010 -> >+24.000; = -9000000; #010 -> >-24.000");
    Bench::new(&ISO_4021)
        .play("= 30; $0100 -> !01; = 18; $0101 -> !01; = 9; #01 -> >+07.200+12.000");
    Bench::new(&ADAM_4017)
        .play("= 1; $011 -> !01; = 9; $010 -> !01; = 5; #010 -> >+05.000; #017 -> >+05.000");
}

#[test]
fn a_thermocouple_is_calibrated_in_millivolts_and_compensated() {
    // NIST's table for type K: 1.000 mV at 25 °C, 16.397 at 400, 24.905 at 600.
    let mut bench = thermocouple(0x0F);
    bench.play(
        "= 23.905; #00 -> >+0600.0; = 0.2; $001 -> !00; = 50.2; $000 -> !00; = 17.308; #00 -> >+0400.0",
    );
    let mut bench = thermocouple(0x0F);
    bench.play("$009-0AD9 -> !00; $003 -> >+0000.0; = 16.397; #00 -> >+0400.0; $00B -> !000");
    bench.play(
        "= 60; #00 -> >+1000.0; $00B -> !000; = -5; #00 -> >+0000.0; = open; #00 -> >+1000.0; $00B -> !001",
    );
    bench.play("%0000020600 -> !00; = open; #00 -> >+000.00; $00B -> ?00");
}

#[test]
fn a_thermocouple_gives_no_number_without_its_cold_junction() {
    let mut bench = Bench {
        device: Device::new(&ISO_4011),
        ..Bench::new(&ISO_4011)
    };
    bench.play("%00000F0600 -> !00; = 0; #00 -> ?00; $003 -> ?00");
    bench.device.handle_cold_junction(Value::from(30));
    bench.play("#00 -> >+0030.0");
}

#[test]
fn conversions_come_at_the_models_pace() {
    let next = |bench: Bench| bench.device.poll_conversion().micros();
    assert_eq!(
        [next(Bench::new(&SYAD08A)), next(Bench::new(&DAM_808X))],
        [100_000, 50_000]
    );
    assert_eq!(
        [
            next(Bench::new(&ISO_4011)) / 1000,
            next(thermocouple(0x0E)) / 1000
        ],
        [1000 / 15, 100_000 / 376]
    );
}

#[test]
fn a_held_sample_is_ready_after_70_milliseconds() {
    let mut bench = Bench::new(&ISO_4011);
    bench.play("$004 -> ?00; = 12; #** -> ; = 34");
    bench.now = bench.now.after_micros(69_999);
    bench.play("$004 -> ?00");
    bench.now = bench.now.after_micros(1);
    bench.play("$004 -> !001+012.00; $004 -> !000+012.00; #00 -> >+034.00");
}

#[test]
fn a_momentary_alarm_follows_the_reading() {
    let mut bench = Bench::new(&ISO_4011_A);
    bench.play(
        "@00RH -> !00+100.00; @00RL -> !00-100.00; @00HI+050.00 -> !00; @00LO-010.00 -> !00; @00EAM -> !00",
    );
    for (signal, change) in [
        ("50.004", None),
        ("50.01", Some(2)),
        ("-10.01", Some(1)),
        ("-10", Some(0)),
    ] {
        assert_eq!(
            bench.apply(signal),
            Vec::from_iter(change.map(Did::SetOutputs)),
            "{signal}"
        );
    }
    bench.play(
        "@00DO01 -> ?00; @00DA -> !00; = 99; @00DI -> !0000000; @00DO04 -> ?00; @00DO03 -> !00",
    );
    bench.device.power_cycle(Mode::Normal);
    bench.device.handle_digital_input(true);
    bench
        .play("@00DI -> !0000301; @00EAM -> !00; @00DI -> !0010001; %0000050600 -> !00; @00RH -> !00+2.5000");
    Bench::new(&ISO_4011).play("@00DI -> ?00; @00EAM -> ?00");
}

#[test]
fn a_latching_alarm_stays_until_it_is_cleared_or_reversed() {
    let mut bench = Bench::new(&ISO_4011_A);
    bench.play(
        "@00HI+050.00 -> !00; @00LO-010.00 -> !00; @00EAL -> !00; = 60; = 0; @00DI -> !0020200",
    );
    bench.play(
        "= -20; @00DI -> !0020100; @00CA -> !00; @00DI -> !0020000; = -20; @00DI -> !0020100",
    );
}

#[test]
fn a_range_of_tens_of_thousands_is_calibrated_too() {
    use daqwire_device::model::RangeOption;
    use daqwire_device::model::format::{Range, Unit};
    const WIDE: Range =
        if let Ok(range) = Range::new(Value::ZERO, Value::new(50_000, 0), Unit::Millivolt) {
            range
        } else {
            panic!()
        };
    static METER: Model = ISO_4021.with_ranges(&[RangeOption::new(0xA4, WIDE)]);
    Bench::new(&METER).play("= 40000; $0100 -> !01; = 20000; #010 -> >+25000.");
}

#[test]
fn an_open_thermocouple_shows_on_its_own_channel() {
    static PAIR: Model = ISO_4011.with_channels(2).with_factory_range(0x0F);
    let mut bench = Bench::new(&PAIR);
    let second_is_open = |channel, _: &_| {
        if channel == 1 {
            Sample::Open
        } else {
            Sample::Signal(Value::ZERO)
        }
    };
    bench.device.handle_conversion(bench.now, second_is_open);
    bench.play("#00 -> >+0025.0+1000.0");
}
