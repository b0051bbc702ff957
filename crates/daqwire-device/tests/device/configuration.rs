//! Which settings can change in which mode, and when a change takes effect.

use daqwire_device::model::ascii::Checksum;
use daqwire_device::model::models::*;
use daqwire_device::model::{Model, Protocol};
use daqwire_device::{Mode, Settings};

use crate::bench::{Action, Bench};

/// Powers up in configuration mode, with address 0x22, 19,200 baud and the checksum stored.
fn in_config_mode_with_other_line_stored(model: &'static Model) -> Bench {
    let settings = Settings::factory(model)
        .with_address(0x22)
        .with_baud_code(7)
        .with_checksum(Checksum::On);
    Bench::with(model, Mode::Config, settings)
}

#[test]
fn a_syad_stays_at_address_0_and_9600_baud_until_the_next_power_up() {
    let mut bench = in_config_mode_with_other_line_stored(&SYAD04A);
    assert_eq!(bench.device.baud(), 9600);
    bench.play(
        "
        $002 -> !00000740
        %0005000800 -> !05  // address 5, 38,400 baud, no checksum
        $052 ->
        $00P2 -> ?00        // no such protocol
        $00P1 -> !00        // Modbus RTU
        ",
    );

    bench.device.power_cycle(Mode::Normal);
    assert_eq!(bench.feed(&[]), [Action::SetBaud(38_400)]);
    bench.expect_rtu("05 03 00 D2 00 01", "05 03 02 40 21");
}

#[test]
fn an_adam_reveals_its_stored_address_in_configuration_mode() {
    let mut bench = in_config_mode_with_other_line_stored(&ADAM_4017);
    bench.play(
        "
        $002 -> !22080740
        %0001080680 -> !01  // a flag that it stores
        %0001080620 -> ?00  // a flag that it lacks
        %0001080A00 -> ?00  // a baud code that it lacks
        ",
    );
}

#[test]
fn a_dam_speaks_ascii_at_its_own_address_in_configuration_mode() {
    let settings = Settings::factory(&DAM_902X)
        .with_address(9)
        .with_protocol(Protocol::Rtu);
    let mut bench = Bench::with(&DAM_902X, Mode::Config, settings);
    bench.play(
        "
        $098 -> !0903
        $09704 -> !09
        $0970A -> ?09       // no such range
        %090A000600 -> !0A  // the new address acts at once
        $0A8 -> !0A04
        $0AV -> !0AVr0.1
        ",
    );
}

#[test]
fn an_ai_140_ignores_the_config_pin() {
    let mut bench = Bench::with(&AI_140_16, Mode::Config, Settings::factory(&AI_140_16));
    bench.expect_rtu("01 03 00 00 00 01", "01 03 02 01 06");
}

#[test]
fn normal_mode_refuses_line_settings_but_takes_address_format_and_mask() {
    Bench::new(&SYAD04A).play(
        "
        %0101000700 -> ?01  // another baud rate
        %0101000640 -> ?01  // the checksum
        %0101010600 -> ?01  // a type code, which a SYAD lacks
        %0101000603 -> ?01  // the ohms format
        $01P1 -> ?01        // another protocol

        %0102000602 -> !02  // address 2, and the hex format
        $022 -> !02000602
        $025F5 -> !02       // channels 0 and 2, and four that it lacks
        $026 -> !0205

        = 4
        #02 -> >199999______199999______
        #021 -> ?02         // a channel that is off
        #024 -> ?02         // a channel that it lacks
        ",
    );
}

#[test]
fn an_adam_has_four_hex_digits_and_a_firmware_version() {
    Bench::new(&ADAM_4017).play(
        "
        %0101080602 -> !01
        = 10
        #013 -> >7FFF
        $01F -> !011.0
        ",
    );
}

#[test]
fn the_network_settings_act_at_the_next_power_up() {
    let mut bench = Bench::with(&SYAD08_RJ45, Mode::Config, Settings::factory(&SYAD08_RJ45));
    bench.play(
        "
        $00W0000 -> ?00  // port 0
        $00W01F6 -> !00
        $00D:C0-00-02-07 -> !00
        $00W -> !00W01F6
        $00D -> !00D:C0-00-02-07
        ",
    );
    bench.expect_socket("192.168.0.80:80");

    bench.device.power_cycle(Mode::Normal);
    bench.expect_socket("192.0.2.7:502");
}
