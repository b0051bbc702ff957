//! The blocking poller, which carries out the plans of a [`Roster`].

use std::sync::Arc;

use daqwire::{Client, Counters, Error, Module, Options, Readings};

use crate::member::Member;
use crate::report::Report;
use crate::roster::{Plan, Roster};

/// Reads the members of a bus, round after round.
///
/// A module that fails does not stop the others. One that is silent is asked only once a round,
/// without retries, until it answers again. A lost port or connection is opened again. To time the
/// rounds, use a [`Schedule`](crate::Schedule).
///
/// ```
/// use daqwire::{Client, Value, models};
/// use daqwire_bus::{Bus, Poller};
/// use daqwire_sim::{SimModule, Simulator};
///
/// let module = SimModule::new(&models::SYAD04A).with_input(0, "12mA".parse()?);
/// let mut simulator = Simulator::new([module])?;
/// let mut client = Client::open(simulator.listen_tcp("127.0.0.1:0")?)?;
///
/// let bus: Bus = r#"
///     [[module]]
///     range = "4-20mA"
///     channel = [{ number = 0, scale = "0-10 bar" }]
/// "#.parse()?;
/// let mut poller = Poller::new(&mut client, bus.members);
///
/// let reports: Vec<_> = poller.round().collect();
/// assert_eq!(reports[0].points[0].value, Some(Value::from(5)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Poller<'a> {
    client: &'a mut Client,
    roster: Roster,
    reads_alarms: bool,
}

impl<'a> Poller<'a> {
    /// Creates a poller that reads `members` through `client`, in the order given.
    pub fn new(client: &'a mut Client, members: impl IntoIterator<Item = Member>) -> Self {
        Self {
            roster: Roster::new(client.endpoint(), members),
            client,
            reads_alarms: false,
        }
    }

    /// Makes the poller also read the alarm of each module that has one.
    #[must_use]
    pub fn with_alarms(self) -> Self {
        Self {
            reads_alarms: true,
            ..self
        }
    }

    /// Returns the client's counts of requests, retries and faults since it was opened.
    pub fn counters(&self) -> Counters {
        self.client.counters()
    }

    /// Returns one round: a report for each member. A member is read when the iterator is asked for
    /// its report.
    pub fn round(&mut self) -> impl Iterator<Item = Report> {
        (0..self.roster.len()).map(|index| self.poll_member(index))
    }

    fn poll_member(&mut self, index: usize) -> Report {
        let result = match self.roster.plan(index, self.client.options()) {
            Plan::Read { module, options } => self.read(module, options).map_err(Arc::new),
            Plan::Fail(error) => Err(error),
        };

        let mut report = self.roster.handle_result(index, result);
        if self.reads_alarms && self.roster.can_read_alarm(&report) {
            report.alarm = self.client.run(report.module.alarm()).ok();
        }
        report
    }

    fn read(&mut self, module: Module, options: Options) -> Result<Readings, Error> {
        let usual = self.client.options();
        self.client.set_options(options);
        let result = self.client.run(module.read());
        self.client.set_options(usual);
        result
    }
}
