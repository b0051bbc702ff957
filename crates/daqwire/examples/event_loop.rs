//! Drives two lines from one thread, on an event loop of your own, with the sans-IO `Host`.
//!
//! The loop here is mio's. Only the calls to `Host` would be the same with any other.
//!
//! ```sh
//! cargo run --example event_loop
//! ```

use std::error::Error;
use std::io::{self, ErrorKind, Read, Write};
use std::net::SocketAddr;
use std::time::Duration;

use daqwire::host::{self, Host, Instant, Link, Output, Task};
use daqwire::{Module, ModuleOperation, Options, Range, Readings, models};
use daqwire_sim::{SimModule, Simulator};
use mio::net::TcpStream;
use mio::{Events, Interest, Poll, Registry, Token};

/// A serial line behind a device server, and the read that is under way on it.
struct Line {
    address: SocketAddr,
    socket: TcpStream,
    host: Host,
    task: Task<ModuleOperation<Readings>>,
}

/// How far a line has come.
enum Progress {
    /// It has nothing to do before this time, unless bytes come.
    Waiting(Instant),
    Done(Result<Box<Readings>, host::Error>),
}

impl Line {
    fn start(address: SocketAddr, module: Module, registry: &Registry) -> io::Result<Self> {
        let socket = connect(address, registry)?;
        let mut host = Host::new(Link::serial(9600), Options::new()).with_device_server();
        let task = host.start(module.read());
        Ok(Self {
            address,
            socket,
            host,
            task,
        })
    }

    /// Does all that the host asks for, until it has to wait.
    fn advance(&mut self, now: Instant, registry: &Registry) -> Progress {
        loop {
            let result = match self.host.poll_output(&mut self.task, now) {
                // A request is far smaller than the socket's buffer, so this does not block.
                Output::Transmit(bytes) => self.socket.write_all(bytes),
                Output::Listen { until } => match self.receive(now) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {
                        return Progress::Waiting(until);
                    }
                    result => result,
                },
                // The device server's own settings decide the baud rate.
                Output::SetBaud(_) => Ok(()),
                Output::Connect { at } if now < at => return Progress::Waiting(at),
                Output::Connect { .. } => self.reconnect(now, registry),
                Output::Done(result) => return Progress::Done(result.map(Box::new)),
            };

            if result.is_err() {
                self.host.handle_disconnect(now);
            }
        }
    }

    /// Passes the bytes that are there to the host.
    fn receive(&mut self, now: Instant) -> io::Result<()> {
        let mut buffer = [0; 256];
        let len = self.socket.read(&mut buffer)?;
        if len == 0 {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        self.host.handle_bytes(&mut self.task, now, &buffer[..len]);
        Ok(())
    }

    fn reconnect(&mut self, now: Instant, registry: &Registry) -> io::Result<()> {
        self.socket = connect(self.address, registry)?;
        self.host.handle_connect_at(now);
        Ok(())
    }
}

/// Connects, and has `registry` report the bytes that come. For brevity, the connecting blocks.
fn connect(address: SocketAddr, registry: &Registry) -> io::Result<TcpStream> {
    let socket = std::net::TcpStream::connect_timeout(&address, Duration::from_secs(5))?;
    socket.set_nonblocking(true)?;
    socket.set_nodelay(true)?;

    // Every line is advanced after any event, so they need no tokens of their own.
    let mut socket = TcpStream::from_std(socket);
    registry.register(&mut socket, Token(0), Interest::READABLE)?;
    Ok(socket)
}

/// Runs the loop until every line has its result, and returns the readings of channel 0.
fn run(poll: &mut Poll, mut lines: Vec<Line>) -> Result<Vec<String>, Box<dyn Error>> {
    let start = std::time::Instant::now();
    let clock = || Instant::from_micros(start.elapsed().as_micros() as u64);
    let mut events = Events::with_capacity(8);
    let mut results = Vec::new();

    loop {
        let mut deadlines = Vec::new();
        for mut line in std::mem::take(&mut lines) {
            match line.advance(clock(), poll.registry()) {
                Progress::Waiting(until) => {
                    deadlines.push(until);
                    lines.push(line);
                }
                Progress::Done(readings) => results.push(readings?[0].to_string()),
            }
        }

        let Some(earliest) = deadlines.into_iter().min() else {
            return Ok(results);
        };
        poll.poll(&mut events, Some(earliest.since(clock())))?;
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut poll = Poll::new()?;
    let module = Module::of(&models::SYAD04A).with_range(Range::MA_4_20);

    let mut simulators = Vec::new();
    let mut lines = Vec::new();
    for input in ["8mA", "16mA"] {
        let simulated = SimModule::new(&models::SYAD04A).with_all_inputs(input.parse()?);
        let mut simulator = Simulator::new([simulated])?;
        let endpoint = simulator.listen_tcp("127.0.0.1:0")?;
        let (host, port) = endpoint.socket().ok_or("the endpoint is no socket")?;
        let address = SocketAddr::new(host.parse()?, port);

        lines.push(Line::start(address, module, poll.registry())?);
        simulators.push(simulator);
    }

    let mut readings = run(&mut poll, lines)?;
    readings.sort();
    println!("{readings:?}");
    assert_eq!(readings, ["16.000 mA", "8.000 mA"]);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
