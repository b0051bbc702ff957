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

use crate::pump::Port;

/// A pseudo-terminal behind a symbolic link, which goes with it.
pub(crate) struct Pty {
    master: OwnedFd,
    /// Held open, so that the terminal outlives its clients.
    slave: OwnedFd,
    name: PathBuf,
    link: PathBuf,
    strict_baud: bool,
}

impl Pty {
    pub(crate) fn open(link: &Path, baud: u32, strict_baud: bool) -> io::Result<Self> {
        // Checked first, as the new terminal may get the very name that a stale link points to.
        if is_stale(link) {
            fs::remove_file(link)?;
        }
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        rustix::io::fcntl_setfd(&master, FdFlags::CLOEXEC)?;
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let name = PathBuf::from(OsString::from_vec(
            ptsname(&master, Vec::new())?.into_bytes(),
        ));
        let slave = rustix::fs::open(
            &name,
            OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
            Mode::empty(),
        )?;
        let mut settings = tcgetattr(&slave)?;
        settings.make_raw();
        settings.set_speed(baud)?;
        tcsetattr(&slave, OptionalActions::Now, &settings)?;
        std::os::unix::fs::symlink(&name, link)?;
        Ok(Self {
            master,
            slave,
            name,
            link: link.to_owned(),
            strict_baud,
        })
    }
}

/// Whether it is what a killed simulator leaves. Its terminal's number may since have gone to another program, so
/// that the target exists proves nothing.
fn is_stale(link: &Path) -> bool {
    fs::read_link(link).is_ok_and(|target| {
        target.starts_with("/dev/pts") || target.to_string_lossy().starts_with("/dev/ttys")
    })
}

impl Port for Pty {
    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> io::Result<&'a [u8]> {
        let timeout = Timespec::try_from(timeout).ok();
        match poll(
            &mut [PollFd::new(&self.master, PollFlags::IN)],
            timeout.as_ref(),
        )
        .and_then(|_| rustix::io::read(&self.master, &mut *buffer))
        {
            Err(Errno::AGAIN | Errno::INTR) => Ok(&[]),
            read => Ok(&buffer[..read?]),
        }
    }

    /// What nobody reads is lost, as on a real line.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match rustix::io::write(&self.master, bytes) {
            Ok(_) | Err(Errno::AGAIN) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    fn tune(&mut self, _: u32) -> io::Result<Option<u32>> {
        Ok(if self.strict_baud {
            Some(tcgetattr(&self.slave)?.output_speed())
        } else {
            None
        })
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if fs::read_link(&self.link).is_ok_and(|target| target == self.name) {
            fs::remove_file(&self.link).ok();
        }
    }
}
