use std::time::SystemTime;

use daqwire::host::{Error as HostError, Link};
use daqwire::model::RangeSource;
use daqwire::{Model, Protocol, Status, Unit};
use daqwire_bus::Point;

use crate::failure::Outcome;
use crate::options::Target;
use crate::records::{json_line, readings_json};
use crate::text::{both_forms, note, print, warn_of_mismatch};

/// Read a module's channels, with their units
///
/// Over ASCII it finds the model, the format and the range by itself, as far as the module tells them. Over Modbus it
/// needs --model. It never guesses a unit.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  daqwire read sim://syad08a\n  daqwire read /dev/ttyUSB0 --address 0x11 --range 4-20mA --json"
)]
pub struct Arguments {
    /// Only this channel, counted from 0
    #[arg(short, long, value_name = "N")]
    channel: Option<u8>,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(arguments: &Arguments) -> Outcome {
    arguments.target.connect(|client, member| {
        let readings = client.run(member.module().read())?;
        let (module, channels) = (readings.module(), readings.len() as u8);
        warn_of_mismatch(&module);
        if let Some(channel) = arguments.channel.filter(|&channel| channel >= channels) {
            return Err(daqwire::Error::from(HostError::NoSuchChannel { channel, channels }).into());
        }
        let chosen = (0..channels)
            .zip(&readings)
            .filter(|(channel, _)| arguments.channel.is_none_or(|only| only == *channel));
        if arguments.json {
            let points: Vec<_> = chosen
                .map(|(channel, &reading)| Point::new(member, channel, reading, readings.range(channel)))
                .collect();
            return Ok(print(json_line(&readings_json(SystemTime::now(), module, &points, None)))?);
        }

        print(format!(
            "{} at address {}",
            module.model().map_or("a module of unknown model", Model::id),
            both_forms(module.address())
        ))?;
        for (channel, reading) in chosen.clone() {
            let value = reading
                .reported()
                .map_or("-".to_owned(), |value| format!("{value:.0$}", reading.decimals().into()));
            let status =
                if reading.status() == Status::Ok { String::new() } else { reading.status().to_string() };
            print(
                format!(
                    "{:<5}{value:>9} {:<3} {status}",
                    format!("ch{channel}"),
                    reading.unit().map_or("", Unit::symbol)
                )
                .trim_end(),
            )?;
        }
        if { chosen }.any(|(channel, _)| readings.range(channel).is_none()) {
            let tells_range =
                module.model().is_some_and(|model| model.range_source() != RangeSource::Ordered);
            let is_ascii =
                module.protocol() == Protocol::Ascii && client.endpoint().link() != Link::ModbusTcp;
            if tells_range && is_ascii {
                note!(
                    "note: the module shows a range code that its model does not have, so the unit is unknown"
                );
            } else {
                note!(
                    "note: the module does not tell its range; --range gives the unit, as in --range 4-20mA"
                );
            }
        }
        Ok(())
    })
}
