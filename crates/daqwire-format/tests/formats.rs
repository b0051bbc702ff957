use daqwire_format::{Code, Decimal, Error, Field, Format, Range, Reading, Status, Unit, Value};
use proptest::prelude::*;

fn v(text: &str) -> Value {
    text.parse().unwrap()
}

fn read(text: &str, format: Format, range: Option<Range>) -> Reading {
    Field::parse(text.as_bytes(), format).unwrap().decode(range)
}

/// Every range with its name and the layout of +FS.
const RANGES: [(Range, &str, &str); 31] = [
    (Range::MA_0_1, "0-1mA", "+1.0000"),
    (Range::MA_0_10, "0-10mA", "+10.000"),
    (Range::MA_0_20, "0-20mA", "+20.000"),
    (Range::MA_4_20, "4-20mA", "+20.000"),
    (Range::MA_PM_1, "±1mA", "+1.0000"),
    (Range::MA_PM_10, "±10mA", "+10.000"),
    (Range::MA_PM_20, "±20mA", "+20.000"),
    (Range::MV_0_75, "0-75mV", "+75.000"),
    (Range::MV_PM_15, "±15mV", "+15.000"),
    (Range::MV_PM_50, "±50mV", "+50.000"),
    (Range::MV_PM_55, "±55mV", "+55.000"),
    (Range::MV_PM_75, "±75mV", "+75.000"),
    (Range::MV_PM_100, "±100mV", "+100.00"),
    (Range::MV_PM_150, "±150mV", "+150.00"),
    (Range::MV_PM_200, "±200mV", "+200.00"),
    (Range::MV_PM_500, "±500mV", "+500.00"),
    (Range::V_0_2P5, "0-2.5V", "+2.5000"),
    (Range::V_0_5, "0-5V", "+5.0000"),
    (Range::V_0_10, "0-10V", "+10.000"),
    (Range::V_PM_1, "±1V", "+1.0000"),
    (Range::V_PM_2P5, "±2.5V", "+2.5000"),
    (Range::V_PM_5, "±5V", "+5.0000"),
    (Range::V_PM_10, "±10V", "+10.000"),
    (Range::PERCENT, "±100%", "+100.00"),
    (Range::TYPE_B, "B", "+1800.0"),
    (Range::TYPE_E, "E", "+1000.0"),
    (Range::TYPE_J, "J", "+760.00"),
    (Range::TYPE_K, "K", "+1000.0"),
    (Range::TYPE_R, "R", "+1750.0"),
    (Range::TYPE_S, "S", "+1750.0"),
    (Range::TYPE_T, "T", "+400.00"),
];

#[test]
fn ranges_have_their_names_and_layouts() {
    for (range, name, layout) in RANGES {
        assert_eq!(range.to_string(), name);
        assert_eq!(name.to_lowercase().parse(), Ok(range));
        assert_eq!(
            range
                .encode(range.full_scale(), Format::Engineering)
                .to_string(),
            layout
        );
    }
    for name in ["+-10V", "+/-10 v", " -10..10V", "-10-10V"] {
        assert_eq!(name.parse(), Ok(Range::V_PM_10));
    }
    for name in ["", "X", "10V", "0-10", "0-10bar", "a-10V"] {
        assert_eq!(name.parse::<Range>(), Err(Error::Range), "{name}");
    }
}

#[test]
fn user_ranges_leave_room_for_the_overrange() {
    for (name, top) in [
        ("0-8.3V", "+9.9600"),
        ("0-9V", "+10.800"),
        ("0-3000ohm", "+3600.0"),
        ("0-83000Ω", "+99600."),
    ] {
        let range: Range = name.parse().unwrap();
        assert_eq!(
            range.encode(v("1000000"), Format::Engineering).to_string(),
            top
        );
    }
    for name in [
        "0-0.5V",
        "5-5V",
        "-6-5V",
        "0-83001ohm",
        "0.00001-5V",
        "0-5.00001V",
    ] {
        assert_eq!(name.parse::<Range>(), Err(Error::RangeEnds), "{name}");
    }
}

