//! Cuts a pcap or pcapng file into its packets.

use pcap_parser::traits::PcapNGPacketBlock;
use pcap_parser::{Block, Linktype, PcapHeader, nom};

use crate::error::Error;
use crate::time::Time;

/// The size of the largest block. It is four times the largest packet that tcpdump writes.
const MAX_BLOCK_LEN: usize = 1 << 20;
/// Interfaces beyond so many in a pcapng section are ignored, which bounds the memory.
const MAX_INTERFACES: usize = 4096;

/// The magic numbers of pcap: in microseconds, in nanoseconds, and as some routers write it.
const PCAP_MAGICS: [u32; 3] = [0xA1B2_C3D4, 0xA1B2_3C4D, 0xA1B2_CD34];
/// The type of the section header block, which starts a pcapng file in either byte order.
const PCAPNG_MAGIC: [u8; 4] = [0x0A, 0x0D, 0x0D, 0x0A];

const MICROSECONDS: u64 = 1_000_000;
const NANOSECONDS: u64 = 1_000_000_000;

/// Returns whether `start`, which must be at least four bytes, is the start of a pcap or pcapng
/// capture.
pub(crate) fn is_capture(start: &[u8]) -> bool {
    let Some(&magic) = start.first_chunk() else {
        return false;
    };

    let is_pcap = PCAP_MAGICS.contains(&u32::from_le_bytes(magic))
        || PCAP_MAGICS.contains(&u32::from_be_bytes(magic));
    is_pcap || magic == PCAPNG_MAGIC
}

pub(super) struct Packet<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) interface: usize,
    /// This is `None` if the file has not described the interface.
    pub(super) link_type: Option<Linktype>,
    pub(super) stamp: Option<Stamp>,
}

impl Packet<'_> {
    pub(super) fn time(&self) -> Option<Time> {
        self.stamp?.time()
    }
}

/// A packet's time as the file has it. Most packets are passed over, so it is converted only later.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stamp {
    ticks: u64,
    clock: Clock,
}

impl Stamp {
    pub(super) fn time(self) -> Option<Time> {
        let Clock {
            ticks_per_second,
            offset_seconds,
        } = self.clock;

        let seconds = i128::from(self.ticks / ticks_per_second) + i128::from(offset_seconds);
        let ticks = self.ticks % ticks_per_second;
        let nanoseconds = match ticks.checked_mul(NANOSECONDS) {
            Some(product) => i128::from(product / ticks_per_second),
            None => i128::from(ticks) * i128::from(NANOSECONDS) / i128::from(ticks_per_second),
        };

        let decimals = if ticks_per_second > MICROSECONDS {
            9
        } else {
            6
        };
        Time::from_unix(seconds * i128::from(NANOSECONDS) + nanoseconds, decimals)
    }
}

#[derive(Clone, Copy, Debug)]
struct Clock {
    ticks_per_second: u64,
    offset_seconds: i64,
}

#[derive(Clone, Copy, Debug)]
struct Interface {
    link_type: Linktype,
    clock: Option<Clock>,
}

#[derive(Debug, Default)]
enum Format {
    /// The header has not been read yet.
    #[default]
    Unknown,
    Pcap(PcapHeader),
    Pcapng {
        is_big_endian: bool,
    },
}

/// Why no block could be taken from some bytes.
enum NoBlock {
    Unfinished,
    Damaged,
}

impl<E> From<nom::Err<E>> for NoBlock {
    fn from(error: nom::Err<E>) -> Self {
        match error {
            nom::Err::Incomplete(_) => Self::Unfinished,
            _ => Self::Damaged,
        }
    }
}

/// The bytes after a block, and the packet in it if it has one.
type Parsed<'a> = Result<(&'a [u8], Option<Packet<'a>>), NoBlock>;

#[derive(Debug, Default)]
pub(super) struct CaptureFile {
    /// The start of a block whose end has not come yet.
    unfinished: Vec<u8>,
    blocks: Blocks,
    packet_count: u64,
}

#[derive(Debug, Default)]
struct Blocks {
    format: Format,
    /// The interfaces of a pcapng section, by their number.
    interfaces: Vec<Interface>,
}

