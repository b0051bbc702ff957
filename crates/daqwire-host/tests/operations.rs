mod common;

use common::{Line, Peer, Pieces, Rig};
use daqwire_device::Mode;
use daqwire_host::model::ascii::{AlarmMode, Checksum};
use daqwire_host::model::format::{Format, Range, Status, Value};
use daqwire_host::model::{Model, Protocol, RangeOption, models::*};
use daqwire_host::{
    AlarmChange, CalibrationStep, Config, Error, ErrorKind, Instant, Link, Module, sample_together,
    send_line,
};

fn rtu(model: &'static Model) -> (Line<Rig>, Module) {
    let rig = Rig::new(model, Mode::Normal, |settings| {
        settings.with_protocol(Protocol::Rtu).with_address(1)
    });
    (
        Line::new(rig),
        Module::of(model)
            .with_protocol(Protocol::Rtu)
            .with_address(1),
    )
}

fn changes_sent<P: Peer>(line: &Line<P>) -> Vec<String> {
    line.lines_sent()
        .into_iter()
        .filter(|line| line.len() > 4 && !line.ends_with("DI"))
        .collect()
}

/// Carries out `%`, but its acknowledgement is lost.
struct Unheard(Rig);

impl Peer for Unheard {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces {
        self.0
            .answer(now, request)
            .into_iter()
            .filter(|_| request[0] != b'%')
            .collect()
    }
}

#[test]
fn every_model_is_identified_without_a_change() {
    for model in ALL {
        if model.speaks(Protocol::Ascii) {
            let mut line = Line::new(Rig::of(model));
            let identity = line
                .run(Module::at(model.factory_address()).identify())
                .unwrap();
            assert_eq!(
                (
                    identity.module.model().map(Model::id),
                    identity.name.as_deref()
                ),
                (Some(model.id()), model.name())
            );
            assert_eq!(
                line.peer.device.settings(),
                Rig::of(model).device.settings()
            );
        }
        if model.speaks(Protocol::Rtu) {
            let found = rtu(model)
                .0
                .run(Module::at(1).with_protocol(Protocol::Rtu).identify())
                .unwrap()
                .module
                .model();
            assert_eq!(found.and_then(Model::rtu), model.rtu(), "{}", model.id());
        }
    }
}

#[test]
fn asking_for_what_a_model_lacks_names_both() {
    let mut line = Line::new(Rig::of(&SYAD08A));
    let module = Module::at(1);
    assert_eq!(
        line.run(module.cold_junction()).unwrap_err().to_string(),
        "syad08a cannot read the cold junction's temperature"
    );
    assert_eq!(
        line.run(module.alarm()).unwrap_err().to_string(),
        "syad08a cannot read alarm mode, outputs and input"
    );
    assert_eq!(
        line.run(module.configure(Config::new().with_port(502)))
            .unwrap_err()
            .to_string(),
        "syad08a cannot set the TCP port"
    );
    assert_eq!(
        line.run(module.read_channel(8)),
        Err(Error::NoSuchChannel {
            channel: 8,
            channels: 8
        })
    );
    assert_eq!(
        line.run(module.with_protocol(Protocol::Rtu).read())
            .unwrap_err(),
        Error::NeedsModel
    );
    assert_eq!(changes_sent(&line), [""; 0]);
}

#[test]
fn a_change_writes_every_other_bit_back() {
    let mut line = Line::new(Rig::of(&I_7017));
    assert_eq!(
        &*line.run(send_line("%01010806A0", Checksum::Off)).unwrap(),
        "!01"
    );
    let done = line
        .run(
            Module::at(1).configure(
                Config::new()
                    .with_format(Format::Percent)
                    .with_range(Range::MA_4_20),
            ),
        )
        .unwrap();
    assert_eq!(changes_sent(&line)[1..], ["%01010D06A1"]);
    assert_eq!(
        (done.config.range(), done.needs_power_cycle),
        (Some(Range::MA_PM_20), false)
    );
    assert_eq!(
        &*line.run(done.module.firmware()).unwrap(),
        I_7017.firmware()
    );
}

#[test]
fn the_module_that_a_change_gives_back_reads_right() {
    let mut line = Line::new(Rig::of(&ISO_4011));
    line.peer.signals[0] = Value::from(10);
    let mut module = Module::at(0)
        .with_range(Range::MV_PM_100)
        .assuming_format(Format::Engineering);
    for changes in [
        Config::new().with_format(Format::Percent),
        Config::new().with_range(Range::MV_PM_500),
        Config::new().with_format(Format::Hex),
    ] {
        module = line
            .run(module.configure(changes.with_address(0)))
            .unwrap()
            .module;
        assert_eq!(
            line.run(module.read()).unwrap()[0].to_string(),
            "10.00 mV",
            "{changes:?}"
        );
    }
}

