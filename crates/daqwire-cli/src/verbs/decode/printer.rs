//! Prints the decoder's records as text or JSON, or counts them for the summary.

use std::io::{self, BufWriter, StdoutLock, Write};
use std::time::Duration;

use daqwire_decode::{Event, Frame, Hex, Record, Summary};

use super::summary;
use crate::decoding::{EventLine, direction_word};
use crate::output::{json_line, note};

const BUFFER_LEN: usize = 1 << 16;

/// The form in which records are printed.
#[derive(Clone, Copy)]
pub enum Style {
    Text,
    Json,
}

pub struct Printer {
    output: BufWriter<StdoutLock<'static>>,
    style: Style,
    /// The counts so far, if they are printed instead of the records.
    summary: Option<Summary>,
    has_counted: bool,
}

impl Printer {
    pub fn new(style: Style, summary: Option<Summary>) -> Self {
        Self {
            output: BufWriter::with_capacity(BUFFER_LEN, io::stdout().lock()),
            style,
            summary,
            has_counted: false,
        }
    }

    /// Prints or counts `record`, if it is a frame or junk.
    pub fn print(&mut self, record: &Record) -> io::Result<()> {
        if !matches!(record.event, Event::Frame(_) | Event::Junk { .. }) {
            return Ok(());
        }

        match (&mut self.summary, self.style) {
            (Some(summary), _) => {
                summary.add(record);
                self.has_counted = true;
            }
            (None, Style::Text) => write_text(&mut self.output, record)?,
            (None, Style::Json) => write_json(&mut self.output, record)?,
        }
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    /// Prints the summary, if one was asked for.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        match (&self.summary, self.style) {
            (None, _) => Ok(()),
            (Some(summary), _) if summary.addresses().next().is_none() => {
                if self.has_counted {
                    note!("note: the summary is empty, since no frame has an address");
                }
                Ok(())
            }
            (Some(summary), Style::Text) => summary::print_text(summary),
            (Some(summary), Style::Json) => summary::print_json_lines(summary),
        }
    }
}

/// Returns `duration` in milliseconds, to the microsecond.
pub fn milliseconds(duration: Duration) -> f64 {
    let microseconds = (duration.as_nanos() + 500) / 1000;
    microseconds as f64 / 1000.0
}

fn write_text(output: &mut impl Write, record: &Record) -> io::Result<()> {
    if let Some(time) = record.time {
        write!(output, "{time}  ")?;
    }
    write!(output, "{}", EventLine(&record.event))?;
    if let Some(latency) = record.latency {
        write!(output, "  (after {} ms)", milliseconds(latency))?;
    }
    output.write_all(b"\n")
}

/// Writes the line by hand, which spares building a JSON value for every frame.
/// Only a meaning can have characters that need an escape.
fn write_json(output: &mut impl Write, record: &Record) -> io::Result<()> {
    match &record.event {
        Event::Frame(frame) => write_frame_members(output, frame)?,
        Event::Junk { bytes, meaning } => {
            write!(output, r#"{{"junk":"{}""#, Hex(bytes))?;
            if let Some(meaning) = meaning {
                write_meaning_member(output, meaning)?;
            }
        }
        _ => return Ok(()),
    }

    if let Some(time) = record.time {
        write!(output, r#","time":"{time}""#)?;
    }
    if let Some(latency) = record.latency {
        write!(output, r#","latency_ms":{:?}"#, milliseconds(latency))?;
    }
    output.write_all(b"}\n")
}

fn write_frame_members(output: &mut impl Write, frame: &Frame) -> io::Result<()> {
    let protocol = frame.protocol;
    let direction = direction_word(frame.direction);
    write!(
        output,
        r#"{{"protocol":"{protocol}","direction":"{direction}","address":"#
    )?;
    serde_json::to_writer(&mut *output, &frame.address)?;
    output.write_all(br#","function":"#)?;
    serde_json::to_writer(&mut *output, &frame.function)?;
    write!(output, r#","bytes":"{}""#, Hex(&frame.bytes))?;
    write_meaning_member(output, &frame.meaning)
}

fn write_meaning_member(output: &mut impl Write, meaning: &str) -> io::Result<()> {
    // This looks at every byte without a branch, which lets the compiler take many at once.
    let needs_escape = |byte: u8| !matches!(byte, b' '..=b'~') || matches!(byte, b'"' | b'\\');
    let is_plain = !meaning
        .bytes()
        .fold(false, |any, byte| any | needs_escape(byte));

    if is_plain {
        write!(output, r#","meaning":"{meaning}""#)
    } else {
        write!(output, r#","meaning":{}"#, json_line(&meaning.into()))
    }
}
