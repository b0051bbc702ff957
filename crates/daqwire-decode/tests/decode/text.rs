//! Tests the decoding of hex text, logs and raw bytes, and the meanings that frames are given.

use daqwire::{Range, models};
use daqwire_decode::{Decoder, Event, Protocol};

use crate::common::{events, hex, outline};

const RTU_REQUEST: &str = "rtu Request 01 03 00 00 00 01 84 0A";
const RTU_RESPONSE: &str = "rtu Response 01 03 02 19 99 73 BE";

/// The same RTU request and response, as different people and tools write them.
const HEX_SAMPLES: &[&str] = &[
    // No separators, and a frame that continues on the next line.
    "010300000001840a0103021999\n73be",
    // Source code.
    "0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A,\r\n{0x1,0x3,0x2,0x19,0x99,0x73,0xbe}",
    // Labels, and a CR as the line end.
    "Tx: 01 03 00 00 00 01 84 0A\rRx: 01 03 02 19 99 73 BE",
    // Comments and time stamps.
    "# a remark\n\
     2026-01-01 12:00:00.123 TX 01-03-00-00-00-01-84-0A\n\
     [12:00:00.456] rx: 01:03:02:19:99:73:BE // 4 mA",
    // Arrows, suffixes and escapes.
    "12:00:01 -> 01h 03h 00h 00h 00h 01h 84h 0Ah\n0.016 <- \\x01\\x03\\x02\\x19\\x99\\x73\\xbe",
    // Brackets around each byte.
    "[01][03][00][00][00][01][84][0A]\n<01><03><02><19><99><73><BE>",
    // A frame counter before or after the label.
    "000012-Tx:01 03 00 00 00 01 84 0A\n000013-Rx:01 03 02 19 99 73 BE",
    "Tx:000012-01 03 00 00 00 01 84 0A\nRx:000013-01 03 02 19 99 73 BE",
    // Several prefixes in a row.
    "[RTU]>Tx > 12:01:02:123 - 01 03 00 00 00 01 84 0A\n\
     [RTU]>Rx > 12:01:02:223 - 01 03 02 19 99 73 BE",
    // A debug log without leading zeros.
    "2026-01-01 12:00:00,123 DEBUG SEND: 0x1 0x3 0x0 0x0 0x0 0x1 0x84 0xa\n\
     DEBUG RECV: 0x1 0x3 0x2 0x19 0x99 0x73 0xbe",
    // Serial terminals with marks that are not ASCII.
    "[12:00:00.123] [TX] 01 03 00 00 00 01 84 0A □\n[12:00:00.223]收←◆01 03 02 19 99 73 BE",
    // The layouts of `hexdump -C`, `od` and `xxd`.
    "00000000  01 03 00 00 00 01 84 0a  |........|\n\
     00000008  01 03 02 19 99 73 be  |.....s.|\n\
     0000000f",
    "0000000 01 03 00 00 00 01 84 0a 01\n0000011 03 02 19 99 73 be  >....s.<\n0000017",
    "00000000: 0103 0000 0001 840a 0103 0219 9973 be    .............s.",
];

/// Returns the meaning of each event of `text`, or an empty string for noise.
fn meanings(decoder: Decoder, text: &str) -> Vec<String> {
    let meaning_of = |event| match event {
        Event::Frame(frame) => frame.meaning,
        Event::Junk { meaning, .. } => meaning.unwrap_or_default(),
        other => format!("{other:?}"),
    };
    let events = events(decoder, text.as_bytes());
    events.into_iter().map(meaning_of).collect()
}

/// Returns `text` in UTF-8 and UTF-16, with and without a byte order mark.
fn encodings_of(text: &str) -> [Vec<u8>; 5] {
    let marked = format!("\u{FEFF}{text}");
    [
        text.as_bytes().to_vec(),
        marked.as_bytes().to_vec(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ]
}

#[test]
fn hex_is_read_in_every_notation_and_encoding() {
    for text in HEX_SAMPLES {
        for bytes in encodings_of(text) {
            let found = outline(Decoder::new(), &bytes);
            assert_eq!(found, [RTU_REQUEST, RTU_RESPONSE], "{text}");
        }
    }
}

#[test]
fn ascii_logs_are_read_with_every_spelling_of_the_line_end() {
    let decoder = Decoder::new().with_range(Range::MA_4_20);
    let logs = [
        "#01\r>+04.000\r",
        "#01(cr)>+04.000(cr)",
        "Tx: #01<CR>\r\nRx: >+04.000<CR><LF>\r\n",
        "12:00:00.1 #01\\r\n12:00:00.2 >+04.000\\r",
        "#01 -> >+04.000",
        "#01  \n>+04.000 ",
    ];

    for log in logs {
        let found = meanings(decoder, log);
        assert_eq!(found, ["read all channels", "ch0 4.000 mA"], "{log}");
    }
}

#[test]
fn raw_bytes_may_mix_protocols_and_junk() {
    let mut raw = hex("00 FF 01 03 00 00 00 01 84 0A 01 03 02 19 99 73 BE");
    raw.extend(b"#01\r");

    assert_eq!(
        outline(Decoder::new(), &raw),
        [
            "junk 00 FF",
            RTU_REQUEST,
            RTU_RESPONSE,
            "ascii Request 23 30 31 0D"
        ]
    );
}

#[test]
fn the_copy_of_a_tcp_write_request_is_its_response() {
    let write = "00 01 00 00 00 06 01 06 00 01 00 02";

    assert_eq!(
        outline(Decoder::new(), &hex(write).repeat(2)),
        [
            format!("tcp Request {write}"),
            format!("tcp Response {write}")
        ]
    );
}

#[test]
fn readings_use_the_model_range_and_format_that_the_module_reported() {
    // The module is an ISO 4011 on a type K thermocouple (0x0F), in the hex format.
    let log = "$30M\n!30ISO4011\n$302\n!300F0602\n#30\n>4CCCCC\n$309+0001\n?30";

    let found = meanings(Decoder::new(), log);
    assert_eq!(found[5], "ch0 600.0 °C");
    assert_eq!(found[7], "refused");
}

#[test]
fn registers_use_the_given_model_and_exceptions_are_named() {
    let decoder = Decoder::new()
        .with_model(&models::SYAD08A)
        .with_range(Range::MA_4_20);

    let found = meanings(decoder, "010300000001840A 010302199973BE 01 83 02 C0 F1");
    assert!(found[1].ends_with("ch0 4.000 mA"), "{found:?}");
    assert!(found[2].contains("illegal data address"), "{found:?}");
}

#[test]
fn a_damaged_frame_shows_the_expected_crc_or_checksum() {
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
        ascii[0].ends_with("expected checksum B7, found B8"),
        "{ascii:?}"
    );
    assert!(
        ascii[2].ends_with("expected checksum 8B, found 8C"),
        "{ascii:?}"
    );
}

