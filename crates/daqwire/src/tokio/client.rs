//! The tokio client, which moves bytes and time for a [`Session`].

use std::io;
use std::sync::Arc;
use std::time::Duration;

use daqwire_host::{Counters, Instant, Link, Operation, Options, Output, Task};
use tokio::sync::Mutex;
use tokio::time::sleep;

use super::stream::Stream;
use crate::error::Error;
use crate::session::{RECEIVE_BUFFER_LEN, Session};
use crate::to_endpoint::ToEndpoint;

/// The shortest wait for bytes from a serial line.
///
/// Tokio learns of bytes only while it waits. On a serial line, stale bytes must be found before a
/// request is sent, or they could pass for its reply. Modbus TCP has transaction ids for that.
const SHORTEST_SERIAL_WAIT: Duration = Duration::from_millis(1);

/// The async master of one serial line or TCP connection.
///
/// Clones share the line. Their operations take turns, in the order in which they were begun.
///
/// ```
/// use daqwire::tokio::Client;
/// use daqwire::{Module, models};
/// use daqwire_sim::{SimModule, Simulator};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let mut simulator = Simulator::new([
///     SimModule::new(&models::SYAD04A).with_address(1),
///     SimModule::new(&models::SYAD08A).with_address(2),
/// ])?;
/// let client = Client::open(simulator.listen_tcp("127.0.0.1:0")?).await?;
///
/// let (first, second) = tokio::join!(
///     client.run(Module::at(1).read()),
///     client.run(Module::at(2).read()),
/// );
/// assert_eq!(first?.len(), 4);
/// assert_eq!(second?.len(), 8);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct Client {
    line: Arc<Mutex<Line>>,
}

impl Client {
    /// Opens `endpoint`, such as `"/dev/ttyUSB0"` or an [`Endpoint`](crate::Endpoint), with the
    /// default [`Options`].
    ///
    /// # Errors
    ///
    /// Returns [`Error::Endpoint`] if `endpoint` cannot be parsed, and [`Error::Open`] if the port
    /// or the connection cannot be opened.
    pub async fn open(endpoint: impl ToEndpoint) -> Result<Self, Error> {
        Self::open_with(endpoint, Options::new()).await
    }

    /// Opens `endpoint` with the timeout, the retries and the other settings in `options`.
    ///
    /// # Errors
    ///
    /// Returns the same errors as [`open`](Self::open).
    pub async fn open_with(endpoint: impl ToEndpoint, options: Options) -> Result<Self, Error> {
        let endpoint = endpoint.to_endpoint()?;
        let stream = Stream::open(&endpoint).await?;
        let line = Line {
            stream: Some(stream),
            session: Session::new(endpoint, options),
        };
        Ok(Self {
            line: Arc::new(Mutex::new(line)),
        })
    }

    /// Runs `operation` and returns its result. If the port or the connection was lost, the client
    /// opens it again first.
    ///
    /// The future may be dropped at any moment. The next operation then waits out the reply that
    /// was left behind.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Operation`] if the operation fails, as after a timeout or a refusal, and
    /// [`Error::Open`] or [`Error::Lost`] if the port or the connection does. The client stays
    /// usable after any error.
    pub async fn run<O: Operation>(&self, operation: O) -> Result<O::Output, Error> {
        self.line.lock().await.run(operation).await
    }

    /// Returns the counts of requests, retries and faults since the line was opened. It waits for
    /// the operations that were begun before.
    pub async fn counters(&self) -> Counters {
        self.line.lock().await.session.host.counters()
    }

    /// Sets the options for all clones, once the operations that were begun before have ended.
    pub async fn set_options(&self, options: Options) {
        self.line.lock().await.session.host.set_options(options);
    }

    /// Waits until no late reply can come any more, as the blocking
    /// [`close`](crate::Client::close) does, and drops this clone. The line closes with the last
    /// clone.
    pub async fn close(self) {
        let line = self.line.lock().await;
        sleep(line.session.time_until_quiet()).await;
    }
}

/// What one operation at a time may use.
#[derive(Debug)]
struct Line {
    /// `None` while the port or the connection is lost.
    stream: Option<Stream>,
    session: Session,
}

impl Line {
    async fn run<O: Operation>(&mut self, operation: O) -> Result<O::Output, Error> {
        let mut task = self.session.start(operation);
        let mut buffer = [0; RECEIVE_BUFFER_LEN];

        loop {
            let now = self.session.clock.now();
            let io_result = match self.session.host.poll_output(&mut task, now) {
                Output::Transmit(bytes) => send_or_close(&mut self.stream, bytes)
                    .await
                    .map(|()| self.session.observer.sent(bytes)),
                Output::Listen { until } => self.listen(&mut task, &mut buffer, until).await,
                Output::SetBaud(baud) => self.connected().and_then(|stream| stream.set_baud(baud)),
                Output::Connect { at } => {
                    self.reopen(at).await;
                    continue;
                }
                Output::Done(result) => return self.session.finish(result),
            };

            if let Err(cause) = io_result {
                self.stream = None;
                self.session.handle_loss(cause);
            }
        }
    }

    async fn listen<O: Operation>(
        &mut self,
        task: &mut Task<O>,
        buffer: &mut [u8],
        until: Instant,
    ) -> io::Result<()> {
        let mut wait = self.session.begin_wait(until);
        if self.session.host.link() != Link::ModbusTcp {
            wait = wait.max(SHORTEST_SERIAL_WAIT);
        }

        let bytes = self.connected()?.receive(buffer, wait).await?;
        self.session.handle_bytes(task, bytes);
        Ok(())
    }

    async fn reopen(&mut self, at: Instant) {
        // The old stream is closed first, since it holds the serial port's lock.
        self.stream = None;
        sleep(self.session.begin_wait(at)).await;

        let opened = Stream::open(&self.session.endpoint).await;
        self.stream = self.session.handle_reopen(opened);
    }

    /// Returns the stream, or an error if it has been lost.
    fn connected(&mut self) -> io::Result<&mut Stream> {
        let stream = self.stream.as_mut();
        stream.ok_or(io::ErrorKind::NotConnected.into())
    }
}

/// Sends `bytes` on the stream in `slot`, which is empty meanwhile.
///
/// If the future is dropped, the stream is dropped with it. No later request can then follow half a
/// frame on the same connection.
async fn send_or_close(slot: &mut Option<Stream>, bytes: &[u8]) -> io::Result<()> {
    let mut stream = slot.take().ok_or(io::ErrorKind::NotConnected)?;
    stream.send(bytes).await?;
    *slot = Some(stream);
    Ok(())
}
