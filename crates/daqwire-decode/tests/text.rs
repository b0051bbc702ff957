mod common;

use std::io::Read;

use common::{events, hex, outline};
use daqwire::{Range, models};
use daqwire_decode::{Decoder, Event};

const EXCHANGE: [&str; 2] = [
    "rtu Request 01 03 00 00 00 01 84 0A",
    "rtu Response 01 03 02 19 99 73 BE",
];

fn meanings(decoder: Decoder, text: &str) -> Vec<String> {
    let meaning = |event| match event {
        Event::Frame(frame) => frame.meaning,
        Event::Junk { meaning, .. } => meaning.unwrap_or_default(),
        other => format!("{other:?}"),
    };
    events(decoder, text.as_bytes())
        .into_iter()
        .map(meaning)
        .collect()
}

#[test]
fn hex_is_taken_as_people_write_it() {
    for text in [
        "010300000001840a0103021999\n73be",
        "0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A,\r\n{0x1,0x3,0x2,0x19,0x99,0x73,0xbe}",
        "Tx: 01 03 00 00 00 01 84 0A\rRx: 01 03 02 19 99 73 BE",
        "# a remark\n2026-01-01 12:00:00.123 TX 01-03-00-00-00-01-84-0A\n[12:00:00.456] rx: 01:03:02:19:99:73:BE // 4 mA",
        "12:00:01 -> 01h 03h 00h 00h 00h 01h 84h 0Ah\n0.016 <- \\x01\\x03\\x02\\x19\\x99\\x73\\xbe",
        "[01][03][00][00][00][01][84][0A]\n<01><03><02><19><99><73><BE>",
        "000012-Tx:01 03 00 00 00 01 84 0A\n000013-Rx:01 03 02 19 99 73 BE",
        "[RTU]>Tx > 12:01:02:123 - 01 03 00 00 00 01 84 0A\n[RTU]>Rx > 12:01:02:223 - 01 03 02 19 99 73 BE",
        "2026-01-01 12:00:00,123 DEBUG SEND: 0x1 0x3 0x0 0x0 0x0 0x1 0x84 0xa\nDEBUG RECV: 0x1 0x3 0x2 0x19 0x99 0x73 0xbe",
        "[12:00:00.123] [TX] 01 03 00 00 00 01 84 0A □\n[12:00:00.223]收←◆01 03 02 19 99 73 BE",
        "00000000  01 03 00 00 00 01 84 0a  |........|\n00000008  01 03 02 19 99 73 be  |.....s.|\n0000000f",
        "0000000 01 03 00 00 00 01 84 0a 01\n0000011 03 02 19 99 73 be  >....s.<\n0000017",
        "Tx:000012-01 03 00 00 00 01 84 0A\nRx:000013-01 03 02 19 99 73 BE",
        "00000000: 0103 0000 0001 840a 0103 0219 9973 be    .............s.",
    ] {
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(bytes)
                .collect()
        };
        let encodings: [Vec<u8>; 5] = [
            text.into(),
            format!("\u{FEFF}{text}").into(),
            utf16("\u{FEFF}", u16::to_le_bytes),
            utf16("\u{FEFF}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
        ];
        encodings
            .iter()
            .for_each(|bytes| assert_eq!(outline(Decoder::new(), bytes), EXCHANGE, "{text}"));
    }
}

#[test]
fn ascii_logs_are_taken_as_people_write_them() {
    for text in [
        "#01\r>+04.000\r",
        "#01(cr)>+04.000(cr)",
        "Tx: #01<CR>\r\nRx: >+04.000<CR><LF>\r\n",
        "12:00:00.1 #01\\r\n12:00:00.2 >+04.000\\r",
        "#01 -> >+04.000",
        "#01  \n>+04.000 ",
    ] {
        assert_eq!(
            meanings(Decoder::new().with_range(Range::MA_4_20), text),
            ["read all channels", "ch0 4.000 mA"],
            "{text}"
        );
    }
}

