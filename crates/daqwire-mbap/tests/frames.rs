//! Tests of Modbus TCP frames, the framer and serving.

use daqwire_mbap::pdu::{self, Exception, Filled, Function, Handler, RegisterRead};
use daqwire_mbap::{Error, Frame, Framer, Header, MAX_FRAME, encode};
use proptest::collection::vec;
use proptest::prelude::*;

/// Transaction 9 for unit 1, whose PDU is function 07 alone.
const GOOD_FRAME: [u8; 8] = [0, 9, 0, 0, 0, 2, 1, 0x07];

/// A piece length with which a short stream comes all at once.
const UNCUT: usize = 99;

/// A `Frame` that owns its PDU.
#[derive(Debug, PartialEq)]
struct Message {
    header: Header,
    pdu: Vec<u8>,
}

impl Message {
    fn new(transaction: u16, unit: u8, pdu: &[u8]) -> Self {
        Self {
            header: Header { transaction, unit },
            pdu: pdu.to_vec(),
        }
    }
}

/// Gives a `Framer` the stream in pieces of `piece_len` bytes, and returns what it finds.
fn receive(stream: &[u8], piece_len: usize) -> Result<Vec<Message>, Error> {
    let mut framer = Framer::default();
    let mut messages = Vec::new();
    for mut piece in stream.chunks(piece_len) {
        while !piece.is_empty() {
            let taken = framer.handle_bytes(piece);
            piece = &piece[taken..];
            if let Some(frame) = framer.poll_frame()? {
                messages.push(Message {
                    header: frame.header(),
                    pdu: frame.pdu().to_vec(),
                });
            }
        }
    }
    Ok(messages)
}

#[test]
fn the_start_of_a_header_is_waited_for() {
    assert_eq!(receive(&[0, 1, 0, 0, 0], UNCUT), Ok(vec![]));
}

#[test]
fn a_frame_that_is_not_modbus_is_skipped() {
    let protocol_1 = [0, 1, 0, 1, 0, 2, 1, 0x07];
    let protocol_256 = [0, 1, 1, 0, 0, 2, 1, 0x07];
    let without_pdu = [0, 1, 0, 0, 0, 1, 1];

    for skipped in [&protocol_1[..], &protocol_256, &without_pdu] {
        assert_eq!(Frame::parse(skipped), Err(Error::NotModbus));

        let stream = [skipped, &GOOD_FRAME].concat();
        let good_message = Message::new(9, 1, &[0x07]);
        assert_eq!(receive(&stream, UNCUT), Ok(vec![good_message]));
    }
}

#[test]
fn an_impossible_length_ends_the_stream() {
    for length in [0u16, 255, 0x0102] {
        let stream = [&[0, 1, 0, 0][..], &length.to_be_bytes(), &GOOD_FRAME].concat();
        assert_eq!(receive(&stream, UNCUT), Err(Error::Length(length)));
    }
}

#[test]
fn a_frame_must_be_as_long_as_its_header_says() {
    let one_byte_less = &GOOD_FRAME[..7];
    let one_byte_more = [&GOOD_FRAME[..], &[0]].concat();
    assert_eq!(Frame::parse(one_byte_less), Err(Error::Size));
    assert_eq!(Frame::parse(&one_byte_more), Err(Error::Size));
}

#[test]
fn a_frame_is_not_built_in_room_for_the_header_alone() {
    let pdu = &GOOD_FRAME[7..];
    let result = encode(Header::default(), pdu, &mut [0; 7]);
    assert_eq!(result, Err(pdu::Error::TooLong));
}

prop_compose! {
    fn message()(transaction: u16, unit: u8, pdu in vec(any::<u8>(), 1..=253)) -> Message {
        Message::new(transaction, unit, &pdu)
    }
}

proptest! {
    #[test]
    fn frames_survive_any_cut(sent in vec(message(), 0..5), piece_len in 1..600usize) {
        let mut stream = Vec::new();
        for message in &sent {
            let mut out = [0; MAX_FRAME];
            let len = encode(message.header, &message.pdu[..], &mut out).unwrap();
            stream.extend(&out[..len]);
        }
        prop_assert_eq!(receive(&stream, piece_len), Ok(sent));
    }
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

    let request = [0x12, 0x34, 0, 0, 0, 6, 0xFF, 0x04, 0, 0, 0, 1];
    let response = [0x12, 0x34, 0, 0, 0, 5, 0xFF, 0x04, 2, 0x19, 0x99];
    let frame = Frame::parse(&request).unwrap();
    assert_eq!(frame.serve(&mut Sensor, &mut [0; MAX_FRAME]), response);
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
