use std::io::{self, IsTerminal};
use std::thread;
use std::time::Duration;

use daqwire::ascii::CommandKind;
use daqwire::{CalibrationStep, Client, ErrorKind, Model, Module, Range, Reading, Unit, Value};
use daqwire_bus::choose;
use serde_json::json;

use super::config::identified;
use crate::failure::{Failure, Outcome, Status};
use crate::input::read_line;
use crate::options::Target;
use crate::records::json_line;
use crate::text::{jumper_steps, note, print, warn_of_mismatch};

const STEPS: [(&str, CalibrationStep); 2] = [
    ("offset", CalibrationStep::Offset),
    ("gain", CalibrationStep::Gain),
];

/// Calibrate a channel: its offset, then its gain
///
/// It names the signal to apply, waits for Enter, and shows the reading before and after. With --step it waits only
/// when its input is a terminal.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  daqwire calibrate /dev/ttyUSB0 --range 4-20mA --channel 0")]
pub struct Arguments {
    /// The channel, counted from 0
    #[arg(short, long, value_name = "N")]
    channel: u8,
    /// Only this step: offset or gain
    #[arg(long, value_parser = |text: &str| choose("step", text, &STEPS))]
    step: Option<CalibrationStep>,
    /// The step's signal is already applied: do not wait
    #[arg(short, long, requires = "step")]
    yes: bool,
    /// Print a line of JSON for each step
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let channel = arguments.channel;
    arguments.target.connect(|client, member| {
        let module = identified(client, member.module())?;
        if client.run(module.read_channel(channel))?.status() == daqwire::Status::Disabled {
            let off = Failure::usage(format!("channel {channel} is off"));
            return Err(off.with_hint("switch it on with `daqwire config --set channels=…`"));
        }
        let readings = client.run(module.read())?;
        warn_of_mismatch(&readings.module());

        for (name, step) in STEPS {
            if arguments.step.is_none_or(|only| only == step) {
                arguments.calibrate(client, module, readings.range(channel), name, step)?;
            }
        }
        Ok(())
    })
}

impl Arguments {
    fn calibrate(
        &self,
        client: &mut Client,
        module: Module,
        range: Option<Range>,
        name: &str,
        step: CalibrationStep,
    ) -> Outcome {
        let channel = self.channel;
        let signal = signal(module.model(), range, step);
        let waits = self.step.is_none() || (!self.yes && io::stdin().is_terminal());
        note!(
            "{name}: apply {signal} to channel {channel}{}",
            if waits { ", then press Enter" } else { "" }
        );
        if waits
            && read_line(&mut io::stdin().lock())
                .map_err(Failure::io("read the answer"))?
                .is_none()
        {
            let ended = Failure::new(
                Status::Other,
                format!("the input ended, so the {name} was not calibrated"),
            );
            return Err(ended.with_hint("a script applies the signal itself, and gives --step"));
        }

        let before = settled(client, module, channel)?;
        client
            .run(module.calibrate(channel, step))
            .map_err(|error| explained(error, module, &signal, before))?;
        // The first request waits for a module that rests after a calibration, during which it may not convert.
        client.run(module.read_channel(channel))?;
        let after = settled(client, module, channel)?;
        if step == CalibrationStep::Gain && is_off_reference(module.model(), range, after) {
            note!(
                "warning: it now reads {after}, not {signal}; check --range, and calibrate again"
            );
        }

        if !self.json {
            return Ok(print(format!(
                "{name} of channel {channel}: before {before}, after {after}"
            ))?);
        }
        let [was, is] = [before, after].map(|reading| reading.reported().map(Value::to_f64));
        let unit = after.unit().map(Unit::symbol);
        Ok(print(json_line(
            &json!({"channel": channel, "step": name, "before": was, "after": is, "unit": unit}),
        ))?)
    }
}

/// A reading from a conversion that began after this moment.
fn settled(client: &mut Client, module: Module, channel: u8) -> Outcome<Reading> {
    let conversion = module.model().map_or(100_000, |model| {
        model
            .thermocouple_micros()
            .unwrap_or(model.conversion_micros())
    });
    thread::sleep(2 * Duration::from_micros(conversion.into()));
    Ok(client.run(module.read_channel(channel))?)
}

fn signal(model: Option<&Model>, range: Option<Range>, step: CalibrationStep) -> String {
    let option = model.and_then(|model| model.option_for(range.unwrap_or(Range::PERCENT)));
    let (reference, unit) = match (option, range) {
        (Some(option), Some(range)) if !option.measures(range) => {
            (range.at_percent(option.gain_reference()), range.unit())
        }
        (Some(option), _) => (option.gain_reference(), option.signal_unit()),
        (None, _) if step == CalibrationStep::Gain => {
            return "the reference signal that its manual names".to_owned();
        }
        (None, _) => (Value::ZERO, Unit::Percent),
    };
    match (step, unit) {
        (CalibrationStep::Offset, Unit::Percent) => "a signal of 0".to_owned(),
        (CalibrationStep::Offset, _) => format!("0 {unit}"),
        (_, Unit::Percent) => format!("{reference} % of full scale (--range names the signal)"),
        _ => format!("{reference} {unit}"),
    }
}

/// A module calibrates to the reference of its true range, whatever range was given.
fn is_off_reference(model: Option<&Model>, range: Option<Range>, after: Reading) -> bool {
    let option = range.and_then(|range| {
        model?
            .option_for(range)
            .filter(|option| option.measures(range) && range.thermocouple().is_none())
    });
    option.zip(after.reported()).is_some_and(|(option, value)| {
        (value.to_f64() / option.gain_reference().to_f64() - 1.0).abs() > 0.02
    })
}

fn explained(error: daqwire::Error, module: Module, signal: &str, reading: Reading) -> Failure {
    let slip = format!(
        "a module refuses a signal that is far from {signal}, and this one reads {reading}"
    );
    let is_protected = module.model().is_some_and(|model| {
        model
            .protected()
            .contains(CommandKind::CalibrateChannelOffset)
    });
    match error.kind() {
        ErrorKind::Refusal if is_protected => Failure::from(error).with_hint(format!(
            "{slip}. Besides, {}",
            jumper_steps(module.model(), module.address())
        )),
        ErrorKind::Refusal => Failure::from(error).with_hint(slip),
        ErrorKind::Silence | ErrorKind::Damage => Failure::from(error)
            .with_hint("the step may have been carried out; read the channel to see"),
        _ => error.into(),
    }
}
