//! `daqwire read`: reads a module's channels once.

use std::io;
use std::time::SystemTime;

use daqwire::host::Error as HostError;
use daqwire::model::RangeSource;
use daqwire::{Client, Model, Module, Range, Reading, Readings, Status, Unit};
use daqwire_bus::{Member, Point};

use crate::connection;
use crate::failure::Outcome;
use crate::identify::{uses_ascii, warn_of_model_mismatch};
use crate::options::Target;
use crate::output::records::readings_json;
use crate::output::{decimal_and_hex, note, print, print_json};

const AFTER_HELP: &str = "\
Examples:
  daqwire read sim://syad08a
  daqwire read /dev/ttyUSB0 --address 0x11 --range 4-20mA --json";

/// Read a module's channels, with their units
///
/// Over ASCII it asks the module for its model, format and range, as far as the module reports
/// them. Over Modbus it needs --model. It never guesses a unit.
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// Show only this channel, counted from 0
    #[arg(short, long, value_name = "N")]
    channel: Option<u8>,

    /// Print one line of JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    target: Target,
}

/// A channel that is to be shown.
struct Channel {
    number: u8,
    reading: Reading,
    range: Option<Range>,
}

/// Reads all channels, and prints them or the one that `--channel` names.
pub fn run(arguments: &Arguments) -> Outcome {
    connection::with_module(&arguments.target, |client, member| {
        let readings = client.run(member.module().read())?;
        let module = readings.module();
        warn_of_model_mismatch(&module);

        let channels = select_channels(&readings, arguments.channel)?;
        if arguments.json {
            print_as_json(member, module, &channels)?;
            return Ok(());
        }

        print_as_text(module, &channels)?;
        if channels.iter().any(|channel| channel.range.is_none()) {
            explain_unknown_range(client, module);
        }
        Ok(())
    })
}

/// Returns every channel, or `only` the given one.
fn select_channels(readings: &Readings, only: Option<u8>) -> Outcome<Vec<Channel>> {
    let channels = readings.len() as u8;
    if let Some(channel) = only
        && channel >= channels
    {
        let error = daqwire::Error::from(HostError::NoSuchChannel { channel, channels });
        return Err(error.into());
    }

    let mut selected = Vec::new();
    for (number, &reading) in (0..channels).zip(readings) {
        if only.is_none_or(|only| only == number) {
            selected.push(Channel {
                number,
                reading,
                range: readings.range(number),
            });
        }
    }
    Ok(selected)
}

fn print_as_json(member: &Member, module: Module, channels: &[Channel]) -> io::Result<()> {
    let points: Vec<_> = channels
        .iter()
        .map(|channel| Point::new(member, channel.number, channel.reading, channel.range))
        .collect();
    print_json(&readings_json(SystemTime::now(), module, &points, None))
}

fn print_as_text(module: Module, channels: &[Channel]) -> io::Result<()> {
    let model = module
        .model()
        .map_or("a module of unknown model", Model::id);
    let address = decimal_and_hex(module.address());
    print(format!("{model} at address {address}"))?;

    for channel in channels {
        print(channel_line(channel).trim_end())?;
    }
    Ok(())
}

/// Returns a line such as `ch0     12.500 mA`, with the status at its end unless that is `ok`.
fn channel_line(channel: &Channel) -> String {
    let reading = channel.reading;
    let decimals = usize::from(reading.decimals());

    let name = format!("ch{}", channel.number);
    let value = match reading.reported() {
        Some(value) => format!("{value:.decimals$}"),
        None => "-".to_owned(),
    };
    let unit = reading.unit().map_or("", Unit::symbol);
    let status = match reading.status() {
        Status::Ok => String::new(),
        status => status.to_string(),
    };
    format!("{name:<5}{value:>9} {unit:<3} {status}")
}

/// Says why a channel's range, and so its unit, is unknown.
fn explain_unknown_range(client: &Client, module: Module) {
    let model_reports_range = module
        .model()
        .is_some_and(|model| model.range_source() != RangeSource::Ordered);

    if model_reports_range && uses_ascii(client, module) {
        note!(
            "note: the module shows a range code that its model does not have, so the unit is \
             unknown"
        );
    } else {
        note!(
            "note: the module does not tell its range; --range gives the unit, as in --range 4-20mA"
        );
    }
}