#[test]
fn the_manuals_examples_encode() {
    for (range, value, fields) in [
        (
            Range::MA_4_20,
            "4",
            ["+04.000", "+020.00", "199999", "1999"],
        ),
        (Range::V_0_5, "3", ["+3.0000", "+060.00", "4CCCCC", "4CCC"]),
        (
            Range::V_PM_10,
            "2.5",
            ["+02.500", "+025.00", "1FFFFF", "1FFF"],
        ),
        (
            Range::V_PM_10,
            "-10",
            ["-10.000", "-100.00", "800000", "8000"],
        ),
        (
            Range::V_PM_10,
            "-0.0004",
            ["+00.000", "+000.00", "FFFEB1", "FFFE"],
        ),
        (
            Range::V_PM_10,
            "-0.0005",
            ["-00.001", "-000.01", "FFFE5D", "FFFE"],
        ),
        (
            Range::V_PM_10,
            "0",
            ["+00.000", "+000.00", "000000", "0000"],
        ),
        (
            Range::MA_4_20,
            "30",
            ["+24.000", "+120.00", "7FFFFF", "7FFF"],
        ),
        (
            Range::TYPE_K,
            "600",
            ["+0600.0", "+060.00", "4CCCCC", "4CCC"],
        ),
        (
            Range::TYPE_T,
            "-150",
            ["-100.00", "-025.00", "E00000", "E000"],
        ),
        (
            Range::TYPE_R,
            "100",
            ["+0500.0", "+028.57", "249248", "2492"],
        ),
        (
            Range::TYPE_B,
            "500",
            ["+0500.0", "+027.78", "238E38", "238E"],
        ),
    ] {
        let formats = [
            Format::Engineering,
            Format::Percent,
            Format::Hex,
            Format::Hex16,
        ];
        assert_eq!(
            formats.map(|format| range.encode(v(value), format).to_string()),
            fields
        );
    }
}

#[test]
fn the_corners_of_the_manuals_tables_decode() {
    for (text, format, range, expected, tolerance) in [
        ("DFFFFF", Format::Hex, Range::TYPE_T, -100.0, 0.001),
        ("24924A", Format::Hex, Range::TYPE_R, 500.0, 0.001),
        ("238E39", Format::Hex, Range::TYPE_B, 500.0, 0.001),
        ("+027.77", Format::Percent, Range::TYPE_B, 500.0, 0.18),
        ("+027.78", Format::Percent, Range::TYPE_B, 500.0, 0.18),
    ] {
        let reading = read(text, format, Some(range));
        assert!(
            (reading.reported().unwrap().to_f64() - expected).abs() <= tolerance,
            "{text}"
        );
        assert_eq!(
            (reading.status(), reading.value()),
            (Status::UnderRange, None),
            "{text}"
        );
    }
}

#[test]
fn fields_become_numbers_and_states() {
    use Format::{Engineering, Hex, Hex16, Ohms, Percent};
    let (current, volts) = (Some(Range::MA_4_20), Some(Range::V_PM_10));
    for (text, format, range, shown) in [
        ("+10.0000", Engineering, volts, "10.000 V"),
        ("-00.000", Engineering, volts, "0.000 V"),
        ("+1.700", Engineering, None, "1.700"),
        ("+999.99", Engineering, None, "999.99"),
        ("+999.99", Engineering, Some(Range::TYPE_K), "1000.0 °C"),
        ("+999.99", Engineering, Some(Range::PERCENT), "over-range"),
        ("+020.00", Percent, None, "20.00 %"),
        ("-050.00", Percent, volts, "-5.000 V"),
        ("+138.50", Ohms, volts, "138.50 Ω"),
        ("C000", Hex16, None, "-50.00 %"),
        ("+03.600", Engineering, current, "3.600 mA"),
        ("+03.599", Engineering, current, "3.599 mA (under-range)"),
        ("+20.999", Engineering, current, "20.999 mA"),
        ("+21.000", Engineering, current, "21.000 mA (over-range)"),
        ("+105.00", Percent, current, "21.000 mA (over-range)"),
        ("+22.000", Engineering, Some(Range::MA_0_20), "22.000 mA"),
        // The same loop across 250 Ω.
        (
            "+0.8999",
            Engineering,
            "1-5V".parse().ok(),
            "0.8999 V (under-range)",
        ),
        ("+0.9000", Engineering, "1-5V".parse().ok(), "0.9000 V"),
        ("+5.2499", Engineering, "1-5V".parse().ok(), "5.2499 V"),
        (
            "+5.2500",
            Engineering,
            "1-5V".parse().ok(),
            "5.2500 V (over-range)",
        ),
        ("+010.00", Engineering, "20-100°C".parse().ok(), "10.00 °C"),
        ("+24.000", Engineering, current, "24.000 mA (over-range)"),
        ("-120.00", Percent, volts, "-12.000 V (under-range)"),
        ("7FFFFF", Hex, volts, "10.000 V (over-range)"),
        ("800000", Hex, volts, "-10.000 V (under-range)"),
        ("7FFF", Hex16, volts, "10.000 V (over-range)"),
        ("8000", Hex16, volts, "-10.000 V (under-range)"),
        (
            "+1000.0",
            Engineering,
            Some(Range::TYPE_K),
            "1000.0 °C (over-range)",
        ),
        ("+9999", Engineering, volts, "over-range"),
        ("+9999.9", Ohms, None, "over-range"),
        ("+999.99", Percent, volts, "over-range"),
        ("-0000", Engineering, None, "under-range"),
        ("-9999.9", Engineering, volts, "under-range"),
        ("-999.99", Percent, None, "under-range"),
        ("+888888", Engineering, volts, "open"),
        ("-888888", Percent, volts, "open"),
        ("+999999", Engineering, volts, "over-range"),
        ("+999999", Percent, None, "over-range"),
        ("-999999", Engineering, None, "under-range"),
        ("-000000", Engineering, volts, "under-range"),
        ("   ", Hex, volts, "disabled"),
    ] {
        assert_eq!(read(text, format, range).to_string(), shown, "{text}");
    }
    let blank = read(" ", Percent, volts);
    assert_eq!(
        (
            blank.unit(),
            blank.decimals(),
            read(" ", Percent, None).unit()
        ),
        (Some(Unit::Volt), 3, None)
    );
    assert_eq!(read("+05.000", Engineering, volts).value(), Some(v("5")));
    assert_eq!(
        read("+05.000", Engineering, volts)
            .with_status(Status::Open)
            .reported(),
        None
    );
}

