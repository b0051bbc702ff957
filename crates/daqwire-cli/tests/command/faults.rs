//! `read` and `log` on bad lines, and with the wrong model. Neither may ever give a wrong number.

use std::collections::BTreeSet;
use std::thread;

use crate::harness::status::{BAD_REPLY, USAGE};
use crate::harness::{Sandbox, assert_contains};

const MODULES: usize = 2;
const CHANNELS_PER_MODULE: usize = 2;
const ROUNDS: usize = 4;

/// Returns a bus file in which every channel has a value of its own: see [`applied_volts`].
fn bus_file(protocol: &str) -> String {
    let mut file = String::new();
    for address in 1..=MODULES {
        file += &format!(
            "[[module]]\n\
             model = 'ISO 4021-U2'\n\
             protocol = '{protocol}'\n\
             address = {address}\n\
             input = ['0={address}V', '1={address}.1V']\n"
        );
    }
    file
}

/// Returns the input of a channel: channel 1 at address 2, for example, has 2.1 V.
fn applied_volts(address: u64, channel: usize) -> f64 {
    address as f64 + channel as f64 / 10.0
}

#[derive(Clone, Copy, Debug)]
enum Transport {
    /// The ASCII command set, through a device server.
    Ascii,
    /// Modbus RTU, through a device server.
    Rtu,
    ModbusTcp,
}

#[test]
fn log_runs_on_through_each_fault_with_no_wrong_row() {
    use Transport::{Ascii, ModbusTcp, Rtu};

    // The simulator's `--fault`, the options that `log` needs for it, and where it applies.
    let cases: [(&str, &str, &[Transport]); _] = [
        ("master=0.25", "", &[Ascii, Rtu]),
        ("mute=0.2", "", &[Ascii, Rtu, ModbusTcp]),
        ("close", "", &[Ascii, Rtu, ModbusTcp]),
        ("busy=0.3", "", &[Rtu, ModbusTcp]),
        ("late=0.5", "", &[Rtu, ModbusTcp]),
        ("greeting", "", &[Ascii, Rtu, ModbusTcp]),
        ("unit-id", "", &[ModbusTcp]),
        ("delay=305ms", "--baud 1200 --retries 0", &[ModbusTcp]),
        (
            "deaf=100ms",
            "--pause 0.2s --retries 0",
            &[Ascii, ModbusTcp],
        ),
        (
            "asleep=1.5s",
            "--connect-delay 2s --retries 0",
            &[Rtu, ModbusTcp],
        ),
    ];

    // The cases mostly wait, so they run side by side.
    thread::scope(|scope| {
        for (fault, options, transports) in cases {
            scope.spawn(move || {
                for &transport in transports {
                    assert_log_survives(fault, options, transport);
                }
            });
        }
    });
}

/// Logs through `fault`. No value may be wrong, and each channel must have a value in the second
/// half of the log.
fn assert_log_survives(fault: &str, options: &str, transport: Transport) {
    let protocol = match transport {
        Transport::Ascii => "ascii",
        Transport::Rtu | Transport::ModbusTcp => "rtu",
    };
    let sandbox = Sandbox::new().with_file("bus.toml", &bus_file(protocol));
    let sim = sandbox.start_sim(&format!("--bus bus.toml --fault {fault}"));
    let endpoint = match transport {
        Transport::Ascii | Transport::Rtu => &sim.tcp,
        Transport::ModbusTcp => &sim.modbus_tcp,
    };

    let line =
        format!("log {endpoint} --bus bus.toml --interval 0 --count {ROUNDS} --json {options}");
    let reports = sandbox.run(&line).json_lines();
    let case = format!("{transport:?} {fault}");
    assert_eq!(reports.len(), ROUNDS * MODULES, "{case}");

    let mut recovered = BTreeSet::new();
    for (index, report) in reports.iter().enumerate() {
        let address = report["address"].as_u64().unwrap();
        let readings = report["channels"].as_array().unwrap();

        for (channel, reading) in readings.iter().enumerate() {
            let Some(volts) = reading["value"].as_f64() else {
                continue;
            };
            let error = (volts - applied_volts(address, channel)).abs();
            assert!(error < 0.001, "{case}: {report}");
            assert_eq!(reading["status"], "ok", "{case}: {report}");

            if index >= reports.len() / 2 {
                recovered.insert((address, channel));
            }
        }
    }
    let channels = MODULES * CHANNELS_PER_MODULE;
    assert_eq!(recovered.len(), channels, "{case}: {reports:?}");
}

#[test]
fn a_second_master_that_never_pauses_gives_an_error_that_names_it() {
    let sandbox = Sandbox::new();
    let mut sim = sandbox.start_sim("--model iso-4021 --input all=5mA --fault master");
    sandbox
        .run("read ./pty --model iso-4021 --range A4 --retries 0")
        .fails(BAD_REPLY, "another master");

    sim.control("fault none");
    let report = sandbox.run("read ./pty --range A4 --json").json();
    assert_eq!(report["channels"][0]["value"], 5.0);
}

#[test]
fn the_wrong_model_over_modbus_is_an_error() {
    let sandbox = Sandbox::new();
    let _sim = sandbox.start_sim("--model syad08a --protocol rtu --input all=12mA");

    for verb in ["read", "log --count 1"] {
        sandbox
            .run(&format!("{verb} ./pty -m iso-4011 -a 1 -p rtu --range K"))
            .fails(USAGE, "4021h");
    }
}

#[test]
fn the_wrong_model_of_the_dam_family_is_one_warning() {
    let sandbox = Sandbox::new();
    let _sim = sandbox.start_sim("--model dam-808x --protocol rtu");
    let warning = "warning: address 1 (01h): the module shows 8080h";

    for verb in ["read", "log --count 3 --interval 0"] {
        let finished = sandbox.run(&format!("{verb} ./pty -m dam-804x -p rtu"));
        assert_eq!(finished.stderr.matches(warning).count(), 1, "{finished:?}");
        finished.succeeds();
    }
}

#[test]
fn a_simulated_model_that_the_bus_file_lacks_is_pointed_out() {
    let sandbox = Sandbox::new().with_file("bus.toml", &bus_file("ascii"));

    let finished = sandbox.run("log sim://syad08a --bus bus.toml --count 1");

    assert_contains(&finished.stderr, "no syad08a is simulated");
}