#[test]
fn a_model_of_your_own_is_not_read_past_its_registers_and_tells_its_only_range() {
    static TOO_MANY: Model = SYAD08A.with_rtu(SYAD04A.rtu());
    static ONE_RANGE: Model = SYAD04A.with_ranges(&[RangeOption::new(0xA4, Range::V_0_5)]);
    let (mut line, _) = rtu(&SYAD08A);
    let [too_many, one_range] = [&TOO_MANY, &ONE_RANGE]
        .map(|model| line.run(Module::of(model).with_protocol(Protocol::Rtu).read()));
    assert!(matches!(too_many, Err(Error::Unsupported { .. })));
    assert_eq!(
        one_range
            .unwrap()
            .into_iter()
            .next_back()
            .unwrap()
            .to_string(),
        "0.0000 V"
    );
}

#[test]
fn channels_above_7_stay_on() {
    let mut line = Line::new(Rig::new(&DAM_816X, Mode::Config, |settings| settings));
    assert_eq!(
        line.run(Module::at(1).configure(Config::new().with_mask(0x0103)))
            .unwrap()
            .config
            .mask(),
        Some(0xFF03)
    );
    assert_eq!(line.run(send_line("$016", Checksum::Off)).unwrap(), "!0103");
}

#[test]
fn a_change_that_needs_the_jumper_leaves_the_module_as_it_was() {
    for (model, changes) in [
        (&SYAD08A, Config::new().with_baud(19_200).with_mask(1)),
        (
            &SYAD08A,
            Config::new().with_protocol(Protocol::Rtu).with_address(2),
        ),
        (
            &SYAD08_RJ45,
            Config::new().with_format(Format::Hex).with_mask(1),
        ),
        (&DAM_904X, Config::new().with_range(Range::V_PM_10)),
    ] {
        let mut line = Line::new(Rig::of(model));
        assert!(
            matches!(
                line.run(Module::at(1).configure(changes)),
                Err(Error::NeedsConfigMode(_))
            ),
            "{changes:?}"
        );
        assert_eq!(
            line.peer.device.settings(),
            Rig::of(model).device.settings()
        );
    }
}

#[test]
fn configuration_mode_does_not_overwrite_the_stored_address_unasked() {
    let jumpered = |model| {
        Line::new(Rig::new(model, Mode::Config, |settings| {
            settings.with_address(0x22)
        }))
    };
    let (mut syad, faster) = (jumpered(&SYAD08_RJ45), Config::new().with_baud(19_200));
    assert_eq!(
        syad.run(Module::at(0).configure(faster)).unwrap_err(),
        Error::NeedsAddress
    );
    let to_rtu = Config::new().with_protocol(Protocol::Rtu).with_address(0);
    assert_eq!(
        syad.run(Module::at(0).configure(to_rtu))
            .unwrap_err()
            .kind(),
        ErrorKind::Usage
    );
    assert_eq!(changes_sent(&syad), [""; 0]);
    let all = faster
        .with_address(0x22)
        .with_ip([192, 0, 2, 7].into())
        .with_port(502)
        .with_protocol(Protocol::Rtu);
    assert!(
        syad.run(Module::at(0).configure(all))
            .unwrap()
            .needs_power_cycle
    );
    assert_eq!(
        changes_sent(&syad),
        ["$00P1", "$00D:C0-00-02-07", "$00W01F6", "%0022000700"]
    );

    let mut adam = jumpered(&ADAM_4017);
    adam.run(Module::at(0).configure(faster)).unwrap();
    assert_eq!(changes_sent(&adam), ["%0022080700"]);
}

#[test]
fn an_address_change_is_sent_once_and_never_onto_a_neighbour() {
    let to_2 = Config::new().with_address(2);
    let mut line = Line::new(Unheard(Rig::of(&SYAD04A)));
    assert_eq!(
        line.run(Module::at(1).configure(to_2))
            .unwrap()
            .module
            .address(),
        2
    );
    assert_eq!(changes_sent(&line), ["%0102000600"]);

    let mut line = Line::new(vec![
        Rig::of(&SYAD04A),
        Rig::new(&DAM_802X, Mode::Normal, |settings| settings.with_address(2)),
    ]);
    assert_eq!(
        line.run(Module::at(1).configure(to_2)).unwrap_err(),
        Error::AddressTaken { address: 2 }
    );
}

