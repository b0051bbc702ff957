use std::{fmt, io, thread};

use daqwire_host::{Host, Output};

use crate::clock::Clock;
use crate::pdu::Direction;
use crate::{Counters, Endpoint, Error, Operation, Options, Stream, ToEndpoint};

type Tap = Box<dyn FnMut(Direction, &[u8]) + Send + Sync>;

/// Runs operations on one line or connection, and blocks until each has ended.
pub struct Client {
    endpoint: Endpoint,
    stream: Option<Stream>,
    host: Host,
    clock: Clock,
    tap: Option<Tap>,
}

impl Client {
    /// Opens `endpoint`, such as `"/dev/ttyUSB0"` or an [`Endpoint`], with the default options.
    ///
    /// # Errors
    /// If it is none, or cannot be opened.
    pub fn open(endpoint: impl ToEndpoint) -> Result<Self, Error> {
        Self::open_with(endpoint, Options::new())
    }

    /// Opens `endpoint`.
    ///
    /// # Errors
    /// If it is none, or cannot be opened.
    pub fn open_with(endpoint: impl ToEndpoint, options: Options) -> Result<Self, Error> {
        let endpoint = endpoint.to_endpoint()?;
        let stream = Some(Stream::open(&endpoint)?);
        let clock = Clock::start();
        let host = endpoint.host(options, clock.now());
        Ok(Self {
            endpoint,
            stream,
            host,
            clock,
            tap: None,
        })
    }

    /// Runs `operation`. If the port or the connection was lost, it is opened again first.
    ///
    /// # Errors
    /// If the operation fails. The client stays usable.
    pub fn run<O: Operation>(&mut self, operation: O) -> Result<O::Output, Error> {
        let (mut task, mut buffer, mut failure) = (self.host.start(operation), [0; 512], None);
        loop {
            let mut tap = |direction, bytes: &[u8]| {
                self.tap
                    .iter_mut()
                    .filter(|_| !bytes.is_empty())
                    .for_each(|tap| tap(direction, bytes))
            };
            let stream = self
                .stream
                .as_mut()
                .ok_or(io::ErrorKind::NotConnected.into());
            let done = match self.host.poll_output(&mut task, self.clock.now()) {
                Output::Transmit(bytes) => stream
                    .and_then(|stream| stream.send(bytes))
                    .map(|()| tap(Direction::Request, bytes)),
                Output::Listen { until } => stream
                    .and_then(|stream| stream.receive(&mut buffer, self.clock.until(until)))
                    .map(|bytes| {
                        self.host.handle_bytes(&mut task, self.clock.now(), bytes);
                        tap(Direction::Response, bytes);
                    }),
                Output::SetBaud(baud) => stream.and_then(|stream| stream.set_baud(baud)),
                Output::Connect { at } => {
                    self.stream = None;
                    thread::sleep(self.clock.until(at));
                    failure = self.reconnect().err();
                    continue;
                }
                Output::Done(result) => return Error::explain(result, failure),
            };
            if let Err(cause) = done {
                (self.stream, failure) = (
                    None,
                    Some(Error::Lost {
                        endpoint: self.endpoint.clone(),
                        cause,
                    }),
                );
                self.host.handle_disconnect(self.clock.now());
            }
        }
    }

    fn reconnect(&mut self) -> Result<(), Error> {
        self.stream = Some(
            Stream::open(&self.endpoint)
                .inspect_err(|_| self.host.handle_disconnect(self.clock.now()))?,
        );
        self.host.handle_connect_at(self.clock.now());
        Ok(())
    }

    /// The endpoint.
    pub fn endpoint(&self) -> &Endpoint {
        &self.endpoint
    }

    /// What it has met so far.
    pub fn counters(&self) -> Counters {
        self.host.counters()
    }

    /// The options.
    pub fn options(&self) -> Options {
        self.host.options()
    }

    /// Sets the options for the operations to come.
    pub fn set_options(&mut self, options: Options) {
        self.host.set_options(options);
    }

    /// Shows `tap` all bytes that are sent, as requests, and all that come, in pieces, as responses.
    pub fn set_tap(&mut self, tap: impl FnMut(Direction, &[u8]) + Send + Sync + 'static) {
        self.tap = Some(Box::new(tap));
    }

    /// Closes the line once no late reply can come any more, so that the next program to use it cannot take that
    /// reply for its own. Dropping the client closes it at once.
    pub fn close(self) {
        thread::sleep(self.clock.until(self.host.quiet_at()));
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client")
            .field("endpoint", &self.endpoint)
            .field("counters", &self.counters())
            .finish_non_exhaustive()
    }
}
