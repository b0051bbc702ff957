use std::io::{self, BufRead};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use clap::ArgGroup;
use daqwire::device::Mode;
use daqwire::{Endpoint, Format, Protocol};
use daqwire_bus::{Member, parse_address, parse_format};
use daqwire_sim::{Action, Fault, SimModule, Simulator};

use crate::failure::{Failure, Outcome};
use crate::idle::refuse_if;
use crate::input::read_line;
use crate::options::{LineOptions, ModuleOptions, parse_listener, read_bus};
use crate::stop::Stop;
use crate::text::{items, note, print, printable};

const TICK: Duration = Duration::from_millis(50);

/// Simulate a module, or a bus of them, until Ctrl-C
///
/// It prints each endpoint on a line, as the other verbs take it, and then `ready`.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  daqwire sim --model syad04a --input 0=12mA --pty /tmp/daq\n  daqwire sim --bus plant.toml --listen 4001 --fault junk=0.1"
)]
#[command(group = ArgGroup::new("endpoints").required(true).multiple(true))]
#[command(group = ArgGroup::new("subject").required(true).args(["model", "bus"]))]
pub struct Arguments {
    /// Carry the serial side on a new pty, behind this symbolic link (Unix)
    #[arg(long, value_name = "LINK", group = "endpoints")]
    pty: Option<PathBuf>,
    /// Carry the serial side on a real port
    #[arg(long, value_name = "PORT", group = "endpoints")]
    serial: Option<PathBuf>,
    /// Carry the serial side over TCP; port 0 picks a free one, and a bare port binds loopback
    #[arg(long, value_name = "HOST:PORT", group = "endpoints", value_parser = parse_listener)]
    listen: Option<String>,
    /// Serve Modbus TCP: the Ethernet side of a model that has one, else a gateway
    #[arg(long, value_name = "HOST:PORT", group = "endpoints", value_parser = parse_listener)]
    modbus_tcp: Option<String>,
    /// On the pty, answer only while the port is set to the module's rate
    #[arg(long, requires = "pty")]
    strict_baud: bool,
    /// A file with a [[module]] table for each module
    #[arg(long, value_name = "FILE", conflicts_with_all = ["module", "format", "name", "config_mode", "state"])]
    bus: Option<PathBuf>,
    /// echo, greeting, unit-id, delay[=TIME[:RATE]], deaf=TIME, asleep=TIME, or with an optional =RATE from 0 to 1:
    /// junk, drop, damage, split, master, busy, late, mute, close
    #[arg(long, value_name = "F", value_parser = parse_faults)]
    fault: Vec<Faults>,
    /// The same seed gives the same faults
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Act on lines from standard input: input CH SIGNAL, open CH, cjc CELSIUS, digital-input 0|1,
    /// power-cycle [config], factory-reset, fault F|none. On a bus, `module ADDRESS` before a line picks one
    #[arg(long)]
    control: bool,
    #[command(flatten)]
    module: ModuleOptions,
    /// engineering, percent or hex
    #[arg(long, value_parser = parse_format)]
    format: Option<Format>,
    /// Another reply to $AAM
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// Power up with the CONFIG pin tied to ground
    #[arg(long)]
    config_mode: bool,
    /// CH is a number or `all`; SIGNAL is 4mA, 2.5V, 600C, 50%, sine|ramp|square:LOW:HIGH[:PERIOD] or noise:LOW:HIGH
    #[arg(long, value_name = "CH=SIGNAL")]
    input: Vec<String>,
    /// The module's EEPROM; if the file exists, it overrides the options
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    #[command(flatten)]
    line: LineOptions,
}

/// The faults of one `--fault`.
#[derive(Clone)]
struct Faults(Vec<Fault>);

fn parse_faults(list: &str) -> Result<Faults, daqwire_sim::Error> {
    items(list)
        .into_iter()
        .map(str::parse)
        .collect::<Result<_, _>>()
        .map(Faults)
}

