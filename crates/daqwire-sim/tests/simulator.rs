//! Tests a running simulator through its endpoints: state files, ptys, the gateway, signals, seeds,
//! and the descriptions that it refuses.

use std::collections::BTreeSet;
use std::fs;
use std::time::Duration;

use daqwire::device::{Error as SettingsError, Mode};
use daqwire::pdu::Exception;
use daqwire::{
    Client, Config, Endpoint, ErrorKind, Module, Options, Protocol, Range, Stream, Value, host,
    models,
};
use daqwire_sim::{Action, Error, Fault, SimModule, Simulator};

const ANY_LOOPBACK_PORT: &str = "127.0.0.1:0";

/// Opens a client without retries, so that no failure is hidden.
fn open_client(endpoint: Endpoint) -> Client {
    Client::open_with(endpoint, Options::new().with_retries(0)).unwrap()
}

/// Simulates `module`, and connects a client to its serial side.
fn start(module: SimModule) -> (Simulator, Client) {
    let mut simulator = Simulator::new([module]).unwrap();
    let client = open_client(simulator.listen_tcp(ANY_LOOPBACK_PORT).unwrap());
    (simulator, client)
}

#[test]
fn a_state_file_holds_an_acknowledged_change_and_overrides_the_description() {
    let folder = tempfile::tempdir().unwrap();
    let module = SimModule::new(&models::SYAD04A).with_state(folder.path().join("eeprom"));

    // The first simulator keeps running, so the change cannot have been stored by its shutdown.
    let (_first_simulator, mut first_client) = start(module.clone());
    let change = Config::new().with_address(9).with_mask(0b0101);
    first_client.run(Module::at(1).configure(change)).unwrap();

    let (_second_simulator, mut second_client) = start(module.with_address(2));
    let config = second_client.run(Module::at(9).config()).unwrap();
    assert_eq!(config.mask(), Some(0b0101));
}

#[test]
fn a_wrong_state_file_is_refused_by_name_and_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("eeprom");
    let start_with_file = |model| Simulator::new([SimModule::new(model).with_state(&path)]);

    drop(start_with_file(&models::SYAD04A).unwrap());
    let valid = fs::read(&path).unwrap();

    for (content, model, expected) in [
        (&valid[..], &models::SYAD08A, SettingsError::OtherModel),
        (&valid[..100], &models::SYAD04A, SettingsError::Damaged),
        (b"my notes", &models::SYAD04A, SettingsError::NotSettings),
        (b"", &models::SYAD04A, SettingsError::NotSettings),
    ] {
        fs::write(&path, content).unwrap();

        let error = start_with_file(model).unwrap_err();
        assert!(
            matches!(error, Error::State { cause, .. } if cause == expected),
            "{error}"
        );
        assert!(error.to_string().contains("eeprom"));
        assert_eq!(fs::read(&path).unwrap(), content);
    }
}

#[test]
fn a_change_that_cannot_be_stored_is_neither_acknowledged_nor_kept() {
    let folder = tempfile::tempdir().unwrap();
    let module = SimModule::new(&models::SYAD04A).with_state(folder.path().join("eeprom"));
    let (simulator, mut client) = start(module);

    // Without its folder, the state file cannot be written.
    folder.close().unwrap();
    let change = Config::new().with_mask(1);
    let error = client.run(Module::at(1).configure(change)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Silence);

    let config = client.run(Module::at(1).config()).unwrap();
    assert_eq!(config.mask(), Some(0x0F));
    assert!(matches!(simulator.take_failure(), Some(Error::Io { .. })));
}

#[cfg(unix)]
#[test]
fn a_pty_can_be_opened_again_and_can_insist_on_the_baud_rate() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("pty");
    let module = SimModule::new(&models::ISO_4021).with_baud(19_200);
    let mut simulator = Simulator::new([module]).unwrap();
    let strict_baud = true;
    let endpoint = simulator.open_pty(&link, strict_baud).unwrap();

    let answers_at = |baud| {
        let mut client = open_client(endpoint.clone().with_baud(baud));
        client.run(Module::at(1).read()).is_ok()
    };
    assert!(answers_at(19_200));
    assert!(!answers_at(9600));
    assert!(answers_at(19_200));

    drop(simulator);
    assert!(
        fs::symlink_metadata(&link).is_err(),
        "the link is left behind"
    );
}

#[cfg(unix)]
#[test]
fn a_pty_never_replaces_a_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "notes").unwrap();

    let mut simulator = Simulator::new([SimModule::new(&models::ISO_4021)]).unwrap();
    assert!(simulator.open_pty(&file, false).is_err());
    assert_eq!(fs::read(&file).unwrap(), b"notes");
}

