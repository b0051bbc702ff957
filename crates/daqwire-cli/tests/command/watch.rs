//! `daqwire watch`.

use std::fs::File;
use std::io::{Read, Write};

use crate::harness::status::USAGE;
use crate::harness::{Running, Sandbox, Terminal, new_screen};

/// The first label holds the escape sequence that clears a screen, which must be shown as text.
const BUS: &str = r#"
[[module]]
model = "iso-4011-a"
range = "K"
label = "Oven\u001B[2J"
input = "0=600C"

[[module]]
model = "dam-802x"
input = "all=sine:1V:2V:1s"
"#;

const ABSENT_MODULE: &str = "[[module]]\naddress = 9";

/// How many reads of the terminal it may take until the screen shows all that is expected.
const MAX_READS: usize = 1000;

#[test]
fn shows_values_charts_alarms_and_errors_on_80_by_24() {
    let sandbox = Sandbox::new()
        .with_file("sim.toml", BUS)
        .with_file("bus.toml", &format!("{BUS}{ABSENT_MODULE}"));
    let _sim = sandbox.start_sim("--bus sim.toml");
    sandbox
        .run("alarm ./pty --address 0 --set high=500 --set mode=momentary")
        .succeeds();
    sandbox.run("watch ./pty").fails(USAGE, "needs a terminal");

    let mut terminal = Terminal::new();
    let child = sandbox
        .detached_command()
        .args("watch ./pty --bus bus.toml --interval 20 --retries 0".split(' '))
        .stdin(terminal.slave())
        .stdout(terminal.slave())
        .spawn();
    let mut watch = Running::new(child.unwrap());
    let mut emulator = new_screen();

    let expected = [
        "iso-4011-a at 0 (00h)",
        "HIGH ALARM",
        r"Oven\u{1b}[2J",
        "600.0 °C",
        "█",
        "errors 2  no reply from address 9",
        "silences 2",
    ];
    wait_until_shown(&mut terminal.master, &mut emulator, &expected);
    assert!(emulator.screen().alternate_screen());

    // `q` ends the command, which must give the user's own screen back.
    terminal.master.write_all(b"q").unwrap();
    while update(&mut terminal.master, &mut emulator) {}
    assert_eq!(watch.wait(), Some(0));
    assert!(!emulator.screen().alternate_screen());
}

/// Waits until the screen shows all of `parts` at once.
fn wait_until_shown(master: &mut File, emulator: &mut vt100::Parser, parts: &[&str]) {
    for _ in 0..MAX_READS {
        assert!(update(master, emulator), "the command has ended");

        let screen = emulator.screen().contents();
        if parts.iter().all(|part| screen.contains(part)) {
            return;
        }
    }
    panic!("{}", emulator.screen().contents());
}

/// Passes the command's next output to `emulator`. Returns `false` once the command has ended.
fn update(master: &mut File, emulator: &mut vt100::Parser) -> bool {
    let mut buffer = [0; 4096];
    let Ok(len @ 1..) = master.read(&mut buffer) else {
        return false;
    };
    emulator.process(&buffer[..len]);
    true
}
