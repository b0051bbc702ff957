//! Prints the decoder's events for one input, and warns of the lines that are no traffic.

use std::io::{self, BufWriter, Read, StdoutLock, Write};
use std::path::Path;

use daqwire_decode::{Decoder, Event, Hex};
use serde_json::{Value as Json, json};

use crate::decoding::{direction_word, event_line};
use crate::failure::{Failure, Outcome};
use crate::output::{json_line, note, printable};

/// How many unreadable lines get a warning of their own. The others are only counted.
const MAX_WARNINGS: u64 = 10;

/// How many unreadable parts of one line are passed over before any traffic was found.
///
/// The decoder takes a long line in parts of up to 8 KiB, so this is at most 1 MiB. The limit ends
/// an endless input that has no line ends.
const MAX_UNREADABLE_PARTS: u32 = 128;

/// The form in which events are printed.
#[derive(Clone, Copy)]
pub enum Style {
    Text,
    Json,
}

/// The state of the output while one input is decoded.
pub struct Printer {
    output: BufWriter<StdoutLock<'static>>,
    style: Style,
    /// The input's name in messages.
    source_name: String,
    /// Whether the input may still be arriving, as from a pipe. Each event is then shown at once.
    is_live: bool,
    /// The number of frames and pieces of junk that were printed.
    printed: u64,
    /// The number of lines, or parts of long lines, that were no traffic.
    unreadable: u64,
    /// The number of the line that the latest unreadable part belongs to.
    unreadable_line: u64,
    /// How many unreadable parts that line has had.
    unreadable_parts: u32,
}

impl Printer {
    /// Returns a printer for the input that `source` names.
    pub fn new(source: &Path, style: Style) -> Self {
        Self {
            output: BufWriter::new(io::stdout().lock()),
            style,
            source_name: printable(&source.to_string_lossy()),
            is_live: !source.is_file(),
            printed: 0,
            unreadable: 0,
            unreadable_line: 0,
            unreadable_parts: 0,
        }
    }

    /// Decodes `input` to its end, and prints every event.
    ///
    /// # Errors
    ///
    /// Fails if the input cannot be decoded or holds no traffic, or the output cannot be written.
    pub fn print_all(mut self, decoder: Decoder, input: impl Read) -> Outcome {
        let decoded = decoder.decode(input, |event| self.handle_event(&event));

        // This comes before the decoder's own error, so that a closed pipe ends the verb quietly.
        self.output.flush()?;

        let name = &self.source_name;
        if self.unreadable > MAX_WARNINGS {
            let more = self.unreadable - MAX_WARNINGS;
            note!("warning: {name}: {more} more such lines");
        }
        if let Err(error) = decoded {
            return Err(Failure::other(format!("{name}: {error}")));
        }
        if self.printed == 0 {
            let hint = "it takes hex text, ASCII logs, raw bytes, pcap and pcapng; for a capture, \
                        --port names the servers' port";
            return Err(Failure::other(format!("{name}: no traffic was found")).with_hint(hint));
        }
        Ok(())
    }

    fn handle_event(&mut self, event: &Event) -> io::Result<()> {
        match event {
            Event::Unreadable { line, .. } => self.warn_of_unreadable(event, *line),
            _ => self.print(event),
        }
    }

    fn warn_of_unreadable(&mut self, event: &Event, line: u64) -> io::Result<()> {
        if line != self.unreadable_line {
            self.unreadable_line = line;
            self.unreadable_parts = 0;
        }
        self.unreadable_parts += 1;
        if self.printed == 0 && self.unreadable_parts > MAX_UNREADABLE_PARTS {
            return Err(io::Error::other(format!(
                "line {line} goes on and on without traffic, so this is no log"
            )));
        }

        self.unreadable += 1;
        if self.unreadable <= MAX_WARNINGS {
            note!("warning: {}: {}", self.source_name, event_line(event));
        }
        Ok(())
    }

    fn print(&mut self, event: &Event) -> io::Result<()> {
        let line = match self.style {
            Style::Text => event_line(event),
            Style::Json => json_line(&event_json(event)),
        };

        self.printed += 1;
        writeln!(self.output, "{line}")?;
        if self.is_live {
            self.output.flush()?;
        }
        Ok(())
    }
}

fn event_json(event: &Event) -> Json {
    match event {
        Event::Frame(frame) => json!({
            "protocol": frame.protocol.to_string(),
            "direction": direction_word(frame.direction),
            "address": frame.address,
            "function": frame.function,
            "bytes": Hex(&frame.bytes).to_string(),
            "meaning": frame.meaning,
        }),
        Event::Junk { bytes, meaning } => {
            let mut json = json!({"junk": Hex(bytes).to_string()});
            if let Some(meaning) = meaning {
                json["meaning"] = json!(meaning);
            }
            json
        }
        _ => json!({}),
    }
}
