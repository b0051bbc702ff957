//! Reading again with one request, and the changes that make a refresh ask for more.

use daqwire_device::Mode;
use daqwire_host::model::format::{Format, Range, Value};
use daqwire_host::model::models::{self, DAM_816X, ISO_4011, ISO_4021, SYAD04A};
use daqwire_host::model::{Content, Protocol};
use daqwire_host::{Config, Module, Readings};

use crate::common::scripted::ascii;
use crate::common::{Line, Peer, Rig, printed};
use crate::{over_rtu, over_tcp};

/// Refreshes `readings`, and returns how many requests that took.
fn refresh(line: &mut Line<impl Peer>, readings: &mut Readings) -> usize {
    line.sent.clear();
    *readings = line.run(readings.refresh()).unwrap();
    line.sent.len()
}

fn milliamps(values: [i32; 4]) -> Vec<Value> {
    values.map(Value::from).into()
}

/// Asserts that a refresh sees a new signal with one request, and gives what a read gives.
fn assert_one_request(mut line: Line<Rig>, module: Module) {
    let mut readings = line.run(module.read()).unwrap();
    let before = readings;

    line.peer.signals.fill(Value::new(3, 3));
    assert_eq!(refresh(&mut line, &mut readings), 1, "{module:?}");

    assert_ne!(readings, before, "{module:?}");
    assert_eq!(Ok(readings), line.run(module.read()), "{module:?}");
}

#[test]
fn every_model_is_refreshed_with_one_request() {
    for &model in models::ALL {
        let signal = Value::new(1, 0);
        for format in [Format::Engineering, Format::Percent, Format::Hex] {
            let mut rig = Rig::new(model, Mode::Normal, |settings| settings.with_format(format));
            rig.signals.fill(signal);
            if model.factory_protocol() == Protocol::Ascii {
                assert_one_request(Line::new(rig), Module::of(model));
            }
        }

        // An AI-140 has gaps between its channels' registers, and a DAM gives only 18 at a time.
        let has_one_block = model
            .rtu()
            .is_some_and(|map| map.find(Content::Values).is_some());
        if has_one_block && model != &DAM_816X {
            let (mut line, module) = over_rtu(model);
            line.peer.signals.fill(signal);
            assert_one_request(line, module);
        }
    }

    let (line, module) = over_tcp();
    assert_one_request(line, module);
}

#[test]
fn every_change_of_format_is_noticed() {
    let formats = [Format::Engineering, Format::Percent, Format::Hex];
    for (from, to) in formats.map(|from| formats.map(|to| (from, to))).concat() {
        let mut line = Line::new(Rig::new(&SYAD04A, Mode::Normal, |settings| {
            settings.with_format(from)
        }));
        line.peer.signals = milliamps([5, 10, 15, 5]);
        let module = Module::of(&SYAD04A).with_range(Range::MA_4_20);
        let mut readings = line.run(module.read()).unwrap();

        line.run(module.configure(Config::new().with_format(to)))
            .unwrap();
        let requests = refresh(&mut line, &mut readings);

        assert_eq!(
            printed(&readings),
            ["5.000 mA", "10.000 mA", "15.000 mA", "5.000 mA"]
        );
        assert_eq!(requests, if from == to { 1 } else { 3 });
        assert_eq!(refresh(&mut line, &mut readings), 1);
    }
}

#[test]
fn a_change_of_range_that_moves_the_point_is_noticed() {
    let mut line = Line::new(Rig::new(&ISO_4011, Mode::Normal, |settings| {
        settings.with_address(1)
    }));
    line.peer.signals.fill(Value::from(2));
    let module = Module::of(&ISO_4011).with_address(1);
    line.run(module.configure(Config::new().with_range(Range::V_PM_2P5)))
        .unwrap();
    let mut readings = line.run(module.read()).unwrap();
    assert_eq!(readings[0].to_string(), "2.0000 V");

    line.run(module.configure(Config::new().with_range(Range::MA_PM_20)))
        .unwrap();
    refresh(&mut line, &mut readings);

    assert_eq!(readings[0].to_string(), "2.000 mA");
}

#[test]
fn a_channel_that_is_switched_off_and_on_is_noticed_at_once() {
    let over_ascii = (Line::new(Rig::of(&SYAD04A)), Module::of(&SYAD04A));
    for (mut line, module) in [over_ascii, over_rtu(&SYAD04A)] {
        line.peer.signals = milliamps([10; 4]);
        let module = module.with_range(Range::MA_0_20);
        let mut readings = line.run(module.read()).unwrap();

        for (mask, expected) in [(0b1101, "disabled"), (0b1111, "10.000 mA")] {
            line.run(module.configure(Config::new().with_mask(mask)))
                .unwrap();

            assert!(refresh(&mut line, &mut readings) > 1);
            assert_eq!(readings[1].to_string(), expected);
            assert_eq!(refresh(&mut line, &mut readings), 1);
            assert_eq!(readings[1].to_string(), expected);
        }
    }
}

#[test]
fn a_signal_that_hovers_around_zero_asks_for_the_mask_once() {
    let over_ascii = (Line::new(Rig::of(&SYAD04A)), Module::of(&SYAD04A));
    for (mut line, module) in [over_ascii, over_rtu(&SYAD04A)] {
        line.peer.signals = milliamps([1; 4]);
        let mut readings = line.run(module.read()).unwrap();

        let requests = [0, 1, 0, 1, 0].map(|signal| {
            line.peer.signals = milliamps([1, signal, 1, 1]);
            refresh(&mut line, &mut readings)
        });

        assert_eq!(requests, [2, 1, 1, 1, 1]);
        assert_eq!(readings[1].value(), Some(Value::ZERO));
    }
}

#[test]
fn a_thermocouple_that_opens_is_told_from_a_hot_one() {
    let mut line = Line::new(Rig::new(&ISO_4011, Mode::Normal, |settings| {
        settings.with_range(&ISO_4011, 0x0F)
    }));
    let mut readings = line.run(Module::of(&ISO_4011).read()).unwrap();

    line.peer.signals.clear();
    refresh(&mut line, &mut readings);

    assert_eq!(printed(&readings), ["open"]);
}

#[test]
fn a_line_that_has_lost_a_character_or_a_field_is_not_believed() {
    let configuration = &[(5, "!01000600\r")][..];
    let good = &[(5, ">+14.000+12.000\r")][..];
    let module = Module::of(&ISO_4021).with_range(Range::MA_4_20);

    for (answers, sent) in [
        (
            &[&[(5, ">+4.000+12.000\r")][..], configuration, good][..],
            &["#01", "$012", "#01"][..],
        ),
        (&[&[(5, ">+12.000\r")], good], &["#01", "#01"]),
        (&[&[(5, ">+1x.000+12.000\r")], good], &["#01", "#01"]),
    ] {
        let mut line = ascii(&[&[configuration, good], answers].concat());
        let mut readings = line.run(module.read()).unwrap();

        refresh(&mut line, &mut readings);

        assert_eq!(printed(&readings), ["14.000 mA", "12.000 mA"]);
        assert_eq!(line.lines_sent(), sent);
    }
}
