//! Reads traffic as people write and log it: as hex, or as the lines of the ASCII command set.
//!
//! The text is cut into lines at CR, LF or CR LF. Each line then goes through these steps:
//!
//! 1. The offset of a hex dump is removed. This is the only step that depends on earlier lines.
//! 2. A line of nothing but hex digits and spaces is taken at once.
//! 3. Colour codes, comments, and prefixes such as time stamps and labels are removed.
//! 4. The line is split into parts at written line ends such as `<CR>`.
//! 5. Each part loses its own prefixes and quotes, and is one of three things:
//!
//! | Part | Example | What happens |
//! |---|---|---|
//! | hex | `0x01, 0x03` | Its bytes are passed on. A frame may continue on the next line. |
//! | ASCII traffic | `#01` | It is passed on with a CR, and no frame continues past it. |
//! | anything else | `port opened` | It is reported as [`Event::Unreadable`]. |
//!
//! A label such as `Tx:` is dropped and not trusted: directions follow from the frames themselves.

mod hex;
mod patterns;

use std::ops::RangeInclusive;

use crate::event::Event;
use crate::traffic::Traffic;

/// A line is taken in pieces of at most so many bytes, which bounds the memory.
const MAX_LINE_LEN: usize = 8192;
/// So many characters of an unreadable line are reported.
const MAX_REPORTED_CHARS: usize = 80;
/// The offsets in a hex dump have so many digits.
const OFFSET_WIDTHS: RangeInclusive<usize> = 6..=8;

/// Turns text, which arrives in pieces of any size, into the bytes of the traffic.
pub(crate) struct TextReader {
    traffic: Traffic,
    /// The bytes of the current line that have not been processed yet.
    line: Vec<u8>,
    /// The number of the current line, counted from 1.
    line_number: u64,
    /// Whether the last byte was a CR, so that an LF after it ends no further line.
    is_after_cr: bool,
    /// The number of digits in the last line's offset, if that line was part of a hex dump.
    offset_width: Option<usize>,
}

/// How the bytes of a line were turned into characters.
#[derive(Clone, Copy)]
enum LineEncoding {
    Utf8,
    /// Each byte became the character with its value. A line that is not UTF-8 may be a raw
    /// recording with noise in it, whose bytes must come out as they went in.
    Latin1,
}

impl LineEncoding {
    fn decode(bytes: Vec<u8>) -> (String, Self) {
        match String::from_utf8(bytes) {
            Ok(text) => (text, Self::Utf8),
            Err(error) => {
                let text = error.as_bytes().iter().copied().map(char::from).collect();
                (text, Self::Latin1)
            }
        }
    }

    fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.as_bytes().to_vec(),
            Self::Latin1 => text.chars().map(|c| c as u8).collect(),
        }
    }
}

impl TextReader {
    pub(crate) fn new(traffic: Traffic) -> Self {
        Self {
            traffic,
            line: Vec::new(),
            line_number: 1,
            is_after_cr: false,
            offset_width: None,
        }
    }

    /// Takes the next bytes of the text, and returns the events that they complete.
    pub(crate) fn handle_bytes(&mut self, bytes: &[u8]) -> Vec<Event> {
        let mut events = Vec::new();
        for &byte in bytes {
            match byte {
                b'\n' if self.is_after_cr => {}
                b'\r' | b'\n' => {
                    self.process_line(self.line.len(), &mut events);
                    self.line_number += 1;
                }
                _ => self.line.push(byte),
            }
            self.is_after_cr = byte == b'\r';

            if self.line.len() >= MAX_LINE_LEN {
                self.process_line(cut_position(&self.line), &mut events);
            }
        }
        events
    }

    /// Processes a last line that has no line end, and returns the events that were still open.
    pub(crate) fn handle_end(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        self.process_line(self.line.len(), &mut events);
        events.extend(self.traffic.handle_end());
        events
    }

    /// Removes the first `len` bytes of the current line, and processes them as a line.
    fn process_line(&mut self, len: usize, events: &mut Vec<Event>) {
        let (line, encoding) = LineEncoding::decode(self.line.drain(..len).collect());
        let line = self.strip_dump_offset(&line);

        if let Some(bytes) = hex::parse_plain(line) {
            events.extend(self.traffic.handle_bytes(None, &bytes));
            return;
        }

        let line = patterns::IGNORED.replace_all(line, "");
        let line = patterns::COMMENT.replace(&line, "");
        let line = strip_prefixes(&line);
        for part in patterns::WRITTEN_LINE_END.split(line) {
            self.process_part(part, encoding, events);
        }
    }

