use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serial2::SerialPort;
use socket2::{SockRef, TcpKeepalive};

use crate::endpoint::Place;
use crate::serial::{open_port, raise_modem_lines, set_baud};
use crate::{Endpoint, Error};

/// How long connecting may take, and how long a peer may refuse to take bytes.
pub(crate) const PATIENCE: Duration = Duration::from_secs(5);

/// After so long without traffic, the system asks whether the peer is still there.
const KEEP_ALIVE_AFTER: Duration = Duration::from_secs(15);

/// An open serial port or TCP connection, for driving a state machine yourself.
#[derive(Debug)]
pub struct Stream(Kind);

#[derive(Debug)]
enum Kind {
    Serial {
        port: SerialPort,
        _claim: Option<File>,
    },
    Tcp {
        socket: Arc<TcpStream>,
        timeout: Option<Duration>,
    },
}

impl Stream {
    /// Opens `endpoint`. On Unix a serial port is locked against other programs that lock it too.
    ///
    /// # Errors
    /// [`Error::Open`], within 5 seconds for each address that the host's name has.
    pub fn open(endpoint: &Endpoint) -> Result<Self, Error> {
        let open = || match &endpoint.place {
            Place::Serial(path) => {
                let (mut port, _claim) = open_port!(SerialPort, endpoint, path);
                port.set_write_timeout(PATIENCE)?;
                Ok(Self(Kind::Serial { port, _claim }))
            }
            Place::Tcp { .. } => {
                let addresses = endpoint.socket().unwrap_or_default().to_socket_addrs()?;
                let mut socket = Err(ErrorKind::NotFound.into());
                for address in addresses {
                    socket = socket
                        .or_else(|_: io::Error| TcpStream::connect_timeout(&address, PATIENCE));
                }
                Self::over(Arc::new(socket?))
            }
        };
        open().map_err(|cause| Error::Open {
            endpoint: endpoint.clone(),
            cause,
        })
    }

    pub(crate) fn over(socket: Arc<TcpStream>) -> io::Result<Self> {
        set_up_socket(SockRef::from(&*socket))?;
        socket.set_write_timeout(Some(PATIENCE))?;
        Ok(Self(Kind::Tcp {
            socket,
            timeout: None,
        }))
    }

    /// The bytes that come first, or none if `timeout` passes or a signal interrupts. With a zero timeout, those
    /// that are already there.
    ///
    /// # Errors
    /// If the line is gone, also when the peer has closed it.
    pub fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> io::Result<&'a [u8]> {
        let read = match &mut self.0 {
            Kind::Serial { port, .. } => {
                // The library counts whole milliseconds, in 31 bits. Rounding down would spin through the last one.
                let millis = timeout.as_micros().div_ceil(1000).min(i32::MAX as u128);
                port.set_read_timeout(Duration::from_millis(millis as u64))?;
                port.read(buffer)
            }
            // Windows leaves a socket in an undefined state when its own timeout ends a read, so that is not used.
            Kind::Tcp { socket, .. } if cfg!(windows) => read_when_ready(socket, buffer, timeout),
            Kind::Tcp { socket, .. } if timeout.is_zero() => {
                socket.set_nonblocking(true)?;
                let read = (&**socket).read(buffer);
                socket.set_nonblocking(false).and(read)
            }
            Kind::Tcp {
                socket,
                timeout: set,
            } => {
                if set.replace(timeout) != Some(timeout) {
                    socket.set_read_timeout(Some(timeout))?;
                }
                (&**socket).read(buffer)
            }
        };
        match read {
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                Ok(&[])
            }
            // On a socket this means that the peer is gone.
            Err(error)
                if error.kind() == ErrorKind::TimedOut && matches!(self.0, Kind::Serial { .. }) =>
            {
                Ok(&[])
            }
            read => not_closed(read).map(|len| &buffer[..len]),
        }
    }

    /// Hands all of `bytes` to the system.
    ///
    /// # Errors
    /// If the line is gone, or takes nothing for 5 seconds.
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &self.0 {
            Kind::Serial { port, .. } => port.write_all(bytes),
            Kind::Tcp { socket, .. } => (&**socket).write_all(bytes),
        }
    }

    /// Sets a serial port's rate, once what was sent has left. A connection has none to set.
    ///
    /// # Errors
    /// If the port cannot run at that rate.
    pub fn set_baud(&mut self, baud: u32) -> io::Result<()> {
        let Kind::Serial { port, .. } = &mut self.0 else {
            return Ok(());
        };
        let mut settings = port.get_configuration()?;
        set_baud(&mut settings, baud)?;
        port.flush()?;
        port.set_configuration(&settings)?;
        // Windows sets the lines anew with the rate.
        raise_modem_lines!(port);
        Ok(())
    }
}

pub(crate) fn not_closed(read: io::Result<usize>) -> io::Result<usize> {
    match read {
        Ok(0) => Err(io::Error::new(
            ErrorKind::UnexpectedEof,
            "the other end has closed it",
        )),
        read => read,
    }
}

/// Sends each frame at once, and lets the system find a peer that has vanished without closing.
pub(crate) fn set_up_socket(socket: SockRef<'_>) -> io::Result<()> {
    let keep_alive = TcpKeepalive::new().with_time(KEEP_ALIVE_AFTER);
    #[cfg(any(target_os = "linux", target_os = "macos", windows))]
    let keep_alive = keep_alive.with_interval(PATIENCE);

    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&keep_alive)
}

/// Waits for bytes without a timeout on the socket itself, and reads them.
fn read_when_ready(
    mut socket: &TcpStream,
    buffer: &mut [u8],
    timeout: Duration,
) -> io::Result<usize> {
    let longest = Duration::from_millis(i32::MAX as u64);
    let timeout = Timespec::try_from(timeout.min(longest)).map_err(io::Error::other)?;
    match poll(&mut [PollFd::new(socket, PollFlags::IN)], Some(&timeout))? {
        0 => Err(ErrorKind::WouldBlock.into()),
        _ => socket.read(buffer),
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

        let waited = read_when_ready(&socket, &mut buffer, Duration::from_millis(5));
        assert_eq!(waited.unwrap_err().kind(), ErrorKind::WouldBlock);
        assert_eq!(socket.read_timeout().unwrap(), None);

        peer.write_all(b"abc").unwrap();
        assert_eq!(
            read_when_ready(&socket, &mut buffer, Duration::MAX).unwrap(),
            3
        );
    }

    #[test]
    fn a_connection_has_keep_alive_on() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let stream = Stream::open(&Endpoint::tcp(
            "127.0.0.1",
            listener.local_addr().unwrap().port(),
        ))
        .unwrap();
        let Kind::Tcp { socket, .. } = &stream.0 else {
            panic!("{stream:?}")
        };
        assert!(SockRef::from(&**socket).keepalive().unwrap());
    }
}
