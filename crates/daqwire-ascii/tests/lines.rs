use daqwire_ascii::Command::*;
use daqwire_ascii::*;
use daqwire_format::{Decimal, Field, Format};
use proptest::prelude::*;

fn d(text: &str) -> Decimal {
    Decimal::parse(text.as_bytes()).unwrap()
}

fn line(encode: impl FnOnce(&mut [u8]) -> Result<usize, Error>) -> Result<String, Error> {
    let mut out = [0; MAX_LINE];
    encode(&mut out).map(|len| String::from_utf8(out[..len].to_vec()).unwrap())
}

fn reply(text: &str, command: Command) -> Result<Reply<'_>, Error> {
    Reply::parse(text.as_bytes(), command, Format::Engineering, Checksum::Off)
}

fn fields(text: &[u8], format: Format) -> Option<Vec<Field>> {
    match Reply::parse(text, ReadAll, format, Checksum::Off) {
        Ok(Reply::Fields(fields)) => Some(fields.iter().collect()),
        _ => None,
    }
}

const CONFIGURATION: Configuration = Configuration {
    type_code: 0x0F,
    baud_code: 6,
    flags: 0x42,
};

#[test]
fn every_command_has_its_spelling() {
    let table = [
        ("#2A", ReadAll),
        ("#2AF", ReadChannel(15)),
        ("%2A110F0642", Configure(0x11, CONFIGURATION)),
        ("$2A2", ReadConfiguration),
        ("$2AM", ReadName),
        ("$2A537", SetMask(0x37)),
        ("$2A6", ReadMask),
        ("$2A13", CalibrateChannelOffset(3)),
        ("$2A0A", CalibrateChannelGain(10)),
        ("$2A1", CalibrateOffset),
        ("$2A0", CalibrateGain),
        ("$2AP1", SetProtocol(1)),
        ("$2AP", ReadProtocol),
        ("$2AW01F6", SetPort(502)),
        ("$2AW", ReadPort),
        ("$2AD:C0-00-02-07", SetIp([192, 0, 2, 7])),
        ("$2AD", ReadIp),
        ("$2A703", SetRange(3)),
        ("$2A8", ReadRange),
        ("$2AV", ReadVersion),
        ("$2AF", ReadFirmware),
        ("$2A3", ReadColdJunction),
        ("$2A9-006F", SetColdJunctionOffset(-111)),
        ("$2AB", ReadOpen),
        ("$2A4", ReadSample),
        ("@2ADO03", SetOutputs(3)),
        ("@2ADI", ReadDigital),
        ("@2AEAM", EnableMomentaryAlarm),
        ("@2AEAL", EnableLatchingAlarm),
        ("@2ADA", DisableAlarm),
        ("@2ACA", ClearAlarm),
        ("@2AHI+0700.0", SetHighLimit(d("+0700.0"))),
        ("@2ALO-1.2500", SetLowLimit(d("-1.2500"))),
        ("@2ARH", ReadHighLimit),
        ("@2ARL", ReadLowLimit),
    ];
    assert_eq!(table.map(|(_, command)| command.kind()), CommandKind::ALL);
    let more = [
        ("$2A9+0000", SetColdJunctionOffset(0)),
        ("$2A9+FFFF", SetColdJunctionOffset(0xFFFF)),
    ];
    let addressed = table
        .into_iter()
        .chain(more)
        .map(|(text, command)| (text, Request::To(0x2A, command)));
    for (text, request) in
        addressed.chain([("#**", Request::SampleAll), ("~**", Request::Heartbeat)])
    {
        assert_eq!(Request::parse(text.as_bytes(), Checksum::Off), Ok(request));
        assert_eq!(
            line(|out| request.encode(Checksum::Off, out)),
            Ok(format!("{text}\r"))
        );
        let checked = line(|out| request.encode(Checksum::On, out)).unwrap();
        assert_eq!(
            Request::parse(checked.as_bytes(), Checksum::On),
            Ok(request)
        );
    }
    assert_eq!(
        (SetMask(0).kind().syntax(), SetMask(0).kind().purpose()),
        ("$AA5VV", "set the channel mask")
    );
}

