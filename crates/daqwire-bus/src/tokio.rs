//! The poller for programs that run on tokio.
//!
//! It shares its decisions with the blocking [`Poller`](crate::Poller), and so gives the same
//! reports. The runtime must have its I/O and time drivers enabled.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use std::{mem, panic};

use daqwire::Counters;
use daqwire::tokio::Client;
use futures_core::Stream;
use tokio::task::{JoinError, JoinHandle};
use tokio::time::{Instant, Sleep, sleep};

use crate::member::Member;
use crate::report::Report;
use crate::roster::{Roster, Step};
use crate::schedule::Schedule;

/// Reads the members of a bus at a steady interval, as a [`Stream`] with a [`Report`] for each
/// member in each round.
///
/// A module that fails does not stop the others, and a lost port or connection is opened again.
/// Failures come as reports, so the stream ends only if it has no members or its runtime shuts down.
/// [Checks](crate::Poller#checks) and [dead modules](crate::Poller#dead-modules) get their share of
/// the line as they do with the blocking poller.
///
/// A member is read when the stream is asked for its report, so no reports pile up. The first round
/// begins at once, and the others follow a [`Schedule`]: a round that is slow, or whose reports are
/// taken slowly, skips the moments that it overruns.
///
/// # Cancel safety
///
/// The future of `next()` may be dropped at any moment, as in `select!`. A read that has begun goes
/// on in a task of its own, and the next call returns its report. Clones of the client can run
/// other operations between the reads, also while nobody polls the stream.
///
/// Dropping the poller cancels its read. That read lets go of the client when the runtime next
/// runs.
///
/// # Example
///
/// ```
/// use std::time::Duration;
///
/// use daqwire::tokio::Client;
/// use daqwire::{Value, models};
/// use daqwire_bus::Bus;
/// use daqwire_bus::tokio::Poller;
/// use daqwire_sim::{SimModule, Simulator};
/// use tokio_stream::StreamExt;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let module = SimModule::new(&models::SYAD04A).with_input(0, "12mA".parse()?);
/// let mut simulator = Simulator::new([module])?;
/// let client = Client::open(simulator.listen_tcp("127.0.0.1:0")?).await?;
///
/// let bus: Bus = r#"
///     [[module]]
///     range = "4-20mA"
///     channel = [{ number = 0, scale = "0-10 bar" }]
/// "#.parse()?;
/// let mut reports = Poller::new(client, bus.members, Duration::from_millis(100)).take(3);
///
/// while let Some(report) = reports.next().await {
///     assert_eq!(report.points[0].value, Some(Value::from(5)));
/// }
/// # Ok(()) }
/// ```
#[derive(Debug)]
#[must_use = "a stream does nothing unless it is polled"]
pub struct Poller {
    client: Client,
    interval: Duration,
    /// `None` until the stream is first polled, which is when the first round begins.
    schedule: Option<Schedule>,
    reads_alarms: bool,
    /// The roster's clock counts from here.
    created_at: Instant,
    /// The index of the member whose report comes next.
    next_member: usize,
    state: State,
}

/// What the stream is doing.
///
/// | From | Event | To |
/// |---|---|---|
/// | `Idle` | It is polled between two rounds. | `Waiting` |
/// | `Idle` | It is polled for the first time, or within a round. | `Reading` |
/// | `Waiting` | The schedule's next moment has come. | `Reading` |
/// | `Reading` | The report is ready, and is yielded. | `Idle` |
/// | `Reading` | The task has panicked, or its runtime has shut down. | `Ended` |
///
/// A poller without members starts as `Ended`.
#[derive(Debug)]
enum State {
    Idle(Roster),
    Waiting(Roster, Pin<Box<Sleep>>),
    /// A task has the roster, and returns it with the report.
    ///
    /// A future that was kept here instead would stand still while the stream is not polled, with
    /// the client's line locked. A `select!` branch that used a clone of the client would then wait
    /// for ever.
    Reading(JoinHandle<(Roster, Report)>),
    Ended,
}

