//! A pseudo-terminal that a client opens like a serial port.

use std::ffi::OsString;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, FdFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use crate::port::Port;

/// A pseudo-terminal behind a symbolic link. Dropping it removes the link.
pub(crate) struct Pty {
    /// The simulator's end.
    master: OwnedFd,
    /// The clients' end. It is held open, so that the terminal outlives its clients.
    slave: OwnedFd,
    /// The path of the clients' end, such as `/dev/pts/3`.
    slave_path: PathBuf,
    link: PathBuf,
    strict_baud: bool,
}

impl Pty {
    /// Creates a terminal in raw mode at `baud`, and a symbolic link to it at `link`.
    pub(crate) fn open(link: &Path, baud: u32) -> io::Result<Self> {
        // This comes first, as the new terminal may get the very name that a stale link points to.
        if is_stale_link(link) {
            fs::remove_file(link)?;
        }

        let master = open_master()?;
        let slave_name = ptsname(&master, Vec::new())?;
        let slave_path = PathBuf::from(OsString::from_vec(slave_name.into_bytes()));
        let slave = open_slave(&slave_path, baud)?;
        std::os::unix::fs::symlink(&slave_path, link)?;

        Ok(Self {
            master,
            slave,
            slave_path,
            link: link.to_owned(),
            strict_baud: false,
        })
    }

    /// Sets whether a module hears the client only while the terminal is at its baud rate. A pty
    /// itself carries bytes whatever its rate.
    pub(crate) fn set_strict_baud(&mut self, strict_baud: bool) {
        self.strict_baud = strict_baud;
    }
}

fn open_master() -> io::Result<OwnedFd> {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    rustix::io::fcntl_setfd(&master, FdFlags::CLOEXEC)?;
    rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
    grantpt(&master)?;
    unlockpt(&master)?;
    Ok(master)
}

fn open_slave(path: &Path, baud: u32) -> io::Result<OwnedFd> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let slave = rustix::fs::open(path, flags, Mode::empty())?;

    let mut settings = tcgetattr(&slave)?;
    settings.make_raw();
    settings.set_speed(baud)?;
    tcsetattr(&slave, OptionalActions::Now, &settings)?;
    Ok(slave)
}

/// Returns whether `link` points to a pty of Linux or macOS, as the link of a killed simulator
/// does. Whether the target exists proves nothing: its number may have gone to another program.
fn is_stale_link(link: &Path) -> bool {
    let Ok(target) = fs::read_link(link) else {
        return false;
    };
    target.starts_with("/dev/pts") || target.to_string_lossy().starts_with("/dev/ttys")
}

impl Port for Pty {
    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> io::Result<&'a [u8]> {
        let timeout = Timespec::try_from(timeout).ok();
        let mut watched = [PollFd::new(&self.master, PollFlags::IN)];

        // The master does not block, so after a timeout the read fails with `AGAIN`.
        let read = poll(&mut watched, timeout.as_ref())
            .and_then(|_| rustix::io::read(&self.master, &mut *buffer));
        match read {
            Ok(len) => Ok(&buffer[..len]),
            Err(Errno::AGAIN | Errno::INTR) => Ok(&[]),
            Err(error) => Err(error.into()),
        }
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        // If nobody reads and the terminal's buffer is full, the bytes are lost, as on a real line.
        match rustix::io::write(&self.master, bytes) {
            Ok(_) | Err(Errno::AGAIN) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    fn client_baud(&self) -> io::Result<Option<u32>> {
        if !self.strict_baud {
            return Ok(None);
        }
        Ok(Some(tcgetattr(&self.slave)?.output_speed()))
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        // A later simulator may have taken the link over.
        let is_own_link = fs::read_link(&self.link).is_ok_and(|target| target == self.slave_path);
        if is_own_link {
            fs::remove_file(&self.link).ok();
        }
    }
}
