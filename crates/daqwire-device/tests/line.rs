//! What a real line does to a device.

mod common;

use common::{Bench, Did, hex, sealed};
use daqwire_device::model::ascii::Checksum;
use daqwire_device::model::models::*;
use daqwire_device::{Device, Instant, Mode, Output, Settings};

const REQUEST: &str = "01 03 00 00 00 01 84 0A";
const RESPONSE: &str = "01 03 02 19 99 73 BE";

fn reading_4_milliamps() -> Bench {
    let mut bench = Bench::rtu(&SYAD08A);
    bench.apply("4");
    bench
}

#[test]
fn only_its_own_request_is_answered_however_the_bytes_are_grouped() {
    let traffic = hex(&format!(
        "02 03 00 00 00 01 84 39 02 03 02 00 07 BD 86 {REQUEST}"
    ));
    for cut in 0..traffic.len() {
        let mut bench = reading_4_milliamps();
        assert_eq!(
            bench
                .serial
                .handle_bytes(bench.now, &mut bench.device, &traffic[..cut]),
            cut
        );
        bench.now = bench.now.after_micros(16_000);
        assert_eq!(bench.reply(&traffic[cut..]), hex(RESPONSE), "cut at {cut}");
    }
}

#[test]
fn its_own_reply_is_never_answered() {
    let mut bench = reading_4_milliamps();
    assert_eq!(bench.reply(&hex(REQUEST)), hex(RESPONSE));
    assert_eq!(bench.reply(&hex(RESPONSE)), []);

    let write = sealed("01 06 00 DC 00 0F");
    bench.serial.set_echo(true);
    assert_eq!(
        [(); 3].map(|()| bench.reply(&write)),
        [write.clone(), Vec::new(), write.clone()]
    );
    Bench::new(&DAM_802X).play("$012 -> !01000600; !01000600 -> ; ?01 -> ; >+1.0000 -> ");
}

#[test]
fn an_unknown_function_is_refused_only_at_its_own_address() {
    let mut bench = reading_4_milliamps();
    assert_eq!(bench.reply(&hex("02 65 C0 FB")), []);
    assert_eq!(bench.reply(&hex("01 65 C0 0B")), hex("01 E5 01 AB 50"));
}

#[test]
fn a_broadcast_is_carried_out_and_never_answered() {
    let mut bench = reading_4_milliamps();
    assert!(matches!(
        bench.feed(&sealed("00 06 00 DC 00 05"))[..],
        [Did::Store(_)]
    ));
    bench.expect("00 06 12 34 00 00", "");
    bench.expect("00 03 00 00 00 01", "");
    bench.expect("01 03 00 DC 00 01", "01 03 02 00 05");
}

#[test]
fn a_whole_request_after_half_a_one_is_answered() {
    let mut bench = reading_4_milliamps();
    bench
        .serial
        .handle_bytes(bench.now, &mut bench.device, &hex("01 03 00"));
    bench.now = bench.now.after_micros(5_000);
    assert_eq!(bench.reply(&hex(REQUEST)), hex(RESPONSE));
    assert_eq!(Bench::new(&SYAD08A).reply(b"$0$012\r"), b"!01000600\r");
}

#[test]
fn ascii_that_is_not_for_it_or_not_whole_gets_silence() {
    Bench::new(&SYAD04A).play("$022 -> ; $01m -> ; $01Z -> ; ~** -> ; #** -> ; $013 -> ?01");
    Bench::new(&DAM_804X).play(&format!(
        "$01Z -> ?01; $02Z -> ; $01{} -> ?01; $01{} -> ",
        "Z".repeat(29),
        "Z".repeat(30)
    ));
    let mut bench = Bench::with(&SYAD04A, Mode::Normal, |settings| {
        settings.with_checksum(Checksum::On)
    });
    bench.play("$012 -> ; $012B8 -> ; $012B7 -> !01000640AC");
}

#[test]
fn requests_in_one_piece_are_answered_in_turn() {
    assert_eq!(
        Bench::new(&SYAD04A).reply(b"$01M\r$016\r"),
        b"!01SYAD04\r!010F\r"
    );
}

#[test]
fn a_change_is_stored_then_acknowledged_and_only_then_the_rate_follows() {
    let (mut bench, request) = (Bench::rtu(&AI_140_16), sealed("01 06 00 00 07 03"));
    let stored = Settings::factory(&AI_140_16)
        .with_address(7)
        .with_baud_code(3);
    assert_eq!(
        bench.feed(&request),
        [
            Did::Store(stored.as_bytes().to_vec()),
            Did::Transmit(request),
            Did::SetBaud(9600)
        ]
    );
    assert_eq!((bench.device.address(), bench.device.baud()), (7, 9600));
    let same = sealed("07 06 00 00 07 03");
    assert_eq!(
        bench.feed(&same),
        [Did::Transmit(same)],
        "flash is spared where nothing changes"
    );
}

#[test]
fn after_a_failed_store_the_change_is_neither_acknowledged_nor_kept() {
    let mut bench = Bench::new(&SYAD04A);
    bench
        .serial
        .handle_bytes(bench.now, &mut bench.device, b"$01503\r");
    assert!(matches!(
        bench.serial.poll_output(bench.now, &mut bench.device),
        Some(Output::Store(_))
    ));
    bench
        .device
        .power_up(&Settings::factory(&SYAD04A), Mode::Normal)
        .unwrap();
    assert_eq!(bench.reply(b"$016\r"), b"!010F\r");
}

#[test]
fn there_is_no_number_before_the_first_conversion_on_a_range() {
    let mut bench = Bench {
        device: Device::new(&ADAM_4017),
        ..Bench::new(&ADAM_4017)
    };
    bench.play("#010 -> ?01; = 0.5; #010 -> >+00.500; %01010A0600 -> !01; #010 -> ?01");
    assert_eq!(bench.device.poll_conversion(), Instant::default());
    bench.play("= 0.5; #010 -> >+0.5000; %01010A0601 -> !01; #010 -> >+050.00");

    let mut bench = Bench::rtu(&SYAD08A);
    bench.device.power_cycle(Mode::Normal);
    bench.expect("01 03 00 00 00 01", "01 83 06");
}

#[test]
fn no_bytes_are_taken_while_a_reply_waits() {
    let mut bench = Bench::new(&SYAD04A);
    let taken = [(); 2].map(|()| {
        bench
            .serial
            .handle_bytes(bench.now, &mut bench.device, b"$01M\r$016\r")
    });
    assert_eq!((taken, bench.reply(&[])), ([5, 0], b"!01SYAD04\r".to_vec()));
}
