//! The same few frames, in the forms in which programs print them.

use daqwire_decode::Hex;

use crate::common::{READ, REGISTERS, WRITE, hex, request, response, traffic, with_crc};

/// [`READ`] and [`REGISTERS`].
const EXCHANGES: &[&str] = &[
    // Columns before and after the bytes.
    "tx rtu   request    1 (01h)  01 03 00 00 00 02 C4 0B  read holding registers: 2 from 0\n\
     rx rtu   response   1 (01h)  01 03 04 19 99 33 33 79 A5  read holding registers: 6553 13107",
    "41\t0.00002\tpoll.exe\tIRP_MJ_WRITE\tLength 8: 01 03 00 00 00 02 C4 0B\n\
     42\t0.00003\tpoll.exe\tIRP_MJ_READ\tLength 9: 01 03 04 19 99 33 33 79 A5",
    "TX 08 01 03 00 00 00 02 C4 0B\nRX 9 01 03 04 19 99 33 33 79 A5",
    "#12 TX01 03 00 00 00 02 C4 0B [8]\n#13 RX01 03 04 19 99 33 33 79 A5 [9]",
    "1773307800123;0;010300000002c40b;8\n1773307800155;1;0103041999333379a5;9",
    "\x1B[0;37m[V][bus:201]: wrote 01.03.00.00.00.02.C4.0B (8)\x1B[0m\n\
     \x1B[0;37m[V][bus:87]: got 01.03.04.19.99.33.33.79.A5 (9)\x1B[0m",
    "I send 01 03 00 00 00 02 C4 0B and get 01 03 04 19 99 33 33 79 A5, which is a 12 bit value.",
    // Fields.
    "01 03 0000 0002 C40B\n| 01 | 03 | 04 | 19 99 33 33 | 79 A5 |",
    "id=01 fc=03 data=00000002 crc=C40B\n01 03 04 19 99 33 33 CRC: 79 A5",
    // Other notations of hex.
    "1 3 0 0 0 2 C4 B\n01 03 04 19 FFFFFF99 33 33 79 FFFFFFA5",
    "$01$03$00$00$00$02$C4$0B\n16#01, 16#03, 16#04, 16#19, 16#99, 16#33, 16#33, 16#79, 16#A5",
    "{0x01, 0x03, 0x00, 0x00, 0x00, 0x02, (byte) 0xC4, 0x0B}\n&H1,&H3,&H4,&H19,&H99,&H33,&H33,&H79,&HA5",
    // Decimal.
    "[ 1, 3, 0, 0, 0, 2, 196, 11 ]\n{\"type\":\"Buffer\",\"data\":[1,3,4,25,153,51,51,121,165]}",
    "sent [1, 3, 0, 0, 0, 2, -60, 11]\ngot [1 3 4 25 153 51 51 121 165]",
    "-> 1-3-0-0-0-2-196-11\n[001][003][004][025][153][051][051][121][165]",
    // Literals.
    ">>> port.write(b'\\x01\\x03\\x00\\x00\\x00\\x02\\xc4\\x0b')\n8\n\
     >>> port.read(9)\nbytearray(b'\\x01\\x03\\x04\\x19\\x9933y\\xa5')",
    "TX b\"\\x01\\x03\\0\\0\\0\\x02\\xc4\\x0b\"\n{\"raw\": \"\\u0001\\u0003\\u0004\\u0019\\u009933y\\u00a5\"}",
    "write(3, \"\\1\\3\\0\\0\\0\\2\\304\\v\", 8) = 8\nread(3, \"\\1\\3\\4\\31\\231\", 5) = 5\n\
     select(4, [3], NULL) = 1\nread(3, \"33y\", 3) = 3\nread(3, \"\\245\", 1) = 1",
    "'\\x01\\x03\\x00\\x00\\x00\\x02\\xc4\\x0b' (01 03 00 00 00 02 C4 0B)\n\
     '\\x01\\x03\\x04\\x19\\x9933y\\xa5' (01 03 04 19 99 33 33 79 A5) (9 bytes)",
    "b'\\x01\\x03\\x00\\x00\\x00\\x02\\xc4\\x0b'|\n\\x01\\x03\\x04\\x19\\x9933y\\xa5",
    // A reply in parts, with remarks and with the parts so far between them.
    "send: 0x1 0x3 0x0 0x0 0x0 0x2 0xc4 0xb\nrecv: 0x1 old:\nProcessing: 0x1\nShort frame, 1 of 9\n\
     recv: 0x3 0x4 0x19 old: 0x1\nProcessing: 0x1 0x3 0x4 0x19\n\
     recv: 0x99 0x33 0x33 0x79 0xa5 old: 0x1 0x3 0x4 0x19\n\
     Processing: 0x1 0x3 0x4 0x19 0x99 0x33 0x33 0x79 0xa5\nPDU: 0x3 0x4 0x19 0x99 0x33 0x33",
    // Values below the bytes.
    "[01][03][00][00][00][02][C4][0B]\n<01><03><04><19><99><33><33><79><A5>\n[1]: \t2500\n[2]: \t12",
    // Dumps: with a ruler, in swapped words, in octal, and in decimal.
    "          00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\n\
     00000000  01 03 00 00 00 02 C4 0B-01 03 04 19 99 33 33 79  .............33y\n\
     00000010  A5                                               .",
    "0000000 0301 0000 0200 0bc4 0301 1904 3399 7933\n0000020 a5\n0000021",
    "0000000 001 003 000 000 000 002 304 013 001 003 004 031 231 063 063 171\n0000020 245\n0000021",
    "0000000   1   3   0   0   0   2 196  11   1   3   4  25 153  51  51 121\n0000020 165\n0000021",
    // A literal with its own dump below it, and two forms in one line.
    "write(3, \"\\1\\3\\0\\0\\0\\2\\304\\v\", 8) = 8\n | 00000  01 03 00 00 00 02 c4 0b   ........ |\n\
     read(3, \"\\1\\3\\4\\31\\23133y\\245\", 9) = 9\n | 00000  01 03 04 19 99 33 33 79 a5   .....33y. |",
    "Tx: 01 03 00 00 00 02 C4 0B Rx: 0103041999333379A5",
    // A buffer that is printed as it grows.
    "Sent 01 03 00 00 00 02 C4 0B\nBuffer: 01 03 04 19\nBuffer: 01 03 04 19 99 33 33 79 A5",
    // A stray control character.
    "\0Tx: 01 03 00 00 00 02 C4 0B\nRx: 01 03 04 19 99 33 33 79 A5\n",
];

