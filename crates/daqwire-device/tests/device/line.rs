//! What a real serial line does to a device: neighbours, echoes, fragments and UART errors.

use daqwire_device::model::ascii::Checksum;
use daqwire_device::model::models::*;
use daqwire_device::{Mode, Settings};

use crate::bench::{Action, Bench, frame, hex};

/// A read of channel 0 from unit 1, with its CRC.
const REQUEST: &str = "01 03 00 00 00 01 84 0A";
/// The response to [`REQUEST`] at 4 mA, with its CRC.
const RESPONSE: &str = "01 03 02 19 99 73 BE";

fn reading_4_milliamps() -> Bench {
    let mut bench = Bench::rtu(&SYAD08A);
    bench.convert("4");
    bench
}

#[test]
fn only_its_own_request_is_answered_however_the_bytes_are_grouped() {
    let neighbours_exchange = "02 03 00 00 00 01 84 39 02 03 02 00 07 BD 86";
    let traffic = hex(&format!("{neighbours_exchange} {REQUEST}"));

    for cut in 0..traffic.len() {
        let mut bench = reading_4_milliamps();
        assert_eq!(bench.offer(&traffic[..cut]), cut);

        // A USB adapter can leave a gap like this anywhere.
        bench.now = bench.now.after_micros(16_000);
        assert_eq!(bench.reply(&traffic[cut..]), hex(RESPONSE), "cut at {cut}");
    }
}

#[test]
fn the_echo_of_an_rtu_response_is_never_answered() {
    let mut bench = reading_4_milliamps();
    assert_eq!(bench.reply(&hex(REQUEST)), hex(RESPONSE));
    assert_eq!(bench.reply(&hex(RESPONSE)), []);

    // The response to a write repeats the request, so only the echo setting tells them apart.
    let write = frame("01 06 00 DC 00 0F");
    bench.serial.set_echo(true);
    assert_eq!(bench.reply(&write), write, "the request");
    assert_eq!(bench.reply(&write), [], "the echo");
    assert_eq!(bench.reply(&write), write, "the next request");
}

#[test]
fn the_echo_of_an_ascii_reply_is_never_answered() {
    Bench::new(&DAM_802X).play(
        "
        $012 -> !01000600
        !01000600 ->
        ?01 ->
        >+1.0000 ->
        ",
    );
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
    let actions = bench.feed(&frame("00 06 00 DC 00 05"));
    assert!(matches!(actions[..], [Action::Store(_)]));

    // Neither a faulty write nor a read gets a response.
    bench.expect_rtu("00 06 12 34 00 00", "");
    bench.expect_rtu("00 03 00 00 00 01", "");

    bench.expect_rtu("01 03 00 DC 00 01", "01 03 02 00 05");
}

#[test]
fn a_whole_request_after_half_a_request_is_answered() {
    let mut rtu = reading_4_milliamps();
    rtu.offer(&hex("01 03 00"));
    rtu.now = rtu.now.after_micros(5_000);
    assert_eq!(rtu.reply(&hex(REQUEST)), hex(RESPONSE));

    let mut ascii = Bench::new(&SYAD08A);
    assert_eq!(ascii.reply(b"$0$012\r"), b"!01000600\r");
}

#[test]
fn a_line_that_is_foreign_or_no_command_gets_silence() {
    Bench::new(&SYAD04A).play(
        "
        $022 ->      // another address
        $01m ->      // lower case
        $01Z ->      // no command
        ~** ->       // a host's heartbeat
        #** ->       // a broadcast
        $013 -> ?01  // a command, but not this model's
        ",
    );
}

#[test]
fn a_dam_refuses_an_unknown_line_of_up_to_32_bytes() {
    let mut bench = Bench::new(&DAM_804X);
    bench.play(
        "
        $01Z -> ?01
        $02Z ->
        ",
    );
    bench.play(&format!("$01{} -> ?01", "Z".repeat(29)));
    bench.play(&format!("$01{} ->", "Z".repeat(30)));
}

#[test]
fn a_missing_or_wrong_checksum_gets_silence() {
    let settings = Settings::factory(&SYAD04A).with_checksum(Checksum::On);
    Bench::with(&SYAD04A, Mode::Normal, settings).play(
        "
        $012 ->
        $012B8 ->
        $012B7 -> !01000640AC
        ",
    );
}

#[test]
fn requests_in_one_piece_are_answered_in_turn() {
    let mut bench = Bench::new(&SYAD04A);
    assert_eq!(bench.reply(b"$01M\r$016\r"), b"!01SYAD04\r!010F\r");
}

#[test]
fn no_bytes_are_taken_while_a_reply_waits() {
    let mut bench = Bench::new(&SYAD04A);
    assert_eq!(bench.offer(b"$01M\r$016\r"), 5);
    assert_eq!(bench.offer(b"$01M\r$016\r"), 0);
    assert_eq!(bench.reply(&[]), b"!01SYAD04\r");
}

#[test]
fn a_uart_error_spoils_a_line_or_a_frame() {
    let ascii = (Bench::new(&SYAD08_RJ45), b"$012\r".to_vec());
    let rtu = (Bench::rtu(&SYAD08_RJ45), frame("01 03 00 00 00 01"));

    for (mut bench, request) in [ascii, rtu] {
        bench.offer(&request[..3]);
        bench.serial.handle_line_error(bench.now);
        assert_eq!(bench.reply(&request[3..]), []);

        assert_ne!(bench.reply(&request), [], "the next request is unharmed");
    }
}
