use std::time::Duration;

use daqwire::host::{Identity, Link};
use daqwire::{Checksum, Endpoint, ErrorKind, Model, Module, Options, Protocol};
use daqwire_bus::Scan;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use crate::failure::{Failure, Outcome, Status};
use crate::idle::refuse_if;
use crate::options::Target;
use crate::records::json_line;
use crate::text::{both_forms, note, numbers, print};

/// Modules answer within 100 ms, and a USB adapter adds 16.
const TIMEOUT: Duration = Duration::from_millis(120);
/// The likeliest come first.
const ALL_BAUDS: [u32; 11] = [
    9600, 38_400, 19_200, 115_200, 57_600, 4800, 2400, 14_400, 1200, 600, 300,
];

/// Find the modules on a line, by reading only
///
/// It tries ASCII without and with checksum, then RTU. --protocol, --checksum and --address narrow the search. --model
/// gives the baud rate, and points out the modules that are of another model.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  daqwire scan sim://dam-804x --addresses 0-3\n  daqwire scan /dev/ttyUSB0 --addresses 0-15 --bauds all"
)]
pub struct Arguments {
    /// Addresses and spans of them, such as 1-10,0x20
    #[arg(
        long,
        value_name = "LIST",
        default_value = "0-255",
        conflicts_with = "address"
    )]
    addresses: String,
    /// Baud rates, such as 9600,19200, or `all` [default: that of --baud]
    #[arg(long, value_name = "LIST", conflicts_with = "baud")]
    bauds: Option<String>,
    /// Print a line of JSON for each module
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(arguments: &Arguments) -> Outcome {
    arguments.target.refuse_range("scan")?;
    let wanted = &arguments.target.module;
    let addresses = wanted.address.map_or_else(
        || numbers(&arguments.addresses),
        |address| Ok(vec![address]),
    )?;
    let bauds = arguments.bauds.as_deref().map(parse_bauds).transpose()?;
    let is_modbus_tcp = arguments
        .target
        .endpoint
        .parse()
        .is_ok_and(|endpoint: Endpoint| endpoint.link() == Link::ModbusTcp);
    refuse_if(
        bauds.is_some() && is_modbus_tcp,
        "--bauds",
        "a gateway sets its line's rate itself",
    )?;

    arguments
        .target
        .connect_with(None, Options::new().with_timeout(TIMEOUT), |connection| {
            let endpoint = connection.client.endpoint().clone();
            let mut bauds = bauds.unwrap_or(Vec::from_iter(connection.members[0].baud));
            if !endpoint.is_serial() && bauds.len() > 1 {
                note!("note: only a serial port's rate can be set from here, so one pass is made");
                bauds.truncate(1);
            }
            let mut scan = Scan::new(&mut connection.client, &addresses, &bauds);
            let is_serial = endpoint.link() != Link::ModbusTcp;
            scan.retain(|place| {
                let has_checksum =
                    place.checksum() == Checksum::On || place.protocol() == Protocol::Rtu;
                !is_serial
                    || (wanted.protocol.is_none_or(|only| only == place.protocol())
                        && (has_checksum || !wanted.checksum))
            });
            follow(scan, wanted.model(), is_serial, arguments.json)
        })
}

fn follow(mut scan: Scan<'_>, model: Option<&Model>, is_serial: bool, as_json: bool) -> Outcome {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left  {msg:44}")
        .unwrap_or(ProgressStyle::default_bar());
    let (total, mut found, mut doubt) = (scan.remaining() as u64, 0, None);
    let bar = ProgressBar::new(total)
        .with_style(style)
        .with_finish(indicatif::ProgressFinish::AndClear);
    while let Some(probe) = scan.next() {
        bar.set_position(total - scan.remaining() as u64);
        bar.set_message(place_of(probe.place, is_serial));
        match probe.found {
            Ok(None) => {}
            Ok(Some(identity)) => {
                found += 1;
                if let Some(model) = model.filter(|model| is_another_model(&identity, model)) {
                    bar.suspend(|| {
                        note!(
                            "note: {} is no {}",
                            place_of(identity.module, is_serial),
                            model.id()
                        )
                    });
                }
                bar.suspend(|| {
                    print(if as_json {
                        json_of(&identity, is_serial)
                    } else {
                        line_of(&identity, is_serial)
                    })
                })?;
            }
            Err(error) if error.kind() == ErrorKind::Connection => return Err(error.into()),
            Err(error) => {
                bar.suspend(|| note!("warning: {}: {error}", place_of(probe.place, is_serial)));
                doubt = Some(error);
            }
        }
    }
    match (found, doubt) {
        (1.., _) => Ok(()),
        (_, Some(error)) => Err(error.into()),
        _ => Err(Failure::new(Status::NoReply, "no module answered")
            .with_hint("check the power, swap the A and B wires, or try --bauds all")),
    }
}

/// Over Modbus, models with the same registers cannot be told apart.
fn is_another_model(identity: &Identity, model: &Model) -> bool {
    match (identity.name, identity.module.model()) {
        (Some(name), _) => !model.is_named(&name) && !model.is_kin_of(&name),
        (None, found) => found.is_none_or(|found| found.rtu() != model.rtu()),
    }
}

fn place_of(module: Module, is_serial: bool) -> String {
    let address = format!("address {}", both_forms(module.address()));
    let checksum = if module.checksum().is_on() {
        " with checksum"
    } else {
        ""
    };
    match module.baud().filter(|_| is_serial) {
        Some(baud) => format!("{address}, {baud} baud, {}{checksum}", module.protocol()),
        None => format!("{address}, tcp"),
    }
}

fn line_of(Identity { module, name, .. }: &Identity, is_serial: bool) -> String {
    let model = module.model().map_or("unknown model", Model::id);
    let name = match name {
        Some(name) => format!(", named {name:?}"),
        None if module.model().is_some() => ", or a model with the same registers".to_owned(),
        None => String::new(),
    };
    format!("{}: {model}{name}", place_of(*module, is_serial))
}

fn json_of(Identity { module, name, .. }: &Identity, is_serial: bool) -> String {
    json_line(&json!({
        "address": module.address(),
        "baud": module.baud().filter(|_| is_serial),
        "protocol": if is_serial { module.protocol().to_string() } else { "tcp".to_owned() },
        "checksum": module.checksum().is_on(),
        "model": module.model().map(Model::id),
        "name": name.as_deref(),
    }))
}

fn parse_bauds(text: &str) -> Outcome<Vec<u32>> {
    if text.trim().eq_ignore_ascii_case("all") {
        return Ok(ALL_BAUDS.into());
    }
    let mut bauds = Vec::new();
    for part in text.split(',') {
        let baud = part.trim().parse().ok().filter(|&baud| baud > 0);
        let baud = baud.ok_or_else(|| {
            Failure::usage(format!(
                "{part:?} is not a baud rate; give rates such as 9600,19200, or all"
            ))
        })?;
        bauds.extend(Some(baud).filter(|baud| !bauds.contains(baud)));
    }
    Ok(bauds)
}