#[test]
fn an_exchange_is_found_in_every_form() {
    for text in EXCHANGES {
        assert_eq!(
            traffic(text),
            [request(READ), response(REGISTERS)],
            "{text}"
        );
    }
}

#[test]
fn labels_may_be_in_any_script_and_encoding() {
    let encodings = [
        encoding_rs::UTF_8,
        encoding_rs::GBK,
        encoding_rs::SHIFT_JIS,
        encoding_rs::BIG5,
    ];
    for encoding in encodings {
        let text = format!("送信{WRITE}\n受信{WRITE}\n");
        let (bytes, _, _) = encoding.encode(&text);
        assert_eq!(
            traffic(bytes),
            [request(WRITE), response(WRITE)],
            "{encoding:?}"
        );
    }
}

#[test]
fn a_line_for_each_byte_makes_frames() {
    let forms: [fn(usize, u8) -> String; 5] = [
        |_, byte| format!("decoder-1: {byte:02X}\n"),
        |_, byte| format!("I received: {byte}\n"),
        |_, byte| format!("09:30:00.125 -> {byte:X}\n"),
        |index, byte| format!("0.{index:06},{byte:#04x},,\n"),
        |index, byte| format!("{index}: {byte:#x} (A)\n"),
    ];

    let bytes = [hex(READ), hex(REGISTERS)].concat();
    for form in forms {
        let text = String::from_iter(
            bytes
                .iter()
                .enumerate()
                .map(|(index, &byte)| form(index, byte)),
        );
        assert_eq!(
            traffic(&text),
            [request(READ), response(REGISTERS)],
            "{text}"
        );
    }
}

