//! What the threads of a simulator share: the bus, the clock and the signal to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use daqwire::device::Instant;

use crate::bus::Bus;

#[derive(Debug)]
pub(crate) struct Shared {
    bus: Mutex<Bus>,
    start: std::time::Instant,
    is_stopped: AtomicBool,
}

impl Shared {
    pub(crate) fn new(bus: Bus) -> Self {
        Self {
            bus: Mutex::new(bus),
            start: std::time::Instant::now(),
            is_stopped: AtomicBool::new(false),
        }
    }

    /// Locks the bus. A panic in one client's thread does not lock the others out.
    pub(crate) fn bus(&self) -> MutexGuard<'_, Bus> {
        self.bus.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the modules' time, which is 0 when the simulator starts.
    pub(crate) fn now(&self) -> Instant {
        Instant::default() + self.start.elapsed()
    }

    pub(crate) fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_running(&self) -> bool {
        !self.is_stopped.load(Ordering::Relaxed)
    }
}
