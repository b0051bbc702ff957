use daqwire_decode::{Decoder, Event, Hex};

pub fn events(decoder: Decoder, input: impl std::io::Read) -> Vec<Event> {
    let mut events = Vec::new();
    let keep = |event| {
        events.push(event);
        Ok(())
    };
    decoder.decode(input, keep).unwrap();
    events
}

/// The direction and the bytes of each event.
pub fn outline(decoder: Decoder, input: &[u8]) -> Vec<String> {
    let line = |event| match event {
        Event::Frame(frame) => format!(
            "{} {:?} {}",
            frame.protocol,
            frame.direction,
            Hex(&frame.bytes)
        ),
        Event::Junk { bytes, .. } => format!("junk {}", Hex(&bytes)),
        other => format!("{other:?}"),
    };
    events(decoder, input).into_iter().map(line).collect()
}

pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}
