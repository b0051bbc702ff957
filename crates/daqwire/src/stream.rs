//! Blocking I/O on a serial port, a TCP connection or a UDP socket, behind one interface.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs, UdpSocket};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fd::AsFd;
use serial2::SerialPort;
use socket2::SockRef;

use crate::blocking_port::{open_blocking, read_port};
use crate::datagram::Datagrams;
use crate::endpoint::{Endpoint, Location};
use crate::error::Error;
use crate::serial::{PortLock, lower_rts, open_port, raise_modem_lines, set_baud};
use crate::socket::{CONNECT_TIMEOUT, set_up_socket};

/// How long a port or a peer may refuse to take bytes before it counts as lost.
pub(crate) const WRITE_TIMEOUT: Duration = Duration::from_secs(5);

/// The longest wait for bytes. The serial library and `poll` count milliseconds in 31 bits.
pub(crate) const LONGEST_WAIT: Duration = Duration::from_millis(i32::MAX as u64);

/// An open serial port, TCP connection or UDP socket, for driving a sans-IO state machine yourself.
///
/// ```
/// use std::time::Duration;
///
/// use daqwire::{Stream, models};
/// use daqwire_sim::{SimModule, Simulator};
///
/// let mut simulator = Simulator::new([SimModule::new(&models::SYAD04A)])?;
/// let mut stream = Stream::open(&simulator.listen_tcp("127.0.0.1:0")?)?;
///
/// stream.send(b"$01M\r")?;
/// let mut buffer = [0; 64];
/// let reply = stream.receive(&mut buffer, Duration::from_secs(5))?;
/// assert!(reply.starts_with(b"!"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Stream(Channel);

#[derive(Debug)]
enum Channel {
    Serial {
        port: SerialPort,
        _lock: PortLock,
    },
    Tcp {
        /// A listener keeps a weak reference, by which it counts its clients and shuts them down.
        socket: Arc<TcpStream>,
        /// The timeout that the socket has. Setting it only when it changes saves a system call.
        read_timeout: Option<Duration>,
    },
    Udp {
        socket: UdpSocket,
        datagrams: Datagrams,
    },
}

impl Stream {
    /// Opens `endpoint`. On Unix, a serial port is locked against other programs that lock it too.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Open`] if the port or the connection cannot be opened. Connecting may take
    /// up to 5 seconds for each IP address that the host's name has.
    pub fn open(endpoint: &Endpoint) -> Result<Self, Error> {
        let opened = match &endpoint.location {
            Location::Serial(path) => Self::open_serial(endpoint, path),
            Location::Network { .. } if endpoint.is_udp() => Self::open_udp(endpoint),
            Location::Network { .. } => Self::connect(endpoint),
        };
        opened.map_err(|cause| Error::open(endpoint, cause))
    }

    /// Opens `endpoint` as [`open`](Self::open) does, in order to only listen to it.
    ///
    /// On a serial port this lowers RTS. Some RS-485 converters drive the line while RTS is high, and
    /// would jam the traffic of the other devices. In the kernel's RS-485 mode, RTS is left to the kernel.
    /// Nothing keeps you from calling [`send`](Self::send) all the same.
    ///
    /// # Errors
    ///
    /// Fails as [`open`](Self::open) does.
    pub fn open_to_listen(endpoint: &Endpoint) -> Result<Self, Error> {
        let stream = Self::open(endpoint)?;
        if let Channel::Serial { port, .. } = &stream.0 {
            lower_rts(port);
        }
        Ok(stream)
    }

    fn open_serial(endpoint: &Endpoint, path: &Path) -> io::Result<Self> {
        let (mut port, lock) = open_port!(open_blocking, endpoint, path);
        port.set_write_timeout(WRITE_TIMEOUT)?;
        Ok(Self(Channel::Serial { port, _lock: lock }))
    }

    fn open_udp(endpoint: &Endpoint) -> io::Result<Self> {
        let addresses = endpoint.socket().unwrap_or_default().to_socket_addrs()?;
        let datagrams = Datagrams::new(endpoint, addresses)?;
        let socket = datagrams.open_socket()?;
        Ok(Self(Channel::Udp { socket, datagrams }))
    }

    /// Connects to the first of the host's IP addresses that accepts.
    fn connect(endpoint: &Endpoint) -> io::Result<Self> {
        let mut last_error = io::Error::from(ErrorKind::NotFound);
        for address in endpoint.socket().unwrap_or_default().to_socket_addrs()? {
            match TcpStream::connect_timeout(&address, CONNECT_TIMEOUT) {
                Ok(socket) => return Self::from_socket(Arc::new(socket)),
                Err(error) => last_error = error,
            }
        }
        Err(last_error)
    }

    /// Sets up a socket that has been connected or accepted.
    pub(crate) fn from_socket(socket: Arc<TcpStream>) -> io::Result<Self> {
        set_up_socket(SockRef::from(&*socket))?;
        socket.set_write_timeout(Some(WRITE_TIMEOUT))?;
        Ok(Self(Channel::Tcp {
            socket,
            read_timeout: None,
        }))
    }

    /// Waits for bytes, reads the first that come into `buffer`, and returns them.
    ///
    /// The result is empty if `timeout` passes or a signal interrupts the wait. With a zero
    /// timeout, it holds the bytes that have already come. Over UDP it holds one datagram at most.
    ///
    /// # Errors
    ///
    /// Returns an error if the port or the connection is gone, also when the peer has closed it.
    pub fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> io::Result<&'a [u8]> {
        let read = match &mut self.0 {
            Channel::Serial { port, .. } => read_port(port, buffer, timeout),
            Channel::Tcp {
                socket,
                read_timeout,
            } => read_socket(socket, read_timeout, buffer, timeout),
            Channel::Udp { socket, datagrams } => {
                match receive_datagram(socket, datagrams, timeout) {
                    // An empty datagram closes nothing.
                    Ok(()) => return Ok(datagrams.read(buffer)),
                    Err(error) => Err(error),
                }
            }
        };

