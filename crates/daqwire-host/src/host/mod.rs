//! The master's state machine. It runs an operation's script, and gets the reply to each request that it makes.
//!
//! | State | Meaning | Handled in |
//! |---|---|---|
//! | `Starting` | The script has not run yet. | this file |
//! | `Due` | A request waits for a connection, and for its turn on the line. | `send.rs` |
//! | `Awaiting` | The request has been sent, and one attempt at getting its reply is under way. | `listen.rs` |
//! | `Ended` | The operation has its result. | this file |
//!
//! An attempt ends in `retry.rs`, which goes back to `Due` for a retry or hands the outcome to the script.

mod listen;
mod retry;
mod send;

use daqwire_rtu::{Instant, Timing};

use self::listen::{Attempt, Noise};
use self::retry::Tries;
use crate::connection::Connection;
use crate::counters::count;
use crate::dialogue::{Dialogue, Halt, Outcome, Step, Transcript};
use crate::guard::Guard;
use crate::other_master::OtherMaster;
use crate::question::Question;
use crate::receive::{Receiver, Sample};
use crate::{Counters, Damage, Error, Link, Operation, Options};

/// The silence that ends any frame. It is longer than the 16 ms for which a USB adapter holds bytes back.
const IDLE_GAP_MICROS: u32 = 20_000;

/// What the caller must do, before it polls again. If that fails, it calls [`Host::handle_disconnect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Output<'a, T> {
    /// Send these bytes.
    Transmit(&'a [u8]),
    /// Wait for bytes and pass the first that come to [`Host::handle_bytes`].
    Listen {
        /// When to stop waiting. If that has passed, still pass on the bytes that are already there.
        until: Instant,
    },
    /// Set the port to this rate.
    SetBaud(u32),
    /// Close the port or the connection if it is open. Open it anew, at the link's own rate, and call
    /// [`Host::handle_connect`].
    Connect {
        /// Not before this.
        at: Instant,
    },
    /// The operation has ended.
    Done(Result<T, Error>),
}

/// An [`Output`] that borrows nothing from the host.
enum Action {
    Transmit,
    Listen(Instant),
    SetBaud(u32),
    Connect(Instant),
    Done(Option<Error>),
}

/// An operation under way. Dropping it abandons the operation and does the next one no harm.
#[derive(Debug)]
pub struct Task<O: Operation> {
    operation: O,
    output: Option<O::Output>,
    ticket: u32,
}

impl<O: Operation> Task<O> {
    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<()> {
        self.operation
            .script(dialogue)
            .map(|output| self.output = Some(output))
    }
}

