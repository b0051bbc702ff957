//! The client for tokio.

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use daqwire_host::{Host, Link, Output};
use serial2_tokio::SerialPort;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::Mutex;
use tokio::time::{sleep, timeout};

use crate::clock::Clock;
use crate::endpoint::Place;
use crate::serial::{open_port, raise_modem_lines, set_baud};
use crate::stream::{PATIENCE, not_closed, set_up_socket};
use crate::{Counters, Endpoint, Error, Operation, Options, ToEndpoint};

/// Runs operations on one line or connection. Clones share it, and their operations take turns in the order in
/// which they were begun.
///
/// ```no_run
/// use daqwire::Module;
/// use daqwire::tokio::Client;
///
/// # async fn example() -> Result<(), daqwire::Error> {
/// let client = Client::open("/dev/ttyUSB0").await?;
/// let (first, second) = tokio::join!(client.run(Module::at(1).read()), client.run(Module::at(2).read()));
/// println!("{} {}", first?[0], second?[0]);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct Client(Arc<Mutex<Line>>);

#[derive(Debug)]
struct Line {
    endpoint: Endpoint,
    /// Taken out while it is written to. If the future is dropped then, the stream goes with its half a frame.
    stream: Option<Stream>,
    host: Host,
    clock: Clock,
}

impl Client {
    /// Opens `endpoint`, such as `"/dev/ttyUSB0"` or an [`Endpoint`], with the default options.
    ///
    /// # Errors
    /// If it is none, or cannot be opened.
    pub async fn open(endpoint: impl ToEndpoint) -> Result<Self, Error> {
        Self::open_with(endpoint, Options::new()).await
    }

    /// Opens `endpoint`.
    ///
    /// # Errors
    /// If it is none, or cannot be opened.
    pub async fn open_with(endpoint: impl ToEndpoint, options: Options) -> Result<Self, Error> {
        let endpoint = endpoint.to_endpoint()?;
        let stream = Some(Stream::open(&endpoint).await?);
        let clock = Clock::start();
        let host = endpoint.host(options, clock.now());
        Ok(Self(Arc::new(Mutex::new(Line {
            endpoint,
            stream,
            host,
            clock,
        }))))
    }

    /// Runs `operation`. If the port or the connection was lost, it is opened again first.
    ///
    /// The future may be dropped at any moment. The next operation then waits out the reply that was left behind.
    ///
    /// # Errors
    /// If the operation fails. The client stays usable.
    pub async fn run<O: Operation>(&self, operation: O) -> Result<O::Output, Error> {
        let Line {
            endpoint,
            stream,
            host,
            clock,
        } = &mut *self.0.lock().await;
        let (mut task, mut buffer, mut failure) = (host.start(operation), [0; 512], None);
        // Tokio learns of bytes only while it waits, and on a serial line stale ones must not be missed.
        let least_wait = if host.link() == Link::ModbusTcp {
            Duration::ZERO
        } else {
            Duration::from_millis(1)
        };
        loop {
            let done = match (host.poll_output(&mut task, clock.now()), &mut *stream) {
                (Output::Done(result), _) => return Error::explain(result, failure),
                (Output::Connect { at }, _) => {
                    *stream = None;
                    sleep(clock.until(at)).await;
                    match Stream::open(endpoint).await {
                        Ok(opened) => {
                            *stream = Some(opened);
                            host.handle_connect_at(clock.now());
                        }
                        Err(error) => {
                            failure = Some(error);
                            host.handle_disconnect(clock.now());
                        }
                    }
                    continue;
                }
                (_, None) => Err(io::ErrorKind::NotConnected.into()),
                (Output::Transmit(bytes), _) => send(stream, bytes).await,
                (Output::SetBaud(baud), Some(stream)) => stream.set_baud(baud),
                (Output::Listen { until }, Some(stream)) => {
                    let received = stream
                        .receive(&mut buffer, clock.until(until).max(least_wait))
                        .await;
                    received.map(|bytes| host.handle_bytes(&mut task, clock.now(), bytes))
                }
            };
            if let Err(cause) = done {
                (*stream, failure) = (
                    None,
                    Some(Error::Lost {
                        endpoint: endpoint.clone(),
                        cause,
                    }),
                );
                host.handle_disconnect(clock.now());
            }
        }
    }

    /// What it has met, once the operations that were begun before have ended.
    pub async fn counters(&self) -> Counters {
        self.0.lock().await.host.counters()
    }

    /// Sets the options of every handle, once the operations that were begun before have ended.
    pub async fn set_options(&self, options: Options) {
        self.0.lock().await.host.set_options(options);
    }

    /// Drops this handle once no late reply can come any more, as [`crate::Client::close`] does. The line closes
    /// with the last handle.
    pub async fn close(self) {
        let line = self.0.lock().await;
        sleep(line.clock.until(line.host.quiet_at())).await;
    }
}

async fn send(slot: &mut Option<Stream>, bytes: &[u8]) -> io::Result<()> {
    let mut stream = slot.take().ok_or(io::ErrorKind::NotConnected)?;
    match &mut stream {
        Stream::Serial { port, .. } => timeout(PATIENCE, port.write_all(bytes)).await??,
        Stream::Tcp(socket) => timeout(PATIENCE, socket.write_all(bytes)).await??,
    }
    *slot = Some(stream);
    Ok(())
}

#[derive(Debug)]
enum Stream {
    Serial {
        port: SerialPort,
        _claim: Option<File>,
    },
    Tcp(TcpStream),
}

impl Stream {
    async fn open(endpoint: &Endpoint) -> Result<Self, Error> {
        let open = async {
            if let Place::Serial(path) = &endpoint.place {
                let (port, _claim) = open_port!(SerialPort, endpoint, path);
                return Ok(Self::Serial { port, _claim });
            }
            let socket = timeout(
                PATIENCE,
                TcpStream::connect(endpoint.socket().unwrap_or_default()),
            )
            .await??;
            set_up_socket((&socket).into()).map(|()| Self::Tcp(socket))
        };
        open.await.map_err(|cause| Error::Open {
            endpoint: endpoint.clone(),
            cause,
        })
    }

    async fn receive<'a>(&mut self, buffer: &'a mut [u8], wait: Duration) -> io::Result<&'a [u8]> {
        let read = match self {
            Self::Serial { port, .. } => timeout(wait, port.read(buffer)).await.ok(),
            // A timer would round up to a millisecond.
            Self::Tcp(socket) if wait.is_zero() => Some(socket.try_read(buffer)).filter(|read| {
                !read
                    .as_ref()
                    .is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock)
            }),
            Self::Tcp(socket) => timeout(wait, socket.read(buffer)).await.ok(),
        };
        Ok(&buffer[..read.map_or(Ok(0), not_closed)?])
    }

    fn set_baud(&mut self, baud: u32) -> io::Result<()> {
        let Self::Serial { port, .. } = self else {
            return Ok(());
        };
        let mut settings = port.get_configuration()?;
        set_baud(&mut settings, baud)?;
        port.set_configuration(&settings)?;
        // Windows sets the lines anew with the rate.
        raise_modem_lines!(port);
        Ok(())
    }
}
