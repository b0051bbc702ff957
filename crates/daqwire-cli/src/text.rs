//! Small pieces of output and input that several verbs share.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Write};

use daqwire::format::typed;
use daqwire::model::ConfigMode;
use daqwire::{Model, Module};
use daqwire_bus::parse_address;

use crate::failure::{Failure, Outcome};

/// Writes a line to standard error. If nobody reads that, the work goes on.
macro_rules! note {
    ($($message:tt)*) => {{
        use std::io::Write as _;
        writeln!(std::io::stderr(), $($message)*).ok();
    }};
}
pub(crate) use note;

/// Writes a line to standard output, and gives the error of a closed pipe rather than panicking.
pub fn print(line: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{line}")
}

/// Whether a terminal would act on it: control codes, and the marks that turn the direction of text.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// With its control codes spelt out.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if is_control(c) {
                c.escape_default().to_string()
            } else {
                c.to_string()
            }
        })
        .collect()
}

/// In decimal, as Modbus tools have it, and in hex, as the manuals do.
pub fn both_forms(address: u8) -> String {
    format!("{address} ({address:02X}h)")
}

pub fn joined(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

/// Prints rows with their columns aligned.
pub fn print_table<const N: usize>(
    indent: &str,
    rows: impl IntoIterator<Item = [String; N]>,
) -> io::Result<()> {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or_default()
    };
    rows.iter().try_for_each(|row| {
        let cells = row
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("{cell:0$}", width(column)));
        print(format!("{indent}{}", joined(cells, "  ")).trim_end())
    })
}

/// Splits each `KEY=VALUE`, and finds the key among `keys`.
pub fn assignments<'a, K: Copy + PartialEq>(
    texts: &'a [String],
    keys: &[(&str, K)],
) -> Outcome<Vec<(K, &'a str)>> {
    let mut pairs = Vec::<(K, &str)>::new();
    for text in texts {
        let (name, value) = text
            .split_once(['=', '＝'])
            .ok_or_else(|| Failure::usage(format!("{text:?} is not KEY=VALUE")))?;
        let key = daqwire_bus::choose("key", name, keys)?;
        if pairs.iter().any(|pair| pair.0 == key) {
            return Err(Failure::usage(format!("{name} is set twice")));
        }
        pairs.push((key, value.trim()));
    }
    Ok(pairs)
}

/// Splits a list at its commas, but not at a decimal comma: `0=0-2,5V,1=A4` has two items.
pub fn items(list: &str) -> Vec<&str> {
    let mut items = Vec::new();
    let mut start = 0;
    for (place, _) in list.match_indices(',') {
        let after = &list[place + 1..];
        let is_between_digits =
            list[..place].ends_with(char::is_numeric) && after.starts_with(char::is_numeric);
        let names_channel = after
            .trim_start_matches(char::is_numeric)
            .trim_start()
            .starts_with('=');
        if !is_between_digits || names_channel {
            items.push(&list[start..place]);
            start = place + 1;
        }
    }
    items.push(&list[start..]);
    items
}

/// Warns if the module differs from its model in something that is only assumed of that model.
pub fn warn_of_mismatch(module: &Module) {
    if let Some(mismatch) = module.model_mismatch() {
        note!(
            "warning: address {}: {mismatch}; if it is another model, its values are wrong",
            both_forms(module.address())
        );
    }
}

/// Parses `1,4-7` into its numbers, each once and in order.
pub fn numbers(text: &str) -> Outcome<Vec<u8>> {
    let mut numbers = BTreeSet::new();
    let text: String = text.chars().map(typed::plain).collect();
    for part in text.split(',') {
        let (first, last) = part
            .split_once("..")
            .or(part.split_once(['-', '~']))
            .unwrap_or((part, part));
        let span = parse_address(first)?..=parse_address(last)?;
        if span.is_empty() {
            return Err(Failure::usage(format!("the span {part:?} runs backwards")));
        }
        numbers.extend(span);
    }
    Ok(numbers.into_iter().collect())
}

/// How to get a module into configuration mode and out again.
pub fn jumper_steps(model: Option<&Model>, address: u8) -> String {
    let place = match model.map(Model::config_mode) {
        Some(ConfigMode::AsStored) => {
            "It then speaks ASCII at its own address and baud rate: run this command again."
                .to_owned()
        }
        _ => format!(
            "It then speaks ASCII at address 0 and 9600 baud, without checksum: run this command again with\n   --address 0 and without --baud, --checksum or --protocol. To keep its address, add --set address={address}."
        ),
    };
    format!(
        "that takes configuration mode.\n1. Switch the module off, tie its CONFIG pin to ground with a jumper, and switch it on.\n2. {place}\n3. Take the jumper off and cycle the power."
    )
}
