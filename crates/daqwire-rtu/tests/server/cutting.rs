//! Bytes that come at one instant must have the same effect however they are cut into pieces.
//!
//! The server has a shortcut for a request that comes in one piece. These tests hold it to what
//! the server does with one byte at a time.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::common::{REQUEST, RESPONSE, hex, seal, sealed};
use crate::line::{LONG_SILENCE, Line, NEIGHBOURS_EXCHANGE, T35, USB_GAP, WRITE};

/// Draws a request with a good CRC: the server's own, a broadcast or a neighbour's.
fn requests() -> impl Strategy<Value = Vec<u8>> {
    let read = (any::<u8>(), 0..=126u8).prop_map(|(start, count)| vec![0x03, 0, start, 0, count]);
    let write_one = any::<[u8; 3]>().prop_map(|[at, high, low]| vec![0x06, 0, at, high, low]);
    let write_many = vec(any::<[u8; 2]>(), 1..=123).prop_map(|words| {
        let count = words.len() as u8;
        [&[0x10, 0, 0, 0, count, 2 * count], words.as_flattened()].concat()
    });
    let any_function = (0..0x42u8, vec(any::<u8>(), 0..7))
        .prop_map(|(function, data)| [vec![function], data].concat());

    let address = select(&[1, 1, 1, 0, 2][..]);
    let pdu = prop_oneof![3 => read, 3 => write_one, 1 => write_many, 2 => any_function];
    (address, pdu).prop_map(|(address, pdu)| seal([vec![address], pdu].concat()))
}

/// What is on the line at one instant.
#[derive(Clone, Debug)]
enum Traffic {
    Bytes(Vec<u8>),
    /// The server's latest response, and these bytes behind it.
    Echo(Vec<u8>),
    UartError,
}

fn traffic() -> impl Strategy<Value = Traffic> {
    let noise = || vec(select(&[0x00, 0x01, 0x03, 0xF0, 0xFF][..]), 0..3);
    let damaged = (requests(), any::<Index>()).prop_map(|(mut request, place)| {
        *place.get_mut(&mut request) ^= 0x10;
        request
    });
    let run_together = vec(prop_oneof![requests(), noise()], 2..4).prop_map(|parts| parts.concat());
    let well_known = select(vec![hex(REQUEST), sealed(WRITE), hex(NEIGHBOURS_EXCHANGE)]);

    prop_oneof![
        6 => requests().prop_map(Traffic::Bytes),
        2 => well_known.prop_map(Traffic::Bytes),
        2 => run_together.prop_map(Traffic::Bytes),
        1 => damaged.prop_map(Traffic::Bytes),
        1 => noise().prop_map(Traffic::Bytes),
        3 => noise().prop_map(Traffic::Echo),
        1 => Just(Traffic::UartError),
    ]
}

fn silences() -> impl Strategy<Value = u32> {
    select(&[0, T35 - 1, T35, T35, USB_GAP, LONG_SILENCE][..])
}

/// Sends `bytes` at one instant in pieces of `piece_len`, and returns what the server sends until
/// `silence` microseconds have passed.
fn send_in_pieces(line: &mut Line, bytes: &[u8], piece_len: usize, silence: u32) -> Vec<u8> {
    let mut sent = Vec::new();
    for piece in bytes.chunks(piece_len) {
        sent.extend(line.send(piece, 0));
    }
    sent.extend(line.wait(silence));
    sent
}

proptest! {
    #[test]
    fn any_cutting_gives_the_same_responses_and_leaves_the_same_server(
        steps in vec((traffic(), 2..12usize, silences()), 1..16),
        line_echoes: bool,
    ) {
        let mut lines = [Line::new(), Line::new(), Line::new()];
        for line in &mut lines {
            line.server.set_echo(line_echoes);
        }

        for (traffic, piece_len, silence) in steps {
            let bytes = match traffic {
                Traffic::Bytes(bytes) => bytes,
                Traffic::Echo(behind) => [lines[0].server.response(), &behind].concat(),
                Traffic::UartError => {
                    for line in &mut lines {
                        line.server.handle_line_error(line.now);
                    }
                    Vec::new()
                }
            };

            let [bytewise, whole, cut] = &mut lines;
            let expected = send_in_pieces(bytewise, &bytes, 1, silence);
            for (line, piece_len) in [(whole, usize::MAX), (cut, piece_len)] {
                prop_assert_eq!(&send_in_pieces(line, &bytes, piece_len, silence), &expected);
                prop_assert_eq!(line.device.registers, bytewise.device.registers);
                // `Debug` shows every field, so no difference can wait for a later step.
                prop_assert_eq!(format!("{:?}", line.server), format!("{:?}", bytewise.server));
            }
        }
    }
}

#[test]
fn the_rest_of_a_begun_frame_is_no_request_of_its_own() {
    // The server has taken the `01` behind the first request when it responds. What follows is the
    // rest of that frame, though it would be a whole request for this server too.
    let mut lines = [Line::new(), Line::new()];
    for (line, piece_len) in lines.iter_mut().zip([1, usize::MAX]) {
        let request_and_address = hex(&format!("{REQUEST} 01"));
        assert_eq!(line.send(&request_and_address, 0), []);
        let sent = send_in_pieces(line, &hex(REQUEST), piece_len, 0);
        assert_eq!(sent, hex(RESPONSE));
    }

    let [bytewise, whole] = lines.map(|line| format!("{:?}", line.server));
    assert_eq!(whole, bytewise);
}
