//! Stored settings, changed behind a mended CRC, are refused or give a device that can be read.
#![no_main]

use daqwire::Value;
use daqwire::device::{Device, Instant, Mode, Sample, SerialSide, Settings};
use daqwire_fuzz::{model, replies, with_crc};

libfuzzer_sys::fuzz_target!(|input: (u8, i64, Option<u16>, Vec<(u16, u8)>)| {
    let (model, signal, len, patches) =
        (model(input.0), Value::from_nanos(input.1), input.2, input.3);
    let mut body = Settings::factory(model).as_bytes().to_vec();
    body.resize(
        len.map_or(body.len() - 2, |len| usize::from(len) % 600 + 1),
        0,
    );
    let len = body.len();
    patches
        .into_iter()
        .for_each(|(place, byte)| body[usize::from(place) % len] = byte);

    let (mut stored, mut device) = (with_crc(&body), Device::new(model));
    let opened = Settings::from_bytes(model, &stored);
    assert_eq!(
        device.restore(&stored, Mode::Config).err(),
        opened.as_ref().err().copied()
    );
    let Ok(settings) = opened else {
        return assert_eq!(device.settings(), &Settings::factory(model));
    };
    assert!(
        stored.starts_with(settings.as_bytes()),
        "only padding may follow the settings"
    );
    stored.truncate(settings.as_bytes().len());

    device.handle_cold_junction(Value::from(25));
    device.handle_conversion(Instant::default(), |_, _| Sample::Signal(signal));
    let (address, mut serial) = (device.address(), SerialSide::new());
    let mut ask = |bytes: &[u8]| {
        replies(
            &mut device,
            &mut serial,
            &mut Instant::default(),
            &mut stored,
            bytes,
        )
        .len()
    };
    let lines = [false, true]
        .map(|on| daqwire_fuzz::as_line(format!("#{address:02X}").as_bytes(), on.into()));
    let answers = if model.name().is_some() {
        ask(&lines.concat())
    } else {
        ask(&with_crc(&[address, 3, 0, 4, 0, 2])) + usize::from(address == 0)
    };
    assert!(answers > 0);
});
