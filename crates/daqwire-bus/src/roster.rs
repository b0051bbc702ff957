//! A poller's decisions, without any I/O: how to read each member, and what to report of it.
//!
//! For each member in turn, the blocking or the tokio poller asks for a [`Plan`], carries it out,
//! and hands the result to [`Roster::handle_result`]. The plan depends on how the member's latest
//! read ended.
//!
//! | Latest read | The module is addressed | Retries |
//! |---|---|---|
//! | none, or a success | as it last showed itself | as usual |
//! | silence | as the member describes it | none |
//! | any other failure | as the member describes it | as usual |

use std::sync::Arc;
use std::time::SystemTime;

use daqwire::ascii::CommandKind;
use daqwire::host::Link;
use daqwire::{Endpoint, Error, ErrorKind, Module, Options, Protocol, Readings};

use crate::member::Member;
use crate::report::{Point, Report};

/// The members that a poller reads, with what it has learnt of each.
#[derive(Debug)]
pub(crate) struct Roster {
    endpoint: Endpoint,
    entries: Vec<Entry>,
    /// The failure of the port or the connection, once that has happened in this round.
    connection_error: Option<Arc<Error>>,
}

/// What a poller does in a member's turn.
#[expect(
    clippy::large_enum_variant,
    reason = "a plan is taken apart as soon as it is returned"
)]
pub(crate) enum Plan {
    /// Read `module`, with these options for this one operation.
    Read { module: Module, options: Options },
    /// Send nothing, and take this error for the result.
    Fail(Arc<Error>),
}

impl Roster {
    pub(crate) fn new(endpoint: &Endpoint, members: impl IntoIterator<Item = Member>) -> Self {
        Self {
            endpoint: endpoint.clone(),
            entries: members.into_iter().map(Entry::new).collect(),
            connection_error: None,
        }
    }

    /// Returns the number of members, which is the number of reports in a round.
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Begins the turn of the member at `index`. Index 0 begins a new round. `usual` are the
    /// client's own options.
    pub(crate) fn plan(&mut self, index: usize, usual: Options) -> Plan {
        if index == 0 {
            self.connection_error = None;
        }
        // Once the port is gone, asking the other members would only add a back-off for each.
        if let Some(error) = &self.connection_error {
            return Plan::Fail(Arc::clone(error));
        }

        let entry = &self.entries[index];
        let module = match entry.failure {
            None => entry.module,
            // Another module may have been put in the place of one that has failed.
            Some(_) => entry.member.module(),
        };
        let options = match entry.failure {
            Some(ErrorKind::Silence) => usual.with_retries(0),
            // A module that is busy or disturbed is there, and may need a retry in every round.
            _ => usual,
        };
        Plan::Read { module, options }
    }

    /// Takes the result of the plan for the member at `index`, and returns its report. The report
    /// has no alarm yet.
    pub(crate) fn handle_result(
        &mut self,
        index: usize,
        result: Result<Readings, Arc<Error>>,
    ) -> Report {
        let entry = &mut self.entries[index];
        match &result {
            Ok(readings) => entry.handle_readings(readings),
            Err(error) => entry.handle_failure(error.kind()),
        }

        if let Err(error) = &result
            && error.kind() == ErrorKind::Connection
        {
            self.connection_error = Some(Arc::clone(error));
        }

        Report {
            time: SystemTime::now(),
            module: entry.module,
            points: entry.points.clone(),
            alarm: None,
            error: result.err(),
        }
    }

    /// Returns whether the module of `report` has answered, and has an alarm that can be read.
    pub(crate) fn can_read_alarm(&self, report: &Report) -> bool {
        let module = report.module;
        // Only the ASCII command set has a command for alarms.
        let speaks_ascii =
            module.protocol() == Protocol::Ascii && self.endpoint.link() != Link::ModbusTcp;
        let has_alarm = module
            .model()
            .is_some_and(|model| model.has(CommandKind::ReadDigital));

        report.error.is_none() && speaks_ascii && has_alarm
    }
}

/// One member, with what its latest read has shown.
#[derive(Debug)]
struct Entry {
    member: Member,
    /// The module as it last showed itself, with all that a read has found out about it.
    module: Module,
    points: Vec<Point>,
    /// How the latest read failed, if it did.
    failure: Option<ErrorKind>,
}

impl Entry {
    fn new(member: Member) -> Self {
        let known_channels = match member.model {
            Some(model) => model.channels(),
            None => 0,
        };
        let points = (0..known_channels)
            .map(|channel| Point::unread(&member, channel))
            .collect();

        Self {
            module: member.module(),
            member,
            points,
            failure: None,
        }
    }

    fn handle_readings(&mut self, readings: &Readings) {
        self.failure = None;
        self.module = readings.module();

        self.points.clear();
        for (channel, &reading) in (0..).zip(readings) {
            let range = readings.range(channel);
            let point = Point::new(&self.member, channel, reading, range);
            self.points.push(point);
        }
    }

    /// Blanks the values. The labels and units stay, so that a table keeps its shape.
    fn handle_failure(&mut self, kind: ErrorKind) {
        self.failure = Some(kind);
        for point in &mut self.points {
            point.status = None;
            point.value = None;
        }
    }
}
