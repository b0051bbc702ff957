//! The `daqwire` command: arguments and presentation.

#![forbid(unsafe_code)]

mod board;
mod connection;
mod failure;
mod idle;
mod input;
mod options;
mod records;
mod stop;
mod text;
mod trace;
mod verbs;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::failure::Outcome;
use crate::verbs::*;

const ABOUT_ENDPOINTS: &str = "\
Endpoints:
  /dev/ttyUSB0, COM3        a serial port
  tcp://HOST:PORT           the serial bytes through a device server
  modbus-tcp://HOST[:PORT]  Modbus TCP
  sim://MODEL               a simulated module inside the process

Exit status: 0 done, 1 other failure, 2 wrong usage, 3 no reply, 4 refused, 5 damaged reply.

Example:
  daqwire read sim://syad08a";

/// Find, read, configure, log and simulate analog-input modules, and decode their traffic
#[derive(Parser)]
#[command(name = "daqwire", version, after_help = ABOUT_ENDPOINTS, max_term_width = 110)]
enum Verb {
    Scan(scan::Arguments),
    Read(read::Arguments),
    Config(config::Arguments),
    Calibrate(calibrate::Arguments),
    Alarm(alarm::Arguments),
    Log(log::Arguments),
    Watch(watch::Arguments),
    Send(send::Arguments),
    Modbus(modbus::Arguments),
    Decode(decode::Arguments),
    Sim(sim::Arguments),
    Models(models::Arguments),
    /// Print shell completions
    #[command(
        after_help = "Example:\n  daqwire completions bash > ~/.local/share/bash-completion/completions/daqwire"
    )]
    Completions {
        /// The shell
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let outcome = match Verb::parse() {
        Verb::Scan(arguments) => scan::run(&arguments),
        Verb::Read(arguments) => read::run(&arguments),
        Verb::Config(arguments) => config::run(&arguments),
        Verb::Calibrate(arguments) => calibrate::run(&arguments),
        Verb::Alarm(arguments) => alarm::run(&arguments),
        Verb::Log(arguments) => log::run(&arguments),
        Verb::Watch(arguments) => watch::run(&arguments),
        Verb::Send(arguments) => send::run(&arguments),
        Verb::Modbus(arguments) => modbus::run(&arguments),
        Verb::Decode(arguments) => decode::run(&arguments),
        Verb::Sim(arguments) => sim::run(&arguments),
        Verb::Models(arguments) => models::run(&arguments),
        Verb::Completions { shell } => completions(shell),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    // The generator panics on a closed pipe, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Verb::command(), "daqwire", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
