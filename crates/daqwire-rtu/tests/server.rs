mod common;

use common::*;
use daqwire_rtu::pdu::{Exception, Filled, Function, Handler, RegisterRead, Registers};
use daqwire_rtu::*;
use proptest::prelude::*;

struct Table([u16; 256]);

impl Handler for Table {
    fn serves(&self, function: Function) -> bool {
        matches!(function.0, 3 | 6 | 8 | 0x10 | 0x41)
    }
    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.0)
    }
    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.0, start)?)
    }
    fn other(&mut self, request: &[u8], response: &mut [u8]) -> Result<usize, Exception> {
        response[..2].copy_from_slice(&[request[0], request.len() as u8]);
        Ok(2)
    }
}

struct Line {
    server: Server,
    table: Table,
    now: Instant,
}

const T35: u32 = 1750;
const BURST_GAP: u32 = 16_000;
const LONG: u32 = 200_000;

impl Line {
    fn new() -> Self {
        Self {
            server: Server::new(1, Timing::new(38_400, 10)),
            table: Table([0x1999; 256]),
            now: Instant::default(),
        }
    }

    /// What the server sends while it gets `bytes` and in the silence after them.
    fn send(&mut self, mut bytes: &[u8], silence: u32) -> Vec<u8> {
        let (mut sent, end) = (Vec::new(), self.now.after_micros(silence));
        while !bytes.is_empty() {
            bytes = &bytes[self.server.handle_bytes(self.now, bytes)..];
            sent.extend(
                self.server
                    .poll_transmit(self.now, &mut self.table)
                    .unwrap_or_default(),
            );
        }
        while let Some(deadline) = self
            .server
            .poll_deadline()
            .filter(|&deadline| deadline <= end)
        {
            sent.extend(
                self.server
                    .poll_transmit(deadline, &mut self.table)
                    .unwrap_or_default(),
            );
        }
        self.now = end;
        sent
    }
}

#[test]
fn the_response_waits_for_the_silence() {
    let mut line = Line::new();
    assert_eq!(line.send(&hex(REQ), T35 - 1), []);
    assert_eq!(
        (line.send(&[], 1), line.server.response()),
        (hex(RSP), &hex(RSP)[..])
    );
    assert_eq!(line.server.poll_deadline(), None);
    line.server.set_timing(Timing::new(10_000, 10));
    line.server.set_address(2);
    assert_eq!(
        (
            line.send(&sealed("02 03 00 00 00 01"), 3499),
            line.server.response()
        ),
        (vec![], &[][..])
    );
    assert_eq!(line.send(&[], 1), sealed("02 03 02 19 99"));
}

#[test]
fn only_its_own_requests_are_answered_however_the_bytes_are_grouped() {
    let carries_a_request = sealed(&format!("02 03 0A 00 {} 00", "01 03 00 00 00 02 C4 0B"));
    let neighbours = hex("02 03 00 00 00 01 84 39 02 03 02 00 07 BD 86");
    let stream = [
        neighbours.clone(),
        carries_a_request,
        hex(REQ),
        neighbours,
        hex(REQ),
    ]
    .concat();
    for cut in 0..stream.len() {
        let mut line = Line::new();
        let sent = [
            line.send(&stream[..cut], BURST_GAP),
            line.send(&stream[cut..], LONG),
        ]
        .concat();
        assert_eq!(sent, hex(RSP).repeat(2), "cut at {cut}");
    }
    let mut line = Line::new();
    assert_eq!(
        stream
            .iter()
            .flat_map(|&byte| line.send(&[byte], BURST_GAP))
            .collect::<Vec<_>>(),
        hex(RSP).repeat(2)
    );
}

#[test]
fn its_own_response_is_never_answered() {
    let mut line = Line::new();
    assert_eq!(line.send(&hex(RSP), LONG), []);
    for request in [
        hex(REQ),
        sealed("01 10 00 05 00 01 02 00 07"),
        sealed("01 41 00 00"),
        sealed("01 03 01 00 00 01"),
    ] {
        let response = line.send(&request, T35);
        assert_eq!(
            line.send(&[&response[..], &[0]].concat(), LONG),
            [],
            "{response:02X?}"
        );
    }
    let write = sealed("01 06 00 05 00 07");
    assert_eq!(
        [line.send(&write, T35), line.send(&write, T35)],
        [&write[..]; 2]
    );
    line.server.set_echo(true);
    assert_eq!(
        [
            line.send(&write, T35),
            line.send(&write, T35),
            line.send(&write, T35)
        ],
        [&write[..], &[], &write[..]]
    );
}