#[test]
fn a_line_that_is_no_traffic_is_reported_with_its_number() {
    let found = events(Decoder::new(), b"01 03 00 00 00 01 84 0A\n\nport opened\n");

    // The frame may be reported before the line or after it.
    let unreadable = Event::Unreadable {
        line: 3,
        text: "port opened".to_owned(),
    };
    assert!([found.first(), found.last()].contains(&Some(&unreadable)));
}

/// Returns the most bytes that are allocated at once while `kibibytes` of `piece` are decoded.
fn peak_memory(piece: &[u8], kibibytes: usize) -> u64 {
    let input = piece.repeat(kibibytes * 1024 / piece.len());
    let mut event_count = 0;
    let count_event = |_| {
        event_count += 1;
        Ok(())
    };

    let allocations = allocation_counter::measure(|| {
        Decoder::new().decode(&input[..], count_event).unwrap();
    });
    assert!(event_count > 0);
    allocations.bytes_max
}

#[test]
fn memory_does_not_grow_with_the_input() {
    let pieces: [&[u8]; 7] = [
        // Lines that may each be one byte of a frame.
        b"got 1\ngot 3\ngot 240\n",
        // Lines that never make a frame.
        b"Rx: 01 03 F0\n",
        // Hex in one endless line.
        b"01 03 00 00 00 01 84 0A ",
        // Noise that looks like the start of a long RTU response.
        b"\x01\x03\xF0\0",
        // ASCII traffic.
        b"#01\r>+04.000\r",
        // Text without any separator.
        b"$$$$$$$$",
        // Modbus TCP requests that are never answered.
        b"\0\x01\0\0\0\x06\x01\x03\0\0\0\x01",
    ];

    for piece in pieces {
        let short = peak_memory(piece, 24);
        let long = peak_memory(piece, 240);
        assert!(long < short * 2, "{piece:?}: {short} and {long} bytes");
    }
}

#[test]
fn a_type_code_that_the_model_lacks_leaves_readings_without_a_unit() {
    let decoder = Decoder::new()
        .with_model(&models::ADAM_4017)
        .with_range(Range::V_PM_10);

    let with_known_code = meanings(decoder, "$012\n!01080600\n#01\n>+01.000");
    assert_eq!(with_known_code[3], "ch0 1.000 V");

    let with_unknown_code = meanings(decoder, "$012\n!01770600\n#01\n>+01.000");
    assert_eq!(with_unknown_code[3], "ch0 1.000");
}

#[test]
fn a_protocol_that_is_ruled_out_gives_no_frames() {
    // `#**` is the one ASCII request that needs no CR.
    let sample_all = b"23 2A 2A";
    let only = |protocol| Decoder::new().with_protocol(protocol);

    assert_eq!(
        outline(only(Protocol::Ascii), sample_all),
        ["ascii Request 23 2A 2A"]
    );
    assert_eq!(outline(only(Protocol::Rtu), sample_all), ["junk 23 2A 2A"]);
}

#[test]
fn modbus_ascii_is_found_in_hex_text_if_its_lrc_is_right() {
    let write = ":010600000007F2\r\n";
    let line = [
        ":010300000001FB\r\n:010302199948\r\n",
        write,
        write,
        ":010302199949\r\n",
    ];
    let dump = daqwire_decode::Hex(line.concat().as_bytes()).to_string();

    let outline = outline(Decoder::new(), dump.as_bytes());
    let kinds = Vec::from_iter(outline.iter().map(|line| line.split(" 3A").next().unwrap()));
    let (request, response) = ("modbus-ascii Request", "modbus-ascii Response");
    assert_eq!(kinds, [request, response, request, response, "junk"]);
}
