//! What `daqwire log` does, on the virtual line: it takes each member's turn, and waits between
//! the rounds as a [`Schedule`] says.

use std::time::{Duration, Instant};

use daqwire_bus::__private::{Roster, Step};
use daqwire_bus::{Member, Report, Schedule};

use super::line::{LINK, Line};

/// How the rounds are timed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Timing {
    /// A round begins at this interval, and the poller knows that.
    Interval(Duration),
    /// The caller sleeps this long after each round, and does not tell the poller.
    #[cfg(test)]
    Sleep(Duration),
}

/// One member's turn, as it went.
#[derive(Debug)]
pub(super) struct Turn {
    pub(super) index: usize,
    pub(super) ended_at: Duration,
    pub(super) requests: u64,
    pub(super) report: Report,
}

/// A poller at work. A clone goes on from the same moment, on a line of its own.
#[derive(Clone, Debug)]
pub(super) struct Polling {
    pub(super) line: Line,
    roster: Roster,
    timing: Timing,
    next_index: usize,
}

impl Polling {
    pub(super) fn new(line: Line, members: Vec<Member>, timing: Timing) -> Self {
        let mut roster = Roster::new(LINK, members);
        match timing {
            Timing::Interval(interval) => roster.set_interval(interval),
            #[cfg(test)]
            Timing::Sleep(_) => {}
        }

        Self {
            line,
            roster,
            timing,
            next_index: 0,
        }
    }

    /// Takes the next turn. After the last of a round, it also waits for the next round.
    pub(super) fn turn(&mut self) -> Turn {
        let index = self.next_index;
        let requests_before = self.line.host.counters().requests;
        let report = self.carry_out_steps(index);

        let turn = Turn {
            index,
            ended_at: self.line.now(),
            requests: self.line.host.counters().requests - requests_before,
            report,
        };

        self.next_index = (index + 1) % self.roster.turns();
        if self.next_index == 0 {
            self.line.sleep(self.time_to_next_round());
        }
        turn
    }

    /// Takes the turns up to the end of the round.
    pub(super) fn round(&mut self) -> Vec<Turn> {
        let turns_left = self.roster.turns() - self.next_index;
        (0..turns_left).map(|_| self.turn()).collect()
    }

    /// Takes whole rounds for at least `time`.
    pub(super) fn rounds_for(&mut self, time: Duration) -> Vec<Vec<Turn>> {
        let end = self.line.now() + time;
        let mut rounds = Vec::new();
        while self.line.now() < end {
            rounds.push(self.round());
        }
        rounds
    }

    fn carry_out_steps(&mut self, index: usize) -> Report {
        let Self { line, roster, .. } = self;
        let usual = line.host.options();
        let mut step = roster.begin_turn(index, line.now(), usual, line.host.counters());

        loop {
            step = match step {
                Step::Read(read, options) => {
                    let result = line.run(read, options).map_err(Into::into);
                    roster.handle_read(line.now(), result, line.host.counters())
                }
                Step::ReadAlarm(_) => unreachable!("alarms were not asked for"),
                Step::Report(report) => return report,
            };
        }
    }

    fn time_to_next_round(&self) -> Duration {
        match self.timing {
            Timing::Interval(interval) => {
                // Any real moment can stand for the start of the virtual clock.
                let start = Instant::now();
                Schedule::new(start, interval).wait(start + self.line.now())
            }
            #[cfg(test)]
            Timing::Sleep(time) => time,
        }
    }
}
