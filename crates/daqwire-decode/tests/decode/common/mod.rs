//! Runs the decoder on an input, and turns its records into text that is easy to compare.

pub mod capture;

use daqwire_decode::{Decoder, Event, Feed, Hex, Record};

/// An RTU request for two registers, and its response.
pub const READ: &str = "01 03 00 00 00 02 C4 0B";
pub const REGISTERS: &str = "01 03 04 19 99 33 33 79 A5";
/// An RTU request to write one register, which is also its own response.
pub const WRITE: &str = "01 06 00 01 00 02 59 CB";

/// Decodes `input`, which must give no error, and returns all its events.
pub fn events(decoder: Decoder, input: &[u8]) -> Vec<Event> {
    let mut events = Vec::new();
    let collect = |event| {
        events.push(event);
        Ok(())
    };
    decoder.decode(input, collect).unwrap();
    events
}

/// Returns a sink that adds each record to `records`.
pub fn into(records: &mut Vec<Record>) -> impl FnMut(Record) -> std::io::Result<()> {
    |record| {
        records.push(record);
        Ok(())
    }
}

/// Hands all of `input` to `feed`, and returns its records.
pub fn feed_all(feed: &mut Feed, input: &[u8]) -> Vec<Record> {
    let mut records = Vec::new();
    feed.handle_bytes(input, into(&mut records)).unwrap();
    feed.handle_end(into(&mut records)).unwrap();
    records
}

pub fn records(input: impl AsRef<[u8]>) -> Vec<Record> {
    feed_all(&mut Feed::new(Decoder::new()), input.as_ref())
}

/// Returns a line for `event`, such as `rtu Request 01 03 …` or `junk 00 FF`.
pub fn summarize(event: &Event) -> String {
    match event {
        Event::Frame(frame) => {
            let bytes = Hex(&frame.bytes);
            format!("{} {:?} {bytes}", frame.protocol, frame.direction)
        }
        Event::Junk { bytes, .. } => format!("junk {}", Hex(bytes)),
        other => format!("{other:?}"),
    }
}

/// Returns a line for each event of `input`.
pub fn outline(decoder: Decoder, input: &[u8]) -> Vec<String> {
    events(decoder, input).iter().map(summarize).collect()
}

/// Returns a line for each frame and each piece of junk in `input`.
pub fn traffic(input: impl AsRef<[u8]>) -> Vec<String> {
    let mut lines = outline(Decoder::new(), input.as_ref());
    lines.retain(|line| !line.starts_with("Unreadable"));
    lines
}

pub fn request(rtu_frame: &str) -> String {
    format!("rtu Request {rtu_frame}")
}

pub fn response(rtu_frame: &str) -> String {
    format!("rtu Response {rtu_frame}")
}

/// Parses bytes that are written as `01 03 FF`.
pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

pub fn with_crc(body: &[u8]) -> Vec<u8> {
    [body, &daqwire::rtu::crc(body).to_le_bytes()].concat()
}
