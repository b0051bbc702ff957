use std::collections::BTreeSet;
use std::fs;
use std::time::Duration;

use daqwire::device::{Error as SettingsError, Mode};
use daqwire::pdu::Exception;
use daqwire::{
    Client, Config, Endpoint, ErrorKind, Module, Options, Protocol, Range, Stream, Value, host,
    models,
};
use daqwire_sim::{Action, Error, Fault, Signal, SimModule, Simulator};

fn client(endpoint: Endpoint) -> Client {
    Client::open_with(endpoint, Options::new().with_retries(0)).unwrap()
}

fn started(modules: impl IntoIterator<Item = SimModule>) -> (Simulator, Client) {
    let mut simulator = Simulator::new(modules).unwrap();
    let client = client(simulator.listen_tcp("127.0.0.1:0").unwrap());
    (simulator, client)
}

#[test]
fn a_state_file_holds_a_change_once_it_is_acknowledged_and_overrides_the_options() {
    let folder = tempfile::tempdir().unwrap();
    let module = SimModule::new(&models::SYAD04A).with_state(folder.path().join("eeprom"));
    let (_running, mut first) = started([module.clone()]);
    first
        .run(Module::at(1).configure(Config::new().with_address(9).with_mask(0b0101)))
        .unwrap();

    let (_simulator, mut second) = started([module.with_address(2)]);
    assert_eq!(
        second.run(Module::at(9).config()).unwrap().mask(),
        Some(0b0101)
    );
}

#[test]
fn a_wrong_state_file_is_refused_by_name_and_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("eeprom");
    drop(Simulator::new([SimModule::new(&models::SYAD04A).with_state(&path)]).unwrap());
    let good = fs::read(&path).unwrap();
    for (bytes, model, expected) in [
        (&good[..], &models::SYAD08A, SettingsError::OtherModel),
        (&good[..100], &models::SYAD04A, SettingsError::Damaged),
        (b"my notes", &models::SYAD04A, SettingsError::NotSettings),
        (b"", &models::SYAD04A, SettingsError::NotSettings),
    ] {
        fs::write(&path, bytes).unwrap();
        let error = Simulator::new([SimModule::new(model).with_state(&path)]).unwrap_err();
        assert!(
            matches!(error, Error::State { cause, .. } if cause == expected),
            "{error}"
        );
        assert!(error.to_string().contains("eeprom"));
        assert_eq!(fs::read(&path).unwrap(), bytes);
    }
}

#[test]
fn a_change_that_cannot_be_stored_is_neither_acknowledged_nor_kept() {
    let folder = tempfile::tempdir().unwrap();
    let (simulator, mut client) =
        started([SimModule::new(&models::SYAD04A).with_state(folder.path().join("eeprom"))]);
    folder.close().unwrap();
    assert_eq!(
        client
            .run(Module::at(1).configure(Config::new().with_mask(1)))
            .unwrap_err()
            .kind(),
        ErrorKind::Silence
    );
    assert_eq!(
        client.run(Module::at(1).config()).unwrap().mask(),
        Some(0x0F)
    );
    assert!(matches!(simulator.take_failure(), Some(Error::Io { .. })));
}

#[cfg(unix)]
#[test]
fn a_pty_can_be_opened_again_and_can_insist_on_the_baud_rate() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("pty");
    let mut simulator =
        Simulator::new([SimModule::new(&models::ISO_4021).with_baud(19_200)]).unwrap();
    let endpoint = simulator.open_pty(&link, true).unwrap();
    for (baud, answers) in [(19_200, true), (9600, false), (19_200, true)] {
        assert_eq!(
            client(endpoint.clone().with_baud(baud))
                .run(Module::at(1).read())
                .is_ok(),
            answers,
            "{baud}"
        );
    }
    drop(simulator);
    assert!(fs::symlink_metadata(&link).is_err());
}

#[cfg(unix)]
#[test]
fn a_pty_never_replaces_a_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "notes").unwrap();
    assert!(
        Simulator::new([SimModule::new(&models::ISO_4021)])
            .unwrap()
            .open_pty(&file, false)
            .is_err()
    );
    assert_eq!(fs::read(&file).unwrap(), b"notes");
}