#[test]
fn damaged_fields_are_refused() {
    for text in [
        "",
        "+",
        "+.",
        "04.000",
        "+04000",
        "+0000",
        "-9999",
        "+000000",
        "+99999",
        "+0.4.0",
        "+04.00 ",
        "+1.234567890",
    ] {
        assert_eq!(
            Field::parse(text.as_bytes(), Format::Engineering),
            Err(Error::Field),
            "{text}"
        );
    }
    for text in ["19999", "1999999", "4ccccc", "+19999"] {
        assert_eq!(
            Field::parse(text.as_bytes(), Format::Hex),
            Err(Error::Field),
            "{text}"
        );
    }
}

#[test]
fn values_print_parse_and_convert() {
    assert_eq!(
        format!(
            "{:>8.2}|{:+}|{:.1}|{:.0}",
            v("-1.005"),
            v(".5"),
            v("-0.04"),
            v("2.5")
        ),
        "   -1.01|+0.5|0.0|3"
    );
    assert_eq!(
        Value::from_nanos(i64::MIN).to_string(),
        "-9223372036.854775808"
    );
    assert_eq!(
        (v("1.0000000000"), Value::new(25, 10)),
        (Value::from(1), Value::from_nanos(2))
    );
    for text in [
        "",
        "-",
        ".",
        "1e3",
        "1,5",
        "1.0000000001",
        "9999999999",
        "--1",
        "1.2.3",
    ] {
        assert_eq!(text.parse::<Value>(), Err(Error::Number), "{text}");
    }
    assert_eq!(
        [0.3, -0.3, f64::NAN, 1e10].map(Value::from_f64),
        [Some(v("0.3")), Some(v("-0.3")), None, None]
    );
    assert_eq!(v("-2.5").to_f32(), -2.5);
    assert_eq!(
        ["PERCENT", "hex16", "octal"].map(str::parse),
        [Ok(Format::Percent), Ok(Format::Hex16), Err(Error::Format)]
    );
    assert_eq!(Format::Ohms.to_string(), "ohms");
    let printed =
        |text, decimals| Decimal::from_value(v(text), decimals).map(|number| number.to_string());
    assert_eq!(printed("-24.95", 1).as_deref(), Some("-0025.0"));
    assert_eq!(printed("-0.04", 1).as_deref(), Some("+0000.0"));
    assert_eq!(printed("0.99999", 5).as_deref(), Some("+.99999"));
    assert_eq!((printed("100", 3), printed("0", 6)), (None, None));
}

fn any_range() -> impl Strategy<Value = Range> {
    let own = (1..=83_000i32, 0..5u8).prop_filter_map("too small", |(digits, decimals)| {
        Range::new(Value::ZERO, Value::new(digits, decimals), Unit::Ohm).ok()
    });
    prop_oneof![prop::sample::select(RANGES.map(|row| row.0).to_vec()), own]
}