impl Poller {
    /// Creates a poller that reads `members` through `client`, in the order given, once every
    /// `interval`. With an interval of zero, each round follows the last at once.
    pub fn new(
        client: Client,
        members: impl IntoIterator<Item = Member>,
        interval: Duration,
    ) -> Self {
        let mut roster = Roster::new(client.endpoint().link(), members);
        roster.set_interval(interval);
        let state = match roster.turns() {
            0 => State::Ended,
            _ => State::Idle(roster),
        };

        Self {
            client,
            interval,
            schedule: None,
            reads_alarms: false,
            created_at: Instant::now(),
            next_member: 0,
            state,
        }
    }

    /// Makes the poller also read the alarm of each module that has one.
    pub fn with_alarms(mut self) -> Self {
        self.reads_alarms = true;
        self
    }

    /// Returns the client's counts of requests, retries and faults since it was opened. It waits
    /// for the operations that were begun before.
    pub async fn counters(&self) -> Counters {
        self.client.counters().await
    }

    /// Returns how long the next member's read must wait, which is zero within a round.
    fn time_until_turn(&mut self) -> Duration {
        let now = Instant::now().into_std();
        match self.schedule {
            None => {
                self.schedule = Some(Schedule::new(now, self.interval));
                Duration::ZERO
            }
            Some(schedule) if self.next_member == 0 => schedule.wait(now),
            Some(_) => Duration::ZERO,
        }
    }

    /// Moves on from `Idle`, or from `Waiting` once its timer has ended.
    fn advance(&mut self) {
        self.state = match mem::replace(&mut self.state, State::Ended) {
            State::Idle(roster) => match self.time_until_turn() {
                Duration::ZERO => self.spawn_read(roster),
                wait => State::Waiting(roster, Box::pin(sleep(wait))),
            },
            State::Waiting(roster, _) => self.spawn_read(roster),
            unchanged => unchanged,
        };
    }

    fn spawn_read(&self, mut roster: Roster) -> State {
        let client = self.client.clone();
        let index = self.next_member;
        let created_at = self.created_at;
        if self.reads_alarms {
            roster.read_alarms();
        }

        State::Reading(tokio::spawn(async move {
            let report = take_turn(&mut roster, index, &client, created_at).await;
            (roster, report)
        }))
    }

    /// Takes what the task of a read has returned, and returns the stream's next item.
    fn finish_read(&mut self, joined: Result<(Roster, Report), JoinError>) -> Option<Report> {
        match joined {
            Ok((roster, report)) => {
                self.next_member = (self.next_member + 1) % roster.turns();
                self.state = State::Idle(roster);
                Some(report)
            }
            Err(error) => {
                self.state = State::Ended;
                // A panic, as of the client's tap, reaches the caller as if there were no task.
                if let Ok(payload) = error.try_into_panic() {
                    panic::resume_unwind(payload);
                }
                None
            }
        }
    }
}

/// Carries out the turn of the member at `index`, on a clock that counts from `start`.
async fn take_turn(roster: &mut Roster, index: usize, client: &Client, start: Instant) -> Report {
    let usual = client.options().await;
    let counters = client.counters().await;
    let mut step = roster.begin_turn(index, start.elapsed(), usual, counters);

    // The counters include the operations of the client's clones. Their faults can only add checks.
    loop {
        step = match step {
            Step::Read(read, options) => {
                let result = client.run_with(read, options).await;
                let now = start.elapsed();
                roster.handle_read(now, result, client.counters().await)
            }
            Step::ReadAlarm(read) => {
                let alarm = client.run(read).await.ok();
                let now = start.elapsed();
                roster.handle_alarm(now, alarm, client.counters().await)
            }
            Step::Report(report) => return report,
        };
    }
}

impl Stream for Poller {
    type Item = Report;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Report>> {
        loop {
            match &mut self.state {
                State::Idle(_) => self.advance(),
                State::Waiting(_, timer) => {
                    ready!(timer.as_mut().poll(context));
                    self.advance();
                }
                State::Reading(task) => {
                    let joined = ready!(Pin::new(task).poll(context));
                    return Poll::Ready(self.finish_read(joined));
                }
                State::Ended => return Poll::Ready(None),
            }
        }
    }
}

impl Drop for Poller {
    fn drop(&mut self) {
        if let State::Reading(task) = &self.state {
            task.abort();
        }
    }
}