#[test]
fn the_gateway_leads_to_each_module_and_reports_an_absent_one() {
    let dam = SimModule::new(&models::DAM_802X)
        .with_address(3)
        .with_all_inputs("2.5V".parse().unwrap());
    let mut simulator = Simulator::new([SimModule::new(&models::ISO_4021), dam]).unwrap();
    let mut client = client(simulator.listen_modbus_tcp("127.0.0.1:0").unwrap());
    let module = Module::of(&models::DAM_802X).with_range(Range::V_PM_5);
    assert_eq!(
        client.run(module.with_address(3).read()).unwrap()[1].to_string(),
        "2.5000 V"
    );
    let absent = host::Error::Exception {
        address: 4,
        exception: Exception::GATEWAY_TARGET_FAILED,
    };
    assert!(
        matches!(client.run(module.with_address(4).read()), Err(daqwire::Error::Operation(error)) if error == absent)
    );
}

#[test]
fn waves_and_noise_move_between_their_levels() {
    for text in [
        "sine:8mA:9mA:50ms",
        "ramp:8:9:0.05s",
        "square:40%:45%:30ms",
        "noise:8mA:9mA",
    ] {
        let (simulator, mut client) =
            started([SimModule::new(&models::ISO_4021).with_input(0, text.parse().unwrap())]);
        let sample = |_| {
            simulator
                .apply(Action::ColdJunction(Value::from(25)))
                .unwrap();
            client
                .run(Module::at(1).read_channel(0))
                .unwrap()
                .value()
                .unwrap()
        };
        let values: BTreeSet<_> = (0..20).map(sample).collect();
        assert!(
            values.len() > 1
                && values
                    .iter()
                    .all(|value| (Value::from(8)..=Value::from(9)).contains(value)),
            "{text}: {values:?}"
        );
    }
}

#[test]
fn the_same_seed_gives_the_same_faults() {
    let replies = |seed| {
        let mut simulator = Simulator::new([SimModule::new(&models::ISO_4021)]).unwrap();
        simulator.set_faults([Fault::Damage(1.0)]);
        simulator.set_seed(seed);
        let mut stream = Stream::open(&simulator.listen_tcp("127.0.0.1:0").unwrap()).unwrap();
        [(); 4].map(|()| {
            stream.send(b"$012\r").unwrap();
            let reply = stream
                .receive(&mut [0; 64], Duration::from_secs(5))
                .unwrap()
                .to_vec();
            assert_eq!(
                reply
                    .iter()
                    .zip(b"!01000600\r")
                    .filter(|(got, sent)| got != sent)
                    .count(),
                1
            );
            reply
        })
    };
    assert_eq!(replies(7), replies(7));
    assert_ne!(replies(7), replies(8));
}

#[test]
fn what_cannot_be_is_refused_with_its_cause() {
    let syad = || SimModule::new(&models::SYAD04A);
    for (modules, cause) in [
        (vec![], "no module"),
        (vec![syad(), syad()], "two modules answer at address 1"),
        (vec![syad().with_baud(115_200)], "does not run at 115200"),
        (vec![syad().with_range(Range::TYPE_K)], "has no range K"),
        (
            vec![syad().with_input(4, "4mA".parse().unwrap())],
            "no channel 4",
        ),
        (
            vec![syad().with_input(0, "4V".parse().unwrap())],
            "that unit",
        ),
        (vec![syad().with_name("A\rB")], "printable"),
        (
            vec![syad().with_protocol(Protocol::Rtu).with_address(0)],
            "broadcast",
        ),
        (
            vec![SimModule::new(&models::AI_140_16).with_mode(Mode::Config)],
            "no configuration mode",
        ),
    ] {
        let error = Simulator::new(modules).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(
        ["", "4 furlongs", "sine:1", "sine:1:2:0s"]
            .iter()
            .all(|text| text.parse::<Signal>().is_err())
    );
    assert!(
        ["junk=2", "echo=1", "delay=x", "fog"]
            .iter()
            .all(|text| text.parse::<Fault>().is_err())
    );
    assert_eq!(
        "delay=20:5%".parse::<Fault>().unwrap(),
        Fault::Delay(Duration::from_millis(20), 0.05)
    );
}
