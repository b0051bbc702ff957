//! The measurements. Each polls a [`Bus`] for a `span` of virtual time, after a warm-up.

use std::time::Duration;

use daqwire::device::Settings;
use daqwire::{Model, Protocol, models};
use daqwire_bus::Member;

use super::line::{Line, Station, TIMING};
use super::polling::{Polling, Timing, Turn};

/// The first reads, and the failing reads of the dead modules, are over by then.
const WARM_UP_ROUNDS: usize = 3;

/// The modules on a line. The live ones have the first addresses, from 1.
#[derive(Clone, Copy, Debug)]
pub struct Bus {
    /// The model of every module.
    pub model: &'static Model,
    /// The protocol of every module.
    pub protocol: Protocol,
    /// The number of modules that answer.
    pub alive: usize,
    /// The number of modules that are polled, but never answer.
    pub dead: usize,
}

impl Bus {
    /// Returns a bus of so many SYAD08As, all alive.
    pub fn of(alive: usize, protocol: Protocol) -> Self {
        Self {
            model: &models::SYAD08A,
            protocol,
            alive,
            dead: 0,
        }
    }

    /// Returns this bus with so many dead modules beside the live ones.
    pub fn with_dead(self, dead: usize) -> Self {
        Self { dead, ..self }
    }

    /// Returns a poller for this bus that has not begun yet.
    pub(super) fn polling(self, timing: Timing) -> Polling {
        let mut stations = Vec::new();
        let mut members = Vec::new();

        for (index, address) in (1..).take(self.alive + self.dead).enumerate() {
            let settings = Settings::factory(self.model)
                .with_address(address)
                .with_protocol(self.protocol);
            let mut station = Station::new(self.model, &settings);
            station.is_alive = index < self.alive;
            stations.push(station);

            let mut member = Member::default();
            member.model = Some(self.model);
            member.address = Some(address);
            member.protocol = Some(self.protocol);
            members.push(member);
        }
        Polling::new(Line::new(stations), members, timing)
    }

    /// Returns a poller for this bus that is past its warm-up.
    fn warm_polling(self, interval: Duration) -> Polling {
        let mut polling = self.polling(Timing::Interval(interval));
        for _ in 0..WARM_UP_ROUNDS {
            polling.round();
        }
        polling
    }

    /// Polls for at least `span` after the warm-up.
    fn poll(self, interval: Duration, span: Duration) -> Run {
        let mut polling = self.warm_polling(interval);
        let start = polling.line.now();
        polling.line.bytes_exchanged = 0;

        Run {
            rounds: polling.rounds_for(span),
            time: polling.line.now() - start,
            bytes_exchanged: polling.line.bytes_exchanged,
        }
    }
}

/// Some whole rounds, with their time and the traffic of the live modules.
struct Run {
    rounds: Vec<Vec<Turn>>,
    time: Duration,
    bytes_exchanged: usize,
}

/// Returns the most rounds a second that the line can carry: one request and one reply for each
/// live module, and only the silences that the protocol demands.
pub fn limit_of_line(bus: Bus) -> f64 {
    let channels = usize::from(bus.model.channels());
    let micros = if bus.protocol == Protocol::Rtu {
        // A request has 8 bytes, and a response 5 beside its registers. Each is followed by t3.5.
        TIMING.characters_micros(8 + 5 + 2 * channels) + 2 * TIMING.t35_micros()
    } else {
        TIMING.characters_micros("#01\r>\r".len() + channels * "+04.500".len())
    };
    1e6 / (f64::from(micros) * bus.alive as f64)
}

/// Returns the rounds a second, back to back.
pub fn rounds_per_second(bus: Bus, span: Duration) -> f64 {
    let Run { rounds, time, .. } = bus.poll(Duration::ZERO, span);
    rounds.len() as f64 / time.as_secs_f64()
}

/// Returns the requests for each module and round, back to back.
pub fn requests_per_module(bus: Bus, span: Duration) -> f64 {
    let Run { rounds, .. } = bus.poll(Duration::ZERO, span);
    let turns = rounds.iter().flatten();
    let requests: u64 = turns.clone().map(|turn| turn.requests).sum();
    requests as f64 / turns.count() as f64
}

/// Returns the share of their traffic that the live modules lose to the dead ones, back to back.
/// That covers the probes, and also any wait that a probe causes for a later request.
pub fn share_of_dead(bus: Bus, span: Duration) -> f64 {
    let bytes_per_second = |run: Run| run.bytes_exchanged as f64 / run.time.as_secs_f64();

    // Without dead modules the traffic is steady, so a shorter run will do.
    let undisturbed = bus.with_dead(0).poll(Duration::ZERO, span / 10);
    1.0 - bytes_per_second(bus.poll(Duration::ZERO, span)) / bytes_per_second(undisturbed)
}

/// Returns the share of the moments at `interval` at which a round begins.
pub fn kept_rounds(bus: Bus, interval: Duration, span: Duration) -> f64 {
    let Run { rounds, time, .. } = bus.poll(interval, span);
    rounds.len() as f64 / time.div_duration_f64(interval)
}

/// Returns the longest time from a dead module's return to its first reading.
///
/// The worst moment to come back is just too late for a request. So after each request to a dead
/// module, a copy of the whole line goes on with that module alive.
pub fn longest_time_to_notice(bus: Bus, interval: Duration, span: Duration) -> Duration {
    let mut polling = bus.warm_polling(interval);
    let end = polling.line.now() + span;
    let mut longest = None;
    while polling.line.now() < end {
        let turn = polling.turn();
        if turn.report.error.is_some() && turn.requests > 0 {
            let time = time_to_notice(polling.clone(), turn.index);
            longest = longest.max(Some(time));
        }
    }
    longest.expect("no dead module was probed")
}

/// Brings the module at `index` back just after the latest request, and waits for its reading.
fn time_to_notice(mut polling: Polling, index: usize) -> Duration {
    let came_back_at = polling.line.sent_at;
    polling.line.stations[index].is_alive = true;

    loop {
        let turn = polling.turn();
        let time = turn.ended_at - came_back_at;
        if turn.index == index && turn.report.error.is_none() {
            return time;
        }
        assert!(time.as_secs() < 3600, "the module is never noticed");
    }
}
