use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use daqwire_embedded::device::{Device, Sample, SerialSide};
use daqwire_embedded::host::{self, Host, Link, Module, Options};
use daqwire_embedded::model::format::{Format, Range, Value};
use daqwire_embedded::model::{RangeOption, models};
use daqwire_embedded::rtu::{Server, Timing};
use daqwire_embedded::{Board, Error, Instant, ModuleBoard, Port};
use embedded_io::ErrorKind;

#[derive(Default)]
struct State {
    micros: u64,
    /// `None` is an overrun.
    incoming: VecDeque<Option<u8>>,
    replies: VecDeque<Vec<Option<u8>>>,
    /// `[` and `]` are the driver going on and off, and `|` is a flush.
    log: String,
    is_broken: bool,
    fails_to_store: bool,
    /// An error that every read gives.
    read_error: Option<ErrorKind>,
}

/// The UART and the board in one.
#[derive(Clone, Default)]
struct Bench(Rc<RefCell<State>>);

fn port(incoming: &[u8]) -> Port<Bench, Bench> {
    let bench = Bench::default();
    bench
        .0
        .borrow_mut()
        .incoming
        .extend(incoming.iter().copied().map(Some));
    Port::new(bench.clone(), bench)
}

impl Bench {
    fn note(&self, text: impl ToString) {
        self.0.borrow_mut().log += &text.to_string();
    }

    fn log(&self) -> String {
        self.0.borrow().log.clone()
    }
}

impl embedded_io::ErrorType for Bench {
    type Error = ErrorKind;
}

impl embedded_io::ReadReady for Bench {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        let state = self.0.borrow();
        state.read_error.map_or(Ok(!state.incoming.is_empty()), Err)
    }
}

impl embedded_io::Read for Bench {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let incoming = &mut self.0.borrow_mut().incoming;
        buffer[0] = incoming.pop_front().unwrap().ok_or(ErrorKind::Other)?;
        let more = incoming
            .iter()
            .take(buffer.len() - 1)
            .take_while(|byte| byte.is_some())
            .count();
        Ok(1 + buffer[1..]
            .iter_mut()
            .zip(incoming.drain(..more).flatten())
            .map(|(slot, byte)| *slot = byte)
            .count())
    }
}

impl embedded_io::Write for Bench {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.note(bytes[0].escape_ascii());
        if self.0.borrow().is_broken {
            Err(ErrorKind::BrokenPipe)
        } else {
            Ok(1)
        }
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        self.note("|");
        let state = &mut *self.0.borrow_mut();
        state
            .incoming
            .extend(state.replies.pop_front().unwrap_or_default());
        Ok(())
    }
}

impl Board for Bench {
    fn now(&mut self) -> Instant {
        self.0.borrow_mut().micros += 500;
        Instant::from_micros(self.0.borrow().micros)
    }

    fn set_baud(&mut self, baud: u32) {
        self.note(format!("({baud} baud)"));
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.note(if on { "[" } else { "]" });
    }
}

impl ModuleBoard for Bench {
    fn sample(&mut self, _: u8, _: &RangeOption) -> Sample {
        Sample::Signal(Value::from(4))
    }

    fn store(&mut self, _: &[u8]) -> bool {
        self.note("(store)");
        !self.0.borrow().fails_to_store
    }

    fn cold_junction(&mut self) -> Option<Value> {
        Some(Value::from(21))
    }

    fn digital_input(&mut self) -> bool {
        true
    }

    fn set_outputs(&mut self, outputs: u8) {
        self.note(format!("(outputs {outputs})"));
    }
}

