use daqwire_rtu::Instant;
use nrf51_pac::{CLOCK, TIMER0};

/// Switches the 16 MHz clock to the crystal. The UART needs it: the internal oscillator may be 5 % off.
pub fn start_crystal(clock: CLOCK) {
    // SAFETY: a task takes any value, and 1 triggers it.
    clock.tasks_hfclkstart.write(|w| unsafe { w.bits(1) });
    while clock.events_hfclkstarted.read().bits() == 0 {}
}

/// A hardware timer that counts microseconds. Ask it at least once in 71 minutes.
pub struct Clock {
    timer: TIMER0,
    last: u32,
    wraps: u32,
}

impl Clock {
    /// After a reset the prescaler already divides the 16 MHz by 16.
    pub fn start(timer: TIMER0) -> Self {
        timer.bitmode.write(|w| w.bitmode()._32bit());
        // SAFETY: a task takes any value, and 1 triggers it.
        timer.tasks_start.write(|w| unsafe { w.bits(1) });
        Self {
            timer,
            last: 0,
            wraps: 0,
        }
    }

    pub fn now(&mut self) -> Instant {
        // SAFETY: a task takes any value, and 1 triggers it.
        self.timer.tasks_capture[0].write(|w| unsafe { w.bits(1) });
        let count = self.timer.cc[0].read().bits();
        (self.wraps, self.last) = (self.wraps + u32::from(count < self.last), count);
        Instant::from_micros(u64::from(self.wraps) << 32 | u64::from(count))
    }
}