proptest! {
    #[test]
    fn a_parsed_field_prints_back_unchanged(decimal in r"[+-][0-9]{0,4}\.[0-9]{1,5}| {1,20}", hex in "[0-9A-F]{6}") {
        for (text, format) in [(&*decimal, Format::Engineering), (&hex, Format::Hex), (&hex[..4], Format::Hex16)] {
            let field = Field::parse(text.as_bytes(), format).unwrap();
            prop_assert_eq!(field.to_string(), text);
            prop_assert_eq!(field.encode(&mut vec![0; text.len() - 1]), None);
        }
    }

    #[test]
    fn codes_follow_the_rule_in_wide_arithmetic(range in any_range(), fraction in -1.3..1.3) {
        let full = i128::from(range.full_scale().nanos());
        let nanos = (full as f64 * fraction) as i64;
        let end = if nanos < 0 { 0x80_0000 } else { 0x7F_FFFF };
        let expected = i128::from(nanos).clamp(-full, full) * end / full;
        prop_assert_eq!(Code::from_value(Value::from_nanos(nanos), range.full_scale()).bits(), expected as u32 & 0xFF_FFFF);
    }

    #[test]
    fn every_code_and_register_survives_its_value(range in any_range(), bits: u32) {
        let (code, full) = (Code::from_bits(bits), range.full_scale());
        prop_assert_eq!(Code::from_value(code.to_value(full), full), code);
        let value = Field::Hex16(bits as i16).decode(Some(range)).reported().unwrap();
        prop_assert_eq!(Code::from_value(value, full).register(), bits as i16);
    }

    #[test]
    fn a_value_comes_back_within_a_step(range in any_range(), position in 0.0..1.0) {
        let (low, full) = (range.low().to_f64(), range.full_scale().to_f64());
        let value = Value::from_f64(low + (full - low) * position).unwrap();
        for (format, step) in [
            (Format::Engineering, 0.5 / 10f64.powi(range.decimals().into())),
            (Format::Ohms, 0.5 / 10f64.powi(range.decimals().into())),
            (Format::Percent, full / 20_000.0),
            (Format::Hex, full / 8_388_607.0),
            (Format::Hex16, full / 32_767.0),
        ] {
            let back = range.encode(value, format).decode(Some(range)).reported().unwrap();
            prop_assert!((back.to_f64() - value.to_f64()).abs() <= step + 1e-9, "{format}: {value} {back}");
        }
    }

    #[test]
    fn values_survive_their_text_and_percentages_are_exact(nanos in -i64::MAX.., percent in -200_000_000_000..200_000_000_000i64, range in any_range()) {
        prop_assert_eq!(v(&Value::from_nanos(nanos).to_string()).nanos(), nanos);
        let expected = i128::from(percent) * i128::from(range.full_scale().nanos()) / 100_000_000_000;
        prop_assert_eq!(i128::from(range.at_percent(Value::from_nanos(percent)).nanos()), expected);
    }
}

#[test]
fn readings_and_ranges_are_padded_as_a_whole_and_never_cut() {
    let (reading, open) = (
        Range::TYPE_K.reading(Value::from(600)),
        Range::TYPE_K.reading(Value::ZERO).with_status(Status::Open),
    );
    assert_eq!(
        format!(
            "{reading:>10}|{reading:10.0}|{open:*^7.1}|{:>6}|{reading:2}",
            Range::V_PM_5
        ),
        "  600.0 °C|600 °C    |*open**|   ±5V|600.0 °C"
    );
    assert_eq!(
        format!("{:.9}", Range::TYPE_K.reading(Value::from_nanos(i64::MIN))),
        "-9223372036.854775808 °C (under-range)"
    );
    assert_eq!(f64::from(Value::new(-125, 2)), -1.25);
}

#[test]
fn only_a_thermocouple_is_under_range_at_its_low_end() {
    let at_low_end = |range: Range| {
        range
            .encode(range.low(), Format::Hex)
            .decode(Some(range))
            .status()
    };
    assert_eq!(
        [Range::MA_4_20, Range::V_0_10, Range::TYPE_R].map(at_low_end),
        [Status::Ok, Status::Ok, Status::UnderRange]
    );
    assert_eq!(
        Range::TYPE_K
            .encode(Value::from(600), Format::Hex)
            .decode(Some(Range::TYPE_K))
            .status(),
        Status::Ok
    );
    assert_eq!(format!("{:^9}", Range::TYPE_K), "    K    ");
}
