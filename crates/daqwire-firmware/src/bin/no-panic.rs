//! Never run. It calls the parsers, encoders and state machines of every `no_std` crate with arguments of which the
//! compiler knows nothing, so that it links only if none of them can panic.

#![no_std]
#![no_main]

use core::hint::black_box;

use daqwire_embedded::device::{Device, SerialSide, Settings};
use daqwire_embedded::host::{Host, Module, Node, Operation, sample_together, send_line};
use daqwire_embedded::model::format::{Code, Decimal, Field, Format, Range, Unit, Value};
use daqwire_embedded::model::{Model, ascii, models};
use daqwire_its90::Thermocouple;
use daqwire_rtu::pdu::{self, Encode, Handler};
use {daqwire_firmware as _, daqwire_mbap as mbap, daqwire_rtu as rtu};

/// Any value at all of its type.
fn any<T>() -> T {
    black_box::<fn() -> T>(|| {
        loop {
            core::hint::spin_loop()
        }
    })()
}

macro_rules! keep {
    ($($result:expr),* $(,)?) => {{ $(let _ = black_box($result);)* }};
}

fn formats() {
    keep!(
        Field::parse(any(), any()),
        any::<Field>().encode(any()),
        any::<Field>().decode(any()),
        Decimal::parse(any())
    );
    keep!(
        Decimal::from_value(any(), any()),
        Code::from_value(any(), any()),
        any::<Code>().to_value(any())
    );
    keep!(
        Range::new(any(), any(), any()),
        any::<Range>().encode(any(), any()),
        any::<Range>().at_percent(any())
    );
    keep!(
        any::<&str>().parse::<Value>(),
        any::<&str>().parse::<Unit>(),
        any::<&str>().parse::<Format>(),
        any::<&str>().parse::<Range>()
    );
    keep!(
        any::<Thermocouple>().nanovolts(any()),
        any::<Thermocouple>().microdegrees(any())
    );
    keep!(
        models::find(any()),
        any::<&Model>().parse_range(any()),
        any::<&Model>().option_for(any())
    );
}

fn lines() {
    keep!(
        ascii::Request::parse(any(), any()),
        any::<ascii::Request>().encode(any(), any())
    );
    keep!(
        ascii::Reply::parse(any(), any(), any(), any()),
        any::<ascii::Reply>().encode(any(), any())
    );
    any::<ascii::Fields>().iter().for_each(|field| keep!(field));
    let framer = any::<&mut ascii::Framer<{ ascii::MAX_LINE }>>;
    keep!(
        ascii::parse_values(any(), any(), any(), any()),
        framer().handle_bytes(any()),
        framer().poll_line(),
        any::<ascii::Checksum>().seal(any(), any())
    );
}

fn frames() {
    let handler = any::<&mut dyn Handler>;
    keep!(
        pdu::Request::parse(any()),
        any::<pdu::Request>().encode(any()),
        any::<pdu::Request>().parse_response(any())
    );
    keep!(
        pdu::Response::parse(any()),
        any::<pdu::Response>().encode(any()),
        pdu::Length::of(any(), any())
    );
    keep!(
        pdu::serve(handler(), any(), any()),
        pdu::serve_in_place(handler(), any(), any())
    );
    keep!(
        any::<pdu::RegisterRead>().copy_from(any()),
        any::<pdu::BitRead>().copy_from(any())
    );
    keep!(
        any::<pdu::Registers>().copy_to(any(), any()),
        any::<pdu::Bits>().copy_to(any(), any())
    );

    keep!(
        rtu::crc(any()),
        rtu::Frame::parse_prefix(any(), any()),
        rtu::encode(any(), any::<&[u8]>(), any())
    );
    keep!(
        any::<rtu::Frame>().serve(any(), handler(), any()),
        rtu::Timing::new(any(), any())
    );
    keep!(
        any::<&mut rtu::Framer>().handle_bytes(any()),
        any::<&mut rtu::Framer>().poll_event()
    );
    keep!(
        any::<&mut rtu::SilenceFramer>().handle_bytes(any(), any()),
        any::<&mut rtu::SilenceFramer>().poll_frame(any())
    );
    keep!(
        any::<&mut rtu::Server>().handle_bytes(any(), any()),
        any::<&mut rtu::Server>().poll_transmit(any(), handler())
    );

    keep!(
        mbap::Frame::parse(any()),
        mbap::encode(any(), any::<&[u8]>(), any()),
        any::<mbap::Frame>().serve(handler(), any())
    );
    keep!(
        any::<&mut mbap::Framer>().handle_bytes(any()),
        any::<&mut mbap::Framer>().poll_frame()
    );
}

fn device() {
    let (device, serial) = (any::<&mut Device>, any::<&mut SerialSide>);
    keep!(
        Settings::from_bytes(any(), any()),
        Device::new(any::<&Model>()),
        device().power_up(any(), any())
    );
    device().handle_conversion(any(), |_, _| any());
    serial().handle_line_error(any());
    serial().handle_store_failure(device());
    keep!(
        device().restore(any(), any()),
        models::from_label(any()),
        any::<&Model>().check()
    );
    keep!(
        serial().handle_bytes(any(), device(), any()),
        serial().poll_output(any(), device())
    );
    keep!(pdu::serve(&mut device().tcp_handler(), any(), any()));
}

fn drive(operation: impl Operation) {
    let host = any::<&mut Host>;
    let task = &mut host().start(operation);
    host().handle_bytes(black_box(task), any(), any());
    keep!(host().poll_output(black_box(task), any()));
    host().handle_disconnect(any());
    host().handle_line_error(any());
    host().handle_connect_at(any());
    keep!(host().quiet_at());
}

fn host() {
    macro_rules! drive {
        ($($operation:expr),* $(,)?) => { $(drive($operation);)* };
    }
    let (module, node) = (any::<Module>, any::<Node>);
    drive!(
        module().identify(),
        module().read(),
        module().read_channel(any()),
        module().firmware(),
        module().cold_junction()
    );
    drive!(
        module().config(),
        module().configure(any()),
        module().calibrate(any(), any()),
        module().coefficients(any())
    );
    drive!(
        module().alarm(),
        module().set_alarm(any()),
        module().clear_alarm(),
        send_line(any(), any())
    );
    drive!(
        sample_together(any(), |index, reading| keep!(index, reading)),
        node().request(any()),
        node().vendor(any(), any(), any())
    );
    drive!(
        node().read_coils(any(), any()),
        node().read_holding_registers(any(), any()),
        node().write_multiple_coils(any(), any())
    );
}

#[cortex_m_rt::entry]
fn main() -> ! {
    #[cfg(feature = "planted-panic")]
    keep!(any::<&[u8]>()[0]);
    loop {
        [formats, lines, frames, device, host]
            .into_iter()
            .for_each(|calls| calls());
    }
}