#[test]
fn a_column_of_characters_that_looks_like_hex_is_left_out() {
    let dump = "0000  00 2a 00 00 00 13 01 03 10 00 00 00 00 00 00 00  .*..............\n\
                0010  31 32 20 33 35 20 61 62 20  12 35 ab \n";

    let frame = "00 2A 00 00 00 13 01 03 10 00 00 00 00 00 00 00 31 32 20 33 35 20 61 62 20";
    assert_eq!(traffic(dump), [format!("tcp Response {frame}")]);
}

#[test]
fn a_star_in_a_dump_stands_for_copies_of_the_line_above() {
    let frame = with_crc(&[&[1, 3, 64][..], &[0; 64]].concat());
    let dump = format!(
        "00000000  {}\n00000010  {}\n*\n00000040  {}\n00000045\n",
        Hex(&frame[..16]),
        Hex(&frame[16..32]),
        Hex(&frame[64..])
    );
    assert_eq!(traffic(dump), [response(&Hex(&frame).to_string())]);
}

#[test]
fn ascii_lines_are_found_behind_labels() {
    let logs = [
        "tx ascii request    1 (01h)  #01\\r  read all channels\n\
         rx ascii response   1 (01h)  >+04.000\\r  ch0 4.000",
        "[2026-03-12 11:30:02.104] #01\r\n[2026-03-12 11:30:02.131] >+04.000\r\n",
        "2026-03-12 10:00:01.000,TX,#01,ok\n2026-03-12 10:00:01.020,RX,>+04.000,ok",
        "sending b'#01\\r'\nreceived b'>+04.'\nreceived b'000\\r'",
        "PC sent: #01\nthe module has said >+04.000",
        "#01 >+04.000",
        "#01 \n>+04.000 ",
        "Send [#01]\nRecv [>+04.000]",
        "{\"SerialSend\":\"#01\"}\n{\"SerialReceived\":\">+04.000\"}",
        "WRITE\tLength 4: #01.\nREAD\tLength 9: >+04.000.",
        // The reply comes in parts, or is printed without its CR.
        "TX: #01\\r\nRX: >+04.0\nRX: 00\\r",
        "TX: #01<CR>\nRX: >\nRX: +04.000\nRX: <CR>",
        "write(3, \"#01\\r\", 4) = 4\nread(3, \">\", 1) = 1\nread(3, \"+04.000\", 7) = 7\nread(3, \"\\r\", 1) = 1",
        "TX: #01\\r\nRX: >+04.000",
    ];

    let expected = [
        format!("ascii Request {}", Hex(b"#01\r")),
        format!("ascii Response {}", Hex(b">+04.000\r")),
    ];
    for log in logs {
        assert_eq!(traffic(log), expected, "{log}");
    }
}

#[test]
fn modbus_ascii_is_found_as_it_is() {
    let expected = [
        format!("modbus-ascii Request {}", Hex(b":010300000001FB\r\n")),
        format!("modbus-ascii Response {}", Hex(b":010302199948\r\n")),
    ];
    assert_eq!(traffic(":010300000001FB\r\nRx: :010302199948\n"), expected);
}

#[test]
fn both_sides_of_a_gateway_may_be_in_one_log() {
    let tcp_request = "01 31 00 00 00 06 01 03 00 00 00 02";
    let tcp_response = "01 31 00 00 00 07 01 03 04 19 99 33 33";
    let log = format!("RX: {tcp_request}\nTX: {READ}\nRX: {REGISTERS}\nTX: {tcp_response}\n");

    let expected = [
        format!("tcp Request {tcp_request}"),
        request(READ),
        response(REGISTERS),
        format!("tcp Response {tcp_response}"),
    ];
    assert_eq!(traffic(log), expected);
}