#[test]
fn other_lines_are_no_requests() {
    for text in [
        "$01",
        "$01m",
        "$01Z",
        "#0100",
        "$012 ",
        "%01020006",
        "@01HI+700.0",
        "@01HI+070000",
        "@01EA",
        "~010",
    ] {
        assert_eq!(
            Request::parse(text.as_bytes(), Checksum::Off),
            Err(Error::UnknownCommand { address: 1 }),
            "{text}"
        );
    }
    for text in ["", "$0", "$0a2", "!012", "~**0"] {
        assert_eq!(
            Request::parse(text.as_bytes(), Checksum::Off),
            Err(Error::NoAddress),
            "{text}"
        );
    }
}

#[test]
fn checksums_match_the_manuals() {
    assert_eq!(
        line(|out| Checksum::On.seal(b"$022", out)).unwrap(),
        "$022B8\r"
    );
    assert_eq!(
        Checksum::On.verify(b"!02000640AD  \r"),
        Ok(&b"!02000640"[..])
    );
    assert_eq!(
        Checksum::On.verify(b"$022B9"),
        Err(Error::Checksum {
            expected: 0xB8,
            found: 0xB9
        })
    );
    for text in ["$022b8", "$02M", "$", "$022B8 ", "$022B8 \r"] {
        assert_eq!(
            Request::parse(text.as_bytes(), Checksum::On),
            Err(Error::NoChecksum),
            "{text}"
        );
    }
    assert_eq!(
        [false, true].map(Checksum::from),
        [Checksum::Off, Checksum::On]
    );
}

#[test]
fn every_reply_has_its_spelling() {
    let from = |answer| Reply::From(0x2A, answer);
    let readings = [
        Field::Engineering(d("+04.000")),
        Field::Blank(7),
        Field::Engineering(d("+888888")),
    ];
    let digital = |alarm| {
        from(Answer::Digital(DigitalState {
            alarm,
            outputs: 2,
            inputs: 1,
        }))
    };
    for (command, text, expected) in [
        (
            ReadAll,
            ">+04.000       +888888",
            Reply::Fields(readings[..].into()),
        ),
        (ReadAll, ">+04.000", Reply::Fields(readings[..1].into())),
        (
            ReadChannel(0),
            ">+04.000       ",
            Reply::Fields(readings[..2].into()),
        ),
        (
            ReadColdJunction,
            ">+0024.9",
            Reply::ColdJunction(d("+0024.9")),
        ),
        (ReadAll, "?2A", Reply::Refused(0x2A)),
        (SetMask(1), "!2A", from(Answer::Done)),
        (
            ReadConfiguration,
            "!2A0F0642",
            from(Answer::Configuration(CONFIGURATION)),
        ),
        (
            ReadName,
            "!2ASY AD08-RJ45",
            from(Answer::Text("SY AD08-RJ45")),
        ),
        (ReadVersion, "!2AVr0.1", from(Answer::Text("Vr0.1"))),
        (ReadMask, "!2A37", from(Answer::Mask(0x37))),
        (ReadProtocol, "!2AP1", from(Answer::Protocol(1))),
        (ReadPort, "!2AW01F6", from(Answer::Port(502))),
        (ReadIp, "!2AD:C0-00-02-07", from(Answer::Ip([192, 0, 2, 7]))),
        (ReadRange, "!2A03", from(Answer::Range(3))),
        (ReadOpen, "!2A1", from(Answer::Open(true))),
        (
            ReadSample,
            "!2A0+04.000",
            from(Answer::Sample {
                fresh: false,
                field: readings[0],
            }),
        ),
        (ReadDigital, "!2A00201", digital(AlarmMode::Off)),
        (ReadDigital, "!2A10201", digital(AlarmMode::Momentary)),
        (ReadDigital, "!2A20201", digital(AlarmMode::Latching)),
        (
            ReadLowLimit,
            "!2A+0200.0",
            from(Answer::Limit(d("+0200.0"))),
        ),
    ] {
        let parsed = reply(text, command).unwrap();
        assert_eq!(parsed, expected);
        for reply in [parsed, expected] {
            assert_eq!(
                line(|out| reply.encode(Checksum::Off, out)),
                Ok(format!("{text}\r"))
            );
        }
    }
    assert_ne!(Fields::from(&readings[..1]), Fields::from(&readings[..2]));
    assert_eq!(
        format!(
            "{:?} {}",
            Fields::from(&readings[1..2]),
            AlarmMode::Latching
        ),
        "[Blank(7)] latching"
    );
}

