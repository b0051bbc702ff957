//! Inputs that must not give a frame that was never sent.

use daqwire_decode::{Event, Hex};

use crate::common::{READ, REGISTERS, hex, records, request, response, traffic, with_crc};

const TCP_READ: &str = "00 08 00 00 00 06 01 03 00 00 00 08";

#[test]
fn a_request_with_any_wrong_crc_is_damaged_rtu_and_not_modbus_tcp() {
    for last_byte in (0..=u8::MAX).filter(|&byte| byte != 0x0B) {
        let damaged = format!("01 03 00 00 00 02 C4 {last_byte:02X}");
        let lines = format!("{damaged}\n{READ}\n");

        for input in [
            lines.as_bytes().to_vec(),
            hex(&lines),
            damaged.clone().into_bytes(),
        ] {
            let Event::Junk { bytes, meaning } = &records(input)[0].event else {
                panic!("{damaged} was taken for a frame");
            };
            assert_eq!(*bytes, hex(&damaged));
            assert!(meaning.as_ref().unwrap().contains("expected CRC C4 0B"));
        }
    }
}

#[test]
fn a_cut_line_is_not_filled_up_from_the_next_frame() {
    let whole = hex("00 07 00 00 00 13 01 03 10 19 99 00 01 00 02 00 03 00 04 00 05 00 06 00 07");

    for len in 1..whole.len() {
        let cut = Hex(&whole[..len]).to_string();
        for (next, outline) in [
            (TCP_READ, format!("tcp Request {TCP_READ}")),
            (READ, request(READ)),
        ] {
            let found = traffic(format!("{TCP_READ}\n{cut}\n{next}\n"));
            assert_eq!(found[1..], [format!("junk {cut}"), outline]);
        }
    }
}

#[test]
fn a_cut_line_is_not_filled_up_from_a_number_beside_it() {
    let cut = "00 09 00 00 00 06 01 03 00 00 00";
    for text in [
        format!("{cut} (11)"),
        format!("{cut} 11 bytes"),
        format!("{cut}\nslave 17"),
    ] {
        assert_eq!(traffic(text), [format!("junk {cut}")]);
    }
}

#[test]
fn the_registers_of_a_cut_frame_are_no_frame() {
    let cut = "00 07 00 00 00 21 01 03 1E 55 66 00 00 00 06 01 03 00 00 00 01";
    let found = traffic(format!("{cut}\n{TCP_READ}\n"));
    assert_eq!(
        found,
        [format!("junk {cut}"), format!("tcp Request {TCP_READ}")]
    );
}

#[test]
fn lines_are_not_joined_over_a_gap_in_the_offsets() {
    let dump = "0000  00 07 00 00 00 13 01 03\n0008  10 19 99 00 01 00 02 00\n\
                0018  07 00 08 00 09 00 0A 00\n0020  0B\n";
    assert!(traffic(dump).iter().all(|line| line.starts_with("junk")));
}

#[test]
fn a_cut_rtu_reply_is_called_so() {
    let records = records(format!(
        "{READ}\n01 03 04 19 99 33 33 79\n{READ}\n{REGISTERS}\n"
    ));

    let Event::Junk { meaning, .. } = &records[1].event else {
        panic!("{records:?}");
    };
    assert_eq!(meaning.as_deref(), Some("an RTU frame that is cut short"));
    assert_eq!((records[1].line, records.len()), (Some(2), 4));
}

#[test]
fn a_zero_at_the_end_of_a_crc_belongs_to_its_frame() {
    // The first eight bytes have a good CRC as well, and are a valid request.
    let frames = (0..=u16::MAX).map(|value| {
        let [high, low] = value.to_be_bytes();
        with_crc(&[1, 3, 4, high, 0, 1, low])
    });
    let frame = frames.into_iter().find(|frame| frame[8] == 0).unwrap();
    let reply = Hex(&frame).to_string();

    assert_eq!(traffic(&reply), [response(&reply)]);
    assert_eq!(
        traffic([hex(READ), frame].concat()),
        [request(READ), response(&reply)]
    );
}