pub fn run(arguments: &Arguments) -> Outcome {
    arguments.refuse_idle_options()?;
    let stop = Stop::on_signals()?;
    let modules = arguments
        .members()?
        .into_iter()
        .map(|member| simulated(&member, arguments.bus.as_deref()));
    let mut simulator = Simulator::new(modules.collect::<Outcome<Vec<_>>>()?)?;
    simulator.set_faults(arguments.faults());
    simulator.set_seed(arguments.seed);
    arguments
        .open_endpoints(&mut simulator)?
        .into_iter()
        .try_for_each(print)?;
    print("ready")?;

    let mut control = arguments.control.then(control_lines);
    while !stop.is_asked() {
        match control.as_ref().map(|lines| lines.recv_timeout(TICK)) {
            Some(Ok(line)) => match line
                .map_err(Into::into)
                .and_then(|line| act(&simulator, &line))
            {
                Ok(()) => print("ok")?,
                Err(error) => print(format!("error: {}", printable(&error.to_string())))?,
            },
            Some(Err(mpsc::RecvTimeoutError::Disconnected)) => control = None,
            Some(_) => {}
            None => stop.sleep(TICK),
        }
        match simulator.take_failure() {
            Some(lost @ daqwire_sim::Error::Port(_)) => return Err(lost.into()),
            Some(error) => note!(
                "warning: {}; the change was dropped",
                printable(&error.to_string())
            ),
            None => {}
        }
    }
    Ok(())
}

impl Arguments {
    fn faults(&self) -> impl Iterator<Item = Fault> {
        self.fault
            .iter()
            .flat_map(|faults| faults.0.iter().copied())
    }

    fn refuse_idle_options(&self) -> Outcome {
        let has_no_port = self.serial.is_none();
        refuse_if(
            has_no_port && self.line.sets_character(),
            "--parity or --stop-bits",
            "they set the port of --serial",
        )?;
        refuse_if(
            has_no_port && self.line.rs485,
            "--rs485",
            "it sets the port of --serial",
        )?;
        refuse_if(
            has_no_port && self.line.echo,
            "--echo",
            "it describes the port of --serial; --fault echo makes an echo",
        )?;
        refuse_if(
            self.seed != 0 && self.fault.is_empty() && !self.control,
            "--seed",
            "there is no --fault",
        )?;

        if let Some(model) = self
            .module
            .model()
            .filter(|model| !model.speaks(Protocol::Ascii))
        {
            let reason = format!("{} does not speak ASCII", model.id());
            refuse_if(self.module.checksum, "--checksum", &reason)?;
            refuse_if(self.format.is_some(), "--format", &reason)?;
        }

        let has_serial_side = self.pty.is_some() || self.serial.is_some() || self.listen.is_some();
        let has_connections = self.listen.is_some() || self.modbus_tcp.is_some();
        for fault in self.faults() {
            let (is_carried, reason) = match fault {
                Fault::Echo | Fault::Junk(_) | Fault::Damage(_) | Fault::Master(_) => (
                    has_serial_side,
                    "echo, junk, damage and master need --pty, --serial or --listen",
                ),
                Fault::Mute(_) | Fault::Close(_) | Fault::Greeting | Fault::Asleep(_) => (
                    has_connections,
                    "mute, close, greeting and asleep need --listen or --modbus-tcp",
                ),
                Fault::UnitId => (self.modbus_tcp.is_some(), "unit-id needs --modbus-tcp"),
                _ => continue,
            };
            refuse_if(!is_carried, "--fault", reason)?;
        }
        Ok(())
    }

    /// Whether an option gives a setting that a state file has too.
    fn gives_settings(&self) -> bool {
        let module = &self.module;
        let gives_line =
            module.address.is_some() || module.protocol.is_some() || self.line.baud.is_some();
        gives_line || module.checksum || !module.range.is_empty() || self.format.is_some()
    }

    fn members(&self) -> Outcome<Vec<Member>> {
        let mut members = match &self.bus {
            Some(path) => read_bus(path)?,
            None => {
                let mut member = self.module.member(None)?;
                (member.format, member.name, member.state) =
                    (self.format, self.name.clone(), self.state.clone());
                member.config_mode = self.config_mode;
                vec![member]
            }
        };
        if let Some(state) = self
            .state
            .as_ref()
            .filter(|state| state.exists() && self.gives_settings())
        {
            note!(
                "note: {} exists, so its settings count and not those of the options",
                state.display()
            );
        }
        self.line.refuse_baud_beside(&members)?;
        for member in &mut members {
            member.baud = member.baud.or(self.line.baud);
            member
                .inputs
                .extend(self.input.iter().map(|input| (input.clone(), None)));
        }
        Ok(members)
    }

