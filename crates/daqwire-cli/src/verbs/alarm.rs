use daqwire::format::typed;
use daqwire::host::Alarm;
use daqwire::{AlarmChange, AlarmMode, Value};
use daqwire_bus::{choose, parse_address};
use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::options::Target;
use crate::records::json_line;
use crate::text::{assignments, print, print_table};

const AFTER_HELP: &str = "\
Keys:
  mode=off|momentary|latching    high=12.5    low=-3 (in the range's unit)
  outputs=0..3 (1 is DO0, 2 is DO1; only while the mode is off)

Example:
  daqwire alarm sim://iso-4011-a --set high=80 --set mode=latching";

/// Show or change a module's alarm and digital outputs
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// A setting to change
    #[arg(short, long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Clear a latched alarm
    #[arg(long)]
    clear: bool,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Mode,
    High,
    Low,
    Outputs,
}

const KEYS: [(&str, Key); 4] = [
    ("mode", Key::Mode),
    ("high", Key::High),
    ("low", Key::Low),
    ("outputs", Key::Outputs),
];
const MODES: [(&str, AlarmMode); 3] = [
    ("off", AlarmMode::Off),
    ("momentary", AlarmMode::Momentary),
    ("latching", AlarmMode::Latching),
];

pub fn run(arguments: &Arguments) -> Outcome {
    let change = assignments(&arguments.set, &KEYS)?
        .into_iter()
        .try_fold(AlarmChange::new(), changed)?;
    arguments.target.connect(|client, member| {
        let module = member.module();
        if change != AlarmChange::new() {
            client.run(module.set_alarm(change))?;
        }
        if arguments.clear {
            client.run(module.clear_alarm())?;
        }
        show(client.run(module.alarm())?, arguments.json)
    })
}

fn changed(change: AlarmChange, (key, text): (Key, &str)) -> Outcome<AlarmChange> {
    let wrong = |what: &str| Failure::usage(format!("{text:?} is not {what}"));
    let limit = || {
        let bare = |cause| {
            wrong(&format!(
                "a limit: {cause}; give a bare number in the range's unit, such as 12.5"
            ))
        };
        typed::number(text).map_err(bare)
    };
    Ok(match key {
        Key::Mode => change.with_mode(choose("mode", text, &MODES)?),
        Key::High => change.with_high(limit()?),
        Key::Low => change.with_low(limit()?),
        Key::Outputs => change.with_outputs(
            parse_address(text).map_err(|_| wrong("a state of the outputs, 0 to 3"))?,
        ),
    })
}

fn show(
    Alarm {
        mode,
        outputs,
        inputs,
        low,
        high,
        range,
        ..
    }: Alarm,
    as_json: bool,
) -> Outcome {
    let unit = range.map(|range| range.unit().symbol());
    if as_json {
        let (mode, high, low) = (mode.to_string(), high.to_f64(), low.to_f64());
        return Ok(print(json_line(
            &json!({"mode": mode, "high": high, "low": low, "unit": unit, "outputs": outputs, "input": inputs & 1}),
        ))?);
    }
    let limit = |limit: Value| format!("{limit} {}", unit.unwrap_or_default());
    let state = |bit: u8| if outputs & bit == 0 { "off" } else { "on" };
    let rows = [
        ("mode", mode.to_string()),
        ("high", limit(high)),
        ("low", limit(low)),
        (
            "outputs",
            format!("{outputs}: DO0 (low) {}, DO1 (high) {}", state(1), state(2)),
        ),
        ("input", (inputs & 1).to_string()),
    ];
    Ok(print_table(
        "",
        rows.map(|(name, value)| [name.to_owned(), value]),
    )?)
}
