use daqwire::model::{Block, RangeSource, RegisterMap, Table};
use daqwire::{Model, Protocol, models};
use daqwire_bus::parse_model;
use serde_json::json;

use crate::failure::Outcome;
use crate::records::json_line;
use crate::text::{both_forms, joined, print, print_table};

/// List the models, or one's ranges, commands and registers
#[derive(clap::Args)]
#[command(after_help = "Example:\n  daqwire models iso-4011")]
pub struct Arguments {
    /// The model to describe
    #[arg(value_parser = parse_model)]
    model: Option<&'static Model>,
    /// Print a line of JSON for each model
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let chosen = arguments
        .model
        .as_ref()
        .map_or(models::ALL, std::slice::from_ref);
    if arguments.json {
        return Ok(chosen
            .iter()
            .try_for_each(|model| print(json_line(&as_json(model))))?);
    }
    let rows = chosen.iter().map(|model| {
        let (id, name) = (
            model.id().to_owned(),
            model.name().unwrap_or("-").to_owned(),
        );
        [
            id,
            model.channels().to_string(),
            name,
            protocols(model).join(", "),
            both_forms(model.factory_address()),
            model.factory_baud().to_string(),
        ]
    });
    print_table(
        "",
        [["MODEL", "CHANNELS", "NAME", "SPEAKS", "ADDRESS", "BAUD"].map(str::to_owned)]
            .into_iter()
            .chain(rows),
    )?;
    arguments.model.map_or(Ok(()), describe)
}

fn protocols(model: &Model) -> Vec<&'static str> {
    let spoken = [
        ("ascii", model.speaks(Protocol::Ascii)),
        ("rtu", model.speaks(Protocol::Rtu)),
        ("tcp", model.ethernet().is_some()),
    ];
    spoken
        .into_iter()
        .filter_map(|(name, speaks)| speaks.then_some(name))
        .collect()
}

fn as_json(model: &Model) -> serde_json::Value {
    json!({
        "model": model.id(),
        "channels": model.channels(),
        "name": model.name(),
        "protocols": protocols(model),
        "address": model.factory_address(),
        "baud": model.factory_baud(),
        "ranges": model.ranges().iter().map(|option| option.range().to_string()).collect::<Vec<_>>(),
        "commands": model.commands().iter().map(|kind| kind.syntax()).collect::<Vec<_>>(),
    })
}

fn describe(model: &Model) -> Outcome {
    print(format!(
        "\nBaud rates: {}",
        joined(model.bauds().iter().map(|baud| baud.1), ", ")
    ))?;
    let source = match model.range_source() {
        RangeSource::Ordered => "fixed when ordered, and never told",
        RangeSource::Jumpers(_) => "a jumper for each channel",
        _ => "told by the module",
    };
    print(format!("\nRanges ({source}):"))?;
    print_table(
        "  ",
        model.ranges().iter().map(|option| {
            let name = option
                .name()
                .map_or(format!("{:02X}h", option.code()), str::to_owned);
            [
                name,
                if option.range() == daqwire::Range::PERCENT {
                    "made to order".to_owned()
                } else {
                    option.range().to_string()
                },
            ]
        }),
    )?;
    if model.speaks(Protocol::Ascii) {
        print("\nCommands:")?;
        print_table(
            "  ",
            model.commands().iter().map(|kind| {
                let condition = if model.protected().contains(kind) {
                    " (in configuration mode)"
                } else {
                    ""
                };
                [
                    kind.syntax().to_owned(),
                    format!("{}{condition}", kind.purpose()),
                ]
            }),
        )?;
    }
    let maps = [
        ("RTU", model.rtu()),
        ("TCP", model.ethernet().map(|ethernet| ethernet.map())),
    ];
    maps.into_iter()
        .try_for_each(|(side, map)| map.map_or(Ok(()), |map| describe_registers(side, map)))
}

fn describe_registers(side: &str, map: &RegisterMap) -> Outcome {
    let functions = joined(
        (1..0x80)
            .filter(|&code| map.serves(code))
            .map(|code| format!("{code:02X}h")),
        ", ",
    );
    print(format!(
        "\nModbus {side} registers (functions {functions}):"
    ))?;
    let row = |block: &Block| {
        let last = u32::from(block.start()) + u32::from(block.count()) - 1;
        [
            if block.table() == Table::Holding {
                "holding"
            } else {
                "input"
            }
            .to_owned(),
            if block.count() == 1 {
                last.to_string()
            } else {
                format!("{}-{last}", block.start())
            },
            format!(
                "{}{}",
                block.content().purpose(),
                if block.content().is_writable() {
                    " (writable)"
                } else {
                    ""
                }
            ),
        ]
    };
    Ok(print_table("  ", map.blocks().iter().map(row))?)
}
