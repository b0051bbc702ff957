//! The first stage: detects what kind of input a reader holds, and drives the stages for that kind.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::capture;
use crate::decoder::Decoder;
use crate::error::Error;
use crate::event::{Event, Sink, emit};
use crate::text::TextReader;
use crate::traffic::Traffic;

/// The kind of input is detected from at least so many bytes. A pipe may carry live traffic, so the
/// decoder waits for no more than it needs to tell the kinds apart.
const MIN_SAMPLE_LEN: usize = 12;
/// The kind of input is detected from at most so many bytes, if they are there already.
const MAX_SAMPLE_LEN: usize = 4096;
const READ_BUFFER_LEN: usize = 8192;

impl Decoder {
    /// Reads `input` to its end, and calls `sink` with each event as soon as it is complete.
    ///
    /// The input may be pcap, pcapng, raw bytes, or text in UTF-8, UTF-16 or a single-byte
    /// encoding. Its kind is detected from its first bytes.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Io`] if `input` cannot be read or `sink` fails. Returns [`Error::Capture`]
    /// if a capture is cut short or damaged, cannot be read on, or has only packets of unknown link
    /// types.
    pub fn decode(
        &self,
        mut input: impl Read,
        mut sink: impl FnMut(Event) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut buffer = vec![0; MAX_SAMPLE_LEN];
        let sample_len = read_at_least(&mut input, &mut buffer, MIN_SAMPLE_LEN)?;
        let sample = &buffer[..sample_len];
        let whole_input = sample.chain(input);

        match InputKind::detect(sample) {
            InputKind::Capture => capture::decode(self, whole_input, &mut sink)?,
            InputKind::Text(encoding) => decode_text(self, whole_input, encoding, &mut sink)?,
            InputKind::RawBytes => decode_raw_bytes(self, whole_input, &mut sink)?,
        }
        Ok(())
    }
}

enum InputKind {
    /// A pcap or pcapng file.
    Capture,
    /// Hex or a log. The encoding is given only for UTF-16 that has no byte order mark.
    Text(Option<&'static Encoding>),
    /// The bytes as they were on the wire.
    RawBytes,
}

impl InputKind {
    fn detect(sample: &[u8]) -> Self {
        if capture::is_capture(sample) {
            Self::Capture
        } else if let Some(encoding) = detect_unmarked_utf16(sample) {
            Self::Text(Some(encoding))
        } else if !has_binary_bytes(sample) || is_text_with_byte_order_mark(sample) {
            Self::Text(None)
        } else {
            Self::RawBytes
        }
    }
}

/// Returns whether `sample` has a control character that does not occur in logs. Modbus traffic
/// nearly always has one, since the common function codes are control characters.
fn has_binary_bytes(sample: &[u8]) -> bool {
    // 0x1A ends a DOS text file, and 0x1B starts a terminal's colour code.
    const CONTROLS_IN_TEXT: &[u8] = b"\t\r\n\x1A\x1B";

    sample
        .iter()
        .any(|byte| byte.is_ascii_control() && !CONTROLS_IN_TEXT.contains(byte))
}

/// Returns whether `sample` starts with a byte order mark, and at least half of the characters
/// after the mark are ASCII text. The mark alone proves nothing, because noise before an RTU frame
/// can be `FF FE` too.
fn is_text_with_byte_order_mark(sample: &[u8]) -> bool {
    const BYTES_TO_CHECK: usize = 64;

    let Some((encoding, _)) = Encoding::for_bom(sample) else {
        return false;
    };

    let len = sample.len().min(BYTES_TO_CHECK);
    let even_len = len - len % 2;
    let (text, _) = encoding.decode_with_bom_removal(&sample[..even_len]);
    let ascii_count = text.chars().filter(|&c| is_ascii_text(c)).count();
    ascii_count * 2 >= text.chars().count()
}

/// Recognises UTF-16 without a byte order mark by its first characters, which must all be ASCII.
fn detect_unmarked_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    const MIN_CHARACTERS: usize = 3;
    const MAX_CHARACTERS: usize = 16;

    let (pairs, _) = sample.as_chunks::<2>();
    if pairs.len() < MIN_CHARACTERS {
        return None;
    }

    let pairs = &pairs[..pairs.len().min(MAX_CHARACTERS)];
    let is_ascii = |high: u8, low: u8| high == 0 && is_ascii_text(low.into());
    if pairs.iter().all(|&[low, high]| is_ascii(high, low)) {
        Some(UTF_16LE)
    } else if pairs.iter().all(|&[high, low]| is_ascii(high, low)) {
        Some(UTF_16BE)
    } else {
        None
    }
}

fn is_ascii_text(character: char) -> bool {
    character.is_ascii_graphic() || character.is_ascii_whitespace()
}

fn decode_text(
    decoder: &Decoder,
    input: impl Read,
    encoding: Option<&'static Encoding>,
    sink: Sink<'_>,
) -> io::Result<()> {
    // UTF-16 becomes UTF-8. Anything else passes unchanged, even where it is not valid UTF-8.
    let input = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(input);

    let mut reader = TextReader::new(Traffic::new(*decoder));
    for_each_chunk(input, |chunk| emit(reader.handle_bytes(chunk), sink))?;
    emit(reader.handle_end(), sink)
}

fn decode_raw_bytes(decoder: &Decoder, input: impl Read, sink: Sink<'_>) -> io::Result<()> {
    let mut traffic = Traffic::new(*decoder);
    for_each_chunk(input, |chunk| emit(traffic.handle_bytes(None, chunk), sink))?;
    emit(traffic.handle_end(), sink)
}

/// Calls `handle` with the bytes of each read, until the input ends.
fn for_each_chunk(
    mut input: impl Read,
    mut handle: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffer = [0; READ_BUFFER_LEN];
    loop {
        let len = read_at_least(&mut input, &mut buffer, 1)?;
        if len == 0 {
            return Ok(());
        }
        handle(&buffer[..len])?;
    }
}

/// Reads until `buffer` holds at least `min_len` bytes or the input ends, and returns the count.
fn read_at_least(input: &mut impl Read, buffer: &mut [u8], min_len: usize) -> io::Result<usize> {
    let mut len = 0;
    while len < min_len {
        match input.read(&mut buffer[len..]) {
            Ok(0) => break,
            Ok(count) => len += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(len)
}