        match read {
            Ok(0) => Err(closed_by_peer()),
            Ok(len) => Ok(&buffer[..len]),
            Err(error) if self.only_ends_the_wait(&error) => Ok(&[]),
            Err(error) => Err(error),
        }
    }

    /// Returns whether `error` says no more than that a read has ended without bytes.
    fn only_ends_the_wait(&self, error: &io::Error) -> bool {
        match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::Interrupted => true,
            // On a socket, this error means that the peer is gone.
            ErrorKind::TimedOut => matches!(self.0, Channel::Serial { .. }),
            _ => false,
        }
    }

    /// Hands all of `bytes` to the operating system for sending. Over UDP they make one datagram, which
    /// on `udp://` leaves from a [new port](Endpoint::udp).
    ///
    /// # Errors
    ///
    /// Returns an error if the port or the connection is gone, or takes nothing for 5 seconds.
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.0 {
            Channel::Serial { port, .. } => port.write_all(bytes),
            Channel::Tcp { socket, .. } => socket.as_ref().write_all(bytes),
            Channel::Udp { socket, datagrams } => {
                if let Some(new_socket) = datagrams.handle_request()? {
                    *socket = new_socket;
                }
                socket.send(bytes).map(drop)
            }
        }
    }

    /// Sets the baud rate of a serial port, once all that was sent has left. On a socket,
    /// this does nothing.
    ///
    /// # Errors
    ///
    /// Returns an error if the port cannot run at that rate.
    pub fn set_baud(&mut self, baud: u32) -> io::Result<()> {
        let Channel::Serial { port, .. } = &mut self.0 else {
            return Ok(());
        };

        let mut settings = port.get_configuration()?;
        set_baud(&mut settings, baud)?;
        port.flush()?;
        port.set_configuration(&settings)?;

        // Windows resets DTR and RTS along with the rate.
        raise_modem_lines!(port);
        Ok(())
    }
}

/// Returns the error that stands for a read of zero bytes.
pub(crate) fn closed_by_peer() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the other end has closed it")
}

/// Reads from `socket`, whose own read timeout is kept in `current_timeout`.
fn read_socket(
    mut socket: &TcpStream,
    current_timeout: &mut Option<Duration>,
    buffer: &mut [u8],
    timeout: Duration,
) -> io::Result<usize> {
    // Windows leaves a socket in an undefined state when the socket's own timeout ends a read.
    if cfg!(windows) {
        return read_when_ready(socket, buffer, timeout);
    }

    // A socket cannot be given a timeout of zero.
    if timeout.is_zero() {
        socket.set_nonblocking(true)?;
        let read = socket.read(buffer);
        socket.set_nonblocking(false)?;
        return read;
    }

    if *current_timeout != Some(timeout) {
        *current_timeout = Some(timeout);
        socket.set_read_timeout(Some(timeout))?;
    }
    socket.read(buffer)
}

/// Waits for bytes without a timeout on the socket itself, and reads them.
pub(crate) fn read_when_ready(
    mut socket: &TcpStream,
    buffer: &mut [u8],
    timeout: Duration,
) -> io::Result<usize> {
    wait_for_bytes(socket, timeout)?;
    socket.read(buffer)
}

/// Waits for the next datagram, unless a part of the last one is still unread.
fn receive_datagram(
    socket: &UdpSocket,
    datagrams: &mut Datagrams,
    timeout: Duration,
) -> io::Result<()> {
    if let Some(buffer) = datagrams.poll_buffer() {
        wait_for_bytes(socket, timeout)?;
        let len = socket.recv(buffer)?;
        datagrams.handle_datagram(len);
    }
    Ok(())
}

/// Waits until `socket` can be read, and fails with `WouldBlock` if `timeout` passes first.
pub(crate) fn wait_for_bytes(socket: &impl AsFd, timeout: Duration) -> io::Result<()> {
    let timeout = Timespec::try_from(timeout.min(LONGEST_WAIT)).map_err(io::Error::other)?;
    match poll(&mut [PollFd::new(socket, PollFlags::IN)], Some(&timeout))? {
        0 => Err(ErrorKind::WouldBlock.into()),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use super::*;

    #[test]
    fn the_wait_that_windows_uses_sets_no_timeout_on_the_socket() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let socket = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let (mut peer, _) = listener.accept().unwrap();
        let mut buffer = [0; 8];

        let read = read_when_ready(&socket, &mut buffer, Duration::from_millis(5));
        assert_eq!(read.unwrap_err().kind(), ErrorKind::WouldBlock);
        assert_eq!(socket.read_timeout().unwrap(), None);

        peer.write_all(b"abc").unwrap();
        let read = read_when_ready(&socket, &mut buffer, Duration::MAX);
        assert_eq!(read.unwrap(), 3);
    }

    #[test]
    fn a_connection_has_keep_alive_on() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let stream = Stream::open(&Endpoint::tcp("127.0.0.1", port)).unwrap();

        let Channel::Tcp { socket, .. } = &stream.0 else {
            panic!("{stream:?}")
        };
        assert!(SockRef::from(&**socket).keepalive().unwrap());
    }
}
