//! The first stage: detects what kind of input some bytes are, and drives the stages for that kind.
//!
//! | State | Event | Next state |
//! |---|---|---|
//! | undetected | enough bytes have come to tell, or the input ends | any of the others |
//! | text | a binary byte comes before the first LF: the lines so far were a recording of ASCII traffic | raw |
//! | capture, gzip, UTF-16, raw, refused | | the same |

mod container;
mod gzip;
mod kind;

use std::{fmt, io, mem};

use self::gzip::Gzip;
use self::kind::{Kind, has_binary_bytes};
use crate::capture::{CaptureReader, PacketCounts};
use crate::decoder::Decoder;
use crate::error::Error;
use crate::record::{Origin, Record};
use crate::stream::{Joint, Stream};
use crate::text::TextReader;
use crate::time::Time;

/// Bytes are decoded in steps of so many, which bounds the records that wait for the sink.
const STEP_LEN: usize = 8192;
/// Files are packed twice by mistake. More layers are refused, since a file can unpack to itself.
const MAX_GZIP_LAYERS: usize = 2;

/// The caller's function that receives the records, with the records that wait for it.
pub(crate) struct Sink<'a> {
    records: &'a mut Vec<Record>,
    receive: &'a mut dyn FnMut(Record) -> io::Result<()>,
}

impl<'a> Sink<'a> {
    pub(crate) fn new(
        records: &'a mut Vec<Record>,
        receive: &'a mut dyn FnMut(Record) -> io::Result<()>,
    ) -> Self {
        Self { records, receive }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.records.drain(..).try_for_each(&mut self.receive)
    }
}

#[derive(Debug)]
pub(crate) struct Input {
    decoder: Decoder,
    state: State,
    /// The number of layers of gzip around this input.
    gzip_layers: usize,
    /// The time at which raw bytes arrive.
    pub(crate) time: Option<Time>,
}

