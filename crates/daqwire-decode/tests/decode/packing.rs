//! gzip is unpacked, and other containers are refused by name.

use std::io::Write;

use daqwire_decode::{Decoder, Error};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::common::capture::{pcap, segment};
use crate::common::{READ, hex, request, traffic, with_crc};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Returns the number of events before the error of `input`, and that error.
fn failure(input: &[u8]) -> (usize, Error) {
    let mut count = 0;
    let result = Decoder::new().decode(input, |_| {
        count += 1;
        Ok(())
    });
    (count, result.unwrap_err())
}

#[test]
fn any_input_may_be_packed_with_gzip() {
    let log = format!("Tx: {READ}\n");
    let inputs = [
        gzip(&pcap(&[segment(4000, 502, 0, &hex(READ))])),
        gzip(&hex(READ)),
        gzip(&gzip(log.as_bytes())),
        // `cat` makes one file of several.
        [gzip(&log.as_bytes()[..9]), gzip(&log.as_bytes()[9..])].concat(),
    ];

    for input in inputs {
        assert_eq!(traffic(input), [request(READ)]);
    }
}

#[test]
fn a_cut_gzip_file_gives_its_frames_and_then_an_error() {
    let packed = gzip(format!("{READ}\n").as_bytes());
    assert!(matches!(
        failure(&packed[..packed.len() - 4]),
        (1, Error::Gzip(_))
    ));
}

#[test]
fn other_containers_are_refused_by_name() {
    let with_frame = |start: &[u8]| [start, &[0; 8], &hex(READ)].concat();
    let tar = with_frame(&[&b"bus.log"[..], &[0; 250], b"ustar\0"].concat());
    let cases = [
        (with_frame(b"PK\x03\x04"), "zip"),
        (with_frame(b"\xFD7zXZ\0"), "xz"),
        (with_frame(b"BZh91AY&SY"), "bzip2"),
        (with_frame(b"\x28\xB5\x2F\xFD"), "zstd"),
        (with_frame(b"7z\xBC\xAF\x27\x1C"), "7z"),
        (with_frame(b"snoop\0\0\0"), "snoop"),
        (gzip(&tar), "tar"),
        (tar, "tar"),
        (gzip(&gzip(&gzip(&hex(READ)))), "more than twice"),
    ];

    for (input, name) in cases {
        let (count, error) = failure(&input);
        assert!(count == 0 && error.to_string().contains(name), "{error}");
    }
}

#[test]
fn a_frame_that_starts_like_gzip_is_a_frame() {
    let exception = with_crc(&[0x1F, 0x8B, 0x08]);
    assert!(traffic(exception)[0].starts_with("rtu Response 1F 8B 08"));
}
