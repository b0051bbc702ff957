use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use daqwire::pdu::Direction;
use daqwire_bus::{Member, choose, parse_label};
use daqwire_decode::{Decoder, Event, Frame, Hex, Protocol};
use serde_json::json;

use crate::failure::{Failure, Outcome, Status};
use crate::idle::refuse_if;
use crate::options::{self, Label};
use crate::records::json_line;
use crate::text::{both_forms, joined, note, printable};

const PROTOCOLS: [(&str, Protocol); 3] = [
    ("ascii", Protocol::Ascii),
    ("rtu", Protocol::Rtu),
    ("tcp", Protocol::Tcp),
];
const MOST_WARNINGS: u64 = 10;
/// The decoder takes a long line in parts of up to 8 KiB, so this is at most 1 MiB of one line.
const MOST_UNREADABLE_PARTS: u32 = 128;
const AFTER_HELP: &str = "\
Examples:
  daqwire decode 01 03 00 00 00 01 84 0A
  daqwire decode --range 4-20mA '#01' '>+04.000+12.500'
  daqwire decode --json capture.pcapng";

/// Explain traffic: ASCII, Modbus RTU or Modbus TCP
///
/// It takes hex text, terminal logs, raw bytes, pcap and pcapng, and finds the protocol by itself.
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// A file, - for standard input, or the traffic itself
    #[arg(required = true, value_name = "FILE|-|BYTES")]
    input: Vec<PathBuf>,
    /// ascii, rtu or tcp [default: found by itself]
    #[arg(short, long, value_parser = |text: &str| choose("protocol", text, &PROTOCOLS))]
    protocol: Option<Protocol>,
    /// The modules' model or order code, to show registers as readings
    #[arg(short, long, value_parser = parse_label)]
    model: Option<Label>,
    /// The range, or CH=RANGE, to show readings in units
    #[arg(short, long, allow_hyphen_values = true)]
    range: Vec<String>,
    /// The servers' TCP port in a capture [default: 502, and the model's own]
    #[arg(long)]
    port: Option<u16>,
    /// Print a line of JSON for each frame
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let member = options::described(arguments.model, &arguments.range)?;
    let decoder = arguments
        .protocol
        .into_iter()
        .fold(decoder_for(&member), Decoder::with_protocol);
    let decoder = arguments.port.into_iter().fold(decoder, Decoder::with_port);

    let is_source = |path: &PathBuf| path.as_os_str() == "-" || path.exists();
    if !arguments.input.iter().all(is_source) {
        return arguments.explain_typed(decoder);
    }
    arguments
        .input
        .iter()
        .try_for_each(|path| match path.to_str() {
            Some("-") => arguments.explain(decoder, Path::new("standard input"), io::stdin()),
            _ => arguments.explain(
                decoder,
                path,
                File::open(path).map_err(Failure::io(format!("read {}", path.display())))?,
            ),
        })
}

impl Arguments {
    /// Nothing is shown unless all of it is traffic, since one wrong digit shifts the rest.
    fn explain_typed(&self, decoder: Decoder) -> Outcome {
        let text = joined(self.input.iter().map(|word| word.display()), "\n");
        let check = |event| match event {
            Event::Unreadable { text, .. } => Err(io::Error::other(format!(
                "{text:?} is no file, no hex bytes and no ASCII line"
            ))),
            _ => Ok(()),
        };
        decoder
            .decode(text.as_bytes(), check)
            .map_err(Failure::usage)?;
        self.explain(decoder, Path::new("the arguments"), text.as_bytes())
    }

    fn explain(&self, decoder: Decoder, source: &Path, mut input: impl Read) -> Outcome {
        if self.port.is_none() {
            return self.show(decoder, source, input);
        }

        let mut magic = Vec::new();
        input
            .by_ref()
            .take(4)
            .read_to_end(&mut magic)
            .map_err(Failure::io(format!("read {}", source.display())))?;
        // Among several files, the option may be meant for another one.
        let is_idle =
            !daqwire_decode::is_capture(&magic) && (self.input.len() == 1 || !source.exists());
        refuse_if(is_idle, "--port", "only a pcap or pcapng capture has ports")?;
        self.show(decoder, source, magic.chain(input))
    }

