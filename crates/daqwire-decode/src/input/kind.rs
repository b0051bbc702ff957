//! Detects what kind of input some first bytes belong to.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::container;
use crate::capture;
use crate::explain::ascii::{MIN_LINE_LEN, is_lead};
use crate::stream::{holds_binary_frame, starts_with_traffic};

/// The kind is detected from at least so many bytes, unless they are a whole frame or line. A pipe
/// may carry live traffic, so the decoder waits for no more than it needs.
const MIN_SAMPLE_LEN: usize = 12;
/// The kind is detected from at most so many bytes, if they are there already.
const MAX_SAMPLE_LEN: usize = 4096;
/// The magic number of gzip, and its one method of compression.
const GZIP_START: &[u8] = b"\x1F\x8B\x08";

pub(super) enum Kind {
    /// A pcap or pcapng file.
    Capture,
    Gzip,
    /// A file that cannot be read, with words that say what it is.
    Refused(&'static str),
    /// Hex or a log, in UTF-8 or in any other encoding that agrees with ASCII.
    Text,
    Utf16(&'static Encoding),
    /// The bytes as they were on the wire.
    RawBytes,
}

impl Kind {
    /// Returns whether `sample` is enough for [`detect`](Self::detect).
    pub(super) fn can_tell(sample: &[u8]) -> bool {
        // A pcapng file starts with four line ends.
        let is_text = sample.iter().all(|&byte| is_ascii_text(byte.into()));
        let has_line_end = sample
            .trim_ascii_start()
            .iter()
            .any(|byte| b"\r\n".contains(byte));
        let is_line = is_text && has_line_end && sample.len() > MIN_LINE_LEN;

        sample.len() >= MIN_SAMPLE_LEN || is_line || starts_with_traffic(sample)
    }

    /// Returns whether `sample` is enough once the input has paused. It may then be a short damaged frame.
    pub(super) fn can_tell_after_silence(sample: &[u8]) -> bool {
        const SHORTEST_FRAME_LEN: usize = 4;

        sample.len() >= SHORTEST_FRAME_LEN
    }

    pub(super) fn detect(sample: &[u8]) -> Self {
        let sample = &sample[..sample.len().min(MAX_SAMPLE_LEN)];

        if capture::is_capture(sample) {
            Self::Capture
        } else if has_binary_bytes(sample) && starts_with_traffic(sample) {
            // The short signatures below can be the start of a frame too.
            Self::RawBytes
        } else if sample.starts_with(GZIP_START) {
            Self::Gzip
        } else if let Some(description) = container::describe(sample) {
            Self::Refused(description)
        } else if let Some(encoding) = detect_utf16(sample) {
            Self::Utf16(encoding)
        } else if !has_binary_bytes(sample)
            || is_text_with_byte_order_mark(sample)
            || is_soiled_log(sample)
        {
            Self::Text
        } else {
            Self::RawBytes
        }
    }
}

/// Returns whether `bytes` have a control character that does not occur in logs. Modbus traffic
/// nearly always has one, since the common function codes are control characters.
pub(super) fn has_binary_bytes(bytes: &[u8]) -> bool {
    bytes.iter().any(is_binary)
}

/// Returns whether the text `sample` may be ASCII traffic as it was on the wire, which has no LF.
pub(super) fn may_be_recording(sample: &[u8]) -> bool {
    sample.first().is_some_and(|&first| is_lead(first)) && !sample.contains(&b'\n')
}

fn is_binary(byte: &u8) -> bool {
    // 0x1A ends a DOS text file, and 0x1B starts a terminal's colour code.
    const CONTROLS_IN_TEXT: &[u8] = b"\t\r\n\x1A\x1B";

    byte.is_ascii_control() && !CONTROLS_IN_TEXT.contains(byte)
}

/// Returns whether `sample` is lines of text with a few stray control characters, as terminals log them.
fn is_soiled_log(sample: &[u8]) -> bool {
    let binary_count = sample.iter().filter(|byte| is_binary(byte)).count();
    let space_count = sample.iter().filter(|&&byte| byte == b' ').count();

    let has_few_binary_bytes = binary_count * 16 <= sample.len() && binary_count < space_count;
    sample.contains(&b'\n') && has_few_binary_bytes && !holds_binary_frame(sample)
}

fn detect_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    match Encoding::for_bom(sample) {
        Some((encoding, _)) if encoding == UTF_16LE || encoding == UTF_16BE => {
            is_text_with_byte_order_mark(sample).then_some(encoding)
        }
        _ => detect_unmarked_utf16(sample),
    }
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
