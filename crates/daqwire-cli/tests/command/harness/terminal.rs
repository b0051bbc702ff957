//! A pty for the verbs that need a terminal.

use std::fs::File;
use std::os::fd::OwnedFd;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{Winsize, tcsetwinsize};

const ROWS: u16 = 24;
const COLUMNS: u16 = 80;

/// Returns an emulator that turns the output of a [`Terminal`] into what its screen would show.
pub fn new_screen() -> vt100::Parser {
    let scrollback_rows = 0;
    vt100::Parser::new(ROWS, COLUMNS, scrollback_rows)
}

/// A pty of 80 by 24 characters for a command to run in.
pub struct Terminal {
    /// The test's end: it reads what the command shows, and writes what the user types.
    pub master: File,
}

impl Terminal {
    pub fn new() -> Self {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let master = openpt(flags).unwrap();
        grantpt(&master).unwrap();
        unlockpt(&master).unwrap();

        let size = Winsize {
            ws_row: ROWS,
            ws_col: COLUMNS,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        tcsetwinsize(&master, size).unwrap();

        Self {
            master: master.into(),
        }
    }

    /// Opens the command's end.
    pub fn slave(&self) -> OwnedFd {
        let path = ptsname(&self.master, Vec::new()).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        rustix::fs::open(path, flags, Mode::empty()).unwrap()
    }
}