/// The same tests for both kinds of driver.
macro_rules! tests {
    ($wait:path, $run:ident, $serve:ident, $serve_rtu:ident) => {
        #[test]
        fn a_module_converts_stores_and_answers_with_the_driver_on() {
            let mut port = port(b"#00\r$003\r@00DO02\r@00DI\r");
            let (mut device, mut serial) = (Device::new(&models::ISO_4011_A), SerialSide::new());
            (0..5).for_each(|_| $wait(port.$serve(&mut device, &mut serial)).unwrap());
            assert_eq!(
                port.board.log(),
                r"[>+004.00\r|](9600 baud)(outputs 0)[>+0021.0\r|](store)[!00\r|](outputs 2)[!0000201\r|]"
            );
        }

        #[test]
        fn a_change_that_is_not_stored_is_not_acknowledged() {
            let mut port = port(b"$01501\r$016\r");
            port.board.0.borrow_mut().fails_to_store = true;
            assert_eq!(
                $wait(port.$serve(&mut Device::new(&models::SYAD08A), &mut SerialSide::new())),
                Err(Error::NotStored)
            );
            assert!(!port.board.log().contains('['));
        }

        #[test]
        fn nor_is_its_retry_until_the_store_succeeds() {
            let mut port = port(b"");
            let (mut device, mut serial) = (Device::new(&models::SYAD08A), SerialSide::new());
            $wait(port.$serve(&mut device, &mut serial)).unwrap();

            for (fails, expected) in [(true, "(store)"), (true, "(store)"), (false, r"(store)[!01\r|]")] {
                let incoming = b"$01501\r".map(Some).into();
                *port.board.0.borrow_mut() = State { incoming, fails_to_store: fails, ..State::default() };
                assert_eq!($wait(port.$serve(&mut device, &mut serial)).is_err(), fails);
                assert_eq!(port.board.log(), expected);
            }
        }

        #[test]
        fn a_uart_error_is_never_a_byte_of_a_value() {
            // Modbus TCP has no CRC, so the error is all that tells. 4CCCh is 12.000 mA, and 4CFFh 12.031.
            let response = |transaction, last| {
                [0, transaction, 0, 0, 0, 5, 1, 3, 2, 0x4C].map(Some).into_iter().chain([last]).collect()
            };
            let (mut port, mut host) = (port(b""), Host::new(Link::ModbusTcp, Options::new()));
            port.board.0.borrow_mut().replies = [response(1, None), response(2, Some(0xCC))].into();

            let read = host::Node::new(1).read_holding_registers(0, 1);
            assert_eq!($wait(port.$run(&mut host, read)).unwrap()[..], [0x4CCC]);
            assert_eq!(host.counters().damaged, 1);
        }

        #[test]
        fn nor_a_byte_of_a_request() {
            // The broadcast `00 06 00 DC 00 FF 09 A1` would switch all channels on, if an error were the byte FF.
            let mut port = port(b"");
            port.board.0.borrow_mut().incoming =
                [0, 6, 0, 0xDC, 0, 0xFF, 0x09, 0xA1].map(|byte| (byte != 0xFF).then_some(byte)).into();
            let mut server = Server::new(1, Timing::new(9600, 10));
            let mut device = Device::new(&models::SYAD08A);
            let mut response = [0; 5];
            daqwire_embedded::rtu::pdu::serve(&mut device.rtu_handler(), &[6, 0, 0xDC, 0, 1], &mut response);
            let before = device.settings().clone();

            while !port.board.0.borrow().incoming.is_empty() || server.poll_deadline().is_some() {
                $wait(port.$serve_rtu(&mut server, &mut device.rtu_handler())).unwrap();
            }
            assert_eq!(device.settings(), &before);
        }

        #[test]
        fn an_ascii_line_with_a_uart_error_is_not_even_refused() {
            let mut port = port(b"$01");
            port.board.0.borrow_mut().incoming.extend([None, Some(b'2'), Some(b'\r')]);
            let (mut device, mut serial) = (Device::new(&models::DAM_804X), SerialSide::new());
            (0..4).for_each(|_| $wait(port.$serve(&mut device, &mut serial)).unwrap());
            assert!(!port.board.log().contains('['), "{}", port.board.log());
        }

        #[test]
        fn a_socket_that_is_reset_has_ended() {
            let mut port = port(b"");
            port.board.0.borrow_mut().read_error = Some(ErrorKind::ConnectionReset);
            let served = $wait(port.$serve(&mut Device::new(&models::SYAD08A), &mut SerialSide::new()));
            assert_eq!(served, Err(Error::Closed));
        }

        #[test]
        fn a_server_answers_after_the_silence() {
            let (mut port, mut server) =
                (port(&[1, 3, 0, 0, 0, 1, 0x84, 0x0A]), Server::new(1, Timing::new(9600, 10)));
            let mut device = Device::new(&models::SYAD08A);
            device.handle_conversion(Instant::default(), |_, _| Sample::Signal(Value::from(4)));
            while server.response().is_empty() {
                $wait(port.$serve_rtu(&mut server, &mut device.rtu_handler())).unwrap();
            }
            assert_eq!(port.board.log(), r"[\x01\x03\x02\x19\x99s\xbe|]");
            assert!(port.board.now().micros() > 3_646);
        }

        #[test]
        fn a_host_asks_again_after_an_overrun_and_then_meets_silence() {
            let (mut port, mut host) = (port(b""), Host::new(Link::serial(9600), Options::new()));
            let reply = |text: &str| text.bytes().map(|byte| (byte != b'_').then_some(byte)).collect();
            port.board.0.borrow_mut().replies = [reply(">+_02.500\r"), reply(">+12.500\r")].into();
            let module = Module::of(&models::ISO_4011)
                .with_baud(19_200)
                .with_range(Range::MA_PM_20)
                .assuming_format(Format::Engineering);
            assert_eq!($wait(port.$run(&mut host, module.read())).unwrap()[0].to_string(), "12.500 mA");
            assert_eq!(port.board.log(), r"(19200 baud)[#00\r|][#00\r|]");
            assert_eq!(
                $wait(port.$run(&mut host, module.read())).unwrap_err(),
                Error::Operation(host::Error::NoReply { address: 0 })
            );
        }

        #[test]
        fn the_driver_goes_off_after_a_failed_write() {
            let (mut port, mut host) = (port(b""), Host::new(Link::serial(9600), Options::new()));
            port.board.0.borrow_mut().is_broken = true;
            assert_eq!(
                $wait(port.$run(&mut host, Module::at(1).read())).unwrap_err(),
                Error::Write(ErrorKind::BrokenPipe)
            );
            assert_eq!(port.board.log(), "[$]");
        }
    };
}

