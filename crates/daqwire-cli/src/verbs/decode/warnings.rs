//! Says on standard error which parts of one input gave no frames.

use std::io;

use daqwire_decode::{Event, PacketCounts, Record};

use super::source::Source;
use crate::decoding::EventLine;
use crate::failure::{Failure, Outcome};
use crate::output::{join, note};

/// How many lines of each kind get a warning of their own. The others are only counted.
const MAX_WARNINGS: u64 = 10;

/// How many unreadable parts of one line are passed over before any traffic was found.
///
/// The decoder takes a long line in parts of up to 8 KiB, so this is at most 1 MiB. The limit ends
/// an endless input that has no line ends.
const MAX_UNREADABLE_PARTS: u32 = 128;

pub struct Warnings {
    source_name: String,
    /// Whether the input has lines that the user can look up.
    has_lines: bool,
    has_traffic: bool,
    /// The number of lines, or parts of long lines, that were no traffic.
    unreadable: u64,
    /// The number of the line that the latest unreadable part belongs to.
    unreadable_line: u64,
    /// How many unreadable parts that line has had.
    unreadable_parts: u32,
    /// The number of lines in which junk starts, and the latest of them.
    junk_lines: u64,
    junk_line: u64,
}

impl Warnings {
    pub fn new(source: &Source) -> Self {
        Self {
            source_name: source.name().to_owned(),
            has_lines: !source.is_typed(),
            has_traffic: false,
            unreadable: 0,
            unreadable_line: 0,
            unreadable_parts: 0,
            junk_lines: 0,
            junk_line: 0,
        }
    }

    pub fn source_name(&self) -> &str {
        &self.source_name
    }

    /// Warns of `record` if it is no frame.
    ///
    /// # Errors
    ///
    /// Fails if the input starts with an endless line.
    pub fn check(&mut self, record: &Record) -> io::Result<()> {
        match (&record.event, record.line) {
            (Event::Unreadable { line, .. }, _) => {
                return self.warn_of_unreadable(&record.event, *line);
            }
            (Event::Junk { meaning, .. }, Some(line)) if self.has_lines => {
                self.warn_of_junk(meaning.as_deref(), line);
            }
            _ => {}
        }
        self.has_traffic = true;
        Ok(())
    }

    /// Says how many warnings were left out, and how many of a capture's `packets` were passed over.
    pub fn finish(&self, packets: Option<&PacketCounts>) {
        let name = &self.source_name;
        if self.unreadable > MAX_WARNINGS {
            let more = self.unreadable - MAX_WARNINGS;
            note!("warning: {name}: {more} more such lines");
        }
        if self.junk_lines > MAX_WARNINGS {
            let more = self.junk_lines - MAX_WARNINGS;
            note!("warning: {name}: {more} more lines have bytes that are no whole frame");
        }

        let Some(packets) = packets else {
            return;
        };
        if packets.gaps() > 0 {
            let gaps = packets.gaps();
            note!(
                "warning: {name}: gaps in the capture: {gaps}; a request may only seem to be unanswered"
            );
        }

        let passed_over: u64 = packets.passed_over().map(|(_, count)| count).sum();
        if passed_over > 0 {
            let total = packets.total();
            let reasons = packets
                .passed_over()
                .map(|(reason, count)| format!("{count} {reason}"));
            let reasons = join(reasons, ", ");
            note!("note: {name}: {passed_over} of {total} packets passed over: {reasons}");
        }
    }

    /// Fails if the input has had neither a frame nor junk.
    pub fn require_traffic(&self, is_capture: bool) -> Outcome {
        if self.has_traffic {
            return Ok(());
        }

        let hint = if is_capture {
            "no connection has a whole frame; --port decodes one port whatever it carries"
        } else {
            "it takes logs and dumps with hex or decimal bytes, ASCII logs, raw bytes, pcap and pcapng"
        };
        let message = format!("{}: no traffic was found", self.source_name);
        Err(Failure::other(message).with_hint(hint))
    }

    fn warn_of_unreadable(&mut self, event: &Event, line: u64) -> io::Result<()> {
        if line != self.unreadable_line {
            self.unreadable_line = line;
            self.unreadable_parts = 0;
        }
        self.unreadable_parts += 1;
        if !self.has_traffic && self.unreadable_parts > MAX_UNREADABLE_PARTS {
            return Err(io::Error::other(format!(
                "line {line} goes on and on without traffic, so this is no log"
            )));
        }

        self.unreadable += 1;
        if self.unreadable <= MAX_WARNINGS {
            note!("warning: {}: {}", self.source_name, EventLine(event));
        }
        Ok(())
    }

    fn warn_of_junk(&mut self, meaning: Option<&str>, line: u64) {
        if line == self.junk_line {
            return;
        }
        self.junk_line = line;
        self.junk_lines += 1;

        if self.junk_lines <= MAX_WARNINGS {
            let problem = meaning.unwrap_or("some bytes are no frame");
            note!("warning: {}: line {line}: {problem}", self.source_name);
        }
    }
}
