use daqwire::ascii::CommandKind;
use daqwire::format::typed::Quantity;
use daqwire::host::{Error as HostError, Link};
use daqwire::model::ConfigMode;
use daqwire::{Client, Config, Error, Model, Module, Protocol, Range, Unit, Value};
use daqwire_bus::{Member, parse_address, parse_format, parse_protocol, parse_switch};
use serde_json::{Value as Json, json};

use crate::failure::{Failure, Outcome};
use crate::options::Target;
use crate::records::json_line;
use crate::text::{
    assignments, both_forms, joined, jumper_steps, note, numbers, print, print_table,
    warn_of_mismatch,
};

const AFTER_HELP: &str = "\
Keys:
  address=17|0x11|11h     baud=19200    format=engineering|percent|hex    checksum=on|off
  protocol=ascii|rtu      range=K       channels=0,2-3|all|none|0x37
  ip=192.0.2.7            port=502      cjc-offset=-0.5 (in °C)

Examples:
  daqwire config sim://iso-4011 --set range=K --set address=5
  daqwire config /dev/ttyUSB0 --address 0 --set address=1 --set baud=19200";

const NEEDS_POWER_CYCLE: &str = "note: stored. It acts at the next power-up: take off the CONFIG jumper, if there is one, and cycle the power";

/// Show a module's settings, or change the named ones and read them back
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// A setting to change
    #[arg(short, long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Print one line of JSON, with null for what the module does not tell
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Address,
    Baud,
    Format,
    Checksum,
    Protocol,
    Range,
    Channels,
    Ip,
    Port,
    CjcOffset,
}

const KEYS: [(&str, Key); 10] = [
    ("address", Key::Address),
    ("baud", Key::Baud),
    ("format", Key::Format),
    ("checksum", Key::Checksum),
    ("protocol", Key::Protocol),
    ("range", Key::Range),
    ("channels", Key::Channels),
    ("ip", Key::Ip),
    ("port", Key::Port),
    ("cjc-offset", Key::CjcOffset),
];

pub fn run(arguments: &Arguments) -> Outcome {
    let sets = assignments(&arguments.set, &KEYS)?;
    changes(&sets, arguments.target.module.model())?;
    arguments.target.connect(|client, member| {
        let module = identified(client, member.module())?;
        let changes = changes(&sets, module.model())?;
        let done = match sets[..] {
            [] => None,
            _ => Some(client.run(module.configure(changes)).map_err(|error| explained(error, module))?),
        };
        let config = match done {
            Some(done) => done.config,
            None => client.run(module.config())?,
        };

        if changes.range().is_some()
            && module.model().is_some_and(|model| model.has(CommandKind::SetHighLimit))
        {
            note!(
                "note: a new range resets the alarm's limits to its ends; `daqwire alarm` shows and sets them"
            );
        }
        if let Some(done) = done {
            warn_of_mismatch(&done.module);
            if done.needs_power_cycle {
                note!("{NEEDS_POWER_CYCLE}");
            }
        }
        if changes.range().is_none() && !arguments.target.module.range.is_empty() {
            compare_range(member, config);
        }
        show(module.model(), config, arguments.json)
    })
}

/// `--range` says what the module is believed to be on, and is easily taken for a way to change that.
fn compare_range(member: &Member, config: Config) {
    let is_same = |given: Range, told: Range| {
        (given.unit(), given.full_scale()) == (told.unit(), told.full_scale())
    };
    match (member.range, config.range()) {
        (Some(given), Some(told)) if is_same(given, told) => {
            note!("note: the module's range agrees with --range")
        }
        (Some(given), Some(told)) => {
            note!(
                "warning: the module is on the range {told}, not {given}; --set range={given} changes it"
            );
        }
        _ => note!(
            "note: --range cannot be compared, as the module does not tell its range; it changes nothing"
        ),
    }
}

/// Registers cannot tell look-alike models apart, so only ASCII is asked.
pub fn identified(client: &mut Client, module: Module) -> Outcome<Module> {
    let can_ask =
        module.protocol() == Protocol::Ascii && client.endpoint().link() != Link::ModbusTcp;
    Ok(if can_ask && module.model().is_none() {
        client.run(module.identify())?.module
    } else {
        module
    })
}

fn explained(error: Error, module: Module) -> Failure {
    let has_mode = module
        .model()
        .is_none_or(|model| model.config_mode() != ConfigMode::Absent);
    match error {
        Error::Operation(HostError::NeedsConfigMode(_)) => {
            Failure::from(error).with_hint(jumper_steps(module.model(), module.address()))
        }
        Error::Operation(HostError::Unsupported { what, .. })
            if has_mode && what.contains("over Modbus") =>
        {
            Failure::from(error).with_hint(jumper_steps(module.model(), module.address()))
        }
        _ => error.into(),
    }
}