#[test]
fn a_frame_of_unknown_length_ends_at_the_silence() {
    let mut line = Line::new();
    assert_eq!(line.send(&hex("02 65 C0 FB"), T35), []);
    assert_eq!(
        line.send(&hex("02 65 C0 FB 01 65 C0 0B"), LONG),
        hex("01 E5 01 AB 50")
    );
    assert_eq!(
        [
            line.send(&hex("01 65"), BURST_GAP),
            line.send(&hex("C0 0B"), T35)
        ]
        .concat(),
        hex("01 E5 01 AB 50")
    );
    assert_eq!(
        line.send(&sealed("01 08 00 00 11 22 33 44"), T35),
        sealed("01 08 07")
    );
    assert_eq!(
        line.send(&seal([vec![1, 0x41], vec![7; 252]].concat()), T35),
        sealed("01 41 FD")
    );
}

#[test]
fn a_broadcast_is_carried_out_and_never_answered() {
    let mut line = Line::new();
    let stream = [
        hex("00 06 00 DC 00 FF 09 A1"),
        sealed("00 06 FF FF 00 01"),
        sealed("00 03 00 00 00 01"),
        sealed("00 65"),
    ];
    assert_eq!(
        (line.send(&stream.concat(), LONG), line.table.0[0xDC]),
        (vec![], 0xFF)
    );
}

#[test]
fn a_frame_is_served_only_at_its_address() {
    let (mut table, mut out) = (Table([0x1999; 256]), [0; MAX_FRAME]);
    let mut serve = |request: Vec<u8>| {
        Frame::parse(&request)
            .unwrap()
            .serve(1, &mut table, &mut out)
            .map(<[u8]>::to_vec)
    };
    assert_eq!(serve(sealed("02 06 00 00 00 07")), None);
    assert_eq!(serve(hex(REQ)), Some(hex(RSP)));
    assert_eq!(serve(sealed("00 06 00 00 00 07")), None);
    assert_eq!(serve(hex(REQ)), Some(sealed("01 03 02 00 07")));
}

#[test]
fn a_request_is_found_behind_an_unfinished_frame() {
    for half in ["01 03 00", "01 10 00 00 00 7B F6", "02 03 F0", "01 65"] {
        let mut line = Line::new();
        assert_eq!(
            [line.send(&hex(half), T35), line.send(&hex(REQ), T35)],
            [vec![], hex(RSP)],
            "{half}"
        );
        assert_eq!(
            line.send(&hex(&format!("{half} {REQ}")), LONG),
            hex(RSP),
            "{half}"
        );
    }
}

#[test]
fn a_request_that_was_overtaken_is_not_answered_late() {
    let mut line = Line::new();
    assert_eq!(
        [
            line.send(&hex(&format!("02 03 F0 {REQ}")), BURST_GAP),
            line.send(b"#02\r", LONG)
        ]
        .concat(),
        []
    );
    assert_eq!(
        [line.send(&hex(REQ)[..7], LONG), line.send(&[0x0A], LONG)].concat(),
        []
    );
}

proptest! {
    #[test]
    fn the_first_request_after_noise_is_answered(noise in prop::collection::vec(prop_oneof![0..4u8, any::<u8>()], 0..700)) {
        let mut line = Line::new();
        line.send(&noise, T35);
        prop_assert_eq!(line.send(&sealed("01 06 00 09 00 07"), T35), sealed("01 06 00 09 00 07"));
    }
}

/// Found by fuzzing: from their second byte on, these and the request after them are a sound frame for address FFh.
#[test]
fn a_request_that_completes_another_frames_crc_costs_only_a_retry() {
    let (mut line, request) = (Line::new(), sealed("01 03 00 07 00 01"));
    assert_eq!(
        line.send(
            &hex("FF FF 0F 27 0F 0F 0F 0F 0F 0F FF 00 05 55 11 66 B2"),
            2 * T35
        ),
        []
    );
    assert_eq!(
        [line.send(&request, LONG), line.send(&request, LONG)],
        [Vec::new(), hex(RSP)]
    );
}

#[test]
fn a_long_request_whose_start_passes_for_a_response_is_answered() {
    let response = (0..200)
        .map(|start| seal(vec![1, 0x10, 0, start, 0, 0]))
        .flat_map(|frame| (1..50).map(move |count| seal([&frame[..5], &[count]].concat())));
    let response = { response }.find(|frame| frame[6] == 2 * frame[5]).unwrap();
    let request = seal([&response[..], &vec![7; usize::from(response[6]) - 1]].concat());
    assert_eq!(Line::new().send(&request, LONG), response);
}

#[test]
fn an_unfinished_frame_is_kept_for_100_milliseconds() {
    for (pause, expected) in [(T35 + 99_999, hex(RSP)), (T35 + 100_000, Vec::new())] {
        let mut line = Line::new();
        line.send(&hex(REQ)[..3], pause);
        assert_eq!(line.send(&hex(REQ)[3..], LONG), expected);
        assert_eq!(line.server.poll_deadline(), None);
    }
}

