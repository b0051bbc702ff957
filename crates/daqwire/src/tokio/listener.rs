//! Accepting TCP connections, with a task for each.

use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;

use tokio::net::{TcpListener, TcpStream, ToSocketAddrs};
use tokio::task::{JoinHandle, JoinSet};
use tokio::time::sleep;

use crate::events::{AcceptedClient, ServerEvents};
use crate::limits::{ACCEPT_PAUSE, Admission, Limits};

/// A listening socket that a [`Server`](super::Server) serves in background tasks.
///
/// Dropping it stops the server. The listening socket closes at once, so its address can be bound
/// again, and no request that comes later is carried out. The clients' tasks are cancelled, and their
/// connections close when the runtime next runs.
///
/// ```
/// use daqwire::tokio::Server;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> std::io::Result<()> {
/// let server = Server::new();
/// let serving = server.listen_modbus_tcp("127.0.0.1:0").await?;
/// let address = serving.address();
/// assert!(server.listen_modbus_tcp(address).await.is_err());
///
/// drop(serving);
/// assert!(server.listen_modbus_tcp(address).await.is_ok());
/// # Ok(()) }
/// ```
#[derive(Debug)]
#[must_use = "dropping it stops the server"]
pub struct Serving {
    address: SocketAddr,
    shared: Arc<Shared>,
    accept_task: JoinHandle<()>,
    stop_flag: StopFlag,
}

/// Tells the clients' tasks that the server has stopped.
///
/// Aborting a task takes effect only when it next waits. Until then it could take another request.
#[derive(Clone, Debug, Default)]
pub(super) struct StopFlag(Arc<AtomicBool>);

impl StopFlag {
    pub(super) fn is_set(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }

    fn set(&self) {
        self.0.store(true, Ordering::Release);
    }
}

impl Serving {
    /// Listens at `address`, and spawns the future that `serve` returns for each client.
    pub(super) async fn start<F>(
        address: impl ToSocketAddrs,
        limits: Limits,
        serve: impl Fn(TcpStream, AcceptedClient, StopFlag) -> F + Send + 'static,
    ) -> io::Result<Self>
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let socket = TcpListener::bind(address).await?;
        #[cfg(unix)]
        crate::socket::raise_backlog(&socket)?;
        let address = socket.local_addr()?;
        ServerEvents::at(&address).serving();

        let stop_flag = StopFlag::default();
        let flag_for_clients = stop_flag.clone();
        let serve = move |socket, client| serve(socket, client, flag_for_clients.clone());

        let shared = Arc::new(Shared::new(socket));
        let accept_task = tokio::spawn(accept_clients(Arc::clone(&shared), address, limits, serve));
        Ok(Self {
            address,
            shared,
            accept_task,
            stop_flag,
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
        self.stop_flag.set();
        self.shared.stop();
        self.accept_task.abort();
    }
}

/// Serves clients until the task is aborted.
async fn accept_clients<F>(
    shared: Arc<Shared>,
    address: SocketAddr,
    limits: Limits,
    serve: impl Fn(TcpStream, AcceptedClient) -> F,
) where
    F: Future<Output = ()> + Send + 'static,
{
    let events = ServerEvents::at(&address);
    let mut admission = Admission::new(limits);
    loop {
        let (socket, peer) = match shared.accept().await {
            Ok(accepted) => accepted,
            Err(cause) => {
                events.cannot_accept(&cause);
                // The usual cause is a lack of file descriptors, which no quick retry mends.
                sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };

        if admission.needs_pause(shared.count_clients()) {
            sleep(ACCEPT_PAUSE).await;
        }
        if admission.admit(shared.count_clients()) {
            shared.spawn_client(serve(socket, AcceptedClient::report(address, peer)));
        } else {
            events.with_peer(peer).too_many_clients();
        }
    }
}

/// What a [`Serving`] shares with its accepting task. It is `None` once the server has stopped.
///
/// An aborted task is dropped only when the runtime gets to it. If that task owned the socket and
/// the clients, they would live on for a while after the `Serving` was dropped.
#[derive(Debug)]
struct Shared(Mutex<Option<Listener>>);

#[derive(Debug)]
struct Listener {
    socket: TcpListener,
    /// Dropping this set aborts its tasks.
    clients: JoinSet<()>,
}

impl Shared {
    fn new(socket: TcpListener) -> Self {
        Self(Mutex::new(Some(Listener {
            socket,
            clients: JoinSet::new(),
        })))
    }

    fn lock(&self) -> MutexGuard<'_, Option<Listener>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for a connection. Once the server has stopped, none ever comes.
    async fn accept(&self) -> io::Result<(TcpStream, SocketAddr)> {
        poll_fn(|context| match &*self.lock() {
            Some(listener) => listener.socket.poll_accept(context),
            None => Poll::Pending,
        })
        .await
    }

    /// Forgets the clients that have left, and returns the number of the others.
    fn count_clients(&self) -> usize {
        let Some(listener) = &mut *self.lock() else {
            return 0;
        };
        while listener.clients.try_join_next().is_some() {}
        listener.clients.len()
    }

    fn spawn_client(&self, client: impl Future<Output = ()> + Send + 'static) {
        if let Some(listener) = &mut *self.lock() {
            listener.clients.spawn(client);
        }
    }

    fn stop(&self) {
        *self.lock() = None;
    }
}
