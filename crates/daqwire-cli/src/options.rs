//! The options that several verbs share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use daqwire::{Endpoint, Model, Options, Parity, Protocol, Range, StopBits};
use daqwire_bus::{Bus, Member, choose, parse_address, parse_label, parse_protocol, parse_time};

use crate::failure::{Failure, Outcome, Status};
use crate::text::{items, note};

const A_DAY: Duration = Duration::from_secs(86_400);

/// A model, with the range if it was named by an order code that holds one.
pub type Label = (&'static Model, Option<Range>);

#[derive(Args)]
#[command(next_help_heading = "Module")]
#[group(id = "module")]
pub struct ModuleOptions {
    /// The model or the order code on its label, whose factory settings are then the defaults; `daqwire models` lists them
    #[arg(id = "model", short = 'm', long = "model", value_name = "MODEL", value_parser = parse_label)]
    pub label: Option<Label>,
    /// The address or unit id: 17, 0x11 or 11h [default: the model's, else 1]
    #[arg(short, long, value_parser = parse_address)]
    pub address: Option<u8>,
    /// ascii or rtu [default: the model's, else ascii]
    #[arg(short, long, value_parser = parse_protocol)]
    pub protocol: Option<Protocol>,
    /// ASCII lines carry a checksum
    #[arg(long)]
    pub checksum: bool,
    /// A4, 4-20mA, 0-10V, +-10V or K; or CH=RANGE, repeated, where channels differ
    #[arg(short, long, allow_hyphen_values = true)]
    pub range: Vec<String>,
}

impl ModuleOptions {
    pub fn model(&self) -> Option<&'static Model> {
        self.label.map(|(model, _)| model)
    }

    /// The module that the options describe, which is as `default` says unless they name a model.
    pub fn member(&self, default: Option<Label>) -> Outcome<Member> {
        let mut member = described(self.label.or(default), &self.range)?;
        if let Some((_, Some(ordered))) = default {
            member.add_ordered_range(ordered)?;
        }
        member.address = self.address;
        member.protocol = self.protocol;
        member.checksum = self.checksum.into();
        Ok(member)
    }
}

/// The module that `--model` and `--range` describe.
pub fn described(label: Option<Label>, ranges: &[String]) -> Outcome<Member> {
    let mut member = Member::default();
    member.model = label.map(|(model, _)| model);
    for range in ranges.iter().flat_map(|list| items(list)) {
        let before = member.clone();
        member.add_range(range)?;
        if let Some(replaced) = replaced_range(&before, &member) {
            return Err(Failure::usage(format!(
                "--range {range} would replace {replaced}; give each range once, or as CH=RANGE"
            )));
        }
    }
    if let Some((_, Some(ordered))) = label {
        member.add_ordered_range(ordered)?;
    }
    Ok(member)
}

/// A range of the module or of a channel that `before` has, and `after` has lost.
fn replaced_range(before: &Member, after: &Member) -> Option<Range> {
    let of_channels = before
        .channels
        .iter()
        .map(|(number, channel)| (channel.range, after.channels[number].range));
    of_channels
        .chain([(before.range, after.range)])
        .find_map(|(old, new)| old.filter(|_| old != new))
}

#[derive(Args)]
#[command(next_help_heading = "Line")]
pub struct LineOptions {
    /// The baud rate [default: the model's, else 9600]
    #[arg(short, long, value_parser = clap::value_parser!(u32).range(1..))]
    pub baud: Option<u32>,
    /// none, even or odd
    #[arg(long, default_value = "none", value_parser = parse_parity)]
    parity: Parity,
    /// 1 or 2
    #[arg(long, default_value = "1", value_name = "N", value_parser = parse_stop_bits)]
    stop_bits: StopBits,
    /// Have the kernel switch the RS-485 driver with RTS (Linux; USB adapters need no such thing)
    #[arg(long)]
    pub rs485: bool,
    /// The adapter repeats what is sent
    #[arg(long)]
    pub echo: bool,
}

impl LineOptions {
    /// Whether a character is other than 8N1.
    pub fn sets_character(&self) -> bool {
        self.parity != Parity::None || self.stop_bits != StopBits::One
    }

    pub fn applied_to(&self, endpoint: Endpoint) -> Endpoint {
        endpoint
            .with_parity(self.parity)
            .with_stop_bits(self.stop_bits)
            .with_rs485(self.rs485)
    }
}

