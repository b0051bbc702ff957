//! The cases of each verb's own options.

use super::case::{Case, Stdin, hides, refused, shows, takes_millis};
use super::endpoint_cases;

/// Returns all the cases of `verb`, with those of its endpoint if it has one.
pub fn of(verb: &str) -> Vec<Case> {
    let with_endpoint = |operands: &str, own_cases: Vec<Case>| {
        let mut cases = endpoint_cases::of(verb, operands);
        cases.extend(own_cases);
        cases
    };

    match verb {
        "read" => with_endpoint("", read()),
        "config" => with_endpoint("", config()),
        "alarm" => with_endpoint("", alarm()),
        "calibrate" => with_endpoint("--channel 0 --step offset", calibrate()),
        "log" => with_endpoint("--count 1", log()),
        "watch" => with_endpoint("", watch())
            .into_iter()
            .map(|case| case.with_stdin(Stdin::Terminal))
            .collect(),
        "scan" => with_endpoint("", scan()),
        "send" => with_endpoint("$012", send()),
        "modbus" => with_endpoint("read holding 0", modbus()),
        "gateway" => gateway(),
        "decode" => decode(),
        "ports" => vec![shows("ports", "--json", r#""port""#)],
        "models" => vec![
            shows("models", "--json", r#""model""#),
            shows("models adam-4117", "--toml", r#"id = "adam-4117""#),
        ],
        "completions" => vec![],
        "sim" => [sim_endpoints(), sim_line(), sim_module()]
            .into_iter()
            .flatten()
            .collect(),
        _ => panic!("the verb {verb} has no cases"),
    }
}

fn read() -> Vec<Case> {
    vec![
        hides("read sim://iso-4021", "--channel 1", "ch0"),
        shows("read ./pty", "--json", r#""status""#),
    ]
}

fn config() -> Vec<Case> {
    vec![
        shows("config sim://iso-4021", "--set address=9", "9 (09h)"),
        shows("config ./pty", "--json", r#""baud""#),
    ]
}

fn alarm() -> Vec<Case> {
    vec![
        shows("alarm sim://iso-4011-a", "--set mode=latching", "latching"),
        shows("alarm ./pty --trace", "--clear", "@01CA"),
        shows("alarm ./pty", "--json", r#""mode""#),
    ]
}

fn calibrate() -> Vec<Case> {
    let without_channel = "calibrate sim://iso-4021 --step offset";
    let without_step = "calibrate ./pty --channel 0";
    let complete = "calibrate ./pty --channel 0 --step offset";
    vec![
        shows(without_channel, "--channel 1", "to channel 1"),
        shows(without_step, "--step offset", "before"),
        hides(complete, "--yes", "press Enter").with_stdin(Stdin::Terminal),
        shows(complete, "--json", r#""step""#),
    ]
}

fn log() -> Vec<Case> {
    let one_round = "log ./pty --count 1";
    vec![
        shows("log sim:// --count 1", "--bus bus.toml", ",77,"),
        takes_millis("log ./pty --count 2", "--interval 1500ms", 1500),
        shows("log ./pty --interval 1min", "--count 1", "status 0"),
        hides(one_round, "--output log.csv", "time,address"),
        shows(one_round, "--metrics 0", "metrics at"),
        shows(one_round, "--json", r#""status""#),
    ]
}

fn watch() -> Vec<Case> {
    vec![
        shows("watch sim://", "--bus bus.toml", "77 (4Dh)"),
        hides("watch ./pty --trace", "--interval 1min", "a second round"),
    ]
}

fn scan() -> Vec<Case> {
    let present = "scan ./pty --address 1";
    let absent = "scan ./pty --address 2 --timeout 20";
    vec![
        hides("scan ./pty", "--addresses 2", "iso-4011-a"),
        shows(absent, "--bauds 4800", "4800 baud"),
        refused("scan MODBUS_TCP", "--bauds 4800"),
        shows(present, "--model syad04a", "is no syad04a"),
        shows(present, "--json", r#""name""#),
    ]
}

fn send() -> Vec<Case> {
    vec![shows("send ./pty $012", "--json", r#""reply""#)]
}

fn modbus() -> Vec<Case> {
    let read = "modbus ./pty read holding 0";
    let read_model_word = "modbus sim://iso-4021 read holding 210";
    // This register holds 0x8040, which is negative if it is signed.
    let read_dam = "modbus sim://dam-804x read holding 0";
    let read_dam_u32 = "modbus sim://dam-804x read holding 0 --as u32";
    let traced_write = "modbus sim://iso-4021 write holding 220 1 --trace";
    vec![
        shows(read_model_word, "--json", r#""values""#),
        shows(read_dam, "--as i16", "-32704"),
        shows(read_dam_u32, "--word-order little", "1015872"),
        refused(read, "--word-order little"),
        shows(read_dam, "--order badc", "16512"),
        refused("modbus ./pty read coils 0", "--order badc"),
        shows(traced_write, "--multiple", "01 10 00 DC"),
        refused(read, "--multiple"),
        refused("modbus ./pty write holding 0 1", "--retries 1"),
    ]
}

/// Without a module among its options the gateway polls nothing, so the usual cases do not fit it.
fn gateway() -> Vec<Case> {
    let plain = "gateway ./pty --modbus-tcp 0";
    let polling = "gateway ./pty --modbus-tcp 0 --address 1";
    let traced = "gateway ./pty --modbus-tcp 0 --address 1 --trace --timeout 20 --interval 1min";
    let unanswered = "gateway ./silent --modbus-tcp 0 --address 1";
    let hurried = "gateway ./silent --modbus-tcp 0 --address 1 --timeout 20";
    let in_process = "gateway sim://iso-4011-a --modbus-tcp 0";
    let with_rtu = "gateway sim://iso-4021 --modbus-tcp 0 --protocol rtu";
    // This is refused before it would listen at the default port.
    let never_listening = "gateway ./pty --max-age 5s";
    vec![
        shows(never_listening, "--modbus-tcp nowhere", "give HOST:PORT"),
        shows(plain, "--bus bus.toml", "no reply from address 77"),
        shows(plain, "--address 9", "no reply from address 9"),
        shows(plain, "--model ai-140-16", "38400 baud"),
        shows(&format!("{plain} --trace"), "--protocol ascii", "tx ascii"),
        shows(polling, "--range K", "±100mV, not K"),
        hides(traced, "--checksum", r"$012\r"),
        shows(polling, "--trace", "tx "),
        hides(
            &format!("{polling} --trace"),
            "--interval 1min",
            "a second round",
        ),
        refused(plain, "--interval 20"),
        shows(polling, "--max-age 20", "longer than --interval"),
        refused(plain, "--max-age 5s"),
        shows(with_rtu, "--allow-writes", "written")
            .with_client("modbus GATEWAY write holding 220 1 --json"),
        shows(plain, "--baud 1200", "1200 baud"),
        shows(plain, "--stop-bits 2", "2 stop bits"),
        shows(plain, "--data-bits 7", "RTU needs 8 data bits"),
        shows(in_process, "--parity even", "how long its bytes take"),
        shows(plain, "--rs485", "no RS-485 mode"),
        shows(hurried, "--echo", "repeated nothing"),
        takes_millis(unanswered, "--timeout 600ms", 1800),
        takes_millis(hurried, "--retries 20", 800),
        takes_millis(polling, "--connect-delay 900ms", 900),
        takes_millis(in_process, "--pause 500ms", 500),
    ]
}

fn decode() -> Vec<Case> {
    let rtu_request = "decode 01 03 00 00 00 01 84 0A";
    let rtu_exchange = "decode 01 03 00 00 00 01 84 0A 01 03 02 19 99 73 BE";
    vec![
        hides(rtu_request, "--protocol tcp", "rtu"),
        shows(rtu_exchange, "--model SYAD04A-A4", "mA"),
        shows("decode #01 >+04.000", "--range 4-20mA", "mA"),
        refused("decode #01", "--port 80"),
        shows("decode #01", "--json", r#""bytes""#),
        shows("decode #01", "--summary", "unanswered"),
        // These are settings of a serial port. `decode.rs` has one.
        refused("decode #01", "--baud 19200"),
        refused("decode #01", "--data-bits 7"),
        refused("decode #01", "--parity even"),
        refused("decode #01", "--stop-bits 2"),
    ]
}

const SIM_ON_TCP: &str = "sim --model syad04a --listen 0";
const SIM_ON_PTY: &str = "sim --model syad04a --pty ./own";

/// A client that shows the settings of the simulator on `./own`, or gives up quickly.
const CONFIG_CLIENT: &str = "config ./own --timeout 50 --retries 0";

/// The options that say where the simulator serves, and how it is controlled.
fn sim_endpoints() -> Vec<Case> {
    vec![
        shows(SIM_ON_TCP, "--pty ./own", "./own"),
        shows(SIM_ON_TCP, "--serial ./silent", "./silent"),
        shows(SIM_ON_PTY, "--listen 0", "tcp://"),
        shows(SIM_ON_TCP, "--modbus-tcp 0", "modbus-tcp://"),
        shows(SIM_ON_TCP, "--udp 0", "udp://"),
        shows(SIM_ON_TCP, "--modbus-udp 0", "modbus-udp://"),
        shows(SIM_ON_TCP, "--control", "ok\n").with_stdin(Stdin::ControlLine),
    ]
}

/// The options that set up the simulator's line and its faults.
fn sim_line() -> Vec<Case> {
    let on_serial_port = "sim --model syad04a --serial ./silent";
    vec![
        shows(SIM_ON_PTY, "--strict-baud", "no reply").with_client("read ./own --baud 1200"),
        shows(SIM_ON_PTY, "--fault drop", "no reply").with_client(CONFIG_CLIENT),
        refused("sim --model syad04a --modbus-tcp 0", "--fault junk"),
        refused(SIM_ON_PTY, "--fault mute"),
        refused(SIM_ON_TCP, "--seed 1"),
        shows(on_serial_port, "--stop-bits 2", "2 stop bits"),
        shows(on_serial_port, "--rs485", "no RS-485 mode"),
        refused(SIM_ON_TCP, "--stop-bits 2"),
        refused(SIM_ON_TCP, "--parity even"),
        refused(SIM_ON_TCP, "--data-bits 7"),
        refused("sim --model syad04a --udp 0", "--fault deaf=1s"),
        refused("sim --model syad04a --modbus-udp 0", "--fault split"),
        refused(SIM_ON_TCP, "--rs485"),
        refused(SIM_ON_TCP, "--echo"),
    ]
}

/// The options that describe the simulated module.
fn sim_module() -> Vec<Case> {
    let without_model = "sim --pty ./own";
    let with_ranges = "sim --model dam-904x --pty ./own";
    let modbus_only = "sim --model ai-140-16 --listen 0";
    let config_shows = |option, text| shows(SIM_ON_PTY, option, text).with_client(CONFIG_CLIENT);
    vec![
        shows(without_model, "--bus bus.toml", "iso-4021").with_client("read ./own --address 77"),
        shows(without_model, "--model dam-804x", "dam-804x").with_client("read ./own"),
        config_shows("--address 9", "no reply"),
        config_shows("--protocol rtu", "no reply"),
        config_shows("--checksum", "no reply"),
        config_shows("--config-mode", "no reply"),
        config_shows("--format hex", "hex"),
        config_shows("--baud 1200", "1200"),
        refused(modbus_only, "--format hex"),
        refused(modbus_only, "--checksum"),
        shows(with_ranges, "--range +-1V", "±1V").with_client("config ./own"),
        shows(SIM_ON_PTY, "--name ACME", "ACME").with_client("send ./own $01M"),
        shows(SIM_ON_PTY, "--input 0=12.345mA", "12.345").with_client("read ./own"),
        shows(SIM_ON_TCP, "--state bus.toml", "not stored settings"),
    ]
}
