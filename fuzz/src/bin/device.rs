//! Whatever a device is sent, its replies are well formed, a refusal changes nothing, a broadcast is never
//! answered, and what it stores opens again.
#![no_main]

use daqwire::ascii::{Reply, Request};
use daqwire::device::{Device, Instant, Mode, Sample, SerialSide, Settings};
use daqwire::{Checksum, Format, Protocol, Value, pdu};
use daqwire_fuzz::{as_line, bitwise_crc, model, pick, replies, with_crc};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

#[derive(Arbitrary, Debug)]
enum Step {
    Line {
        lead: u8,
        body: Vec<u8>,
        checksum: bool,
    },
    Frame {
        is_broadcast: bool,
        pdu: Vec<u8>,
    },
    Ethernet(Vec<u8>),
    Noise(Vec<u8>),
    Convert {
        signal: Option<i64>,
        is_small: bool,
        cold_junction: i32,
    },
    PowerCycle {
        config: bool,
    },
}

fn check_line(line: &[u8], checksum: Checksum, reply: &[u8]) {
    let Ok(Request::To(_, command)) = Request::parse(line, checksum) else {
        return;
    };
    let formats = [Format::Engineering, Format::Hex, Format::Hex16];
    // A line whose checksum is taken for an argument is answered without one.
    let is_sound = |format| {
        [checksum, Checksum::Off]
            .into_iter()
            .any(|checksum| Reply::parse(reply, command, format, checksum).is_ok())
    };
    assert!(
        formats.into_iter().any(is_sound)
            || (checksum.is_on() && Request::parse(line, Checksum::Off).is_ok())
    );
}

fn check_pdu(request: &[u8], response: &[u8]) {
    assert!(
        pdu::Request::parse(request).map_or(response[0] >= 0x80, |request| request
            .parse_response(response)
            .is_ok())
    );
}

libfuzzer_sys::fuzz_target!(|input: (u8, bool, bool, Vec<Step>)| {
    let (model, mut serial, mut now) = (model(input.0), SerialSide::new(), Instant::default());
    let protocol = if input.1 && model.speaks(Protocol::Rtu) {
        Protocol::Rtu
    } else {
        model.factory_protocol()
    };
    let mut stored = Settings::factory(model)
        .with_address(1)
        .with_protocol(protocol)
        .with_checksum(input.2.into())
        .as_bytes()
        .to_vec();
    let mut device = Device::new(model);
    device.restore(&stored, Mode::Normal).unwrap();

    for step in input.3 {
        let (address, before) = (device.address(), stored.clone());
        let mut send =
            |bytes: &[u8]| replies(&mut device, &mut serial, &mut now, &mut stored, bytes);
        let is_refused = match step {
            Step::Line {
                lead,
                mut body,
                checksum,
            } => {
                body.retain(|byte| !b"$#%@~\r".contains(byte));
                let line = as_line(
                    &[
                        &[pick(b"$#%@~", lead)],
                        format!("{address:02X}").as_bytes(),
                        &body,
                    ]
                    .concat(),
                    checksum.into(),
                );
                let lines: Vec<_> = send(&line)
                    .into_iter()
                    .filter(|reply| {
                        reply.is_ascii() && reply.ends_with(b"\r") && bitwise_crc(reply) != 0
                    })
                    .collect();
                lines
                    .iter()
                    .for_each(|reply| check_line(&line, checksum.into(), reply));
                matches!(&lines[..], [reply] if reply[0] == b'?')
            }
            Step::Frame { is_broadcast, pdu } => {
                let frames = send(&with_crc(
                    &[&[if is_broadcast { 0 } else { address }], &pdu[..]].concat(),
                ));
                let frames: Vec<_> = frames
                    .into_iter()
                    .filter(|frame| bitwise_crc(frame) == 0 && !frame.is_ascii())
                    .collect();
                // One of another length may hold other frames, which count.
                assert!(
                    frames.iter().all(|frame| frame[0] != 0)
                        && (!is_broadcast || pdu.len() != 5 || frames.is_empty())
                );
                pdu.len() == 5 && matches!(&frames[..], [frame] if frame[1] >= 0x80)
            }
            Step::Ethernet(request) if !request.is_empty() => {
                let mut out = [0; pdu::MAX_PDU];
                let len = pdu::serve(&mut device.tcp_handler(), &request, &mut out);
                check_pdu(&request, &out[..len]);
                device
                    .poll_store()
                    .into_iter()
                    .for_each(|bytes| stored = bytes.to_vec());
                out[0] >= 0x80
            }
            Step::Noise(bytes) | Step::Ethernet(bytes) => (send(&bytes), false).1,
            Step::Convert {
                signal,
                is_small,
                cold_junction,
            } => {
                let sample = signal.map_or(Sample::Open, |nanos| {
                    Sample::Signal(Value::from_nanos(if is_small {
                        nanos >> 27
                    } else {
                        nanos
                    }))
                });
                device
                    .handle_cold_junction(Value::new(cold_junction, if is_small { 7 } else { 0 }));
                device.handle_conversion(now, |_, _| sample);
                false
            }
            Step::PowerCycle { config } => {
                device
                    .restore(&stored, if config { Mode::Config } else { Mode::Normal })
                    .unwrap();
                false
            }
        };
        assert!(!is_refused || stored == before);
        assert_eq!(
            Settings::from_bytes(model, &stored).as_ref(),
            Ok(device.settings())
        );
    }
});
