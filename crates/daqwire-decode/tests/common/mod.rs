//! Runs the decoder on an input, and turns its events into text that is easy to compare.

use daqwire_decode::{Decoder, Event, Hex};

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

/// Returns a line for each event of `input`, such as `rtu Request 01 03 …` or `junk 00 FF`.
pub fn outline(decoder: Decoder, input: &[u8]) -> Vec<String> {
    let summarize = |event| match event {
        Event::Frame(frame) => {
            let bytes = Hex(&frame.bytes);
            format!("{} {:?} {bytes}", frame.protocol, frame.direction)
        }
        Event::Junk { bytes, .. } => format!("junk {}", Hex(&bytes)),
        other => format!("{other:?}"),
    };
    events(decoder, input).into_iter().map(summarize).collect()
}

/// Parses bytes that are written as `01 03 FF`.
pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}
