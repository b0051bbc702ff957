mod common;

use common::Bench;
use daqwire_device::model::ascii::Checksum;
use daqwire_device::model::format::Format;
use daqwire_device::model::{Model, Protocol, models::*};
use daqwire_device::{Error, Mode, Settings, rtu};

/// Every later release must open these, and find in them what the tests below do.
const VERSION_1: [&[u8]; 2] = [
    include_bytes!("settings-v1/iso-4011-a.bin"),
    include_bytes!("settings-v1/syad08-rj45.bin"),
];

fn opened(model: &'static Model, bytes: &[u8]) -> Bench {
    Bench::with(model, Mode::Normal, |_| {
        Settings::from_bytes(model, bytes).unwrap()
    })
}

fn edited(bytes: &[u8], edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut body = bytes[..bytes.len() - 2].to_vec();
    edit(&mut body);
    [&body[..], &rtu::crc(&body).to_le_bytes()].concat()
}

#[test]
fn version_1_of_an_alarm_module_opens_whole() {
    let mut bench = opened(&ISO_4011_A, VERSION_1[0]);
    assert_eq!(bench.device.baud(), 19_200);
    bench.play(
        "$2A2 -> !2A050701; $2A3 -> >+0024.1; @2ARH -> !2A+2.0000; @2ARL -> !2A-001.25; @2ADI -> !2A20000",
    );
    // The zero is 1/64 of full scale and the gain 1.25, for this type code alone.
    bench.play("= 1.0390625; #2A -> >+050.00; %2A2A040701 -> !2A; = 0.5; #2A -> >+050.00");
}

#[test]
fn version_1_of_an_ethernet_module_opens_whole() {
    let mut bench = opened(&SYAD08_RJ45, VERSION_1[1]);
    assert_eq!(
        bench.device.socket(),
        Some("192.0.2.7:502".parse().unwrap())
    );
    bench.apply("2.5");
    bench.expect("11 03 00 02 00 02", "11 03 04 1F FF 00 00");
    bench.expect("11 03 00 DC 00 01", "11 03 02 00 37");
    bench.expect_tcp("03 00 0E 00 02", "03 04 00 FF FF 00");
    bench.expect_tcp("03 00 2E 00 02", "03 04 00 41 23 45");
    bench.expect_tcp("03 00 7E 00 02", "03 04 00 00 BE EF");
    bench.device.power_cycle(Mode::Config);
    bench.play("$002 -> !00000842; $00P -> !00P1");
    assert_eq!(
        bench.device.socket(),
        Some("192.168.0.80:80".parse().unwrap())
    );
}

#[test]
fn every_models_settings_come_back() {
    for model in ALL {
        let settings = Settings::factory(model)
            .with_address(77)
            .with_format(Format::Hex)
            .with_checksum(Checksum::On);
        assert_eq!(
            Settings::from_bytes(model, settings.as_bytes()).as_ref(),
            Ok(&settings)
        );
        assert_ne!(settings, Settings::factory(model));
        assert!(settings.as_bytes().len() <= Settings::MAX_LEN);
    }
}

#[test]
fn firmware_restores_them_or_else_the_factorys() {
    let mut device = Bench::new(&ISO_4011_A).device;
    assert_eq!(
        (
            device.restore(VERSION_1[0], Mode::Normal),
            device.address(),
            device.poll_store()
        ),
        (Ok(()), 0x2A, None)
    );
    assert_eq!(
        device.restore(VERSION_1[1], Mode::Normal),
        Err(Error::OtherModel)
    );
    assert_eq!(
        (device.address(), device.settings()),
        (0, &Settings::factory(&ISO_4011_A))
    );
    assert_eq!(device.poll_store(), None, "what is stored is left alone");
}

#[test]
fn any_damaged_bit_and_any_cut_is_refused() {
    let good = VERSION_1[0];
    for bit in 0..good.len() * 8 {
        let mut bytes = good.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(
            Settings::from_bytes(&ISO_4011_A, &bytes),
            Err(if bit < 32 {
                Error::NotSettings
            } else {
                Error::Damaged
            })
        );
        assert_eq!(
            Settings::from_bytes(&ISO_4011_A, &good[..bit / 8]),
            Err(if bit < 32 {
                Error::NotSettings
            } else {
                Error::Damaged
            })
        );
    }
}

#[test]
fn sound_bytes_that_are_not_for_it_are_refused_by_name() {
    let open = |edit: &dyn Fn(&mut Vec<u8>)| {
        Settings::from_bytes(&ISO_4011_A, &edited(VERSION_1[0], edit)).unwrap_err()
    };
    assert_eq!(
        Settings::from_bytes(&ISO_4011, VERSION_1[0]),
        Err(Error::OtherModel)
    );
    assert_eq!(open(&|body| body[4] = 2), Error::NewerVersion(2));
    assert_eq!(open(&|body| body[4] = 0), Error::Damaged);
    assert_eq!(open(&|body| body.push(0)), Error::Damaged);
    let illegal = [
        (30, 0x07, "range"),
        (31, 0x0A, "baud rate"),
        (32, 0x03, "format"),
        (32, 0x80, "format"),
        (33, 2, "protocol"),
    ];
    for (place, byte, setting) in illegal
        .into_iter()
        .chain([45, 46, 47, 54].map(|place| (place, 4, "alarm")))
    {
        assert_eq!(open(&|body| body[place] = byte), Error::Illegal(setting));
    }
    let rtu = Settings::factory(&ADAM_4017).with_protocol(Protocol::Rtu);
    assert_eq!(
        Bench::new(&ADAM_4017).device.power_up(&rtu, Mode::Normal),
        Err(Error::Illegal("protocol"))
    );
}

#[test]
fn the_first_24_bytes_of_a_long_id_count() {
    let [one, same, other] = [
        "abcdefghijklmnopqrstuvwx-1",
        "abcdefghijklmnopqrstuvwx-2",
        "abcdefghijklmnopqrstuvw-",
    ]
    .map(|id| SYAD08A.with_id(id));
    let stored = Settings::factory(&one);
    assert_eq!(
        [same, other].map(|model| Settings::from_bytes(&model, stored.as_bytes()).err()),
        [None, Some(Error::OtherModel)]
    );
}

#[test]
fn settings_open_with_the_rest_of_their_flash_behind_them() {
    let plain = Settings::from_bytes(&ISO_4011_A, VERSION_1[0]);
    let newer = edited(VERSION_1[0], |body| {
        body[4] = 2;
        body.extend([1, 2, 3]);
    });
    for (len, filler) in [(284, 0xFF), (288, 0x00), (496, 0xFF), (1024, 0x5A)] {
        let padded = |bytes: &[u8]| [bytes, &vec![filler; len - 283]].concat();
        assert_eq!(
            Settings::from_bytes(&ISO_4011_A, &padded(VERSION_1[0])),
            plain,
            "{len}"
        );
        assert_eq!(
            Settings::from_bytes(&ISO_4011_A, &padded(&newer)),
            Err(Error::NewerVersion(2)),
            "{len}"
        );
        assert_eq!(
            Settings::from_bytes(&ISO_4011_A, &padded(&VERSION_1[0][..200])),
            Err(Error::Damaged),
            "{len}"
        );
    }
}