#[test]
fn numbers_that_may_be_hex_or_decimal_wait_for_a_frame_that_tells() {
    let doubtful = "0 1 0 0 0 6 1 3 0 10 0 2\n";
    assert!(matches!(
        records(doubtful)[0].event,
        Event::Unreadable { line: 1, .. }
    ));

    let read_from =
        |register: &str| format!("tcp Request 00 01 00 00 00 06 01 03 00 {register} 00 02");
    let in_decimal = format!("{doubtful}0 1 0 0 0 7 1 3 4 25 153 0 0\n");
    assert_eq!(traffic(in_decimal)[0], read_from("0A"));
    let in_hex = format!("{doubtful}0 1 0 0 0 7 1 3 4 19 9A 0 0\n");
    assert_eq!(traffic(in_hex)[0], read_from("10"));
}

#[test]
fn sentences_are_no_traffic() {
    let text = "Transaction #12 started\nuser@10.0.0.1 said 50%25\nSending request #12\n[#13] go\n\
                error: #14\n#15 is done\n$10 fee\n> 12 things\nbits=[1, 1, 0, 0, 0, 1, 0, 1]\n";

    let lines = records(text).into_iter().map(|record| match record.event {
        Event::Unreadable { line, .. } => line,
        other => panic!("{other:?}"),
    });
    assert!(lines.eq(1..=9));
}

#[test]
fn damage_in_an_ascii_reply_does_not_leave_a_shorter_number() {
    for damage in *b"\xFF,\"'; |" {
        let recording = [b"#01\r>+04.0", &[damage][..], b"5\r"].concat();
        let found = traffic(recording);
        assert!(found[1].starts_with("junk"), "{found:?}");
    }
}

#[test]
fn an_ascii_reply_that_stops_early_is_cut_short() {
    let logs = [
        "TX: #01\nRX: >+04.000+12.5\n",
        "TX: #01\\r\nRX: >+04.000\\r\nTX: #01\\r\nRX: >+04.000\n",
    ];
    for log in logs {
        let Some(Event::Junk { meaning, .. }) = records(log).pop().map(|record| record.event)
        else {
            panic!("{log}");
        };
        assert_eq!(meaning.as_deref(), Some("an ASCII reply that is cut short"));
    }
}

#[test]
fn a_line_in_doubt_is_never_dropped_as_a_heading() {
    let records = records(format!(
        "09:30:00.100 TX 0 1 0 0 0 6 1 3 0 10 0 2\n{READ}\n"
    ));
    assert!(matches!(
        records[0].event,
        Event::Unreadable { line: 1, .. }
    ));
    assert_eq!(records[1].time, None);
}

#[test]
fn the_first_line_of_a_long_frame_is_no_frame_even_if_its_crc_is_good() {
    let first_line = with_crc(&hex("04 03 16 37 94 C0 BC 67 97 18 78 6D 52 B1"));
    let frame = with_crc(&[&first_line[..], &[0x14; 9]].concat());

    let log = format!("{}\n{}\n", Hex(&frame[..16]), Hex(&frame[16..]));
    assert_eq!(traffic(log), [response(&Hex(&frame).to_string())]);
}

#[test]
fn the_last_byte_of_a_frame_is_no_count_of_the_bytes_after_it() {
    let frames = (0..=u16::MAX)
        .map(|value| with_crc(&[&[1, 3, 4, 0, 0][..], &value.to_be_bytes()].concat()));
    let frame = frames.into_iter().find(|frame| frame[8] == 8).unwrap();

    let dump = format!("0000  {}\n0008  08 {READ}\n", Hex(&frame[..8]));
    assert_eq!(
        traffic(dump),
        [response(&Hex(&frame).to_string()), request(READ)]
    );
}