fn changes(sets: &[(Key, &str)], model: Option<&'static Model>) -> Outcome<Config> {
    sets.iter().try_fold(Config::new(), |config, &(key, text)| {
        let wrong = |what: &str| Failure::usage(format!("{text:?} is not {what}"));
        Ok(match key {
            Key::Address => config.with_address(parse_address(text)?),
            Key::Baud => config.with_baud(
                text.parse()
                    .map_err(|_| wrong("a baud rate, such as 19200"))?,
            ),
            Key::Format => config.with_format(parse_format(text)?),
            Key::Checksum => config.with_checksum(parse_switch(text)?.into()),
            Key::Protocol => config.with_protocol(parse_protocol(text)?),
            Key::Range => {
                let mut member = Member::default();
                member.model = model;
                member.add_range(text)?;
                config.with_range(
                    member
                        .range
                        .ok_or_else(|| wrong("one range for all channels"))?,
                )
            }
            Key::Channels => config.with_mask(mask(text, model)?),
            Key::Ip => config.with_ip(
                text.parse()
                    .map_err(|_| wrong("an IPv4 address, such as 192.0.2.7"))?,
            ),
            Key::Port => config.with_port(text.parse().map_err(|_| wrong("a port, 1 to 65535"))?),
            Key::CjcOffset => {
                let is_celsius = |offset: &Quantity<'_>| {
                    matches!(offset.unit, "" | "°") || offset.unit.parse() == Ok(Unit::Celsius)
                };
                let offset = Quantity::parse(text).ok().filter(is_celsius);
                config.with_cold_junction_offset(
                    offset
                        .ok_or_else(|| wrong("an offset in °C, such as -0.5"))?
                        .value,
                )
            }
        })
    })
}

fn mask(text: &str, model: Option<&Model>) -> Outcome<u16> {
    let (lower, count) = (text.to_ascii_lowercase(), model.map_or(16, Model::channels));
    let channels = match lower.as_str() {
        "all" => (0..model.map_or(8, Model::channels)).collect(),
        "none" => Vec::new(),
        _ if lower.starts_with("0x") || lower.ends_with('h') => {
            return Ok(parse_address(text)?.into());
        }
        _ => numbers(text).map_err(|_| {
            Failure::usage(format!(
                "{text:?} is not a list of channels, such as 0,2-3, all or none"
            ))
        })?,
    };
    if let Some(channel) = channels.iter().find(|&&channel| channel >= count) {
        return Err(Failure::usage(format!(
            "there is no channel {channel}, only 0 to {}",
            count - 1
        ))
        .with_hint("a mask is written in hex, as 0x37"));
    }
    Ok(channels.into_iter().map(|channel| 1 << channel).sum())
}

fn show(model: Option<&Model>, config: Config, as_json: bool) -> Outcome {
    let value = |key| match key {
        Key::Address => json!(config.address()),
        Key::Baud => json!(config.baud()),
        Key::Format => json!(config.format().map(|format| format.to_string())),
        Key::Checksum => json!(config.checksum().map(|checksum| checksum.is_on())),
        Key::Protocol => json!(config.protocol().map(|protocol| protocol.to_string())),
        Key::Range => json!(config.range().map(|range| range.to_string())),
        Key::Channels => {
            let on = |mask: u16| (0..16).filter(move |channel| mask >> channel & 1 == 1);
            json!(config.mask().map(|mask| on(mask).collect::<Vec<_>>()))
        }
        Key::Ip => json!(config.ip().map(|ip| ip.to_string())),
        Key::Port => json!(config.port()),
        Key::CjcOffset => json!(config.cold_junction_offset().map(Value::to_f64)),
    };
    let entries = [("model", json!(model.map(Model::id)))]
        .into_iter()
        .chain(KEYS.map(|(name, key)| (name, value(key))));
    if as_json {
        return Ok(print(json_line(&entries.collect()))?);
    }
    let rows = entries.filter_map(|(name, value)| {
        let text = match value {
            _ if name == "address" => config
                .address()
                .map_or("not told at address 0".to_owned(), both_forms),
            Json::Null => return None,
            Json::Bool(on) => if on { "on" } else { "off" }.to_owned(),
            Json::String(text) => text,
            Json::Array(channels) if channels.is_empty() => "none".to_owned(),
            Json::Array(channels) => joined(channels, ","),
            number => number.to_string(),
        };
        Some([name.to_owned(), text])
    });
    Ok(print_table("", rows)?)
}
