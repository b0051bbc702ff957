//! A UART and a board that play back input and write a log of what the driver does.
//!
//! | In the log | The driver has |
//! |---|---|
//! | `[` and `]` | switched the RS-485 driver on and off |
//! | a character, or an escape such as `\r` or `\x01` | written that byte |
//! | a vertical bar | flushed the UART |
//! | `(9600 baud)`, `(store)`, `(outputs 2)` | called that method of the board |

use std::cell::{RefCell, RefMut};
use std::collections::VecDeque;
use std::rc::Rc;

use daqwire_embedded::device::Sample;
use daqwire_embedded::model::RangeOption;
use daqwire_embedded::model::format::Value;
use daqwire_embedded::{Board, Instant, ModuleBoard};
use embedded_io::ErrorKind;

/// How far the clock advances each time that it is read.
const CLOCK_STEP_MICROS: u64 = 500;

/// What the UART receives in the time of one character.
#[derive(Clone, Copy)]
pub enum Incoming {
    Byte(u8),
    /// The byte is lost, and the read fails.
    Overrun,
}

/// Returns `bytes` as they are received without an error.
pub fn intact(bytes: &[u8]) -> Vec<Incoming> {
    bytes.iter().copied().map(Incoming::Byte).collect()
}

/// Returns the bytes `before` and `after`, with an overrun between them.
pub fn with_overrun(before: &[u8], after: &[u8]) -> Vec<Incoming> {
    [intact(before), vec![Incoming::Overrun], intact(after)].concat()
}

#[derive(Default)]
pub struct State {
    pub micros: u64,
    pub incoming: VecDeque<Incoming>,
    /// Each flush moves the first of these to `incoming`.
    pub replies: VecDeque<Vec<Incoming>>,
    pub log: String,
    pub fails_to_write: bool,
    pub fails_to_store: bool,
    /// An error that every read gives.
    pub read_error: Option<ErrorKind>,
}

/// The UART and the board in one. Clones share their state, so that both write to one log.
#[derive(Clone, Default)]
pub struct Mock(Rc<RefCell<State>>);

impl Mock {
    pub fn state(&self) -> RefMut<'_, State> {
        self.0.borrow_mut()
    }

    fn log(&self, text: &str) {
        self.state().log.push_str(text);
    }
}

impl embedded_io::ErrorType for Mock {
    type Error = ErrorKind;
}

impl embedded_io::ReadReady for Mock {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        let state = self.state();
        match state.read_error {
            Some(error) => Err(error),
            None => Ok(!state.incoming.is_empty()),
        }
    }
}

impl embedded_io::Read for Mock {
    /// Gives the bytes up to the next overrun, or fails if an overrun comes first.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let incoming = &mut self.state().incoming;
        if let Incoming::Overrun = incoming.front().expect("a real UART would block") {
            incoming.pop_front();
            return Err(ErrorKind::Other);
        }

        let mut len = 0;
        while len < buffer.len()
            && let Some(&Incoming::Byte(byte)) = incoming.front()
        {
            incoming.pop_front();
            buffer[len] = byte;
            len += 1;
        }
        Ok(len)
    }
}

impl embedded_io::Write for Mock {
    /// Takes only one byte, so that the driver must loop.
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.log(&bytes[0].escape_ascii().to_string());
        if self.state().fails_to_write {
            return Err(ErrorKind::BrokenPipe);
        }
        Ok(1)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        self.log("|");

        let mut state = self.state();
        if let Some(reply) = state.replies.pop_front() {
            state.incoming.extend(reply);
        }
        Ok(())
    }
}

impl Board for Mock {
    fn now(&mut self) -> Instant {
        let mut state = self.state();
        state.micros += CLOCK_STEP_MICROS;
        Instant::from_micros(state.micros)
    }

    fn set_baud(&mut self, baud: u32) {
        self.log(&format!("({baud} baud)"));
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.log(if on { "[" } else { "]" });
    }
}

impl ModuleBoard for Mock {
    fn sample(&mut self, _: u8, _: &RangeOption) -> Sample {
        Sample::Signal(Value::from(4))
    }

    fn store(&mut self, _: &[u8]) -> bool {
        self.log("(store)");
        !self.state().fails_to_store
    }

    fn cold_junction(&mut self) -> Option<Value> {
        Some(Value::from(21))
    }

    fn digital_input(&mut self) -> bool {
        true
    }

    fn set_outputs(&mut self, outputs: u8) {
        self.log(&format!("(outputs {outputs})"));
    }
}

#[cfg(feature = "async")]
impl embedded_io_async::Read for Mock {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        if !embedded_io::ReadReady::read_ready(self)? {
            std::future::pending::<()>().await;
        }
        embedded_io::Read::read(self, buffer)
    }
}

#[cfg(feature = "async")]
impl embedded_io_async::Write for Mock {
    /// Yields first, so that a test can drop the future in the middle of sending.
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        embassy_futures::yield_now().await;
        embedded_io::Write::write(self, bytes)
    }

    async fn flush(&mut self) -> Result<(), ErrorKind> {
        embedded_io::Write::flush(self)
    }
}

#[cfg(feature = "async")]
impl daqwire_embedded::Sleep for Mock {
    /// Moves the clock to `deadline`, without yielding.
    async fn sleep_until(&mut self, deadline: Instant) {
        let woken_at = self.now().max(deadline);
        self.state().micros = woken_at.micros();
    }
}
