//! Accepting connections, with a thread for each.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::Stream;

/// Time for the thread of a client that has just left to notice.
const GRACE: Duration = Duration::from_millis(50);

/// What a listening server allows its clients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Limits {
    connections: usize,
    idle: Duration,
}

impl Limits {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            connections: 256,
            idle: Duration::from_secs(300),
        }
    }

    /// How many clients are served at once; by default 256. Any more are closed at once.
    pub const fn with_connections(self, connections: usize) -> Self {
        Self {
            connections,
            ..self
        }
    }

    /// How long a client may send nothing before it is closed; by default 5 minutes.
    pub const fn with_idle(self, idle: Duration) -> Self {
        Self { idle, ..self }
    }

    /// The idle time.
    pub const fn idle(&self) -> Duration {
        self.idle
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

/// A listening socket that is being served. Dropping it closes the socket and every connection.
#[derive(Debug)]
#[must_use = "dropping it stops the server"]
pub struct Serving {
    address: SocketAddr,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Serving {
    /// Listens at `address`, and runs `serve` for each client in a thread of its own. That must return when its
    /// stream fails, and see to the idle time.
    ///
    /// # Errors
    /// If the address cannot be bound.
    pub fn start(
        address: impl ToSocketAddrs,
        limits: Limits,
        serve: impl Fn(Stream) -> io::Result<()> + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        // The standard library's backlog of 128 would make some of a crowd of clients wait a second.
        #[cfg(unix)]
        rustix::net::listen(&listener, 1024)?;
        let (address, stop) = (listener.local_addr()?, Arc::new(AtomicBool::new(false)));
        let stopped = Arc::clone(&stop);
        let thread =
            thread::Builder::new().spawn(move || accept(&listener, limits, &stopped, &serve))?;
        Ok(Self {
            address,
            stop,
            thread: Some(thread),
        })
    }

    /// Where it listens, with the port that was picked for 0.
    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);
        let mut own = self.address;
        if own.ip().is_unspecified() {
            own.set_ip(if own.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        // Only a connection wakes a thread that waits in `accept`.
        if let (Ok(_), Some(thread)) = (
            TcpStream::connect_timeout(&own, Duration::from_secs(1)),
            self.thread.take(),
        ) {
            thread.join().ok();
        }
    }
}

fn accept(
    listener: &TcpListener,
    limits: Limits,
    stop: &AtomicBool,
    serve: &(impl Fn(Stream) -> io::Result<()> + Sync),
) {
    thread::scope(|scope| {
        let (mut clients, mut was_full) = (Vec::<Weak<TcpStream>>::new(), false);
        for socket in listener
            .incoming()
            .take_while(|_| !stop.load(Ordering::Acquire))
        {
            let mut is_full = || {
                clients.retain(|client| client.strong_count() > 0);
                clients.len() >= limits.connections
            };
            // An error is mostly a lack of descriptors, which trying again at once would not mend.
            if socket.is_err() || (is_full() && !was_full) {
                thread::sleep(GRACE);
            }
            was_full = is_full();
            if let (Ok(socket), false) = (socket.map(Arc::new), was_full) {
                clients.push(Arc::downgrade(&socket));
                thread::Builder::new()
                    .spawn_scoped(scope, || Stream::over(socket).and_then(serve))
                    .ok();
            }
        }
        for client in clients.iter().filter_map(Weak::upgrade) {
            client.shutdown(Shutdown::Both).ok();
        }
    });
}
