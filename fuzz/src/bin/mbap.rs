//! The framer follows the length fields, however the bytes are cut, and a response keeps its request's header.
#![no_main]

use daqwire::mbap::{self, Frame, Framer, MAX_FRAME};
use daqwire_fuzz::{Table, feed};

/// The Modbus frames, and whether the stream is lost.
fn by_definition(mut stream: &[u8]) -> (Vec<Vec<u8>>, bool) {
    let mut frames = Vec::new();
    while let [_, _, a, b, high, low, ..] = *stream {
        let len = usize::from(u16::from_be_bytes([high, low]));
        if !(1..=254).contains(&len) {
            return (frames, true);
        }
        let Some(frame) = stream.split_off(..6 + len) else {
            break;
        };
        frames.extend((a == 0 && b == 0 && len > 1).then(|| frame.to_vec()));
    }
    (frames, false)
}

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    for piece in [usize::MAX, 1 + stream.len() % 13] {
        let (mut framer, mut frames, mut is_lost, mut out) =
            (Framer::new(), Vec::new(), false, [0; MAX_FRAME]);
        feed(stream, piece, |bytes| {
            let taken = framer.handle_bytes(bytes);
            match framer.poll_frame() {
                Ok(Some(frame)) => {
                    assert_eq!(
                        Frame::parse(frame.serve(&mut Table::default(), &mut out))
                            .unwrap()
                            .header(),
                        frame.header()
                    );
                    let len = mbap::encode(frame.header(), frame.pdu(), &mut out).unwrap();
                    frames.push(out[..len].to_vec());
                }
                Ok(None) => {}
                Err(_) => is_lost = true,
            }
            if is_lost { bytes.len() } else { taken }
        });
        assert_eq!((frames, is_lost), by_definition(stream));
    }
});