#[derive(Debug)]
enum State {
    Undetected(Vec<u8>),
    Capture(Box<CaptureReader>),
    Gzip(Box<Gzip>, Box<Input>),
    Text {
        reader: Box<TextReader>,
        /// Whether all the text so far may be ASCII traffic as it was on the wire.
        may_be_raw: bool,
    },
    Utf16(Utf16, Box<TextReader>),
    Raw(Box<Stream>),
    /// The input cannot be read, for this reason.
    Refused(&'static str),
}

impl Input {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            state: State::Undetected(Vec::new()),
            gzip_layers: 0,
            time: None,
        }
    }

    pub(crate) fn raw(decoder: Decoder) -> Self {
        Self {
            state: State::Raw(Box::new(Stream::new(decoder))),
            ..Self::new(decoder)
        }
    }

    pub(crate) fn packet_counts(&self) -> Option<&PacketCounts> {
        match &self.state {
            State::Capture(reader) => Some(reader.counts()),
            State::Gzip(_, inner) => inner.packet_counts(),
            _ => None,
        }
    }

    pub(crate) fn handle_bytes(&mut self, bytes: &[u8], sink: &mut Sink<'_>) -> Result<(), Error> {
        for step in bytes.chunks(STEP_LEN) {
            let outcome = self.handle_step(step, sink);
            sink.flush()?;
            outcome?;
        }
        Ok(())
    }

    pub(crate) fn handle_silence(&mut self, sink: &mut Sink<'_>) -> Result<(), Error> {
        if let State::Undetected(sample) = &self.state
            && Kind::can_tell_after_silence(sample)
        {
            self.detect(sink)?;
        }

        match &mut self.state {
            State::Undetected(_) => {}
            State::Refused(description) => return Err(Error::Unsupported(description)),
            State::Capture(reader) => reader.handle_silence(sink.records),
            State::Gzip(_, inner) => inner.handle_silence(sink)?,
            State::Text { reader, .. } | State::Utf16(_, reader) => {
                reader.handle_silence(sink.records)
            }
            State::Raw(stream) => stream.handle_silence(sink.records),
        }
        Ok(sink.flush()?)
    }

    pub(crate) fn handle_end(&mut self, sink: &mut Sink<'_>) -> Result<(), Error> {
        self.detect(sink)?;

        let mut outcome = Ok(());
        match &mut self.state {
            State::Undetected(_) => {}
            State::Refused(description) => return Err(Error::Unsupported(description)),
            State::Capture(reader) => outcome = reader.handle_end(sink.records),
            State::Gzip(gzip, inner) => {
                // If the packed file is cut short, so is the one in it, and the former is the cause.
                outcome = gzip.check_end().and(inner.handle_end(sink));
            }
            State::Text { reader, .. } | State::Utf16(_, reader) => reader.handle_end(sink.records),
            State::Raw(stream) => stream.handle_end(sink.records),
        }
        sink.flush()?;
        outcome
    }

    fn handle_step(&mut self, bytes: &[u8], sink: &mut Sink<'_>) -> Result<(), Error> {
        match &mut self.state {
            State::Undetected(sample) => {
                sample.extend_from_slice(bytes);
                if Kind::can_tell(sample) {
                    self.detect(sink)?;
                }
            }
            State::Refused(description) => return Err(Error::Unsupported(description)),
            State::Capture(reader) => reader.handle_bytes(bytes, sink.records)?,
            State::Gzip(gzip, inner) => {
                gzip.unpack(bytes, |bytes| inner.handle_bytes(bytes, sink))?
            }
            State::Text {
                may_be_raw: true, ..
            } if has_binary_bytes(bytes) => {
                return self.switch_to_raw(bytes, sink);
            }
            State::Text { reader, may_be_raw } => {
                *may_be_raw &= !bytes.contains(&b'\n');
                reader.handle_bytes(bytes, sink.records);
            }
            State::Utf16(utf16, reader) => {
                reader.handle_bytes(utf16.convert(bytes).as_bytes(), sink.records)
            }
            State::Raw(stream) => {
                let origin = Origin {
                    time: self.time,
                    ..Origin::default()
                };
                stream.handle_piece(bytes, Joint::Seamless, &origin, sink.records);
            }
        }
        Ok(())
    }

    /// Leaves the undetected state, and decodes the bytes that were held back.
    fn detect(&mut self, sink: &mut Sink<'_>) -> Result<(), Error> {
        let State::Undetected(sample) = &mut self.state else {
            return Ok(());
        };
        let sample = mem::take(sample);

        let decoder = self.decoder;
        self.state = match Kind::detect(&sample) {
            Kind::Refused(description) => State::Refused(description),
            Kind::Gzip if self.gzip_layers == MAX_GZIP_LAYERS => {
                State::Refused("packed with gzip more than twice; unpack it first")
            }
            Kind::Gzip => {
                let inner = Self {
                    gzip_layers: self.gzip_layers + 1,
                    ..Self::new(decoder)
                };
                State::Gzip(Box::new(Gzip::new()), Box::new(inner))
            }
            Kind::Capture => State::Capture(Box::new(CaptureReader::new(decoder))),
            Kind::Text => State::Text {
                reader: Box::new(TextReader::new(decoder)),
                may_be_raw: kind::may_be_recording(&sample),
            },
            Kind::Utf16(encoding) => {
                let utf16 = Utf16(encoding.new_decoder_with_bom_removal());
                State::Utf16(utf16, Box::new(TextReader::new(decoder)))
            }
            Kind::RawBytes => State::Raw(Box::new(Stream::new(decoder))),
        };
        self.handle_step(&sample, sink)
    }

    fn switch_to_raw(&mut self, bytes: &[u8], sink: &mut Sink<'_>) -> Result<(), Error> {
        if let State::Text { reader, .. } =
            mem::replace(&mut self.state, State::Undetected(Vec::new()))
        {
            let (stream, unfinished_line) = reader.into_raw(sink.records);
            self.state = State::Raw(Box::new(stream));
            self.handle_step(&unfinished_line, sink)?;
        }
        self.handle_step(bytes, sink)
    }
}

/// Converts UTF-16, which arrives in pieces of any size.
struct Utf16(encoding_rs::Decoder);

impl Utf16 {
    fn convert(&mut self, bytes: &[u8]) -> String {
        let capacity = self.0.max_utf8_buffer_length(bytes.len());
        let mut text = String::with_capacity(capacity.unwrap_or_default());

        // With that capacity, all the bytes are taken.
        let _ = self.0.decode_to_string(bytes, &mut text, false);
        text
    }
}

impl fmt::Debug for Utf16 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.encoding().fmt(f)
    }
}
