//! Every option of every verb changes what happens, or is refused.
//!
//! The verbs and their options come from `--help`, so a new option fails here until it has a case.

use std::collections::HashMap;
use std::io::Read;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use rustix::termios::{ControlModes, tcgetattr};

use crate::harness::{Desk, Running, Terminal};

const BUS: &str = "[[module]]\nmodel = 'iso-4021'\naddress = 77\n";
/// For requests that nothing answers.
const BRIEF: &str = "--trace --timeout 20 --retries 0";

/// What an option must do.
#[derive(Clone, Copy)]
enum Effect {
    /// This text is seen with it, and not without it.
    Shows(&'static str),
    /// This text is seen without it, and not with it.
    Hides(&'static str),
    /// The command takes at least so many milliseconds, which is far more than it needs without it.
    Takes(u64),
    /// The command ends with status 2, and says that it would do nothing.
    Refused,
}
use Effect::*;

/// A command line without the option, the option, and its effect.
type Case = (String, &'static str, Effect);

/// The cases of the options that all verbs with an endpoint have. `./pty` has an `iso-4011-a` at address 1.
fn shared_cases(verb: &str, operands: &str) -> Vec<Case> {
    let line = |endpoint: &str, options: &str| format!("{verb} {endpoint} {operands} {options}");
    // A scan of all addresses would take minutes.
    let everywhere = line("./pty", BRIEF);
    let line = |endpoint: &str, options: &str| match verb {
        "scan" if !options.contains("--address") => {
            line(endpoint, &format!("{options} --address 1"))
        }
        _ => line(endpoint, options),
    };
    let (pty, brief) = (line("./pty", ""), line("./pty", BRIEF));
    let silent = |options| line("./silent", options);
    let is_raw = matches!(verb, "send" | "modbus");

    let mut cases = vec![
        (brief.clone(), "--model ai-140-16", Shows("38400 baud")),
        (brief.clone(), "--baud 1200", Shows("1200 baud")),
        (brief.clone(), "--stop-bits 2", Shows("2 stop bits")),
        // A pty takes no parity, so all that can be seen of it is the time allowed for a character.
        (
            line("sim://iso-4011-a", "--address 1"),
            "--parity even",
            Shows("how long its bytes take"),
        ),
        (pty.clone(), "--rs485", Shows("no RS-485 mode")),
        (line("sim://iso-4011-a", "--address 1"), "--rs485", Refused),
        (silent(BRIEF), "--echo", Shows("repeated nothing")),
        (line("modbus-tcp://127.0.0.1:1", ""), "--echo", Refused),
        (line("modbus-tcp://127.0.0.1:1", ""), "--checksum", Refused),
        (
            line("modbus-tcp://127.0.0.1:1", ""),
            "--protocol ascii",
            Refused,
        ),
        (
            line("./pty", "--timeout 20 --retries 0"),
            "--trace",
            Shows("tx "),
        ),
        (silent("--retries 0"), "--timeout 600ms", Takes(1200)),
        (brief.clone(), "--connect-delay 900ms", Takes(900)),
        (
            line("sim://iso-4011-a", "--address 1 --retries 0"),
            "--pause 500ms",
            Takes(500),
        ),
        (
            brief.clone(),
            "--checksum",
            match verb {
                "modbus" => Refused,
                "alarm" => Hides(r"$01M\r"),
                _ => Hides(r"$012\r"),
            },
        ),
    ];
    cases.extend(match verb {
        "send" => [
            (brief.clone(), "--address 9", Refused),
            (brief.clone(), "--protocol rtu", Refused),
        ],
        "modbus" => [
            (brief.clone(), "--address 9", Shows("9 (09h)")),
            (brief.clone(), "--protocol ascii", Refused),
        ],
        _ => [
            (everywhere, "--address 9", Hides("1 (01h)")),
            (
                line("./pty", &format!("--model iso-4011-a --address 1 {BRIEF}")),
                "--protocol rtu",
                Hides("tx ascii"),
            ),
        ],
    });
    cases.push(match verb {
        "send" => (pty.clone(), "--retries 3", Refused),
        "scan" => (line("./noisy", "--timeout 20"), "--retries 20", Takes(800)),
        _ => (silent("--timeout 20"), "--retries 20", Takes(800)),
    });
    cases.push(match verb {
        _ if is_raw || verb == "scan" => (pty, "--range K", Refused),
        _ => (pty, "--range K", Shows("±100mV, not K")),
    });
    cases
}

fn cases(verb: &str) -> Vec<Case> {
    let (operands, own): (Option<&str>, &[(&str, &str, Effect)]) = match verb {
        "read" => (
            Some(""),
            &[
                ("read sim://iso-4021", "--channel 1", Hides("ch0")),
                ("read ./pty", "--json", Shows("\"status\"")),
            ],
        ),
        "config" => (
            Some(""),
            &[
                ("config sim://iso-4021", "--set address=9", Shows("9 (09h)")),
                ("config ./pty", "--json", Shows("\"baud\"")),
            ],
        ),
        "alarm" => (
            Some(""),
            &[
                (
                    "alarm sim://iso-4011-a",
                    "--set mode=latching",
                    Shows("latching"),
                ),
                ("alarm ./pty --trace", "--clear", Shows("@01CA")),
                ("alarm ./pty", "--json", Shows("\"mode\"")),
            ],
        ),
        "calibrate" => (
            Some("--channel 0 --step offset"),
            &[
                (
                    "calibrate sim://iso-4021 --step offset",
                    "--channel 1",
                    Shows("to channel 1"),
                ),
                (
                    "calibrate ./pty --channel 0",
                    "--step offset",
                    Shows("before"),
                ),
                (
                    "calibrate ./pty --channel 0 --step offset TERMINAL",
                    "--yes",
                    Hides("press Enter"),
                ),
                (
                    "calibrate ./pty --channel 0 --step offset",
                    "--json",
                    Shows("\"step\""),
                ),
            ],
        ),
        "log" => (
            Some("--count 1"),
            &[
                ("log sim:// --count 1", "--bus bus.toml", Shows(",77,")),
                ("log ./pty --count 2", "--interval 1500ms", Takes(1500)),
                ("log ./pty --interval 1min", "--count 1", Shows("status 0")),
                (
                    "log ./pty --count 1",
                    "--output log.csv",
                    Hides("time,address"),
                ),
                ("log ./pty --count 1", "--metrics 0", Shows("metrics at")),
                ("log ./pty --count 1", "--json", Shows("\"status\"")),
            ],
        ),
        "watch" => (
            Some("TERMINAL"),
            &[
                ("watch sim:// TERMINAL", "--bus bus.toml", Shows("77 (4Dh)")),
                (
                    "watch ./pty --trace TERMINAL",
                    "--interval 1min",
                    Hides("a second round"),
                ),
            ],
        ),
        "scan" => (
            Some(""),
            &[
                ("scan ./pty", "--addresses 2", Hides("iso-4011-a")),
                (
                    "scan ./pty --address 2 --timeout 20",
                    "--bauds 4800",
                    Shows("4800 baud"),
                ),
                ("scan modbus-tcp://127.0.0.1:1", "--bauds 4800", Refused),
                (
                    "scan ./pty --address 1",
                    "--model syad04a",
                    Shows("is no syad04a"),
                ),
                ("scan ./pty --address 1", "--json", Shows("\"name\"")),
            ],
        ),
        "send" => (
            Some("$012"),
            &[("send ./pty $012", "--json", Shows("\"reply\""))],
        ),
        "modbus" => (
            Some("read holding 0"),
            &[
                (
                    "modbus sim://iso-4021 read holding 210",
                    "--json",
                    Shows("\"values\""),
                ),
                (
                    "modbus sim://dam-804x read holding 0",
                    "--as i16",
                    Shows("-32704"),
                ),
                (
                    "modbus sim://dam-804x read holding 0 --as u32",
                    "--word-order little",
                    Shows("1015872"),
                ),
                (
                    "modbus ./pty read holding 0",
                    "--word-order little",
                    Refused,
                ),
                (
                    "modbus sim://iso-4021 write holding 220 1 --trace",
                    "--multiple",
                    Shows("01 10 00 DC"),
                ),
                ("modbus ./pty read holding 0", "--multiple", Refused),
                ("modbus ./pty write holding 0 1", "--retries 1", Refused),
            ],
        ),
        "decode" => (
            None,
            &[
                (
                    "decode 01 03 00 00 00 01 84 0A",
                    "--protocol tcp",
                    Hides("rtu"),
                ),
                (
                    "decode 01 03 00 00 00 01 84 0A 01 03 02 19 99 73 BE",
                    "--model SYAD04A-A4",
                    Shows("mA"),
                ),
                ("decode #01 >+04.000", "--range 4-20mA", Shows("mA")),
                ("decode #01", "--port 80", Refused),
                ("decode #01", "--json", Shows("\"bytes\"")),
            ],
        ),
        "models" => (None, &[("models", "--json", Shows("\"model\""))]),
        "completions" => (None, &[]),
        "sim" => return sim_cases(),
        _ => panic!("the verb {verb} has no cases"),
    };
    let own = own
        .iter()
        .map(|&(line, option, effect)| (line.to_owned(), option, effect));
    operands
        .into_iter()
        .flat_map(|operands| shared_cases(verb, operands))
        .chain(own)
        .collect()
}

/// After `THEN` stands the command that is run against the simulator.
fn sim_cases() -> Vec<Case> {
    let sim = |then: &str| format!("sim --model syad04a --pty ./own THEN {then}");
    let alone = || "sim --model syad04a --listen 0".to_owned();
    let on_port = || "sim --model syad04a --serial ./silent".to_owned();
    let config = || sim("config ./own --timeout 50 --retries 0");
    vec![
        (alone(), "--pty ./own", Shows("./own")),
        (alone(), "--serial ./silent", Shows("./silent")),
        (
            "sim --model syad04a --pty ./own".to_owned(),
            "--listen 0",
            Shows("tcp://"),
        ),
        (alone(), "--modbus-tcp 0", Shows("modbus-tcp://")),
        (
            sim("read ./own --baud 1200"),
            "--strict-baud",
            Shows("no reply"),
        ),
        (
            "sim --pty ./own THEN read ./own --address 77".to_owned(),
            "--bus bus.toml",
            Shows("iso-4021"),
        ),
        (
            "sim --pty ./own THEN read ./own".to_owned(),
            "--model dam-804x",
            Shows("dam-804x"),
        ),
        (config(), "--fault drop", Shows("no reply")),
        (
            "sim --model syad04a --modbus-tcp 0".to_owned(),
            "--fault junk",
            Refused,
        ),
        (
            "sim --model syad04a --pty ./own".to_owned(),
            "--fault mute",
            Refused,
        ),
        (alone(), "--seed 1", Refused),
        (format!("{} INPUT", alone()), "--control", Shows("ok\n")),
        (config(), "--address 9", Shows("no reply")),
        (config(), "--protocol rtu", Shows("no reply")),
        (config(), "--checksum", Shows("no reply")),
        (config(), "--config-mode", Shows("no reply")),
        (config(), "--format hex", Shows("hex")),
        (config(), "--baud 1200", Shows("1200")),
        (
            "sim --model ai-140-16 --listen 0".to_owned(),
            "--format hex",
            Refused,
        ),
        (
            "sim --model ai-140-16 --listen 0".to_owned(),
            "--checksum",
            Refused,
        ),
        (
            "sim --model dam-904x --pty ./own THEN config ./own".to_owned(),
            "--range +-1V",
            Shows("±1V"),
        ),
        (sim("send ./own $01M"), "--name ACME", Shows("ACME")),
        (sim("read ./own"), "--input 0=12.345mA", Shows("12.345")),
        (alone(), "--state bus.toml", Shows("not stored settings")),
        (on_port(), "--stop-bits 2", Shows("2 stop bits")),
        (on_port(), "--rs485", Shows("no RS-485 mode")),
        (alone(), "--stop-bits 2", Refused),
        (alone(), "--parity even", Refused),
        (alone(), "--rs485", Refused),
        (alone(), "--echo", Refused),
    ]
}

/// The simulators that a command line can name: a module, one that never answers, and one that answers badly.
const LINES: [(&str, &str); 3] = [
    ("./pty", ""),
    ("./silent", "--fault drop"),
    ("./noisy", "--checksum --fault damage"),
];

/// A desk for one run, so that no run finds the replies or the port settings of an earlier one.
struct Bench {
    desk: Desk,
    _simulators: Vec<Running>,
}

impl Bench {
    fn new(command_line: &str) -> Self {
        let desk = Desk::new().with("bus.toml", BUS).with("input", "open 0\n");
        let start = |&(link, options)| {
            let mut sim = desk.start(&format!(
                "sim --model iso-4011-a --address 1 --input 0=0 --pty {link} {options}"
            ));
            sim.wait_for("ready");
            sim
        };
        let simulators = LINES
            .iter()
            .filter(|(link, _)| command_line.contains(link))
            .map(start)
            .collect();
        Self {
            desk,
            _simulators: simulators,
        }
    }

    /// Runs `line` with `option`, and returns all that can be seen of it. A command that does not end by itself is
    /// stopped once `is_done` holds for what it has shown, or after `patience`.
    fn observe(
        &self,
        line: &str,
        option: &str,
        patience: Duration,
        is_done: impl Fn(&str) -> bool,
    ) -> String {
        let (line, then) = line
            .split_once(" THEN ")
            .map_or((line, None), |(line, then)| (line, Some(then)));
        let mut words: Vec<_> = line
            .split_whitespace()
            .chain(option.split_whitespace())
            .collect();
        let mut has = |marker| {
            words
                .iter()
                .position(|word| *word == marker)
                .map(|place| words.remove(place))
                .is_some()
        };
        let (needs_terminal, gets_input) = (has("TERMINAL"), has("INPUT"));

        let (sender, output) = mpsc::channel();
        let mut command = Command::new("setsid");
        command
            .arg(env!("CARGO_BIN_EXE_daqwire"))
            .args(&words)
            .current_dir(self.desk.0.path());
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        if needs_terminal {
            let terminal = Terminal::new();
            command.stdin(terminal.slave()).stdout(terminal.slave());
            forward(terminal.master, true, sender.clone());
        } else if gets_input {
            command.stdin(std::fs::File::open(self.desk.0.path().join("input")).unwrap());
        }
        let mut running = Running {
            child: { command }.spawn().unwrap(),
            lines: None,
            endpoints: Vec::new(),
        };
        running
            .child
            .stdout
            .take()
            .into_iter()
            .for_each(|out| forward(out, false, sender.clone()));
        forward(running.child.stderr.take().unwrap(), false, sender);

        let (start, mut seen) = (Instant::now(), String::new());
        let is_done = |seen: &str| {
            if then.is_some() {
                seen.contains("ready")
            } else {
                is_done(seen)
            }
        };
        let is_cut_short = loop {
            match output.recv_timeout(patience.saturating_sub(start.elapsed())) {
                Ok(text) => seen += &text,
                Err(error) => break error == mpsc::RecvTimeoutError::Timeout,
            }
            if is_done(&self.with_facts(&seen, &words)) || start.elapsed() > patience {
                break true;
            }
        };
        if let Some(then) = then {
            let ran = self.desk.run(then);
            seen += &(ran.out + &ran.err);
        }

        // A verb that runs until Ctrl-C says the rest then.
        let is_endless = is_cut_short && running.child.try_wait().unwrap().is_none();
        let status = if is_endless {
            running.terminate();
            None
        } else {
            running.child.wait().unwrap().code()
        };
        seen.extend(output);
        format!(
            "{}\n{}",
            self.with_facts(&seen, &words),
            status
                .map(|status| format!("status {status}"))
                .unwrap_or_default()
        )
    }

    /// Adds what is known besides the output: how the port is set, and whether a second round has begun.
    fn with_facts(&self, seen: &str, words: &[&str]) -> String {
        let mut facts = seen.to_owned();
        if let Some(link) = words
            .iter()
            .find(|word| matches!(**word, "./pty" | "./silent"))
        {
            let port = rustix::fs::open(
                self.desk.0.path().join(link),
                OFlags::RDONLY | OFlags::NOCTTY | OFlags::CLOEXEC,
                Mode::empty(),
            );
            let settings = tcgetattr(port.unwrap()).unwrap();
            let stop_bits = 1 + u8::from(settings.control_modes.contains(ControlModes::CSTOPB));
            facts += &format!("\n{} baud, {stop_bits} stop bits", settings.output_speed());
        }
        if seen.matches("#01").count() > 1 {
            facts += "\na second round";
        }
        facts
    }
}

fn observe(line: &str, option: &str, patience: Duration, is_done: impl Fn(&str) -> bool) -> String {
    Bench::new(&format!("{line} {option}")).observe(line, option, patience, is_done)
}

/// Passes on what `source` gives. Of a terminal it passes on the whole screen after each change.
fn forward(
    mut source: impl Read + Send + 'static,
    is_terminal: bool,
    sender: mpsc::Sender<String>,
) {
    thread::spawn(move || {
        let (mut screen, mut buffer) = (vt100::Parser::new(24, 80, 0), [0; 4096]);
        while let Ok(len @ 1..) = source.read(&mut buffer) {
            screen.process(&buffer[..len]);
            let text = if is_terminal {
                screen.screen().contents()
            } else {
                String::from_utf8_lossy(&buffer[..len]).into_owned()
            };
            sender.send(text).ok();
        }
    });
}

/// The words at the starts of the indented lines of a help text: its verbs, or its long options.
fn listed(help: &str, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let first_word = |line: &str| {
        line.split_whitespace()
            .find(|word| !word.ends_with(','))
            .map(str::to_owned)
    };
    let lines = help
        .lines()
        .filter(|line| line.starts_with("  ") && !line.starts_with("         "));
    lines
        .filter_map(first_word)
        .filter(|word| is_wanted(word))
        .collect()
}

fn walk(verb: &str) {
    /// For what must appear, however slow the machine is; and for what must not.
    const LONG: Duration = Duration::from_secs(30);
    const SHORT: Duration = Duration::from_millis(700);

    let cases = cases(verb);
    let help = Desk::new().run(&format!("{verb} --help")).ok();
    for option in listed(&help, |word| word.starts_with("--") && word != "--help") {
        let has_case = cases
            .iter()
            .any(|case| case.1.split([' ', '=']).next() == Some(&option));
        assert!(has_case, "{verb} {option} has no case");
    }

    let is_endless = matches!(verb, "watch" | "sim");
    let mut baselines = HashMap::new();
    for (line, option, effect) in &cases {
        // `watch` gives its warning about the echo when it ends.
        let is_done = |seen: &str, text| {
            seen.contains(text) || (*option == "--echo" && seen.contains("errors 1"))
        };
        let showing = |option, text| observe(line, option, LONG, |seen| is_done(seen, text));
        let patience = if is_endless || line.contains("TERMINAL") || line.contains("1min") {
            SHORT
        } else {
            LONG
        };
        let (text, shown, lacking) = match *effect {
            Shows(text) => {
                let without = baselines
                    .entry(line)
                    .or_insert_with(|| observe(line, "", patience, |_| false));
                (text, showing(option, text), without.clone())
            }
            Hides(text) => (
                text,
                showing("", text),
                observe(line, option, patience, |_| false),
            ),
            Refused => (
                "would do nothing here",
                observe(line, option, LONG, |_| false),
                String::new(),
            ),
            Takes(millis) => {
                let start = Instant::now();
                observe(line, option, LONG, |seen| seen.contains("errors "));
                assert!(
                    start.elapsed().as_millis() >= millis.into(),
                    "{line} {option}"
                );
                continue;
            }
        };
        assert!(
            shown.contains(text) && !lacking.contains(text),
            "{line} {option}: {text:?}\n{shown}\n---\n{lacking}"
        );
        assert!(
            !matches!(effect, Refused) || shown.ends_with("status 2"),
            "{line} {option}: {shown}"
        );
    }
}

#[test]
fn every_option_of_every_verb_acts_or_is_refused() {
    let help = Desk::new().run("--help").ok();
    let commands = help
        .split("\n\n")
        .find(|part| part.starts_with("Commands:"))
        .unwrap();
    let verbs = listed(commands, |word| word != "help");
    assert!(verbs.len() >= 13, "{verbs:?}");

    thread::scope(|scope| verbs.iter().for_each(|verb| _ = scope.spawn(|| walk(verb))));
}
