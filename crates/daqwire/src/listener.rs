//! Accepting TCP connections, with a thread for each.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::events::{AcceptedClient, ServerEvents};
use crate::limits::{ACCEPT_PAUSE, Admission, Limits};
use crate::stream::Stream;

/// How long the connection may take by which a dropped [`Serving`] wakes its own thread.
const WAKE_TIMEOUT: Duration = Duration::from_secs(1);

/// A listening socket that is being served in the background. Dropping it closes the socket and
/// every connection.
///
/// [`Server`](crate::Server) returns one for Modbus. [`start`](Self::start) serves any protocol.
///
/// ```
/// use std::io::Read;
/// use std::net::TcpStream;
///
/// use daqwire::{Limits, Serving};
///
/// let serving = Serving::start("127.0.0.1:0", Limits::new(), |mut stream| stream.send(b"hello"))?;
///
/// let mut greeting = String::new();
/// TcpStream::connect(serving.address())?.read_to_string(&mut greeting)?;
/// assert_eq!(greeting, "hello");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "dropping it stops the server"]
pub struct Serving {
    address: SocketAddr,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Serving {
    /// Listens at `address`, and calls `serve` for each client in a thread of its own.
    ///
    /// The listener enforces the number of connections in `limits`. `serve` must enforce the idle
    /// timeout itself, and must return when its stream fails.
    ///
    /// # Errors
    ///
    /// Returns an error if `address` cannot be bound, or no thread can be started.
    pub fn start(
        address: impl ToSocketAddrs,
        limits: Limits,
        serve: impl Fn(Stream) -> io::Result<()> + Send + Sync + 'static,
    ) -> io::Result<Self> {
        Self::start_with_events(address, limits, move |stream, _events| serve(stream))
    }

    /// Starts as [`start`](Self::start) does, and lets `serve` give events about its client.
    pub(crate) fn start_with_events(
        address: impl ToSocketAddrs,
        limits: Limits,
        serve: impl Fn(Stream, ServerEvents<'_>) -> io::Result<()> + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        #[cfg(unix)]
        crate::socket::raise_backlog(&listener)?;
        let address = listener.local_addr()?;
        ServerEvents::at(&address).serving();

        let stop = Arc::new(AtomicBool::new(false));
        let thread = thread::Builder::new().spawn({
            let stop = Arc::clone(&stop);
            move || accept_clients(&listener, address, limits, &stop, &serve)
        })?;

        Ok(Self {
            address,
            stop,
            thread: Some(thread),
        })
    }

    /// Returns the address of the listening socket. If port 0 was asked for, this has the port that
    /// the system picked.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);

        // Only a connection wakes a thread that waits in `accept`. Without one, joining would hang.
        let wake_up = TcpStream::connect_timeout(&reachable(self.address), WAKE_TIMEOUT);
        if wake_up.is_ok()
            && let Some(thread) = self.thread.take()
        {
            thread.join().ok();
        }
    }
}

/// Returns an address at which this machine reaches a listener that is bound to `address`.
fn reachable(mut address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() {
        address.set_ip(match address {
            SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
        });
    }
    address
}

/// Serves clients until `stop` is set. Then it closes their connections and joins their threads.
fn accept_clients(
    listener: &TcpListener,
    address: SocketAddr,
    limits: Limits,
    stop: &AtomicBool,
    serve: &(impl Fn(Stream, ServerEvents<'_>) -> io::Result<()> + Sync),
) {
    let events = ServerEvents::at(&address);
    let mut admission = Admission::new(limits);
    let mut clients = Clients::default();

    thread::scope(|scope| {
        loop {
            let accepted = listener.accept();
            if stop.load(Ordering::Acquire) {
                break;
            }
            let (socket, peer) = match accepted {
                Ok(accepted) => accepted,
                Err(cause) => {
                    events.cannot_accept(&cause);
                    // The usual cause is a lack of file descriptors, which no quick retry mends.
                    thread::sleep(ACCEPT_PAUSE);
                    continue;
                }
            };

            if admission.needs_pause(clients.count()) {
                thread::sleep(ACCEPT_PAUSE);
            }
            if !admission.admit(clients.count()) {
                events.with_peer(peer).too_many_clients();
                continue;
            }

            let socket = clients.add(socket);
            let client = AcceptedClient::report(address, peer);
            let serve_client = move || {
                let result =
                    Stream::from_socket(socket).and_then(|stream| serve(stream, client.events()));
                // Once the server has stopped, the error would wrongly say that the peer has left.
                if !stop.load(Ordering::Acquire) {
                    client.close(result);
                }
            };
            // If no thread can be started, the socket is dropped, which closes it.
            thread::Builder::new()
                .spawn_scoped(scope, serve_client)
                .ok();
        }

        clients.shut_down();
    });
}

/// The sockets of the clients that are being served. Each is owned by its thread, and closes when
/// that ends.
#[derive(Default)]
struct Clients(Vec<Weak<TcpStream>>);

impl Clients {
    fn add(&mut self, socket: TcpStream) -> Arc<TcpStream> {
        let socket = Arc::new(socket);
        self.0.push(Arc::downgrade(&socket));
        socket
    }

    /// Forgets the clients that have left, and returns the number of the others.
    fn count(&mut self) -> usize {
        self.0.retain(|socket| socket.strong_count() > 0);
        self.0.len()
    }

    /// Makes every client's stream fail, which ends its thread.
    fn shut_down(&self) {
        for socket in self.0.iter().filter_map(Weak::upgrade) {
            socket.shutdown(Shutdown::Both).ok();
        }
    }
}