#[test]
fn raw_bytes_may_mix_protocols_and_junk() {
    let raw = [
        &hex("00 FF 01 03 00 00 00 01 84 0A 01 03 02 19 99 73 BE")[..],
        b"#01\r",
    ]
    .concat();
    assert_eq!(
        outline(Decoder::new(), &raw),
        [
            "junk 00 FF",
            EXCHANGE[0],
            EXCHANGE[1],
            "ascii Request 23 30 31 0D"
        ]
    );
    let tcp = hex("00 01 00 00 00 06 01 06 00 01 00 02").repeat(2);
    assert!(
        outline(Decoder::new(), &tcp)
            .iter()
            .map(|line| &line[..11])
            .eq(["tcp Request", "tcp Respons"])
    );
}

#[test]
fn replies_are_read_in_the_light_of_what_came_before() {
    let learnt = meanings(
        Decoder::new(),
        "$30M\n!30ISO4011\n$302\n!300F0602\n#30\n>4CCCCC\n$309+0001\n?30",
    );
    assert_eq!([&learnt[5], &learnt[7]], ["ch0 600.0 °C", "refused"]);
    let registers = meanings(
        Decoder::new()
            .with_model(&models::SYAD08A)
            .with_range(Range::MA_4_20),
        "010300000001840A 010302199973BE 01 83 02 C0 F1",
    );
    assert!(
        registers[1].ends_with("ch0 4.000 mA") && registers[2].contains("illegal data address"),
        "{registers:?}"
    );
}

#[test]
fn a_damaged_frame_shows_what_was_due_and_no_number() {
    let rtu = meanings(
        Decoder::new(),
        "01 03 00 00 00 01 84 0A 01 03 02 19 99 73 BF",
    );
    assert!(
        rtu[1].ends_with("expected CRC 73 BE, found 73 BF"),
        "{rtu:?}"
    );
    let ascii = meanings(Decoder::new(), "$012B8\n#0184\n>+04.0008C");
    assert!(
        ascii[0].ends_with("expected checksum B7, found B8")
            && ascii[2].ends_with("expected checksum 8B, found 8C"),
        "{ascii:?}"
    );
}

#[test]
fn a_line_that_is_no_traffic_is_reported() {
    let found = events(
        Decoder::new(),
        &b"01 03 00 00 00 01 84 0A\n\nport opened\n"[..],
    );
    assert!(
        matches!(&found[..], [.., Event::Unreadable { line: 3, text }] | [Event::Unreadable { line: 3, text }, ..] if text == "port opened")
    );
}

#[test]
fn memory_does_not_grow_with_the_input() {
    for piece in [
        &b"01 03 00 00 00 01 84 0A "[..],
        b"\x01\x03\xF0\0",
        b"#01\r>+04.000\r",
        b"$$$$$$$$",
        b"\0\x01\0\0\0\x06\x01\x03\0\0\0\x01",
    ] {
        let peak = |kibibytes: usize| {
            let (input, mut count) = (piece.repeat(kibibytes * 1024 / piece.len()), 0);
            let counted = |_| {
                count += 1;
                Ok(())
            };
            let peak = allocation_counter::measure(|| {
                Decoder::new()
                    .decode(input.chain(&[][..]), counted)
                    .unwrap()
            })
            .bytes_max;
            assert!(count > 0);
            peak
        };
        let (short, long) = (peak(24), peak(240));
        assert!(long < short * 2, "{piece:?}: {short} and {long} bytes");
    }
}

#[test]
fn a_type_code_that_the_model_lacks_leaves_readings_without_a_unit() {
    let decoder = Decoder::new()
        .with_model(&models::ADAM_4017)
        .with_range(Range::V_PM_10);
    assert_eq!(
        meanings(decoder, "$012\n!01080600\n#01\n>+01.000")[3],
        "ch0 1.000 V"
    );
    assert_eq!(
        meanings(decoder, "$012\n!01770600\n#01\n>+01.000")[3],
        "ch0 1.000"
    );
}
