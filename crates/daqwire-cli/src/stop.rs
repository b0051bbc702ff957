use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::failure::{Failure, Outcome};

const CHECK_EVERY: Duration = Duration::from_millis(25);

/// Whether the user has asked for the end. A second Ctrl-C ends the process at once.
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn on_signals() -> Outcome<Self> {
        let flag = Arc::<AtomicBool>::default();
        signal_hook::flag::register_conditional_shutdown(SIGINT, 1, Arc::clone(&flag))
            .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&flag)))
            .and_then(|_| signal_hook::flag::register(SIGTERM, Arc::clone(&flag)))
            .map_err(Failure::io("watch for Ctrl-C"))?;
        // With this signal caught, a write past the limit on file sizes fails as one to a full disk does.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())
            .map_err(Failure::io("watch for signals"))?;
        Ok(Self(flag))
    }

    pub fn ask(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_asked(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Sleeps for `time`, or until the end is asked for.
    pub fn sleep(&self, time: Duration) {
        let start = Instant::now();
        while let Some(left) = time
            .checked_sub(start.elapsed())
            .filter(|_| !self.is_asked())
        {
            thread::sleep(left.min(CHECK_EVERY));
        }
    }
}
