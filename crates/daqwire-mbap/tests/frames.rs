use daqwire_mbap::pdu::{self, Exception, Filled, Function, Handler, RegisterRead};
use daqwire_mbap::*;
use proptest::prelude::*;

fn frames(stream: &[u8], piece: usize) -> Result<Vec<(Header, Vec<u8>)>, Error> {
    let (mut framer, mut frames) = (Framer::default(), Vec::new());
    for mut bytes in stream.chunks(piece) {
        while !bytes.is_empty() {
            bytes = &bytes[framer.handle_bytes(bytes)..];
            frames.extend(
                framer
                    .poll_frame()?
                    .map(|frame| (frame.header(), frame.pdu().to_vec())),
            );
        }
    }
    Ok(frames)
}

#[test]
fn short_foreign_and_impossible_frames() {
    let good = [0, 9, 0, 0, 0, 2, 1, 7];
    let expected = Ok(vec![(
        Header {
            transaction: 9,
            unit: 1,
        },
        vec![7],
    )]);
    assert_eq!(frames(&[0, 1, 0, 0, 0], 9), Ok(vec![]));
    for skipped in [
        &[0, 1, 0, 1, 0, 2, 1, 7][..],
        &[0, 1, 1, 0, 0, 2, 1, 7],
        &[0, 1, 0, 0, 0, 1, 1],
    ] {
        assert_eq!(Frame::parse(skipped), Err(Error::NotModbus));
        assert_eq!(frames(&[skipped, &good].concat(), 99), expected);
    }
    for len in [0u16, 255, 0x102] {
        assert_eq!(
            frames(&[&[0, 1, 0, 0][..], &len.to_be_bytes(), &good].concat(), 99),
            Err(Error::Length(len))
        );
    }
    assert_eq!(
        [&good[..7], &[&good[..], &[0]].concat()].map(Frame::parse),
        [Err(Error::Size); 2]
    );
    assert_eq!(
        encode(Header::default(), &good[7..], &mut [0; 7]),
        Err(pdu::Error::TooLong)
    );
}

#[test]
fn a_response_repeats_the_header() {
    struct Sensor;
    impl Handler for Sensor {
        fn serves(&self, function: Function) -> bool {
            function == Function::READ_INPUT_REGISTERS
        }
        fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
            read.copy_from(&[0x1999])
        }
    }
    let frame = Frame::parse(&[0x12, 0x34, 0, 0, 0, 6, 0xFF, 4, 0, 0, 0, 1]).unwrap();
    assert_eq!(
        frame.serve(&mut Sensor, &mut [0; MAX_FRAME]),
        [0x12, 0x34, 0, 0, 0, 5, 0xFF, 4, 2, 0x19, 0x99]
    );
}

proptest! {
    #[test]
    fn frames_survive_any_cut(sent in prop::collection::vec((any::<u16>(), any::<u8>(), prop::collection::vec(any::<u8>(), 1..=253)), 0..5), piece in 1..600usize) {
        let sent: Vec<_> = sent.into_iter().map(|(transaction, unit, pdu)| (Header { transaction, unit }, pdu)).collect();
        let mut stream = Vec::new();
        for (header, pdu) in &sent {
            let mut out = [0; MAX_FRAME];
            let len = encode(*header, &pdu[..], &mut out).unwrap();
            stream.extend(&out[..len]);
        }
        prop_assert_eq!(frames(&stream, piece), Ok(sent));
    }
}

#[test]
fn a_silent_handler_gives_an_empty_response_without_a_header() {
    struct Listener;

    impl Handler for Listener {
        fn serves(&self, _function: Function) -> bool {
            false
        }

        fn responds(&mut self, _function: Function, _outcome: Result<(), Exception>) -> bool {
            false
        }
    }

    let frame = Frame::parse(&[0, 1, 0, 0, 0, 2, 1, 0x07]).unwrap();
    assert_eq!(frame.serve(&mut Listener, &mut [0; MAX_FRAME]), []);
}
