//! Moving bytes and time between a port and a wire.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use daqwire::Stream;
use daqwire::device::Instant;

use crate::bus::Bus;
use crate::wire::Wire;

/// How soon a thread notices that the simulator has stopped.
const CHECK_FOR_STOP: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(crate) struct Shared {
    bus: Mutex<Bus>,
    start: std::time::Instant,
    stopped: AtomicBool,
}

impl Shared {
    pub(crate) fn new(bus: Bus) -> Self {
        Self {
            bus: Mutex::new(bus),
            start: std::time::Instant::now(),
            stopped: AtomicBool::new(false),
        }
    }

    pub(crate) fn bus(&self) -> MutexGuard<'_, Bus> {
        self.bus.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn now(&self) -> Instant {
        Instant::default() + self.start.elapsed()
    }

    pub(crate) fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_running(&self) -> bool {
        !self.stopped.load(Ordering::Relaxed)
    }
}

pub(crate) trait Port {
    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> io::Result<&'a [u8]>;

    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Is told the first module's rate, and gives the rate that modules must have to hear the client, if any.
    fn tune(&mut self, baud: u32) -> io::Result<Option<u32>>;
}

/// A stream, and the rate that it has been set to.
pub(crate) struct Tuned(pub(crate) Stream, pub(crate) Option<u32>);

impl Port for Tuned {
    fn receive<'a>(&mut self, buffer: &'a mut [u8], timeout: Duration) -> io::Result<&'a [u8]> {
        self.0.receive(buffer, timeout)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.send(bytes)
    }

    fn tune(&mut self, baud: u32) -> io::Result<Option<u32>> {
        if self.1.replace(baud) != Some(baud) {
            self.0.set_baud(baud)?;
        }
        Ok(None)
    }
}

/// Runs until the port fails, the simulator stops, a fault closes the connection, or nothing has come for `idle`.
pub(crate) fn pump(
    shared: &Shared,
    mut port: impl Port,
    mut wire: Wire,
    idle: Option<Duration>,
) -> io::Result<()> {
    let (mut buffer, mut last_heard) = ([0; 512], shared.now());
    while shared.is_running() && idle.is_none_or(|idle| shared.now() < last_heard + idle) {
        let wait = wire.poll_deadline().map_or(CHECK_FOR_STOP, |deadline| {
            deadline.since(shared.now()).min(CHECK_FOR_STOP)
        });
        let bytes = match port.receive(&mut buffer, wait) {
            // A client that has closed only its sending half still gets what it has asked for.
            Err(_) if wire.poll_deadline().is_some() => {
                std::thread::sleep(wait);
                &[]
            }
            received => received?,
        };
        let first_baud = shared.bus().modules[0].device.baud();
        let (baud, now) = (port.tune(first_baud)?, shared.now());
        if !bytes.is_empty() {
            last_heard = now;
        }
        let handled = wire.handle_bytes(&mut shared.bus(), now, bytes, baud);
        while let Some(bytes) = wire.poll_transmit(now) {
            port.send(&bytes)?;
        }
        handled.map_err(io::Error::other)?;
        if wire.outbox.is_closed(now) {
            break;
        }
    }
    Ok(())
}
