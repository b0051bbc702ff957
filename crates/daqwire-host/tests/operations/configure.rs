//! Changing settings, in ASCII and over Modbus.

use daqwire_device::Mode;
use daqwire_host::model::ascii::Checksum;
use daqwire_host::model::format::{Format, Range, Status, Value};
use daqwire_host::model::models::*;
use daqwire_host::model::{Model, Protocol};
use daqwire_host::{Config, Error, ErrorKind, Instant, Module, send_line};

use crate::common::{Line, Peer, Pieces, Rig, error_kind};
use crate::{changes_sent, over_rtu, over_tcp};

/// A device that carries out `%`, but whose acknowledgement is lost.
struct LosesAcknowledgement(Rig);

impl Peer for LosesAcknowledgement {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces {
        let pieces = self.0.answer(now, request);
        if request.starts_with(b"%") {
            Vec::new()
        } else {
            pieces
        }
    }
}

/// Returns a device that answers at 00 in configuration mode, and has the address 0x22 stored.
fn in_config_mode(model: &'static Model) -> Line<Rig> {
    Line::new(Rig::new(model, Mode::Config, |settings| {
        settings.with_address(0x22)
    }))
}

#[test]
fn a_change_writes_every_other_bit_back() {
    let mut line = Line::new(Rig::of(&I_7017));
    // This sets bits 7 and 5 of `FF`, which `Config` does not cover.
    let reply = line.run(send_line("%01010806A0", Checksum::Off)).unwrap();
    assert_eq!(&*reply, "!01");

    let changes = Config::new()
        .with_format(Format::Percent)
        .with_range(Range::MA_4_20);
    let configured = line.run(Module::at(1).configure(changes)).unwrap();

    assert_eq!(changes_sent(&line)[1..], ["%01010D06A1"]);
    assert_eq!(configured.config.range(), Some(Range::MA_PM_20));
    assert!(!configured.needs_power_cycle);

    let firmware = line.run(configured.module.firmware()).unwrap();
    assert_eq!(&*firmware, I_7017.firmware());
}

#[test]
fn the_returned_module_follows_a_change_of_format_or_range() {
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
        let configured = line.run(module.configure(changes.with_address(0)));
        module = configured.unwrap().module;

        let readings = line.run(module.read()).unwrap();
        assert_eq!(readings[0].to_string(), "10.00 mV", "{changes:?}");
    }
}

#[test]
fn channels_above_7_stay_on() {
    let mut line = Line::new(Rig::new(&DAM_816X, Mode::Config, |settings| settings));

    let changes = Config::new().with_mask(0x0103);
    let configured = line.run(Module::at(1).configure(changes)).unwrap();

    assert_eq!(configured.config.mask(), Some(0xFF03));
    assert_eq!(line.run(send_line("$016", Checksum::Off)).unwrap(), "!0103");
}

#[test]
fn a_change_that_needs_configuration_mode_leaves_the_module_as_it_was() {
    let nothing = Config::new();
    for (model, changes) in [
        (&SYAD08A, nothing.with_baud(19_200).with_mask(1)),
        (
            &SYAD08A,
            nothing.with_protocol(Protocol::Rtu).with_address(2),
        ),
        (&SYAD08_RJ45, nothing.with_format(Format::Hex).with_mask(1)),
        (&DAM_904X, nothing.with_range(Range::V_PM_10)),
    ] {
        let mut line = Line::new(Rig::of(model));

        let result = line.run(Module::at(1).configure(changes));

        assert!(
            matches!(result, Err(Error::NeedsConfigMode(_))),
            "{changes:?}"
        );
        let untouched = Rig::of(model).device;
        assert_eq!(line.peer.device.settings(), untouched.settings());
    }
}

#[test]
fn a_hidden_stored_address_is_not_overwritten_unasked() {
    let mut line = in_config_mode(&SYAD08_RJ45);
    let module = Module::at(0);

    let faster = Config::new().with_baud(19_200);
    assert_eq!(line.run(module.configure(faster)), Err(Error::NeedsAddress));

    let rtu_at_0 = Config::new().with_protocol(Protocol::Rtu).with_address(0);
    let result = line.run(module.configure(rtu_at_0));
    assert_eq!(error_kind(result), ErrorKind::Usage);
    assert_eq!(changes_sent(&line), [""; 0]);

    let with_address = faster
        .with_address(0x22)
        .with_ip([192, 0, 2, 7].into())
        .with_port(502)
        .with_protocol(Protocol::Rtu);
    let configured = line.run(module.configure(with_address)).unwrap();
    assert!(configured.needs_power_cycle);
    assert_eq!(
        changes_sent(&line),
        ["$00P1", "$00D:C0-00-02-07", "$00W01F6", "%0022000700"]
    );
}

#[test]
fn a_reported_stored_address_is_written_back() {
    let mut line = in_config_mode(&ADAM_4017);

    let faster = Config::new().with_baud(19_200);
    line.run(Module::at(0).configure(faster)).unwrap();

    assert_eq!(changes_sent(&line), ["%0022080700"]);
}

#[test]
fn an_address_change_is_sent_once_though_its_acknowledgement_is_lost() {
    let mut line = Line::new(LosesAcknowledgement(Rig::of(&SYAD04A)));

    let changes = Config::new().with_address(2);
    let configured = line.run(Module::at(1).configure(changes)).unwrap();

    assert_eq!(configured.module.address(), 2);
    assert_eq!(changes_sent(&line), ["%0102000600"]);
}

#[test]
fn a_module_is_not_moved_to_a_neighbours_address() {
    let neighbour = Rig::new(&DAM_802X, Mode::Normal, |settings| settings.with_address(2));
    let mut line = Line::new(vec![Rig::of(&SYAD04A), neighbour]);

    let result = line.run(Module::at(1).configure(Config::new().with_address(2)));

    assert_eq!(result, Err(Error::AddressTaken { address: 2 }));
}

#[test]
fn over_rtu_a_dam_takes_a_mask_but_no_address() {
    let (mut line, module) = over_rtu(&DAM_804X);

    let new_mask = Config::new().with_mask(0b1011);
    line.run(module.configure(new_mask)).unwrap();
    let readings = line.run(module.read()).unwrap();
    let disabled: Vec<_> = readings
        .iter()
        .map(|reading| reading.status() == Status::Disabled)
        .collect();
    assert_eq!(disabled, [false, false, true, false]);

    let result = line.run(module.configure(Config::new().with_address(2)));
    assert_eq!(error_kind(result), ErrorKind::Usage);
}

#[test]
fn over_rtu_an_ai_140_takes_its_address_and_baud_rate_at_once() {
    let (mut line, module) = over_rtu(&AI_140_16);

    let changes = Config::new().with_address(9).with_baud(9600);
    let moved = line.run(module.configure(changes)).unwrap().module;

    assert_eq!(moved.address(), 9);
    assert_eq!(moved.baud(), Some(9600));
    assert_eq!(line.peer.device.address(), 9);
    assert_eq!(line.peer.device.baud(), 9600);
}

#[test]
fn over_tcp_the_serial_settings_act_at_the_next_power_up() {
    let (mut line, module) = over_tcp();

    let changes = Config::new().with_address(0xA5).with_baud(19_200);
    let configured = line.run(module.configure(changes)).unwrap();
    assert!(configured.needs_power_cycle);
    // Until then, the module goes on answering as before.
    assert!(line.run(module.coefficients(3)).is_ok());

    line.peer.device.power_cycle(Mode::Normal);
    assert_eq!(line.peer.device.address(), 0xA5);
    assert_eq!(line.peer.device.baud(), 19_200);
}