    fn open_endpoints(&self, simulator: &mut Simulator) -> Outcome<Vec<Endpoint>> {
        let mut endpoints = Vec::new();
        if let Some(link) = &self.pty {
            #[cfg(unix)]
            endpoints.push(simulator.open_pty(link, self.strict_baud)?);
            #[cfg(not(unix))]
            return Err(Failure::usage(format!(
                "cannot make {}: only Unix has ptys",
                link.display()
            )));
        }
        if let Some(path) = &self.serial {
            simulator.open_serial(self.line.applied_to(Endpoint::serial(path)), self.line.echo)?;
            endpoints.push(Endpoint::serial(path));
        }
        endpoints.extend(
            self.listen
                .as_ref()
                .map(|address| simulator.listen_tcp(address))
                .transpose()?,
        );
        endpoints.extend(
            self.modbus_tcp
                .as_ref()
                .map(|address| simulator.listen_modbus_tcp(address))
                .transpose()?,
        );
        Ok(endpoints)
    }
}

/// The module that `member` describes, which comes from the file `bus` if that is given.
pub fn simulated(member: &Member, bus: Option<&Path>) -> Outcome<SimModule> {
    let model = member.model.ok_or(
        Failure::usage("a simulated module needs its model")
            .with_hint("`daqwire models` lists them"),
    )?;
    let mode = if member.config_mode {
        Mode::Config
    } else {
        Mode::Normal
    };
    let mut module = SimModule::new(model)
        .with_checksum(member.checksum)
        .with_mode(mode);
    module = member
        .address
        .into_iter()
        .fold(module, SimModule::with_address);
    module = member
        .protocol
        .into_iter()
        .fold(module, SimModule::with_protocol);
    module = member.baud.into_iter().fold(module, SimModule::with_baud);
    module = member
        .format
        .into_iter()
        .fold(module, SimModule::with_format);
    module = member.range.into_iter().fold(module, SimModule::with_range);
    module = member.name.iter().fold(module, SimModule::with_name);
    module = member.state.iter().fold(module, SimModule::with_state);
    for (&number, channel) in &member.channels {
        module = channel.range.into_iter().fold(module, |module, range| {
            module.with_channel_range(number, range)
        });
    }
    member
        .inputs
        .iter()
        .try_fold(module, |module, (input, line)| {
            let place = bus
                .zip(*line)
                .map(|(path, line)| format!("{}: line {line}: ", path.display()))
                .unwrap_or_default();
            let parts = input
                .split_once(['=', '＝'])
                .filter(|(channel, _)| channel.split_whitespace().count() == 1);
            match parts.map(|(channel, signal)| format!("input {channel} {signal}").parse()) {
                Some(Ok(Action::Input(channel, signal))) => Ok(module.with_input(channel, signal)),
                Some(Ok(Action::InputAll(signal))) => Ok(module.with_all_inputs(signal)),
                Some(Err(error)) => Err(Failure::usage(format!("{place}{error}"))),
                _ => Err(Failure::usage(format!(
                    "{place}{input:?} is not CH=SIGNAL, as in 0=4mA or all=50%"
                ))),
            }
        })
}

/// Standard input cannot be read with a timeout, so a thread reads it.
fn control_lines() -> Receiver<io::Result<String>> {
    let (sender, receiver) = mpsc::sync_channel(0);
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        loop {
            let goes_on = match read_line(&mut input) {
                Ok(Some(line)) => sender.send(Ok(line)).is_ok(),
                // An overlong line is refused first, and then passed over.
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                    sender.send(Err(error)).is_ok() && input.skip_until(b'\n').is_ok()
                }
                Ok(None) | Err(_) => false,
            };
            if !goes_on {
                return;
            }
        }
    });
    receiver
}

fn act(simulator: &Simulator, line: &str) -> Result<(), Box<dyn std::error::Error>> {
    match &line.split_whitespace().collect::<Vec<_>>()[..] {
        ["fault", "none"] => simulator.set_faults([]),
        ["fault", list @ ..] => simulator.set_faults(parse_faults(&list.join(" "))?.0),
        ["module", address, action @ ..] => {
            simulator.apply_to(parse_address(address)?, action.join(" ").parse()?)?
        }
        action => simulator.apply(action.join(" ").parse()?)?,
    }
    Ok(())
}