    fn show(&self, decoder: Decoder, source: &Path, input: impl Read) -> Outcome {
        let (mut out, is_live, name) = (
            BufWriter::new(io::stdout().lock()),
            !source.is_file(),
            printable(&source.to_string_lossy()),
        );
        let (mut shown, mut unreadable) = (0u64, 0u64);
        // The line that the latest unreadable part belongs to, and how many such parts it has had in a row.
        let (mut bad_line, mut bad_parts) = (0, 0);
        let decoded = decoder.decode(input, |event| {
            if let Event::Unreadable { line, .. } = event {
                bad_parts = if line == bad_line { bad_parts + 1 } else { 1 };
                bad_line = line;
                if shown == 0 && bad_parts > MOST_UNREADABLE_PARTS {
                    return Err(io::Error::other(format!(
                        "line {line} goes on and on without traffic, so this is no log"
                    )));
                }

                unreadable += 1;
                if unreadable <= MOST_WARNINGS {
                    note!("warning: {name}: {}", described(&event));
                }
                return Ok(());
            }
            shown += 1;
            writeln!(
                out,
                "{}",
                if self.json {
                    as_json(&event)
                } else {
                    described(&event)
                }
            )?;
            if is_live { out.flush() } else { Ok(()) }
        });
        out.flush()?;
        if unreadable > MOST_WARNINGS {
            note!(
                "warning: {name}: {} more such lines",
                unreadable - MOST_WARNINGS
            );
        }
        decoded.map_err(|error| Failure::new(Status::Other, format!("{name}: {error}")))?;
        let hint = "it takes hex text, ASCII logs, raw bytes, pcap and pcapng; for a capture, --port names the servers' port";
        if shown == 0 {
            Err(
                Failure::new(Status::Other, format!("{name}: no traffic was found"))
                    .with_hint(hint),
            )
        } else {
            Ok(())
        }
    }
}

pub fn decoder_for(member: &Member) -> Decoder {
    let decoder = member
        .model
        .into_iter()
        .fold(Decoder::new(), Decoder::with_model);
    let own_ranges = member
        .channels
        .iter()
        .filter_map(|(&number, channel)| Some((number, channel.range?)));
    own_ranges.fold(
        member.range.into_iter().fold(decoder, Decoder::with_range),
        |decoder, (channel, range)| decoder.with_channel_range(channel, range),
    )
}

fn way(direction: Direction) -> &'static str {
    if direction == Direction::Request {
        "request"
    } else {
        "response"
    }
}

pub fn described(event: &Event) -> String {
    match event {
        Event::Frame(Frame {
            protocol,
            direction,
            address,
            bytes,
            meaning,
            ..
        }) => {
            let bytes = if *protocol == Protocol::Ascii {
                bytes.escape_ascii().to_string()
            } else {
                Hex(bytes).to_string()
            };
            format!(
                "{protocol:5} {:8} {:>9}  {bytes:23}  {meaning}",
                way(*direction),
                address.map(both_forms).unwrap_or_default()
            )
        }
        Event::Junk { bytes, meaning } => format!(
            "{:26}{:23}  {}",
            "junk",
            Hex(bytes).to_string(),
            meaning.as_deref().unwrap_or_default()
        )
        .trim_end()
        .to_owned(),
        Event::Unreadable { line, text } => {
            format!(
                "line {line} is neither hex nor ASCII traffic: {}",
                printable(text)
            )
        }
        _ => String::new(),
    }
}

fn as_json(event: &Event) -> String {
    json_line(&match event {
        Event::Frame(frame) => json!({
            "protocol": frame.protocol.to_string(),
            "direction": way(frame.direction),
            "address": frame.address,
            "function": frame.function,
            "bytes": Hex(&frame.bytes).to_string(),
            "meaning": frame.meaning,
        }),
        Event::Junk {
            bytes,
            meaning: Some(meaning),
        } => {
            json!({"junk": Hex(bytes).to_string(), "meaning": meaning})
        }
        Event::Junk { bytes, .. } => json!({"junk": Hex(bytes).to_string()}),
        _ => json!({}),
    })
}