#[test]
fn a_second_print_is_dropped_but_an_echo_or_a_retry_is_not() {
    let cases = [
        (
            "send: W\nrecv: W\nretries=0\nProcessing: W",
            vec![request(WRITE), response(WRITE)],
        ),
        (
            "recv: W\nProcessing: W\nsend: W",
            vec![request(WRITE), response(WRITE)],
        ),
        (
            "Anfrage: W\nAntwort: W",
            vec![request(WRITE), response(WRITE)],
        ),
        (
            "Write request: W\nWrite response: W",
            vec![request(WRITE), response(WRITE)],
        ),
        (
            "Tx: W\nTx: W\nRx: W",
            vec![request(WRITE), request(WRITE), response(WRITE)],
        ),
        (
            "Tx: Q\nRx: Q\nRx: A",
            vec![request(READ), request(READ), response(REGISTERS)],
        ),
        (
            "[boiler] Tx: Q\n[chiller] Tx: Q",
            vec![request(READ), request(READ)],
        ),
        (
            "10:00:00 got A\n10:01:00 saw A",
            vec![response(REGISTERS), response(REGISTERS)],
        ),
        (
            "PC: W\ntimeout\nPC: W\nPC: W",
            vec![request(WRITE), request(WRITE), response(WRITE)],
        ),
        (
            "0.100 W\n1.100 W\n1.130 W",
            vec![request(WRITE), request(WRITE), response(WRITE)],
        ),
        (
            "Tx: Q\nRx: Q\nTx: W\nRx: W\nRx: W",
            vec![
                request(READ),
                request(READ),
                request(WRITE),
                request(WRITE),
                response(WRITE),
            ],
        ),
        (
            "Sending Q\ntimeout\nNow sending Q",
            vec![request(READ), request(READ)],
        ),
        (
            "Rx: A\nRx: A",
            vec![response(REGISTERS), response(REGISTERS)],
        ),
    ];

    for (pattern, expected) in cases {
        let fill = |line: &str| match line.rsplit_once(' ') {
            Some((label, "W")) => format!("{label} {WRITE}\n"),
            Some((label, "Q")) => format!("{label} {READ}\n"),
            Some((label, "A")) => format!("{label} {REGISTERS}\n"),
            _ => format!("{line}\n"),
        };
        assert_eq!(
            traffic(String::from_iter(pattern.lines().map(fill))),
            expected,
            "{pattern}"
        );
    }
}

#[test]
fn modbus_tcp_may_be_wrapped_after_its_header_and_have_any_transaction_id() {
    let write = "00 00 00 13 01 10 00 10 00 06 0C 01 00 00 00 00 43 00 4C 00 01 00 20";
    for transaction in ["00 01", "01 00", "01 03", "01 10", "FF FF"] {
        let frame = hex(&format!("{transaction} {write}"));
        for width in 9..frame.len() {
            let lines = Vec::from_iter(frame.chunks(width).map(|part| Hex(part).to_string()));
            let text = format!("TX: {}", lines.join("\n    "));

            assert_eq!(
                traffic(&text),
                [format!("tcp Request {}", Hex(&frame))],
                "{text}"
            );
        }
    }
}

#[test]
fn unusual_modbus_tcp_frames_are_found_as_the_first_of_a_log() {
    for frame in [
        "00 01 00 00 00 02 01 11",
        "00 01 00 00 00 06 01 03 00 00 00 C8",
        "01 03 00 00 00 03 01 41 07",
    ] {
        assert_eq!(traffic(frame), [format!("tcp Request {frame}")]);
    }
}

#[test]
fn a_plain_od_has_words_in_octal() {
    let dump = "0000000 001401 000000 001000 005704 003001 000400 001000 145531\n0000020\n";
    assert_eq!(traffic(dump), [request(READ), request(WRITE)]);
}
