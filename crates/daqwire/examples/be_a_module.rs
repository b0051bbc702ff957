//! Runs a module's firmware on the PC, with a socket for its UART, and reads it with a client.
//!
//! `DeskBoard` and the loop in `firmware` are what you write for a microcontroller.
//!
//! ```sh
//! cargo run --example be_a_module
//! ```

use std::error::Error;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use daqwire::{Client, Config, Module, Range, Value};
use daqwire_embedded::device::{Device, Mode, Sample, SerialSide};
use daqwire_embedded::model::{RangeOption, models};
use daqwire_embedded::{Board, Instant, ModuleBoard, Port};

/// The hardware around the UART: a clock, a converter and some flash.
struct DeskBoard {
    powered_up_at: std::time::Instant,
    flash: Vec<u8>,
}

impl Board for DeskBoard {
    fn now(&mut self) -> Instant {
        Instant::from_micros(self.powered_up_at.elapsed().as_micros() as u64)
    }

    // A socket has no baud rate.
    fn set_baud(&mut self, _baud: u32) {}
}

impl ModuleBoard for DeskBoard {
    /// Channel n carries 4 + 4n mA.
    fn sample(&mut self, channel: u8, _range: &RangeOption) -> Sample {
        Sample::Signal(Value::from(4 + 4 * i32::from(channel)))
    }

    fn store(&mut self, settings: &[u8]) -> bool {
        self.flash = settings.to_vec();
        true
    }
}

/// Is a SYAD04A until the UART fails, and then returns the board.
fn firmware(uart: SocketUart, board: DeskBoard) -> DeskBoard {
    let mut port = Port::new(uart, board);
    let mut device = Device::new(&models::SYAD04A);
    let mut serial = SerialSide::new();

    // A new chip has nothing stored. That is an error here, and leaves the factory settings.
    device.restore(&port.board.flash, Mode::Normal).ok();
    while port.serve(&mut device, &mut serial).is_ok() {}
    port.board
}

fn main() -> Result<(), Box<dyn Error>> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let mut client = Client::open(format!("tcp://{}", listener.local_addr()?))?;
    let uart = SocketUart::new(listener.accept()?.0)?;
    let board = DeskBoard {
        powered_up_at: std::time::Instant::now(),
        flash: Vec::new(),
    };
    let chip = thread::spawn(move || firmware(uart, board));

    let module = Module::at(1).with_range(Range::MA_4_20);
    let readings = client.run(module.read())?;
    println!("channel 2: {}", readings[2]);
    assert_eq!(readings[2].value(), Some(Value::from(12)));

    // The module stores a change before it acknowledges it.
    client.run(module.configure(Config::new().with_address(9)))?;
    drop(client);
    let board = chip.join().expect("the firmware does not panic");
    println!("{} bytes of settings are in flash", board.flash.len());
    assert!(board.flash.starts_with(b"DAQW"));
    Ok(())
}

/// Gives a socket the traits that the UART of a HAL has.
struct SocketUart(TcpStream);

impl SocketUart {
    fn new(socket: TcpStream) -> io::Result<Self> {
        // The short wait in `read_ready` keeps the firmware's loop from using a whole core.
        socket.set_read_timeout(Some(Duration::from_millis(1)))?;
        Ok(Self(socket))
    }
}

impl embedded_io::ErrorType for SocketUart {
    type Error = embedded_io::ErrorKind;
}

/// The driver takes most errors for a damaged byte, and this one for the end.
const GONE: embedded_io::ErrorKind = embedded_io::ErrorKind::ConnectionReset;

impl embedded_io::ReadReady for SocketUart {
    fn read_ready(&mut self) -> Result<bool, Self::Error> {
        let Err(error) = self.0.peek(&mut [0]) else {
            return Ok(true);
        };
        match error.kind() {
            io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => Ok(false),
            _ => Err(GONE),
        }
    }
}

impl embedded_io::Read for SocketUart {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        self.0.read(buffer).map_err(|_| GONE)
    }
}

impl embedded_io::Write for SocketUart {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        self.0.write(bytes).map_err(|_| GONE)
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        self.0.flush().map_err(|_| GONE)
    }
}

#[test]
fn runs() {
    main().unwrap();
}
