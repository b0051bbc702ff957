use daqwire::{Checksum, Format, Protocol, Range, Value};
use daqwire_bus::{Bus, Member, Scale};

/// Every later release must open this, and find in it what the first test does.
const VERSION_1: &str = include_str!("bus-v1.toml");

fn parse_bus(text: &str) -> Result<Vec<Member>, daqwire_bus::Error> {
    text.parse().map(|bus: Bus| bus.members)
}

fn read(bytes: &[u8]) -> Result<Vec<Member>, daqwire_bus::Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Bus::read(&file).map(|bus| bus.members)
}

#[test]
fn version_1_opens_whole() {
    let [syad, ai, unknown] = &parse_bus(VERSION_1).unwrap()[..] else {
        panic!()
    };
    assert_eq!(
        (
            syad.model.unwrap().id(),
            syad.address,
            syad.protocol,
            syad.baud
        ),
        ("syad04a", Some(17), Some(Protocol::Ascii), Some(19_200))
    );
    assert_eq!(
        (syad.checksum, syad.range, syad.format, syad.config_mode),
        (Checksum::On, Some(Range::MA_4_20), Some(Format::Hex), true)
    );
    assert_eq!(
        [&syad.label, &syad.name, &syad.channels[&1].label].map(|text| text.as_deref().unwrap()),
        ["Kühler", "PLANT7", "Feed"]
    );
    assert_eq!(
        (syad.state.as_deref(), &syad.inputs[1].0[..]),
        (Some("cooler.state".as_ref()), "1=12mA")
    );
    let scale = syad.channels[&1].scale.as_ref().unwrap();
    assert_eq!(
        (scale.apply(Range::MA_4_20, Value::from(8)), scale.unit()),
        (Some(Value::ZERO), "°C")
    );
    assert_eq!(
        [0, 3].map(|channel| ai.channels[&channel].range),
        [Some(Range::V_0_10), Some(Range::MA_4_20)]
    );
    assert_eq!(
        (ai.module().address(), ai.module().protocol()),
        (1, Protocol::Rtu)
    );
    assert_eq!(
        (unknown.model.is_none(), unknown.address),
        (true, Some(0x20))
    );
}

#[test]
fn the_encoding_and_the_line_ends_do_not_matter() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let (marked, expected) = (
        format!("\u{FEFF}{}", VERSION_1.replace('\n', "\r\n")),
        format!("{:?}", read(VERSION_1.as_bytes()).unwrap()),
    );
    let latin = VERSION_1.chars().map(|c| c as u8).collect();
    for bytes in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(VERSION_1, u16::to_le_bytes),
        marked.into(),
        latin,
    ] {
        assert_eq!(format!("{:?}", read(&bytes).unwrap()), expected);
    }
}

#[test]
fn a_legacy_encoding_is_guessed_and_said_to_be() {
    for (label, expected, encoding) in [
        (
            &b"\xD2\xBB\xBA\xC5\xB9\xF8\xC2\xAF\xCE\xC2\xB6\xC8"[..],
            "一号锅炉温度",
            "GBK",
        ),
        (b"\xC3\xB6l \xC2\xB0C' # \xFF", "öl °C", "UTF-8"),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, [b"[[module]]\nlabel = '", label, b"'"].concat()).unwrap();
        let bus = Bus::read(&file).unwrap();
        assert_eq!(
            (bus.members[0].label.as_deref(), bus.guessed_encoding),
            (Some(expected), Some(encoding))
        );
    }
}

#[test]
fn a_mistake_has_its_line_and_the_nearest_spelling() {
    for (text, line, part) in [
        ("[[module]]\nadress = 1", 2, r#"did you mean "address""#),
        ("[[modules]]\naddress = 1", 1, r#"did you mean "module""#),
        (
            "[[module]]\n\nmodel = 'syad8a'",
            3,
            r#"did you mean "syad08a""#,
        ),
        (
            "[[module]]\nmodel = 'syad08a'\nrange = '4-20mAA'",
            3,
            r#"did you mean "4-20mA""#,
        ),
        (
            "[[module]]\nmodel = 'syad08a'\nbaud = 960",
            3,
            r#"did you mean "9600""#,
        ),
        (
            "[[module]]\nmodel = 'syad08a'\nrange = 'K'",
            3,
            "has no range K",
        ),
        ("[[module]]\naddress = 256", 2, "0 to 255"),
        ("[[module]]\nrange=4-20mA", 2, "in quotes"),
        ("[[module]]\nscale = '0-1 bar'", 2, "goes in a channel"),
        (
            "[[module]]\naddress = 17\n[[module]]\naddress = '11h'",
            4,
            "already that of the module on line 1",
        ),
        (
            "[[module]]\n[[module]]\nmodel = 'syad04a'",
            2,
            "already that",
        ),
        ("[[module]]\nprotocol = 'rtu'", 2, "needs its model"),
        (
            "[[module]]\nmodel = 'iso-4021'\n[[module.channel]]\nnumber = 2",
            4,
            "only 0 to 1",
        ),
        (
            "[[module]]\nmodel = 'iso-4021'\nchannel = [{ number = 0, scale = '0-1 bar' }]",
            3,
            "needs the range",
        ),
        ("version = 2\n[[module]]\ncolour = 1", 1, "reads version 1"),
        ("[[module]]\nmodel = 'syad08a", 2, ""),
        ("[[module]]\nmodel =\u{A0}'syad08a'", 2, "no-break space"),
        ("[[module]]\nmodel = “syad08a”", 2, "curly quotes"),
    ] {
        let error = parse_bus(text).unwrap_err();
        assert!(
            error.line() == Some(line) && error.to_string().contains(part),
            "{text}: {error}"
        );
    }
    assert!(
        parse_bus("")
            .unwrap_err()
            .to_string()
            .contains("no [[module]]")
    );
    assert!(
        read(&vec![b'#'; (1 << 20) + 1])
            .unwrap_err()
            .to_string()
            .contains("1 MiB")
    );
}

#[test]
fn scales_are_taken_as_people_write_them() {
    for (text, at_8_milliamps, unit) in [
        ("0-10 bar", "2.5", "bar"),
        ("-1..9bar", "1.5", "bar"),
        ("100 to 0 %", "75", "%"),
        ("-50--10 °C", "-40", "°C"),
        ("0-3000 1/min", "750", "1/min"),
    ] {
        let scale: Scale = text.parse().unwrap();
        assert_eq!(
            (scale.apply(Range::MA_4_20, Value::from(8)), scale.unit()),
            (at_8_milliamps.parse().ok(), unit)
        );
    }
    assert!(
        [
            "0-2,500 bar",
            "5-5 bar",
            "bar",
            "0-1e3 Pa",
            "4-20mA=0-10bar",
            "0-1/2 in",
            "0-1 000 Pa"
        ]
        .iter()
        .all(|text| text.parse::<Scale>().is_err())
    );
}