#[test]
fn registers_take_the_settings_that_they_have() {
    let (mut line, module) = rtu(&DAM_804X);
    line.run(module.configure(Config::new().with_mask(0b1011)))
        .unwrap();
    assert_eq!(
        line.run(module.read())
            .unwrap()
            .iter()
            .map(|reading| reading.status() == Status::Disabled)
            .collect::<Vec<_>>(),
        [false, false, true, false]
    );
    assert_eq!(
        line.run(module.configure(Config::new().with_address(2)))
            .unwrap_err()
            .kind(),
        ErrorKind::Usage
    );

    let (mut line, module) = rtu(&AI_140_16);
    let moved = line
        .run(module.configure(Config::new().with_address(9).with_baud(9600)))
        .unwrap()
        .module;
    assert_eq!(
        (
            moved.address(),
            moved.baud(),
            line.peer.device.address(),
            line.peer.device.baud()
        ),
        (9, Some(9600), 9, 9600)
    );

    let mut line = Line::on(Link::ModbusTcp, Rig::of(&SYAD08_RJ45));
    line.peer.is_ethernet = true;
    let module = Module::of(&SYAD08_RJ45);
    assert!(
        line.run(module.configure(Config::new().with_address(0xA5).with_baud(19_200)))
            .unwrap()
            .needs_power_cycle
    );
    line.peer.signals[3] = Value::new(192, 1);
    line.run(module.calibrate(3, CalibrationStep::Gain))
        .unwrap();
    assert_eq!(
        line.run(module.coefficients(3)).unwrap().gain,
        Value::new(125, 2)
    );
    line.peer.device.power_cycle(Mode::Normal);
    assert_eq!(
        (line.peer.device.address(), line.peer.device.baud()),
        (0xA5, 19_200)
    );
}

#[test]
fn calibration_uses_each_models_command() {
    for (model, address, channel, expected) in
        [(&SYAD08A, 1, 5, "$0115"), (&ISO_4011, 0, 0, "$001")]
    {
        let mut line = Line::new(Rig::of(model));
        line.run(Module::at(address).calibrate(channel, CalibrationStep::Offset))
            .unwrap();
        assert_eq!(line.lines_sent().last().unwrap(), expected);
        assert_eq!(
            line.run(Module::at(address).calibrate(channel, CalibrationStep::Gain)),
            Err(Error::Refused { address })
        );
    }
}

#[test]
fn full_scale_on_a_thermocouple_is_told_from_an_open_one() {
    let mut line = Line::new(Rig::new(&ISO_4011, Mode::Normal, |settings| {
        settings.with_range(&ISO_4011, 0x0F)
    }));
    for (signals, expected) in [
        (vec![Value::from(50)], "1000.0 °C (over-range)"),
        (vec![], "open"),
    ] {
        line.peer.signals = signals;
        assert_eq!(
            line.run(Module::at(0).read()).unwrap()[0].to_string(),
            expected
        );
    }
    line.run(Module::at(0).configure(Config::new().with_cold_junction_offset(Value::new(-9, 1))))
        .unwrap();
    assert_eq!(
        (changes_sent(&line), line.run(Module::at(0).cold_junction())),
        (vec!["$009-0064".to_owned()], Ok(Value::new(-9, 1)))
    );
}

#[test]
fn an_alarm_is_set_read_and_cleared() {
    let (mut line, module) = (Line::new(Rig::of(&ISO_4011_A)), Module::at(0));
    line.peer.signals[0] = Value::from(60);
    let alarm = line
        .run(
            module.set_alarm(
                AlarmChange::new()
                    .with_high(Value::from(50))
                    .with_mode(AlarmMode::Latching),
            ),
        )
        .unwrap();
    assert_eq!(
        (alarm.mode, alarm.outputs, alarm.high, alarm.low),
        (AlarmMode::Latching, 2, Value::from(50), Value::from(-100))
    );
    line.peer.signals[0] = Value::ZERO;
    assert_eq!(line.run(module.alarm()).unwrap().outputs, 2);
    line.run(module.clear_alarm()).unwrap();
    assert_eq!(line.run(module.alarm()).unwrap().outputs, 0);
    for wrong in [
        AlarmChange::new().with_outputs(1),
        AlarmChange::new().with_low(Value::from(51)),
        AlarmChange::new().with_high(Value::new(123_456, 3)),
    ] {
        assert_eq!(
            line.run(module.set_alarm(wrong)).unwrap_err().kind(),
            ErrorKind::Usage
        );
    }
}

#[test]
fn a_bus_is_sampled_at_one_instant() {
    let rig = |address: u8| {
        let mut rig = Rig::new(&ISO_4011, Mode::Normal, |settings| {
            settings.with_address(address)
        });
        rig.signals[0] = Value::from(i32::from(address));
        rig
    };
    let (mut line, mut found) = (
        Line::new(
            (1..=40)
                .filter(|&address| address != 2)
                .map(rig)
                .collect::<Vec<_>>(),
        ),
        Vec::new(),
    );
    let modules: Vec<_> = (1..=40).map(Module::at).collect();
    line.run(sample_together(&modules, |index, result| {
        found.push((index, result.map(|reading| reading.value())))
    }))
    .unwrap();
    found.sort_by_key(|found| found.0);
    let expected = (0..40).map(|index| {
        (
            index,
            if index == 1 {
                Err(Error::NoReply { address: 2 })
            } else {
                Ok(Some(Value::from(index as i32 + 1)))
            },
        )
    });
    assert_eq!(found, expected.collect::<Vec<_>>());
    assert_eq!(
        line.lines_sent()
            .iter()
            .filter(|line| *line == "#**")
            .count(),
        1
    );
}
