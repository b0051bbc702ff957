//! Any input is explained in printable text. Bytes given as hex all come out again, as frames or as junk.
#![no_main]

use daqwire_decode::{Decoder, Event, Hex, Protocol};
use daqwire_fuzz::{model, with_crc};

fn bytes_out(decoder: Decoder, input: &[u8]) -> Vec<u8> {
    let mut all = Vec::new();
    let _ = decoder.decode(input, |event| {
        let (bytes, meaning) = match event {
            Event::Frame(frame) => (frame.bytes, frame.meaning),
            Event::Junk { bytes, meaning } => (bytes, meaning.unwrap_or_default()),
            _ => return Ok(()),
        };
        assert!(!bytes.is_empty() && !meaning.contains(char::is_control));
        all.extend(bytes);
        Ok(())
    });
    all
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let decoder = input
        .last()
        .filter(|&&last| last % 2 == 1)
        .map_or(Decoder::new(), |&last| {
            Decoder::new().with_model(model(last / 2))
        });
    bytes_out(decoder, input);
    let frames: Vec<_> = input
        .split(|&byte| byte == b'|')
        .flat_map(with_crc)
        .collect();
    for (protocol, bytes) in [(Protocol::Rtu, &frames[..]), (Protocol::Tcp, input)] {
        assert_eq!(
            bytes_out(
                decoder.with_protocol(protocol),
                Hex(bytes).to_string().as_bytes()
            ),
            bytes
        );
    }
});