type Script<'a> = &'a mut dyn FnMut(&mut Dialogue<'_>) -> Step<()>;

#[derive(Clone, Copy, Debug)]
enum State {
    Starting,
    Due {
        /// The request is not sent before this.
        since: Instant,
        /// Whether all bytes that came before the request have been read.
        drained: bool,
    },
    Awaiting(Attempt),
    Ended(Option<Error>),
}

/// The master of one line or connection. It runs one [`Operation`] at a time, and starts out connected.
#[derive(Clone, Debug)]
pub struct Host {
    link: Link,
    /// `link`, at the rate that the port has now.
    current_link: Link,
    /// The baud rate and the bits of a character on the serial line behind a Modbus TCP gateway.
    gateway_line: (u32, u8),
    options: Options,
    counters: Counters,
    state: State,
    /// Tells the running task from those that it has replaced.
    ticket: u32,
    tries: Tries,
    noise: Noise,
    last_byte: Option<Instant>,
    last_reply: Option<Instant>,
    /// A module that may be deaf after a change, and until when.
    resting: Option<(u8, Instant)>,
    connection: Connection,
    guard: Guard,
    other_master: OtherMaster,
    question: Question,
    receiver: Receiver,
    sample: Sample,
    transcript: Transcript,
}

impl Host {
    /// Creates a host on `link`.
    pub const fn new(link: Link, options: Options) -> Self {
        Self {
            link,
            current_link: link,
            gateway_line: (9600, 10),
            options,
            counters: Counters::ZERO,
            state: State::Ended(None),
            ticket: 0,
            tries: Tries::new(0),
            noise: Noise::NONE,
            last_byte: None,
            last_reply: None,
            resting: None,
            connection: Connection::new(matches!(link, Link::ModbusTcp)),
            guard: Guard::new(),
            other_master: OtherMaster::new(),
            question: Question::new(),
            receiver: Receiver::new(link),
            sample: Sample::new(),
            transcript: Transcript::new(),
        }
    }

    /// Says that a serial link is reached through a device server. The host then asks for a new connection after
    /// [repeated silence](Options::with_redial_after), as it does on every Modbus TCP link.
    #[must_use]
    pub const fn with_device_server(mut self) -> Self {
        self.connection = Connection::new(true);
        self
    }

    /// Describes the serial line that may lie behind a Modbus TCP gateway, by its baud rate and the bits of a
    /// character. The time that request and reply take there is added to the timeout. The default is 9600 baud, 8N1.
    #[must_use]
    pub const fn with_gateway_line(mut self, baud: u32, bits: u8) -> Self {
        self.gateway_line = (baud, bits);
        self
    }

    /// Returns the kind of line that this host was created for.
    pub const fn link(&self) -> Link {
        self.link
    }

    /// Returns the options that are in force.
    pub const fn options(&self) -> Options {
        self.options
    }

    /// Sets the options for the requests to come.
    pub const fn set_options(&mut self, options: Options) {
        self.options = options;
    }

    /// Returns the counts of requests, retries and faults since this host was created.
    pub const fn counters(&self) -> Counters {
        self.counters
    }

    /// Returns when another host may take over the line: no late reply can come any more, and the silence that
    /// must follow the last reply has passed.
    pub fn quiet_at(&self) -> Instant {
        let quiet_at = self.guard.until().max(self.end_of_pause());
        match self.state {
            State::Awaiting(attempt) if self.link != Link::ModbusTcp => {
                quiet_at.max(self.end_of_guard(attempt.deadline))
            }
            _ => quiet_at,
        }
    }

    /// Begins `operation`, and abandons any other.
    pub fn start<O: Operation>(&mut self, operation: O) -> Task<O> {
        self.abandon();
        self.state = State::Starting;
        self.ticket = self.ticket.wrapping_add(1);
        self.transcript.truncate(0);
        Task {
            operation,
            output: None,
            ticket: self.ticket,
        }
    }

    /// Returns the next thing to do for `task`.
    pub fn poll_output<O: Operation>(
        &mut self,
        task: &mut Task<O>,
        now: Instant,
    ) -> Output<'_, O::Output> {
        const STALE: Error =
            Error::Invalid("the task has ended, or a later one has taken its place");
        if task.ticket != self.ticket {
            return Output::Done(Err(STALE));
        }

        match self.advance(now, &mut |dialogue| task.script(dialogue)) {
            Action::Transmit => Output::Transmit(self.question.bytes()),
            Action::Listen(until) => Output::Listen { until },
            Action::SetBaud(baud) => Output::SetBaud(baud),
            Action::Connect(at) => Output::Connect { at },
            Action::Done(Some(error)) => Output::Done(Err(error)),
            Action::Done(None) => Output::Done(task.output.take().ok_or(STALE)),
        }
    }

    /// Takes bytes from the line.
    pub fn handle_bytes<O: Operation>(&mut self, task: &mut Task<O>, now: Instant, bytes: &[u8]) {
        if task.ticket != self.ticket {
            // These bytes are lost to the right task, whose script must not see the other's replies.
            self.abandon();
            self.state = State::Ended(Some(Error::Invalid(
                "bytes were handed to a task that had been abandoned",
            )));
        }
        self.receive(now, bytes, &mut |dialogue| task.script(dialogue));
    }

    /// Says that the port or the connection is open again. The [connect delay](Options::with_connect_delay) starts
    /// at the next poll.
    pub fn handle_connect(&mut self) {
        self.connection.handle_connect();
        self.current_link = self.link;
        self.receiver.clear();
    }

    /// Says that the port or the connection was opened at `now`, be that for the first time.
    ///
    /// The connect delay starts then. The first request also waits for t3.5, since another program may have used the
    /// line until a moment ago.
    pub fn handle_connect_at(&mut self, now: Instant) {
        self.handle_connect();
        self.connection.opened_at(now);
        self.last_byte = Some(now);
    }

    /// Says that the port or the connection has failed, or could not be opened.
    ///
    /// The operation goes on over a new connection if the old one was idle, or if it has brought replies before and
    /// the request can be repeated. Otherwise the operation ends. Tries to connect are up to a second apart.
    pub fn handle_disconnect(&mut self, now: Instant) {
        count(&mut self.counters.disconnects);
        let had_worked = self.connection.has_brought_replies();
        self.connection.handle_loss(now);

        match self.state {
            State::Awaiting(attempt) => self.interrupt(now, attempt, had_worked),
            State::Due { .. } if self.tries.has_dialled => {
                self.state = State::Ended(Some(Error::Disconnected))
            }
            _ => {}
        }
    }

    /// The reply may be on its way at this moment, so nobody else may be asked either.
    fn abandon(&mut self) {
        if let State::Awaiting(attempt) = self.state {
            self.start_guard(None, self.end_of_guard(attempt.deadline));
        }
    }

    /// Notes that `address`, or any address, may send a late reply. Over Modbus TCP its transaction id gives it away.
    fn start_guard(&mut self, address: Option<u8>, until: Instant) {
        if self.link != Link::ModbusTcp {
            self.guard.suspect(address, until);
        }
    }

    fn end_of_guard(&self, deadline: Instant) -> Instant {
        self.options.guard().after(deadline)
    }

    /// When no reply can come any more to a request that is sent at `start`.
    fn end_of_exchange(&self, start: Instant) -> Instant {
        self.end_of_guard(self.options.timeout.after(start))
    }

    fn t35_micros(&self) -> u32 {
        self.current_link.timing().map_or(0, Timing::t35_micros)
    }

    /// When the line will have been silent for longer than any pause inside a frame.
    fn end_of_idle_gap(&self) -> Instant {
        self.last_byte
            .unwrap_or_default()
            .after_micros(IDLE_GAP_MICROS.saturating_add(self.t35_micros()))
    }

    /// Moves from state to state until the caller has to do something.
    fn advance(&mut self, now: Instant, script: Script<'_>) -> Action {
        loop {
            let action = match self.state {
                State::Starting => {
                    self.conclude(now, None, script);
                    None
                }
                State::Due { since, drained } => self.advance_due(now, since, drained, script),
                State::Awaiting(attempt) => self.advance_awaiting(now, attempt, script),
                State::Ended(error) => Some(Action::Done(error)),
            };
            if let Some(action) = action {
                return action;
            }
        }
    }

    /// Runs the script after an outcome that no better one can follow.
    fn conclude(&mut self, now: Instant, outcome: Option<Outcome<'_>>, script: Script<'_>) {
        let is_recorded = outcome.is_none_or(|outcome| self.transcript.push(outcome).is_some());
        let ran = if is_recorded {
            self.run(now, script)
        } else {
            Err(Damage::Senseless("the replies are too long"))
        };
        if let Err(damage) = ran {
            self.state = State::Ended(Some(Error::Damaged {
                address: self.question.terms.address,
                damage,
            }));
        }
    }

    /// Runs the script and follows it, unless it rejects the latest reply.
    fn run(&mut self, now: Instant, script: Script<'_>) -> Result<(), Damage> {
        let mut dialogue = Dialogue::new(self.link, &self.transcript, &mut self.question);
        let step = script(&mut dialogue);
        if dialogue.has_forgotten() {
            self.transcript.truncate(0);
        }

        self.state = match step {
            Ok(()) => State::Ended(None),
            Err(Halt::Failed(error)) => State::Ended(Some(error)),
            Err(Halt::Rejected(damage)) => return Err(damage),
            Err(Halt::Waiting) => {
                self.tries = Tries::new(if self.question.terms.repeatable {
                    self.options.retries
                } else {
                    0
                });
                State::Due {
                    since: now,
                    drained: false,
                }
            }
        };
        Ok(())
    }
}
