//! Reads pcap and pcapng captures.
//!
//! | Module | Job |
//! |---|---|
//! | [`file`] | cuts the file into packets, each with its time and link type |
//! | [`link`] | finds the TCP segment, the datagram or the serial bytes in a packet |
//! | [`connections`] | keeps the connections apart, and limits their number |
//! | [`connection`], [`flow`] | put the segments of one connection in order |
//! | [`content`] | finds out whether a connection carries traffic, and passes that on to a stream |
//! | [`counts`] | counts the packets that are passed over |

mod connection;
mod connections;
mod content;
mod counts;
mod file;
mod flow;
mod link;

use std::collections::BTreeMap;

use self::connections::Connections;
use self::content::Output;
pub use self::counts::{PacketCounts, PassedOver};
pub(crate) use self::file::is_capture;
use self::file::{CaptureFile, Packet};
use self::link::Payload;
use crate::decoder::Decoder;
use crate::error::Error;
use crate::record::{Origin, Record};
use crate::stream::{Joint, Stream};

/// Turns a capture, which arrives in pieces of any size, into records.
#[derive(Debug)]
pub(crate) struct CaptureReader {
    file: CaptureFile,
    packets: Packets,
}

/// Passes each packet on to its connection or its serial line.
#[derive(Debug)]
struct Packets {
    decoder: Decoder,
    connections: Connections,
    /// The serial lines, by the number of their interface.
    serial_lines: BTreeMap<usize, Stream>,
    counts: PacketCounts,
}

impl CaptureReader {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            file: CaptureFile::default(),
            packets: Packets {
                decoder,
                connections: Connections::new(decoder),
                serial_lines: BTreeMap::new(),
                counts: PacketCounts::default(),
            },
        }
    }

    pub(crate) fn counts(&self) -> &PacketCounts {
        &self.packets.counts
    }

    /// Takes the next bytes of the file.
    pub(crate) fn handle_bytes(
        &mut self,
        bytes: &[u8],
        records: &mut Vec<Record>,
    ) -> Result<(), Error> {
        self.file
            .handle_bytes(bytes, |packet| self.packets.handle(&packet, records))
    }

    pub(crate) fn handle_silence(&mut self, records: &mut Vec<Record>) {
        let counts = &mut self.packets.counts;
        self.packets
            .connections
            .handle_silence(&mut Output { records, counts });
        for line in self.packets.serial_lines.values_mut() {
            line.handle_silence(records);
        }
    }

    /// Reports all that was still open, even if the file turns out to be cut short.
    pub(crate) fn handle_end(&mut self, records: &mut Vec<Record>) -> Result<(), Error> {
        let counts = &mut self.packets.counts;
        self.packets
            .connections
            .handle_end(&mut Output { records, counts });
        for line in self.packets.serial_lines.values_mut() {
            line.handle_end(records);
        }

        self.file.check_end()?;
        match self.packets.counts.only_link_type() {
            // This would otherwise pass for a capture without traffic.
            Some(link_type) => Err(Error::Capture(format!(
                "holds only packets of link type {link_type}, which is neither IP nor serial"
            ))),
            None => Ok(()),
        }
    }
}

impl Packets {
    fn handle(&mut self, packet: &Packet<'_>, records: &mut Vec<Record>) {
        let counts = &mut self.counts;
        counts.add_packet();

        match link::payload_of(packet) {
            Ok(Payload::Network(segment)) => {
                self.connections
                    .handle_segment(&segment, &mut Output { records, counts });
            }
            Ok(Payload::Serial { bytes, mark }) => {
                let origin = Origin {
                    time: packet.time(),
                    mark,
                    ..Origin::default()
                };
                let line = self.serial_lines.entry(packet.interface);
                let line = line.or_insert_with(|| Stream::new(self.decoder));
                line.handle_piece(bytes, Joint::Boundary, &origin, records);
            }
            Err(reason) => counts.pass_over(reason),
        }
    }
}
