//! Reads traffic as people type it and as programs log it.
//!
//! There is no pattern for each program. Each line is read in every way that bytes are commonly
//! written, and the CRC, the Modbus TCP header or the ASCII grammar judges which way is right.
//!
//! | Module | Job |
//! |---|---|
//! | this one | cuts the text into lines, and takes out the terminal's control codes |
//! | [`log`] | takes each line through the steps below |
//! | [`plain`] | reads the commonest kind of line at once |
//! | [`line`](mod@line), [`words`], [`stamp`] | split a line into words, and find its time stamp and any column of characters |
//! | [`dump`] | follows the offsets of a dump from line to line |
//! | [`runs`], [`literal`], [`ascii`] | find the numbers, the literals and the ASCII lines in a line |
//! | [`finder`], [`find`], [`notation`] | read those as bytes, and have each reading judged |
//! | [`choice`], [`label`], [`vocabulary`] | choose among the readings, with the help of the words before them |
//! | [`style`] | remembers how the lines with traffic look |
//! | [`heading`] | gives the time of a line without traffic to the traffic below it |
//! | [`parts`] | follows an ASCII reply over several lines |
//! | [`held`] | keeps the lines whose numbers may be bytes, until a frame proves it |
//! | [`relay`], [`reprint`] | pass the traffic on, without the bytes that a program prints a second time |
//! | [`early`] | decides whether a live line must wait for its end |

mod ascii;
mod choice;
mod dump;
mod early;
mod find;
mod finder;
mod heading;
mod held;
mod label;
mod line;
mod literal;
mod log;
mod notation;
mod parts;
mod plain;
mod relay;
mod reprint;
mod runs;
mod stamp;
mod style;
mod vocabulary;
mod words;

use std::borrow::Cow;
use std::mem;

use self::log::{Log, RawLine};
use crate::decoder::Decoder;
use crate::record::Record;
use crate::stream::Stream;

/// A line is taken in parts of at most so many bytes, which bounds the memory.
const MAX_LINE_LEN: usize = 8192;
const ESCAPE: u8 = 0x1B;

/// Turns text, which arrives in pieces of any size, into records.
#[derive(Debug)]
pub(crate) struct TextReader {
    log: Log,
    /// The bytes of the current line that have not been processed yet.
    line: Vec<u8>,
    /// The number of the current line, counted from 1.
    line_number: u64,
    is_first_part: bool,
    /// Whether the last byte was a CR, so that an LF after it ends no further line.
    is_after_cr: bool,
}

impl TextReader {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            log: Log::new(decoder),
            line: Vec::new(),
            line_number: 1,
            is_first_part: true,
            is_after_cr: false,
        }
    }

    /// Takes the next bytes of the text.
    pub(crate) fn handle_bytes(&mut self, mut bytes: &[u8], records: &mut Vec<Record>) {
        while !bytes.is_empty() {
            if mem::take(&mut self.is_after_cr) && bytes[0] == b'\n' {
                bytes = &bytes[1..];
                continue;
            }

            let room = bytes.len().min(MAX_LINE_LEN - self.line.len());
            let line_end = memchr::memchr2(b'\r', b'\n', &bytes[..room]);
            let (text, rest) = bytes.split_at(line_end.unwrap_or(room));
            self.line.extend_from_slice(text);
            bytes = rest;

            if line_end.is_some() {
                self.is_after_cr = bytes[0] == b'\r';
                bytes = &bytes[1..];
                self.process(self.line.len(), records);
                self.line_number += 1;
                self.is_first_part = true;
            } else if self.line.len() == MAX_LINE_LEN {
                self.process(cut_position(&self.line), records);
                self.log.report_held_lines(records);
            }
        }
    }

    /// Reports what is complete although its line has not ended.
    pub(crate) fn handle_silence(&mut self, records: &mut Vec<Record>) {
        if self
            .log
            .has_whole_frames(&without_control_codes(&self.line))
        {
            self.process(self.line.len(), records);
        }
        self.log.handle_silence(records);
    }

    /// Processes a last line that has no line end, and reports all that was still open.
    pub(crate) fn handle_end(&mut self, records: &mut Vec<Record>) {
        self.process(self.line.len(), records);
        self.log.handle_end(records);
    }

    /// Gives up the text, which has turned out to be raw bytes. Returns the stream so far, and the
    /// bytes that have not been passed on to it.
    pub(crate) fn into_raw(mut self, records: &mut Vec<Record>) -> (Stream, Vec<u8>) {
        self.log.report_held_lines(records);
        (self.log.relay.stream, self.line)
    }

    /// Removes the first `len` bytes of the current line, and processes them.
    fn process(&mut self, len: usize, records: &mut Vec<Record>) {
        let raw = RawLine {
            text: &without_control_codes(&self.line[..len]),
            number: self.line_number,
            is_first_part: self.is_first_part,
            ends_in_cr: self.is_after_cr,
        };
        self.log.handle_line(raw, records);

        self.line.drain(..len);
        self.is_first_part = false;
    }
}

/// Returns `line` without colour codes and the like, and with plain spaces for non-breaking ones.
fn without_control_codes(line: &[u8]) -> Cow<'_, [u8]> {
    /// The end of a DOS file, a byte order mark, and the box that some serial terminals print after
    /// the bytes that they have sent, in UTF-8 and in GBK.
    const DROPPED: [&[u8]; 4] = [b"\x1A", "\u{FEFF}".as_bytes(), "□".as_bytes(), b"\xA1\xF5"];
    const NON_BREAKING_SPACE: &[u8] = "\u{A0}".as_bytes();

    if line.is_ascii() && memchr::memchr2(ESCAPE, 0x1A, line).is_none() {
        return Cow::Borrowed(line);
    }

    let mut clean = Vec::with_capacity(line.len());
    let mut rest = line;
    while let Some((&first, after)) = rest.split_first() {
        rest = if let Some(after) = DROPPED.iter().find_map(|&code| rest.strip_prefix(code)) {
            after
        } else if let Some(after) = rest.strip_prefix(NON_BREAKING_SPACE) {
            clean.push(b' ');
            after
        } else if let Some(after) = after_escape_sequence(rest) {
            after
        } else {
            clean.push(first);
            after
        };
    }
    Cow::Owned(clean)
}

/// Returns what follows a terminal's escape sequence at the start of `text`, such as a colour.
fn after_escape_sequence(text: &[u8]) -> Option<&[u8]> {
    let body = text.strip_prefix(&[ESCAPE, b'['])?;
    let is_parameter = |byte: &&u8| matches!(byte, b'0'..=b'9' | b';' | b'?');
    let parameters_len = body.iter().take_while(is_parameter).count();

    let (command, rest) = body[parameters_len..].split_first()?;
    command.is_ascii_alphabetic().then_some(rest)
}

/// Returns where to cut a line that is too long, so that no ASCII line or number is torn apart.
fn cut_position(line: &[u8]) -> usize {
    if let Some(line_end) = ascii::after_last_written_cr(line) {
        return line_end;
    }

    // A cut near the start would make too little progress.
    let separator = line.iter().rposition(|byte| b" ,\t:\\[<".contains(byte));
    let separator = separator.or_else(|| line.iter().rposition(|&byte| byte == b'-'));
    if let Some(separator) = separator.filter(|&at| at > line.len() / 2) {
        return separator;
    }

    // Without separators, a byte takes two characters (`0A`) or four (`0x0A`).
    let word_len = line
        .iter()
        .rev()
        .take_while(|byte| byte.is_ascii_alphanumeric())
        .count();
    line.len() - word_len % 4
}