#[test]
fn a_vendors_request_is_not_ended_by_a_good_crc_in_its_middle() {
    let request = seal([&sealed("01 41 07")[..], &[1, 2, 3]].concat());
    let (mut line, expected) = (Line::new(), sealed("01 41 07"));
    assert_eq!(
        request
            .iter()
            .flat_map(|&byte| line.send(&[byte], T35 - 1))
            .count(),
        0
    );
    assert_eq!(line.send(&[], LONG), expected);
}

const WRITE: &str = "01 06 00 09 00 07";

/// Sends `stream` in two bursts, cut at each place, and a byte at a time.
fn for_every_grouping(stream: &[u8], check: impl Fn(&Line, Vec<u8>, &str)) {
    for cut in 0..stream.len() {
        let mut line = Line::new();
        let sent = [
            line.send(&stream[..cut], BURST_GAP),
            line.send(&stream[cut..], LONG),
        ]
        .concat();
        check(&line, sent, &format!("{stream:02X?} cut at {cut}"));
    }
    let mut line = Line::new();
    let mut sent: Vec<_> = stream
        .iter()
        .flat_map(|&byte| line.send(&[byte], BURST_GAP))
        .collect();
    sent.extend(line.send(&[], LONG));
    check(&line, sent, &format!("{stream:02X?} byte by byte"));
}

#[test]
fn a_write_inside_a_neighbours_vendor_frame_is_never_carried_out() {
    let (write, broadcast) = (sealed(WRITE), sealed("00 06 00 09 00 07"));
    let wrapped =
        |before: &str, inner: &[u8], after: &str| seal([&hex(before), inner, &hex(after)].concat());
    for frame in [
        wrapped("02 41", &write, ""),
        wrapped("02 65 08", &write, "AA BB CC"),
        wrapped("02 41", &broadcast, "00"),
        wrapped("02 08 00 00", &write, ""),
        wrapped("F7 41", &write.repeat(2), ""),
    ] {
        for_every_grouping(&frame, |line, sent, case| {
            assert_eq!((line.table.0[9], sent), (0x1999, vec![]), "{case}")
        });

        let mut line = Line::new();
        assert_eq!(line.send(&[frame, hex(REQ)].concat(), LONG), hex(RSP));
        assert_eq!(line.table.0[9], 0x1999);
    }
}

#[test]
fn a_write_inside_a_damaged_frame_is_never_carried_out() {
    for before in [
        "02 41",
        "FA 41",
        "02 10 00 00 00 04 08",
        "01 10 00 00 00 04 08",
        "02 03 08",
    ] {
        let mut frame = seal([hex(before), sealed(WRITE)].concat());
        *frame.last_mut().unwrap() ^= 0x40;

        let mut line = Line::new();
        assert_eq!(
            (line.send(&frame, LONG), line.table.0[9]),
            (vec![], 0x1999),
            "{before}"
        );
        assert_eq!(line.send(&hex(REQ), T35), hex(RSP), "{before}");
    }
}

/// The response to a write of function 10h is the request's first six bytes and a CRC. Where that CRC equals the
/// byte count and the first byte of data, the request starts with the whole response.
#[test]
fn every_write_that_starts_with_the_last_response_is_carried_out() {
    let mut found = 0;
    for (address, start) in
        (1..=255).flat_map(|address| (0..=132).map(move |start| (address, start)))
    {
        for count in 1..=123 {
            let response = seal(vec![address, 0x10, 0, start, 0, count]);
            if response[6] != 2 * count {
                continue;
            }
            found += 1;

            let mut line = Line::new();
            line.server.set_address(address);
            for filler in [0, 0, 7] {
                let request =
                    seal([&response[..], &vec![filler; usize::from(response[6]) - 1]].concat());
                assert_eq!(line.send(&request, T35), response, "{request:02X?}");
                assert_eq!(
                    line.table.0[usize::from(start)],
                    u16::from_be_bytes([response[7], filler])
                );
            }
        }
    }
    // One in 256 of 255 × 133 × 123.
    assert!((15_000..18_000).contains(&found), "{found}");
}

#[test]
fn with_the_echo_setting_the_echo_of_such_a_response_holds_up_nothing() {
    let mut line = Line::new();
    line.server.set_address(25);
    line.server.set_echo(true);
    let response = sealed("19 10 00 50 00 01");
    let request = seal([&response[..], &[7]].concat());
    assert_eq!(line.send(&request, T35), response);
    assert_eq!(
        line.send(&[&response[..], &request].concat(), T35),
        response
    );
}

