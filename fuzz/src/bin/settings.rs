//! Fuzzes the loading of stored settings that are corrupt but have a good CRC.
//!
//! # Properties
//!
//! - `Device::restore` and `Settings::from_bytes` refuse the same bytes, with the same error.
//! - After a refusal, the device has its factory settings.
//! - Settings that load encode to the stored bytes again, apart from any padding at the end.
//! - A device with such settings answers a read, whatever the signal.
//!
//! # Input
//!
//! The input is an [`Input`], in the layout that `Arbitrary` derives. It describes changes to a
//! model's factory settings, to which a new CRC is then added.

#![no_main]

use daqwire::device::{Device, Instant, Mode, Sample, SerialSide, Settings};
use daqwire::rtu::BROADCAST;
use daqwire::{Checksum, Model, Value};
use daqwire_fuzz::{as_line, model, replies, with_crc};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

const CRC_LEN: usize = 2;

/// The most bytes that stand before the CRC.
const MAX_BODY_LEN: usize = 600;

#[derive(Arbitrary, Debug)]
struct Input {
    model: u8,
    /// The signal on every channel, in billionths of the unit.
    signal_nanos: i64,
    /// Picks a length, to which the settings are cut or padded with zeros.
    len: Option<u16>,
    patches: Vec<Patch>,
}

/// A byte to overwrite. The offset wraps around at the length of the settings.
#[derive(Arbitrary, Debug)]
struct Patch {
    offset: u16,
    byte: u8,
}

libfuzzer_sys::fuzz_target!(|input: Input| check(&input));

fn check(input: &Input) {
    let model = model(input.model);
    let stored = corrupt_settings(model, input);

    let loaded = Settings::from_bytes(model, &stored);
    let mut device = Device::new(model);
    let restored = device.restore(&stored, Mode::Config);
    assert_eq!(restored.err(), loaded.as_ref().err().copied());

    let Ok(settings) = loaded else {
        assert_eq!(device.settings(), &Settings::factory(model));
        return;
    };
    assert!(
        stored.starts_with(settings.as_bytes()),
        "only padding may follow the settings"
    );

    let sample = Sample::Signal(Value::from_nanos(input.signal_nanos));
    device.handle_cold_junction(Value::from(25));
    device.handle_conversion(Instant::default(), |_, _| sample);
    check_read_is_answered(&mut device, &settings);
}

fn corrupt_settings(model: &'static Model, input: &Input) -> Vec<u8> {
    let mut body = Settings::factory(model).as_bytes().to_vec();
    let len = match input.len {
        Some(choice) => 1 + usize::from(choice) % MAX_BODY_LEN,
        None => body.len() - CRC_LEN,
    };
    body.resize(len, 0);

    for patch in &input.patches {
        body[usize::from(patch.offset) % len] = patch.byte;
    }
    with_crc(&body)
}

fn check_read_is_answered(device: &mut Device, settings: &Settings) {
    let address = device.address();

    // A model that has a name speaks ASCII, and does so in configuration mode.
    let speaks_ascii = device.model().name().is_some();
    let requests = if speaks_ascii {
        let read_all = format!("#{address:02X}");
        let without_checksum = as_line(read_all.as_bytes(), Checksum::Off);
        let with_checksum = as_line(read_all.as_bytes(), Checksum::On);
        [without_checksum, with_checksum].concat()
    } else {
        // This reads holding registers 4 and 5.
        with_crc(&[address, 3, 0, 4, 0, 2])
    };

    let replies = replies(
        device,
        &mut SerialSide::new(),
        &mut Instant::default(),
        &mut settings.as_bytes().to_vec(),
        &requests,
    );
    let is_broadcast = !speaks_ascii && address == BROADCAST;
    assert!(!replies.is_empty() || is_broadcast);
}