    fn process_part(&mut self, part: &str, encoding: LineEncoding, events: &mut Vec<Event>) {
        let part = strip_dump_columns(part);
        let part = strip_prefixes(part);
        let part = strip_quotes(part);

        // `>` may stand between hex bytes, but `>4CCCCC` is a module's reading in the hex format.
        if !part.starts_with('>')
            && let Some(bytes) = hex::parse(part)
        {
            events.extend(self.traffic.handle_bytes(None, &bytes));
        } else if patterns::ASCII_TRAFFIC.is_match(part) {
            let mut bytes = encoding.encode(trim_ascii_line(part));
            bytes.push(b'\r');
            events.extend(self.traffic.handle_bytes(None, &bytes));
            events.extend(self.traffic.handle_end());
        } else {
            events.push(Event::Unreadable {
                line: self.line_number,
                text: part.chars().take(MAX_REPORTED_CHARS).collect(),
            });
        }
    }

    /// Returns only the bytes of a line of a hex dump, and any other line as it is.
    ///
    /// An offset such as `000010` looks like three bytes, so only the line before tells them apart.
    /// A dump starts with an offset of zeros, and lasts while lines start with as many hex digits:
    ///
    /// ```text
    /// 000000 01 03 00 00 00 01 84 0a  >........<
    /// 000008 01 03 02 19 99 73 be     >.....s.<
    /// 00000f
    /// ```
    fn strip_dump_offset<'a>(&mut self, line: &'a str) -> &'a str {
        let (offset, rest) = line.split_once(' ').unwrap_or((line, ""));

        let continues_dump = self.offset_width == Some(offset.len())
            && offset.bytes().all(|digit| digit.is_ascii_hexdigit());
        if !continues_dump && !starts_dump(offset, rest) {
            self.offset_width = None;
            return line;
        }
        self.offset_width = Some(offset.len());

        // The column of characters starts with `|` in hexdump, and with `>` in od.
        match rest.split_once(['|', '>']) {
            Some((bytes, _characters)) => bytes,
            None => rest,
        }
    }
}

/// Returns whether a line that has `first_word` and then `rest` is the first line of a hex dump.
fn starts_dump(first_word: &str, rest: &str) -> bool {
    let is_zero_offset =
        OFFSET_WIDTHS.contains(&first_word.len()) && first_word.bytes().all(|digit| digit == b'0');
    if !is_zero_offset {
        return false;
    }

    let first_byte = rest.split_whitespace().next();
    first_byte.is_some_and(|digits| digits.len() == 2)
}

/// Returns only the bytes of a line that shows by its own layout that it is part of a hex dump.
fn strip_dump_columns(part: &str) -> &str {
    if let Some(groups) = patterns::DUMP_LINE.captures(part)
        && let Some(bytes) = groups.name("xxd").or(groups.name("hexdump"))
    {
        bytes.as_str()
    } else {
        part
    }
}

/// Removes all time stamps, labels and arrows from the start of `text`.
fn strip_prefixes(mut text: &str) -> &str {
    loop {
        if let Some(prefix) = patterns::PREFIX.find(text) {
            text = &text[prefix.end()..];
        } else if patterns::PROMPT.is_match(text) {
            text = &text["> ".len()..];
        } else {
            return text;
        }
    }
}

fn strip_quotes(part: &str) -> &str {
    const QUOTES: [char; 2] = ['"', '\''];

    match part.strip_prefix(QUOTES) {
        Some(quoted) => quoted.trim_end_matches(QUOTES),
        None => part,
    }
}

/// Removes the spaces after an ASCII line, unless it holds readings. Among readings, spaces stand
/// for channels that are switched off.
fn trim_ascii_line(line: &str) -> &str {
    if line.contains('>') {
        line
    } else {
        line.trim_end()
    }
}

/// Returns where to cut a line that is too long, so that no ASCII line or hex byte is torn apart.
fn cut_position(line: &[u8]) -> usize {
    const SEPARATORS: [char; 6] = [' ', ',', '\t', ':', '-', '\\'];

    // With one ASCII character for each byte, a position in the text is a position in the line.
    let text: String = line
        .iter()
        .map(|&byte| if byte.is_ascii() { byte.into() } else { '?' })
        .collect();

    if let Some(line_end) = patterns::WRITTEN_LINE_END.find_iter(&text).last() {
        return line_end.end();
    }

    // A cut at 0 would make no progress.
    if let Some(separator) = text.rfind(SEPARATORS)
        && separator > 0
    {
        return separator;
    }

    // Without separators, a byte takes two characters (`0A`) or four (`0x0A`).
    line.len() - line.len() % 4
}