#[test]
fn a_host_takes_every_reading_of_the_manuals() {
    for (command, variant, usual) in [
        (ReadPort, "!0101F6", "!01W01F6"),
        (ReadIp, "!01D: C0-00-02-07", "!01D:C0-00-02-07"),
        (ReadSample, ">061+15.999", "!061+15.999"),
        (ReadName, "!01SYAD08  ", "!01SYAD08"),
        (ReadMask, "?01 ", "?01"),
    ] {
        assert_eq!(
            reply(variant, command).unwrap(),
            reply(usual, command).unwrap()
        );
    }
    let widths = fields(b">+10.0000-1.700+9999  -0000", Format::Engineering).unwrap();
    assert_eq!(
        widths.iter().map(Field::to_string).collect::<Vec<_>>(),
        ["+10.0000", "-1.700", "+9999", "  ", "-0000"]
    );
    assert_eq!(
        fields(b">3333  8000", Format::Hex16).unwrap(),
        [
            Field::Hex16(0x3333),
            Field::Blank(2),
            Field::Hex16(i16::MIN)
        ]
    );
}

#[test]
fn a_reply_to_something_else_is_refused() {
    for (command, text) in [
        (ReadAll, ">"),
        (ReadAll, "!01"),
        (ReadAll, ">+04000"),
        (ReadAll, ">+04.000x"),
        (ReadAll, ">4CCCCC"),
        (ReadChannel(0), ">+04.000+04.000"),
        (ReadChannel(0), "> +04.000"),
        (ReadChannel(0), ">+04.000 +04.000"),
        (ReadMask, "!01000600"),
        (ReadMask, ">0137"),
        (SetMask(0), "!0137"),
        (ReadName, "!01"),
        (ReadName, "!01\x1B[2J"),
        (ReadOpen, "!012"),
        (ReadDigital, "!0130000"),
        (ReadColdJunction, ">+00249"),
        (ReadSample, "!011  "),
    ] {
        assert_eq!(reply(text, command), Err(Error::NotAReply), "{text}");
    }
}

#[test]
fn what_has_no_spelling_is_not_encoded() {
    for command in [
        ReadChannel(16),
        SetColdJunctionOffset(-0x1_0000),
        SetHighLimit(d("+1.0")),
        SetLowLimit(d("+123456")),
    ] {
        assert_eq!(
            line(|out| Request::To(1, command).encode(Checksum::Off, out)),
            Err(Error::Unencodable)
        );
    }
    let texts = ["", "A\rB", "A>B", "é"].map(|text| Reply::From(1, Answer::Text(text)));
    for reply in texts.into_iter().chain([Reply::Fields([][..].into())]) {
        assert_eq!(
            line(|out| reply.encode(Checksum::Off, out)),
            Err(Error::Unencodable)
        );
    }
    assert_eq!(
        Request::To(1, ReadAll).encode(Checksum::On, &mut [0; 5]),
        Err(Error::TooLong { limit: 5 })
    );
    assert_eq!(
        Request::To(1, ReadAll).encode(Checksum::On, &mut [0; 6]),
        Ok(6)
    );
}

