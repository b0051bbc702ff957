//! Special cases of reading. `round_trip.rs` covers every model, range and format.

use daqwire_device::Mode;
use daqwire_host::model::format::{Range, Value};
use daqwire_host::model::models::{ISO_4011, SYAD04A, SYAD08A};
use daqwire_host::model::{Model, Protocol, RangeOption};
use daqwire_host::{Config, Error, Module, sample_together};

use crate::changes_sent;
use crate::common::{Line, Rig};

fn type_k_thermocouple() -> Line<Rig> {
    Line::new(Rig::new(&ISO_4011, Mode::Normal, |settings| {
        settings.with_range(&ISO_4011, 0x0F)
    }))
}

#[test]
fn a_model_with_more_channels_than_registers_is_not_read_past_them() {
    static TOO_MANY_CHANNELS: Model = SYAD08A.with_rtu(SYAD04A.rtu());
    let mut line = Line::new(Rig::over_rtu(&SYAD08A));
    let module = Module::of(&TOO_MANY_CHANNELS).with_protocol(Protocol::Rtu);

    let result = line.run(module.read());

    assert!(matches!(result, Err(Error::Unsupported { .. })));
}

#[test]
fn a_model_with_only_one_range_needs_none_given() {
    static ONE_RANGE: Model = SYAD04A.with_ranges(&[RangeOption::new(0xA4, Range::V_0_5)]);
    let mut line = Line::new(Rig::over_rtu(&SYAD08A));
    let module = Module::of(&ONE_RANGE).with_protocol(Protocol::Rtu);

    let readings = line.run(module.read()).unwrap();

    let last = readings.into_iter().next_back().unwrap();
    assert_eq!(last.to_string(), "0.0000 V");
}

#[test]
fn a_thermocouple_at_full_scale_is_told_from_an_open_one() {
    let mut line = type_k_thermocouple();

    line.peer.signals = vec![Value::from(50)];
    let readings = line.run(Module::at(0).read()).unwrap();
    assert_eq!(readings[0].to_string(), "1000.0 °C (over-range)");

    line.peer.signals.clear();
    let readings = line.run(Module::at(0).read()).unwrap();
    assert_eq!(readings[0].to_string(), "open");

    assert_eq!(changes_sent(&line), [""; 0]);
}

#[test]
fn the_cold_junction_is_read_with_its_offset() {
    let mut line = type_k_thermocouple();
    let module = Module::at(0);
    let offset = Value::new(-9, 1);

    let changes = Config::new().with_cold_junction_offset(offset);
    line.run(module.configure(changes)).unwrap();

    // -0.9 °C is -100 counts of 0.009 °C.
    assert_eq!(changes_sent(&line), ["$009-0064"]);
    assert_eq!(line.run(module.cold_junction()), Ok(offset));
}

#[test]
fn a_bus_is_sampled_at_one_instant_though_a_module_is_missing() {
    const MISSING: u8 = 2;
    let addresses = 1..=40;
    // Each module measures its own address, in millivolts.
    let signal_at = |address: u8| Value::from(i32::from(address));

    let mut bus = Vec::new();
    for address in addresses.clone().filter(|&address| address != MISSING) {
        let mut rig = Rig::new(&ISO_4011, Mode::Normal, |settings| {
            settings.with_address(address)
        });
        rig.signals[0] = signal_at(address);
        bus.push(rig);
    }
    let mut line = Line::new(bus);

    let modules: Vec<_> = addresses.clone().map(Module::at).collect();
    let mut found = Vec::new();
    let sampling = sample_together(&modules, |index, result| {
        found.push((index, result.map(|reading| reading.value())));
    });
    line.run(sampling).unwrap();

    let expected = addresses.map(|address| match address {
        MISSING => Err(Error::NoReply { address }),
        _ => Ok(Some(signal_at(address))),
    });
    found.sort_by_key(|(index, _)| *index);
    assert_eq!(found, expected.enumerate().collect::<Vec<_>>());

    let lines = line.lines_sent();
    assert_eq!(lines.iter().filter(|line| *line == "#**").count(), 1);
}
