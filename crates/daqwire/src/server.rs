use std::collections::BTreeMap;
use std::convert::Infallible;
use std::net::ToSocketAddrs;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{fmt, io};

use daqwire_host::Link;

use crate::clock::Clock;
use crate::pdu::{Exception, Function, Handler, Response};
use crate::rtu::{self, Timing};
use crate::shared::{LockedOnUse, Shared, lock};
use crate::{Endpoint, Error, Limits, Serving, Stream, mbap};

/// A Modbus server for devices of your own, each a [`Handler`] that you can still reach through its mutex.
///
/// ```
/// use std::sync::{Arc, Mutex};
///
/// use daqwire::pdu::{Exception, Filled, Function, Handler, RegisterRead};
/// use daqwire::{Client, Node, Server};
///
/// struct Meter([u16; 2]);
///
/// impl Handler for Meter {
///     fn serves(&self, function: Function) -> bool {
///         function == Function::READ_INPUT_REGISTERS
///     }
///     fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
///         read.copy_from(&self.0)
///     }
/// }
///
/// let meter = Arc::new(Mutex::new(Meter([230, 50])));
/// let serving = Server::new().with_device(1, meter.clone()).listen_modbus_tcp("127.0.0.1:0")?;
/// let mut client = Client::open(format!("modbus-tcp://{}", serving.address()))?;
/// assert_eq!(client.run(Node::new(1).read_input_registers(0, 2))?[..], [230, 50]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Server {
    devices: BTreeMap<u8, Shared>,
    limits: Limits,
    echo: bool,
}

impl Server {
    /// A server without devices.
    pub fn new() -> Self {
        Self::default()
    }

    /// With `handler` at `address`, which is its unit id over TCP. There a lone device also answers to 0 and 255,
    /// and any other unit gets exception 0B.
    pub fn with_device(
        mut self,
        address: u8,
        handler: Arc<Mutex<impl Handler + Send + 'static>>,
    ) -> Self {
        self.devices.insert(address, handler);
        self
    }

    /// With other limits for TCP clients.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Whether the serial adapter repeats what is sent, as [`rtu::Server::set_echo`] explains.
    pub fn with_echo(self, echo: bool) -> Self {
        Self { echo, ..self }
    }

    /// Serves Modbus TCP in the background.
    ///
    /// # Errors
    /// If the address cannot be bound.
    pub fn listen_modbus_tcp(&self, address: impl ToSocketAddrs) -> io::Result<Serving> {
        let server = self.clone();
        Serving::start(address, self.limits, move |stream| {
            server.serve_mbap(stream)
        })
    }

    /// Serves RTU over TCP in the background, as a device server would.
    ///
    /// # Errors
    /// If the address cannot be bound.
    pub fn listen_tcp(&self, address: impl ToSocketAddrs) -> io::Result<Serving> {
        let (server, timing) = (self.clone(), Timing::new(115_200, 10));
        Serving::start(address, self.limits, move |stream| {
            server.serve_rtu(stream, timing, Some(server.limits.idle()))
        })
    }

    /// Serves RTU on a serial port, or through a device server, for as long as that lasts.
    ///
    /// # Errors
    /// When it cannot be opened, or is lost.
    pub fn serve(&self, endpoint: &Endpoint) -> Result<Infallible, Error> {
        let Link::Serial { baud, bits } = endpoint.link() else {
            return Err(Error::Endpoint {
                text: endpoint.to_string(),
                reason: "a Modbus TCP server listens, and does not dial",
            });
        };
        let ended = self.serve_rtu(Stream::open(endpoint)?, Timing::new(baud, bits), None);
        Err(Error::Lost {
            endpoint: endpoint.clone(),
            cause: ended.err().unwrap_or(io::ErrorKind::TimedOut.into()),
        })
    }

    fn serve_mbap(&self, mut stream: Stream) -> io::Result<()> {
        let (mut framer, mut buffer, mut out) =
            (mbap::Framer::new(), [0; 1024], [0; mbap::MAX_FRAME]);
        while let mut bytes @ [_, ..] =
            receive_within(&mut stream, &mut buffer, self.limits.idle())?
        {
            while !bytes.is_empty() {
                bytes = &bytes[framer.handle_bytes(bytes)..];
                if let Some(frame) = framer.poll_frame().map_err(io::Error::other)? {
                    stream.send(self.answer(frame, &mut out))?;
                }
            }
        }
        Ok(())
    }

    fn answer<'a>(&self, frame: mbap::Frame<'_>, out: &'a mut [u8; mbap::MAX_FRAME]) -> &'a [u8] {
        let unit = frame.header().unit;
        let lone = || {
            self.devices
                .values()
                .next()
                .filter(|_| self.devices.len() == 1 && matches!(unit, 0 | 255))
        };
        if let Some(handler) = self.devices.get(&unit).or_else(lone) {
            return frame.serve(&mut *lock(handler), out);
        }
        let refusal = Response::Exception {
            function: Function(frame.pdu()[0] & 0x7F),
            exception: Exception::GATEWAY_TARGET_FAILED,
        };
        let len = mbap::encode(frame.header(), &refusal, out).unwrap_or_default();
        &out[..len]
    }

    fn serve_rtu(
        &self,
        mut stream: Stream,
        timing: Timing,
        idle: Option<Duration>,
    ) -> io::Result<()> {
        let mut servers: Vec<_> = self
            .devices
            .iter()
            .map(|(&address, handler)| (rtu::Server::new(address, timing), handler))
            .collect();
        servers
            .iter_mut()
            .for_each(|(server, _)| server.set_echo(self.echo));
        let (clock, mut buffer) = (Clock::start(), [0; 512]);
        loop {
            let deadline = servers
                .iter()
                .filter_map(|(server, _)| server.poll_deadline())
                .min();
            let bytes = match deadline {
                Some(deadline) => stream.receive(&mut buffer, clock.until(deadline))?,
                None => receive_within(
                    &mut stream,
                    &mut buffer,
                    idle.unwrap_or(Duration::from_secs(60)),
                )?,
            };
            if bytes.is_empty() && deadline.is_none() && idle.is_some() {
                return Ok(());
            }

            let now = clock.now();
            for (server, handler) in &mut servers {
                let mut rest = Some(bytes);
                while let Some(bytes) = rest {
                    rest = Some(&bytes[server.handle_bytes(now, bytes)..])
                        .filter(|rest| !rest.is_empty());
                    let response = server.poll_transmit(now, &mut LockedOnUse::new(handler));
                    response.map_or(Ok(()), |response| stream.send(response))?;
                }
            }
        }
    }
}

/// Returns the first bytes that come, or none once `time` has passed. Unlike [`Stream::receive`], it waits on after
/// a signal, which must not make a client look idle.
fn receive_within<'a>(
    stream: &mut Stream,
    buffer: &'a mut [u8],
    time: Duration,
) -> io::Result<&'a [u8]> {
    let start = Instant::now();
    let mut left = time;
    loop {
        let len = stream.receive(buffer, left)?.len();
        if len > 0 {
            return Ok(&buffer[..len]);
        }
        left = time.saturating_sub(start.elapsed());
        if left.is_zero() {
            return Ok(&[]);
        }
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server")
            .field("addresses", &self.devices.keys())
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