#[test]
fn the_gateway_leads_to_each_module_and_reports_an_absent_one() {
    let dam = SimModule::new(&models::DAM_802X)
        .with_address(3)
        .with_all_inputs("2.5V".parse().unwrap());
    let mut simulator = Simulator::new([SimModule::new(&models::ISO_4021), dam]).unwrap();
    let mut client = open_client(simulator.listen_modbus_tcp(ANY_LOOPBACK_PORT).unwrap());
    let module = Module::of(&models::DAM_802X).with_range(Range::V_PM_5);

    let readings = client.run(module.with_address(3).read()).unwrap();
    assert_eq!(readings[1].to_string(), "2.5000 V");

    let result = client.run(module.with_address(4).read());
    let expected = host::Error::Exception {
        address: 4,
        exception: Exception::GATEWAY_TARGET_FAILED,
    };
    assert!(matches!(result, Err(daqwire::Error::Operation(error)) if error == expected));
}

#[test]
fn waves_and_noise_move_between_their_levels() {
    // On a range with a full scale of 20 mA, all of these lie between 8 and 9 mA.
    let signals = [
        "sine:8mA:9mA:50ms",
        "ramp:8:9:0.05s",
        "square:40%:45%:30ms",
        "noise:8mA:9mA",
    ];
    let levels = Value::from(8)..=Value::from(9);

    for signal in signals {
        let module = SimModule::new(&models::ISO_4021).with_input(0, signal.parse().unwrap());
        let (simulator, mut client) = start(module);

        let mut values = BTreeSet::new();
        for _ in 0..20 {
            // This action changes nothing, but like every action it runs a conversion.
            simulator
                .apply(Action::ColdJunction(Value::from(25)))
                .unwrap();
            let reading = client.run(Module::at(1).read_channel(0)).unwrap();
            values.insert(reading.value().unwrap());
        }

        assert!(values.len() > 1, "{signal}: {values:?}");
        assert!(
            values.iter().all(|value| levels.contains(value)),
            "{signal}: {values:?}"
        );
    }
}

/// Returns four replies to `$012`, each of which must have exactly one damaged byte.
fn damaged_replies(seed: u64) -> Vec<Vec<u8>> {
    const INTACT_REPLY: &[u8] = b"!01000600\r";

    let mut simulator = Simulator::new([SimModule::new(&models::ISO_4021)]).unwrap();
    simulator.set_faults([Fault::Damage(1.0)]);
    simulator.set_seed(seed);
    let mut stream = Stream::open(&simulator.listen_tcp(ANY_LOOPBACK_PORT).unwrap()).unwrap();

    let mut replies = Vec::new();
    let mut buffer = [0; 64];
    for _ in 0..4 {
        stream.send(b"$012\r").unwrap();
        let reply = stream.receive(&mut buffer, Duration::from_secs(5)).unwrap();

        let pairs = reply.iter().zip(INTACT_REPLY);
        let damaged_count = pairs
            .filter(|(received, intact)| received != intact)
            .count();
        assert_eq!(damaged_count, 1);
        replies.push(reply.to_vec());
    }
    replies
}

#[test]
fn the_same_seed_gives_the_same_faults() {
    assert_eq!(damaged_replies(7), damaged_replies(7));
    assert_ne!(damaged_replies(7), damaged_replies(8));
}

#[track_caller]
fn assert_refused<const COUNT: usize>(modules: [SimModule; COUNT], cause: &str) {
    let message = Simulator::new(modules).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn an_impossible_description_is_refused_with_its_cause() {
    let syad = || SimModule::new(&models::SYAD04A);
    let current = "4mA".parse().unwrap();
    let voltage = "4V".parse().unwrap();

    assert_refused([], "no module");
    assert_refused([syad(), syad()], "two modules answer at address 1");
    assert_refused([syad().with_baud(115_200)], "does not run at 115200");
    assert_refused([syad().with_range(Range::TYPE_K)], "has no range K");
    assert_refused([syad().with_input(4, current)], "no channel 4");
    assert_refused([syad().with_input(0, voltage)], "that unit");
    assert_refused([syad().with_name("A\rB")], "printable");

    let at_broadcast = syad().with_protocol(Protocol::Rtu).with_address(0);
    assert_refused([at_broadcast], "broadcast");

    let in_config_mode = SimModule::new(&models::AI_140_16).with_mode(Mode::Config);
    assert_refused([in_config_mode], "no configuration mode");
}
