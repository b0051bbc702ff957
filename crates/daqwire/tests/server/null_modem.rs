//! Two serial ports that are wired to each other, made of ptys.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use daqwire::Endpoint;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

/// A cable between two ports. Dropping it makes both ports fail, as unplugging their adapters does.
pub struct NullModem {
    pub server_end: Endpoint,
    pub client_end: Endpoint,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl NullModem {
    pub fn new() -> Self {
        let ptys = [Pty::open(), Pty::open()];
        let stop = Arc::new(AtomicBool::new(false));
        Self {
            server_end: Endpoint::serial(&ptys[0].path),
            client_end: Endpoint::serial(&ptys[1].path),
            stop: Arc::clone(&stop),
            thread: Some(thread::spawn(move || copy_both_ways(&ptys, &stop))),
        }
    }
}

impl Drop for NullModem {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

struct Pty {
    master: OwnedFd,
    path: String,
    /// The master reports an error while nobody has the port open.
    _port: OwnedFd,
}

impl Pty {
    fn open() -> Self {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        // A child process of another test must not keep the pty alive.
        fcntl_setfd(&master, FdFlags::CLOEXEC).unwrap();
        grantpt(&master).unwrap();
        unlockpt(&master).unwrap();
        let path = ptsname(&master, Vec::new()).unwrap().into_string().unwrap();

        // Bytes that come before a program has set the port up must not be edited or echoed.
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let port = rustix::fs::open(&path, flags, Mode::empty()).unwrap();
        let mut settings = tcgetattr(&port).unwrap();
        settings.make_raw();
        tcsetattr(&port, OptionalActions::Now, &settings).unwrap();

        Self {
            master,
            path,
            _port: port,
        }
    }
}

fn copy_both_ways([first, second]: &[Pty; 2], stop: &AtomicBool) {
    let timeout = Timespec::try_from(Duration::from_millis(10)).unwrap();
    let mut buffer = [0; 512];

    while !stop.load(Ordering::Acquire) {
        let mut polled = [first, second].map(|pty| PollFd::new(&pty.master, PollFlags::IN));
        poll(&mut polled, Some(&timeout)).ok();

        for (from, to) in polled.iter().zip([second, first]) {
            if from.revents().contains(PollFlags::IN) {
                let len = rustix::io::read(from, &mut buffer).unwrap();
                rustix::io::write(&to.master, &buffer[..len]).unwrap();
            }
        }
    }
}