tests!(std::convert::identity, run, serve, serve_rtu);

#[cfg(feature = "async")]
mod asynch {
    use super::*;

    impl embedded_io_async::Read for Bench {
        async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
            if !embedded_io::ReadReady::read_ready(self)? {
                std::future::pending::<()>().await;
            }
            embedded_io::Read::read(self, buffer)
        }
    }

    impl embedded_io_async::Write for Bench {
        async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
            embassy_futures::yield_now().await;
            embedded_io::Write::write(self, bytes)
        }

        async fn flush(&mut self) -> Result<(), ErrorKind> {
            embedded_io::Write::flush(self)
        }
    }

    impl daqwire_embedded::Sleep for Bench {
        async fn sleep_until(&mut self, deadline: Instant) {
            self.0.borrow_mut().micros = self.now().max(deadline).micros();
        }
    }

    tests!(
        embassy_futures::block_on,
        run_async,
        serve_async,
        serve_rtu_async
    );

    #[test]
    fn a_uart_that_only_fails_lets_other_tasks_run() {
        let mut port = port(b"");
        port.board.0.borrow_mut().read_error = Some(ErrorKind::Other);
        let (mut device, mut serial) = (Device::new(&models::SYAD08A), SerialSide::new());
        assert!(
            embassy_futures::poll_once(port.serve_async(&mut device, &mut serial)).is_pending()
        );
    }

    #[test]
    fn the_driver_goes_off_with_a_dropped_future() {
        let (mut port, mut host) = (port(b""), Host::new(Link::serial(9600), Options::new()));
        assert!(
            embassy_futures::poll_once(port.run_async(&mut host, Module::at(1).read()))
                .is_pending()
        );
        assert_eq!(port.board.log(), "[]");
    }
}
