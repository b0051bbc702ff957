mod common;

use common::{Line, Rig};
use daqwire_device::Mode;
use daqwire_host::model::format::{Format, Range, Value};
use daqwire_host::model::{Model, Protocol, RangeOption, RangeSource, models};
use daqwire_host::{Link, Module};
use daqwire_its90::Thermocouple;
use proptest::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Ascii(Format),
    Rtu,
    Tcp,
}

fn ways(model: &Model) -> Vec<Way> {
    let ascii = [Format::Engineering, Format::Percent, Format::Hex]
        .map(Way::Ascii)
        .into_iter()
        .filter(|_| model.speaks(Protocol::Ascii));
    ascii
        .chain(model.rtu().map(|_| Way::Rtu))
        .chain(model.ethernet().map(|_| Way::Tcp))
        .collect()
}

/// What one count is worth.
fn step(model: &Model, way: Way, range: Range) -> i64 {
    let (full_scale, family) = (
        range.full_scale().nanos(),
        model.id().split('-').next().unwrap(),
    );
    match (way, family) {
        (Way::Ascii(Format::Engineering), _) => 10i64.pow(9 - u32::from(range.decimals())),
        (Way::Ascii(Format::Percent), _) => full_scale / 10_000,
        (Way::Ascii(_), "adam" | "i") => full_scale / 0x7FFF + 1,
        (Way::Ascii(_), _) | (Way::Rtu, "dam") => full_scale / 0x7F_FFFF + 1,
        (_, "ai") => 10_000_000,
        _ => full_scale / 0x7FFF + 1,
    }
}

fn check(model: &'static Model, option: &RangeOption, way: Way, shares: &[i64], checksum: bool) {
    let (range, protocol) = (
        option.range(),
        if way == Way::Rtu {
            Protocol::Rtu
        } else {
            model.factory_protocol()
        },
    );
    let format = if let Way::Ascii(format) = way {
        format
    } else {
        Format::Engineering
    };
    let mut rig = Rig::new(model, Mode::Normal, |settings| {
        settings
            .with_address(7)
            .with_range(model, option.code())
            .with_protocol(protocol)
            .with_format(format)
            .with_checksum(checksum.into())
    });
    rig.device
        .set_jumpers(if option.code() == 0 { 0 } else { u16::MAX });
    let (low, span) = (
        range.low().nanos(),
        range.full_scale().nanos() - range.low().nanos(),
    );
    let inputs: Vec<_> = shares
        .iter()
        .map(|share| low + span / 1_000_000 * share)
        .collect();
    let kind = range.thermocouple().and_then(Thermocouple::from_letter);
    let signal = |&nanos: &i64| {
        kind.map_or(Value::from_nanos(nanos), |kind| {
            Value::new(kind.nanovolts((nanos / 1000) as i32).unwrap(), 6)
        })
    };
    (rig.signals, rig.is_ethernet) = (inputs.iter().map(signal).collect(), way == Way::Tcp);

    let is_ascii = matches!(way, Way::Ascii(_));
    let module = if is_ascii {
        Module::at(7)
    } else {
        Module::of(model).with_address(7).with_protocol(protocol)
    };
    let is_told = is_ascii && model.range_source() != RangeSource::Ordered;
    let module = if is_told {
        module
    } else {
        module.with_range(range)
    }
    .with_checksum(checksum.into());
    let mut line = Line::on(
        if way == Way::Tcp {
            Link::ModbusTcp
        } else {
            Link::serial(9600)
        },
        rig,
    );
    let (readings, context) = (
        line.run(module.read()).unwrap(),
        format!("{} {range} {way:?}", model.id()),
    );

    assert_eq!(
        (readings.len(), readings.module().model().map(Model::id)),
        (model.channels().into(), Some(model.id())),
        "{context}"
    );
    // To voltage and back may lose 0.002 °C.
    let tolerance = step(model, way, range) + kind.map_or(0, |_| 2_000_000);
    for ((channel, reading), input) in (0..).zip(&readings).zip(inputs) {
        assert!(
            (reading.reported().unwrap().nanos() - input).abs() <= tolerance,
            "{context}: {input} read as {reading:.9}"
        );
        assert_eq!(
            (reading.unit(), line.run(module.read_channel(channel))),
            (Some(range.unit()), Ok(*reading)),
            "{context}"
        );
    }
    assert_eq!(line.host.counters().retries, 0, "{context}");
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(4))]

    #[test]
    fn every_model_protocol_range_and_format_gives_the_input_back(
        shares in prop::array::uniform16(prop_oneof![8 => 0..=1_000_000i64, 1 => Just(0), 1 => Just(1_000_000)]),
        checksum: bool,
    ) {
        for model in models::ALL {
            for (option, way) in model.ranges().iter().flat_map(|option| ways(model).into_iter().map(move |way| (option, way))) {
                check(model, option, way, &shares, checksum);
            }
        }
    }
}
