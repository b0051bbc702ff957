//! Reads one input to its end, and hands what the decoder makes of it to the printer.

use daqwire_decode::{Error, Feed, Record};

use super::printer::Printer;
use super::source::{Arrival, Source};
use super::warnings::Warnings;
use crate::failure::{Failure, Outcome};
use crate::no_effect::refuse_if;
use crate::stop::Stop;

pub struct InputReader<'a> {
    feed: Feed,
    printer: &'a mut Printer,
    warnings: Warnings,
    /// Whether `--port` was given for this input.
    pub needs_capture: bool,
}

impl<'a> InputReader<'a> {
    pub fn new(source: &Source, feed: Feed, printer: &'a mut Printer) -> Self {
        Self {
            feed,
            printer,
            warnings: Warnings::new(source),
            needs_capture: false,
        }
    }

    /// Decodes `source` to its end, or until `stop` is requested.
    ///
    /// # Errors
    ///
    /// Fails if the input cannot be decoded or holds no traffic, or the output cannot be written.
    pub fn run(mut self, mut source: Source, stop: Option<&Stop>) -> Outcome {
        let is_stopped = || stop.is_some_and(Stop::is_requested);

        let mut outcome = Ok(());
        while outcome.is_ok() && !is_stopped() {
            outcome = match source.next_arrival() {
                Ok(Some(arrival)) => self.handle(arrival),
                Ok(None) => break,
                Err(failure) => Err(failure),
            };
        }

        // An input that has failed still gives everything that came before the failure.
        let ended = self.handle(Arrival::LongSilence);
        self.warnings.finish(self.feed.packet_counts());
        outcome?;

        // Ctrl-C may well have come in the middle of a packet, or before any traffic.
        if is_stopped() {
            return Ok(());
        }
        ended?;
        self.warnings
            .require_traffic(self.feed.packet_counts().is_some())
    }

    fn handle(&mut self, arrival: Arrival<'_>) -> Outcome {
        // Whether the input is a capture shows only once the decoder has seen its start.
        let mut held = Vec::new();
        let is_in_doubt = self.needs_capture && self.feed.packet_counts().is_none();
        let mut show = |record: Record| {
            self.warnings.check(&record)?;
            self.printer.print(&record)
        };
        let sink = |record| {
            if is_in_doubt {
                held.push(record);
                return Ok(());
            }
            show(record)
        };

        let mut decoded = match arrival {
            Arrival::Bytes(bytes, time) => {
                if let Some(time) = time {
                    self.feed.set_time(time);
                }
                self.feed.handle_bytes(bytes, sink)
            }
            Arrival::Silence => self.feed.handle_silence(sink),
            Arrival::LongSilence => self.feed.handle_end(sink),
            Arrival::Nothing => Ok(()),
        };

        if !held.is_empty() {
            refuse_port_option_if(self.feed.packet_counts().is_none())?;
            decoded = decoded.and(held.into_iter().try_for_each(show).map_err(Error::Io));
        }

        // This comes before the decoder's own error, so that a closed pipe ends the verb quietly.
        self.printer.flush()?;
        decoded.map_err(|error| Failure::other(format!("{}: {error}", self.warnings.source_name())))
    }
}

pub fn refuse_port_option_if(is_no_capture: bool) -> Outcome {
    refuse_if(
        is_no_capture,
        "--port",
        "only a pcap or pcapng capture has ports",
    )
}