/// Where a module is, and how to talk to it.
#[derive(Args)]
pub struct Target {
    /// A serial port, tcp://HOST:PORT, modbus-tcp://HOST[:PORT] or sim://MODEL
    pub endpoint: String,
    #[command(flatten)]
    pub module: ModuleOptions,
    #[command(flatten)]
    pub line: LineOptions,
    /// How long a module may take, on top of the time on the line: 500ms, 2s [default: 300ms, and 120ms in a scan]
    #[arg(short, long, value_name = "TIME", value_parser = parse_timeout)]
    timeout: Option<Duration>,
    /// How many more times to ask after silence, damage or a busy device [default: 2]
    #[arg(long, value_name = "N")]
    pub retries: Option<u8>,
    /// The least silence between a reply and the next request, for a device that is deaf after answering
    #[arg(long, value_name = "TIME", value_parser = parse_wait)]
    pause: Option<Duration>,
    /// The wait after opening the port or the connection, for a device that is deaf at first
    #[arg(long, value_name = "TIME", value_parser = parse_wait)]
    connect_delay: Option<Duration>,
    /// Show every frame, as bytes and meaning, on standard error
    #[arg(long)]
    pub trace: bool,
}

impl Target {
    pub fn options(&self, defaults: Options) -> Options {
        let mut options = defaults
            .with_echo(self.line.echo)
            .with_pause(self.pause.unwrap_or_default())
            .with_connect_delay(self.connect_delay.unwrap_or_default());
        if let Some(timeout) = self.timeout {
            options = options.with_timeout(timeout);
        }
        if let Some(retries) = self.retries {
            options = options.with_retries(retries);
        }
        options
    }
}

#[derive(Args)]
pub struct PollOptions {
    /// A file with a [[module]] table for each module
    #[arg(long, value_name = "FILE", conflicts_with = "module")]
    pub bus: Option<PathBuf>,
    /// The time from one round to the next: 500ms, 10s, 2min [default: 1s in a log, else 250ms]
    #[arg(short, long, value_name = "TIME", value_parser = parse_wait)]
    pub interval: Option<Duration>,
}

fn parse_wait(text: &str) -> Result<Duration, String> {
    match parse_time(text) {
        Ok(time) if time > A_DAY => Err("a time is at most 24h".to_owned()),
        time => time.map_err(|error| error.to_string()),
    }
}

fn parse_timeout(text: &str) -> Result<Duration, String> {
    match parse_wait(text)? {
        time if time < Duration::from_millis(1) => {
            Err("a timeout is at least 1ms; a bare number is milliseconds".to_owned())
        }
        time => Ok(time),
    }
}

pub fn read_bus(path: &Path) -> Outcome<Vec<Member>> {
    let status = if path.is_file() {
        Status::Usage
    } else {
        Status::Other
    };
    let bus = Bus::read(path)
        .map_err(|error| Failure::new(status, format!("{}: {error}", path.display())))?;
    if let Some(encoding) = bus.guessed_encoding {
        note!(
            "warning: {} is not plain Unicode, and was read as {encoding}; if its labels come out wrong, save it as UTF-8",
            path.display()
        );
    }
    Ok(bus.members)
}

/// A bare port means loopback.
pub fn parse_listener(text: &str) -> Result<String, String> {
    match text.rsplit_once(':').unwrap_or(("", text)) {
        (_, port) if port.parse::<u16>().is_err() => {
            Err("give HOST:PORT, or a bare port for loopback".to_owned())
        }
        ("", port) => Ok(format!("127.0.0.1:{port}")),
        _ => Ok(text.to_owned()),
    }
}

fn parse_parity(text: &str) -> Result<Parity, daqwire_bus::Error> {
    let (none, even, odd) = (Parity::None, Parity::Even, Parity::Odd);
    choose(
        "parity",
        text,
        &[
            ("none", none),
            ("even", even),
            ("odd", odd),
            ("n", none),
            ("e", even),
            ("o", odd),
        ],
    )
}

fn parse_stop_bits(text: &str) -> Result<StopBits, daqwire_bus::Error> {
    choose(
        "number of stop bits",
        text,
        &[("1", StopBits::One), ("2", StopBits::Two)],
    )
}