#[test]
fn stray_bytes_around_a_request_do_not_bring_the_response_forward() {
    let (longest, too_long) = ("00 ".repeat(32), "00 ".repeat(33));
    for (before, after) in [
        ("", "00"),
        ("", "FF 00"),
        ("FF", "55 AA"),
        ("", "0D 0A"),
        ("FF FF", "00"),
        ("", &longest),
    ] {
        let mut line = Line::new();
        for _ in 0..3 {
            assert_eq!(line.send(&hex(&format!("{before} {REQ}")), T35 - 1), []);
            assert_eq!(line.send(&hex(after), T35 - 1), [], "{after}");
            assert_eq!(line.send(&[], 1), hex(RSP), "{after}");
        }
    }
    assert_eq!(
        Line::new().send(&hex(&format!("{REQ} {too_long}")), LONG),
        []
    );
}

#[test]
fn requests_without_a_silence_between_them_are_all_answered() {
    let neighbours = "02 03 00 00 00 01 84 39 02 03 02 00 07 BD 86";
    let stream = hex(&format!(
        "{REQ} {REQ} {neighbours} {REQ} 00 {REQ} 01 65 C0 0B"
    ));
    assert_eq!(
        Line::new().send(&stream, LONG),
        [hex(RSP).repeat(4), hex("01 E5 01 AB 50")].concat()
    );
}

#[test]
fn a_write_inside_a_frame_that_follows_a_request_is_not_carried_out() {
    let mut line = Line::new();
    let stream = [hex(REQ), seal([hex("02 41"), sealed(WRITE)].concat())].concat();
    assert_eq!(
        (line.send(&stream, LONG), line.table.0[9]),
        (hex(RSP), 0x1999)
    );
}

#[test]
fn a_request_after_other_protocols_traffic_is_answered_at_the_silence() {
    let mut line = Line::new();
    for stray in ["", "00"] {
        assert_eq!(line.send(b"#02\r", T35), []);
        assert_eq!(line.send(&hex(&format!("{REQ} {stray}")), T35), hex(RSP));
    }

    // A glitch before a request to an address that is no public function code must not look like a vendor's frame.
    line.server.set_address(0x20);
    assert_eq!(
        line.send(&[vec![0xF8], sealed("20 03 00 00 00 01")].concat(), T35),
        sealed("20 03 02 19 99")
    );
}

#[test]
fn the_server_goes_idle_and_forgets_noise() {
    let mut line = Line::new();
    assert_eq!(line.server.poll_deadline(), None);
    assert_eq!(line.send(&hex("FF FF FF FF 7F 00 00"), LONG), []);
    assert_eq!(line.server.poll_deadline(), None);
    assert_eq!(line.send(&hex(&format!("{REQ} 00 00")), T35), hex(RSP));

    // A whole frame leaves nothing to wait for, be its length known or not.
    for frame in [sealed("02 03 00 00 00 01"), sealed("02 41 07")] {
        line.send(&frame, T35);
        assert_eq!(line.server.poll_deadline(), None);
    }
}

#[test]
fn a_uart_error_spoils_the_request_that_it_hits() {
    for place in 0..=8 {
        let mut line = Line::new();
        line.send(&hex(REQ)[..place], 1);
        line.server.handle_line_error(line.now);
        let expected = if matches!(place, 0 | 8) {
            hex(RSP)
        } else {
            vec![]
        };
        assert_eq!(line.send(&hex(REQ)[place..], LONG), expected, "{place}");
        assert_eq!(line.send(&hex(REQ), T35), hex(RSP));
    }

    // What follows an error may be the inside of another frame.
    let mut line = Line::new();
    line.server.handle_line_error(line.now);
    assert_eq!(line.send(&[sealed(WRITE), hex("12 34")].concat(), LONG), []);
}

#[test]
fn one_stray_byte_may_follow_a_request_that_was_found_inside_an_unfinished_frame() {
    // The start of a long write holds the request back until the patience runs out.
    let stream = |stray: &str| hex(&format!("02 10 00 00 00 40 80 {REQ} {stray}"));
    assert_eq!(Line::new().send(&stream("00"), LONG), hex(RSP));
    assert_eq!(Line::new().send(&stream("00 00"), LONG), []);
}

#[test]
fn noise_that_looks_like_a_vendors_frame_does_not_hold_up_a_request() {
    let mut line = Line::new();
    assert_eq!(
        line.send(&hex(&format!("FF FF 7F 41 {REQ}")), T35),
        hex(RSP)
    );
}

#[test]
fn three_bytes_with_a_good_crc_are_no_request() {
    // The CRC of 01 is 7E 80, and 7E could be a function code.
    assert_eq!(sealed("01"), hex("01 7E 80"));
    assert_eq!(Line::new().send(&sealed("01"), LONG), []);
}