impl CaptureFile {
    /// Takes the next bytes of the file, and calls `handle` with each packet that they complete.
    pub(super) fn handle_bytes(
        &mut self,
        bytes: &[u8],
        mut handle: impl FnMut(Packet<'_>),
    ) -> Result<(), Error> {
        self.unfinished.extend_from_slice(bytes);

        let mut rest = &self.unfinished[..];
        let reason = loop {
            match self.blocks.parse(rest) {
                Ok((after, packet)) => {
                    self.packet_count += u64::from(packet.is_some());
                    packet.map(&mut handle);
                    rest = after;
                }
                Err(reason) => break reason,
            }
        };

        let is_damaged = matches!(reason, NoBlock::Damaged) || rest.len() >= MAX_BLOCK_LEN;
        let parsed_len = self.unfinished.len() - rest.len();
        self.unfinished.drain(..parsed_len);
        if is_damaged {
            return Err(self.error("is damaged, or has a block above 1 MiB,"));
        }
        Ok(())
    }

    /// Fails if the file has ended inside a block.
    pub(super) fn check_end(&self) -> Result<(), Error> {
        if self.unfinished.is_empty() {
            return Ok(());
        }
        Err(self.error("is cut short"))
    }

    fn error(&self, problem: &str) -> Error {
        Error::Capture(match self.blocks.format {
            Format::Unknown => "has a damaged header".to_owned(),
            _ => format!("{problem} after {} packets", self.packet_count),
        })
    }
}

impl Blocks {
    fn parse<'a>(&mut self, bytes: &'a [u8]) -> Parsed<'a> {
        match &self.format {
            Format::Pcap(header) => parse_pcap_record(bytes, header),
            Format::Pcapng { is_big_endian } => self.parse_pcapng_block(bytes, *is_big_endian),
            Format::Unknown if bytes.starts_with(&PCAPNG_MAGIC) => {
                self.parse_pcapng_block(bytes, false)
            }
            Format::Unknown => {
                let (rest, header) = pcap_parser::parse_pcap_header(bytes)?;
                self.format = Format::Pcap(header);
                Ok((rest, None))
            }
        }
    }

    fn parse_pcapng_block<'a>(&mut self, bytes: &'a [u8], is_big_endian: bool) -> Parsed<'a> {
        let (rest, block) = if is_big_endian {
            pcap_parser::parse_block_be(bytes)?
        } else {
            pcap_parser::parse_block_le(bytes)?
        };

        let packet = match block {
            Block::EnhancedPacket(packet) => {
                let ticks = u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low);
                let bytes = &packet.data[..packet.packet_data().len()];
                Some(self.packet(bytes, packet.if_id as usize, Some(ticks)))
            }
            Block::SimplePacket(packet) => {
                Some(self.packet(&packet.data[..packet.packet_data().len()], 0, None))
            }
            Block::SectionHeader(section) => {
                // Each section numbers its interfaces from 0.
                self.interfaces.clear();
                self.format = Format::Pcapng {
                    is_big_endian: section.big_endian(),
                };
                None
            }
            Block::InterfaceDescription(interface) if self.interfaces.len() < MAX_INTERFACES => {
                self.interfaces.push(Interface {
                    link_type: interface.linktype,
                    clock: ticks_per_second(interface.if_tsresol).map(|ticks_per_second| Clock {
                        ticks_per_second,
                        // The parser reads this option as little-endian in any file.
                        offset_seconds: if is_big_endian {
                            interface.if_tsoffset.swap_bytes()
                        } else {
                            interface.if_tsoffset
                        },
                    }),
                });
                None
            }
            _ => None,
        };
        Ok((rest, packet))
    }

    fn packet<'a>(&self, bytes: &'a [u8], interface: usize, ticks: Option<u64>) -> Packet<'a> {
        let described = self.interfaces.get(interface);
        let clock = described.and_then(|interface| interface.clock);
        Packet {
            bytes,
            interface,
            link_type: described.map(|interface| interface.link_type),
            stamp: ticks
                .zip(clock)
                .map(|(ticks, clock)| Stamp { ticks, clock }),
        }
    }
}

fn parse_pcap_record<'a>(bytes: &'a [u8], header: &PcapHeader) -> Parsed<'a> {
    /// The upper half of the field tells whether packets end in a checksum.
    const LINK_TYPE_BITS: i32 = 0xFFFF;

    let (rest, record) = if header.is_modified_format() {
        pcap_parser::parse_pcap_frame_modified(bytes)?
    } else if header.is_bigendian() {
        pcap_parser::parse_pcap_frame_be(bytes)?
    } else {
        pcap_parser::parse_pcap_frame(bytes)?
    };

    let ticks_per_second = if header.is_nanosecond_precision() {
        NANOSECONDS
    } else {
        MICROSECONDS
    };
    let stamp = Stamp {
        ticks: u64::from(record.ts_sec) * ticks_per_second + u64::from(record.ts_usec),
        clock: Clock {
            ticks_per_second,
            offset_seconds: 0,
        },
    };
    let packet = Packet {
        bytes: record.data,
        interface: 0,
        link_type: Some(Linktype(header.network.0 & LINK_TYPE_BITS)),
        stamp: Some(stamp),
    };
    Ok((rest, Some(packet)))
}

/// Reads the option `if_tsresol`, which is a power of 10, or of 2 if its top bit is set.
fn ticks_per_second(resolution: u8) -> Option<u64> {
    let base: u64 = if resolution & 0x80 == 0 { 10 } else { 2 };
    base.checked_pow(u32::from(resolution & 0x7F))
}