#[test]
fn one_flag_changes_and_the_others_stay() {
    let configuration = Configuration {
        flags: 0xE3,
        ..CONFIGURATION
    };
    for (format, flags) in [
        (Format::Engineering, 0xE0),
        (Format::Percent, 0xE1),
        (Format::Hex, 0xE2),
        (Format::Ohms, 0xE3),
    ] {
        let changed = configuration.with_format(format);
        assert_eq!((changed.flags, changed.format()), (flags, format));
    }
    let off = configuration.with_checksum(Checksum::Off);
    assert_eq!(
        (off.flags, off.checksum(), off.other_flags()),
        (0xA3, Checksum::Off, 0xA0)
    );
    assert_eq!(
        [off, configuration].map(|c| c.with_checksum(Checksum::On)),
        [configuration; 2]
    );
    assert_eq!(configuration.checksum(), Checksum::On);
}

fn lines(mut framer: Framer<8>, stream: &[u8], piece: usize) -> Vec<Result<Vec<u8>, Error>> {
    let mut lines = Vec::new();
    for mut bytes in stream.chunks(piece) {
        while !bytes.is_empty() {
            bytes = &bytes[framer.handle_bytes(bytes)..];
            lines.extend(framer.poll_line().map(|line| line.map(<[u8]>::to_vec)));
        }
    }
    lines
}

#[test]
fn lines_are_found_among_other_bytes() {
    let stream = b"\xFF$0$012\r\n!01A#1\r#**77\r$12345678\r>+>+1.0\r$1234567\r";
    let ok = |text: &str| Ok(text.as_bytes().to_vec());
    let long = Err(Error::TooLong { limit: 8 });
    assert_eq!(
        lines(Framer::any(), stream, 99),
        [
            ok("$012"),
            ok("!01A#1"),
            ok("#**"),
            long.clone(),
            ok(">+1.0"),
            ok("$1234567")
        ]
    );
    assert_eq!(
        lines(Framer::requests(), stream, 99),
        [ok("$012"), ok("#1"), ok("#**"), long, ok("$1234567")]
    );
    let mut framer = Framer::<8>::any();
    assert_eq!(
        (framer.handle_bytes(b"x>+1"), framer.partial()),
        (4, &b">+1"[..])
    );
    assert_eq!(
        (
            framer.handle_bytes(b"\r>"),
            framer.handle_bytes(b">"),
            framer.partial()
        ),
        (1, 0, &b""[..])
    );
}

