use std::io::{self, Read};

use daqwire::model::{MAX_CHANNELS, RangeOption, RangeSource};
use daqwire::{Model, Range};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::text::Text;
use crate::{Event, Protocol, Traffic, capture};

pub(crate) type Sink<'a> = &'a mut dyn FnMut(Event) -> io::Result<()>;

/// Why decoding stopped. What came before has been reported.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read, or the caller's function failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A pcap or pcapng file is cut short, damaged, or of a kind that cannot be read.
    #[error("the capture {0}")]
    Capture(String),
}

/// What is known of the traffic beforehand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Default)]
#[must_use]
pub struct Decoder {
    pub(crate) protocol: Option<Protocol>,
    pub(crate) model: Option<&'static Model>,
    ranges: [Option<Range>; MAX_CHANNELS],
    port: Option<u16>,
}

impl Decoder {
    /// A decoder that knows nothing. It learns models, formats and ranges from ASCII replies.
    pub fn new() -> Self {
        Self::default()
    }

    /// For this protocol only. Otherwise it is found, and ASCII and RTU may be mixed.
    pub fn with_protocol(self, protocol: Protocol) -> Self {
        Self {
            protocol: Some(protocol),
            ..self
        }
    }

    /// With every module of this model.
    pub fn with_model(self, model: &'static Model) -> Self {
        Self {
            model: Some(model),
            ..self
        }
    }

    /// With every channel on this range, unless a module tells another.
    pub fn with_range(self, range: Range) -> Self {
        Self {
            ranges: [Some(range); MAX_CHANNELS],
            ..self
        }
    }

    /// With one channel on this range.
    pub fn with_channel_range(mut self, channel: u8, range: Range) -> Self {
        self.ranges
            .iter_mut()
            .skip(channel.into())
            .take(1)
            .for_each(|slot| *slot = Some(range));
        self
    }

    /// With the servers of a capture at this TCP port, rather than at 502 or the model's factory port.
    pub fn with_port(self, port: u16) -> Self {
        Self {
            port: Some(port),
            ..self
        }
    }

    /// Reads `input` to its end and hands each event to `sink`. The input is pcap, pcapng, raw bytes, or text in
    /// UTF-8, UTF-16 or a single-byte encoding.
    ///
    /// # Errors
    /// If the input cannot be read, or `sink` fails.
    pub fn decode(
        &self,
        mut input: impl Read,
        mut sink: impl FnMut(Event) -> io::Result<()>,
    ) -> Result<(), Error> {
        // A pipe may be live, so no more is waited for than the kinds need to be told apart.
        let mut start = vec![0; 4096];
        let len = read_at_least(&mut input, &mut start, 12)?;
        let (start, input) = (&start[..len], start[..len].chain(input));
        let utf16 = utf16_without_mark(start);
        let is_plain = !start
            .iter()
            .any(|byte| byte.is_ascii_control() && !b"\t\r\n\x1A\x1B".contains(byte));
        if capture::is_capture(start) {
            capture::decode(self, input, &mut sink)
        } else if is_plain || utf16.is_some() || starts_with_mark(start) {
            let input = DecodeReaderBytesBuilder::new()
                .encoding(utf16)
                .utf8_passthru(true)
                .strip_bom(true)
                .build(input);
            let mut text = Text::new(Traffic::new(*self));
            stream(input, &mut sink, |bytes| {
                if bytes.is_empty() {
                    text.handle_end()
                } else {
                    text.handle_bytes(bytes)
                }
            })
        } else {
            let mut traffic = Traffic::new(*self);
            stream(input, &mut sink, |bytes| {
                if bytes.is_empty() {
                    traffic.handle_end()
                } else {
                    traffic.handle_bytes(None, bytes)
                }
            })
        }
    }

    pub(crate) fn is_server_port(&self, port: u16) -> bool {
        let factory = self
            .model
            .and_then(Model::ethernet)
            .map(|ethernet| ethernet.port());
        self.port.map_or(
            port == daqwire::mbap::PORT || Some(port) == factory,
            |own| own == port,
        )
    }

    /// The range that was given, or that the model's jumpers come with.
    pub(crate) fn range(&self, channel: usize) -> Option<Range> {
        let by_jumper = || match self.model?.range_source() {
            RangeSource::Jumpers(jumpers) => self
                .model?
                .range((jumpers >> channel & 1) as u8)
                .map(RangeOption::range),
            _ => None,
        };
        self.ranges
            .get(channel)
            .and_then(|given| given.or_else(by_jumper))
    }
}

/// Noise before an RTU frame can be `FF FE` too, so text must follow.
fn starts_with_mark(start: &[u8]) -> bool {
    Encoding::for_bom(start).is_some_and(|(encoding, _)| {
        let sample = encoding
            .decode_with_bom_removal(&start[..start.len().min(64) & !1])
            .0;
        sample
            .chars()
            .filter(|&c| c.is_ascii_graphic() || c.is_ascii_whitespace())
            .count()
            * 2
            >= sample.chars().count()
    })
}

fn utf16_without_mark(start: &[u8]) -> Option<&'static Encoding> {
    let pairs = &start.as_chunks::<2>().0[..(start.len() / 2).min(16)];
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let fits = |text_at: usize| {
        pairs.len() > 2
            && pairs
                .iter()
                .all(|pair| is_text(pair[text_at]) && pair[1 - text_at] == 0)
    };
    fits(0).then_some(UTF_16LE).or(fits(1).then_some(UTF_16BE))
}

fn read_at_least(input: &mut impl Read, buffer: &mut [u8], least: usize) -> io::Result<usize> {
    let mut len = 0;
    while len < least {
        match input.read(&mut buffer[len..]) {
            Ok(0) => break,
            Ok(more) => len += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(len)
}

/// `handle` is given no bytes at the end.
fn stream(
    mut input: impl Read,
    sink: Sink<'_>,
    mut handle: impl FnMut(&[u8]) -> Vec<Event>,
) -> Result<(), Error> {
    let mut buffer = [0; 8192];
    loop {
        let len = read_at_least(&mut input, &mut buffer, 1)?;
        handle(&buffer[..len])
            .into_iter()
            .try_for_each(&mut *sink)?;
        if len == 0 {
            return Ok(());
        }
    }
}