proptest! {
    #[test]
    fn cutting_the_stream_changes_nothing(stream in r"[$#*!>01\r ]{0,80}", piece in 1..9usize) {
        for framer in [Framer::any(), Framer::requests()] {
            prop_assert_eq!(lines(framer.clone(), stream.as_bytes(), piece), lines(framer, stream.as_bytes(), 99));
        }
    }

    #[test]
    fn a_parsed_request_encodes_to_its_line(text in r"[$#%][0-9A-F]{2}[0-9MPW]?[0-9A-F]{0,8}") {
        if let Ok(request) = Request::parse(text.as_bytes(), Checksum::Off) {
            prop_assert_eq!(line(|out| request.encode(Checksum::Off, out)), Ok(format!("{text}\r")));
        }
    }

    #[test]
    fn the_checksum_is_the_sum(bytes: Vec<u8>) {
        prop_assert_eq!(u32::from(Checksum::of(&bytes)), bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>() % 256);
    }

    #[test]
    fn values_at_once_agree_with_field_by_field(
        numbers in prop::collection::vec((any::<bool>(), prop_oneof![20 => 0..=99_999u32, 1 => Just(99_999)]), 1..=16),
        decimals in 0..=5u8,
        place: prop::sample::Index,
        (on, percent, room) in (any::<bool>(), prop::bool::weighted(0.2), prop_oneof![4 => Just(16), 1 => 0..16usize]),
    ) {
        let (checksum, format) = (Checksum::from(on), if percent { Format::Percent } else { Format::Engineering });
        let numbers = numbers.iter().map(|&(negative, digits)| Decimal::new(negative, digits, decimals).unwrap().to_string());
        let mut body = format!(">{}", numbers.collect::<String>()).into_bytes();
        let (place, mut sealed) = (place.index(body.len()), [0; MAX_LINE]);
        for byte in 0..=255 {
            let len = checksum.seal(&body, &mut sealed).unwrap();
            let mut damaged = sealed;
            (body[place], damaged[place]) = (byte, byte);
            for line in [&sealed[..len], &damaged[..len], &sealed[..len - 1]] {
                let expected = Reply::parse(line, ReadAll, format, checksum).and_then(|reply| {
                    let Reply::Fields(fields) = reply else { return Err(Error::NotAReply) };
                    let values: Option<Vec<_>> = fields.iter().map(|field| field.decode(None).value()).collect();
                    values.filter(|values| values.len() <= room).ok_or(Error::NotValues)
                });
                let mut values = vec![Default::default(); room];
                prop_assert_eq!(parse_values(line, format, checksum, &mut values).map(|count| values[..count].to_vec()), expected);
            }
        }
    }

    /// A trailing space sends a line through the grammar.
    #[test]
    fn the_fast_path_agrees_with_the_grammar(
        numbers in prop::collection::vec((any::<bool>(), 0..=99_999u32), 1..=16),
        decimals in 0..=5u8,
        place: prop::sample::Index,
        percent: bool,
    ) {
        let format = if percent { Format::Percent } else { Format::Engineering };
        let numbers = numbers.iter().map(|&(negative, digits)| Decimal::new(negative, digits, decimals).unwrap().to_string());
        let mut text = format!(">{}", numbers.collect::<String>()).into_bytes();
        let place = place.index(text.len());
        for byte in (0..=255).filter(|byte| !b" \r".contains(byte)) {
            text[place] = byte;
            let mut by_grammar = fields(&[&text[..], b" "].concat(), format);
            let blank = by_grammar.as_mut().map(Vec::pop);
            prop_assert!(matches!(blank, None | Some(Some(Field::Blank(1)))));
            prop_assert_eq!(fields(&text, format), by_grammar);
        }
    }
}

#[test]
fn hex_fields_are_cut_by_their_width() {
    let code = |bits| Field::Hex(daqwire_format::Code::from_bits(bits));
    assert_eq!(
        fields(b">199999FFFFFE", Format::Hex),
        Some(vec![code(0x19_9999), code(0xFF_FFFE)])
    );
    assert_eq!(
        fields(b">199999FFFFFE", Format::Hex16),
        Some([0x1999, -0x6601, -2].map(Field::Hex16).to_vec())
    );
}

#[test]
fn a_checksum_is_right_at_any_length() {
    for len in 0..3000 {
        assert_eq!(
            Checksum::of(&vec![0xFF; len]),
            (len * 0xFF % 256) as u8,
            "{len}"
        );
    }
}

/// The fast paths take lines of decimal fields. With any byte in any place, and in any format, they must give what
/// `Field::parse` gives for each field alone.
#[test]
fn no_byte_in_any_place_gets_past_the_fast_paths() {
    let one_by_one = |line: &[u8], format| -> Option<Vec<_>> {
        let texts = line.strip_prefix(b">")?.chunks(7);
        texts
            .map(|text| Field::parse(text, format).ok()?.decode(None).value())
            .collect()
    };
    for sound in [
        b">+.12345-.67890",
        b">+04.000-19.876",
        b">+1234.5-0000.9",
        b">+12345.-00009.",
    ] {
        for (place, byte) in
            (0..sound.len()).flat_map(|place| (0..=255).map(move |byte| (place, byte)))
        {
            let mut line = *sound;
            line[place] = byte;
            if byte == b'\r' {
                continue;
            }
            for format in [Format::Engineering, Format::Percent] {
                let mut values = [Default::default(); 2];
                let count = parse_values(&line, format, Checksum::Off, &mut values).ok();
                let found = count.map(|count| values[..count].to_vec());
                assert_eq!(
                    found,
                    one_by_one(&line, format),
                    "{format:?} {}",
                    line.escape_ascii()
                );
            }
        }
        assert_eq!(
            (fields(sound, Format::Hex), fields(sound, Format::Hex16)),
            (None, None)
        );
    }
}
