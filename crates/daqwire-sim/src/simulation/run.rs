//! The program under test: it reads random modules, and checks every reading that it gets.

use std::time::Duration;

use daqwire::host::Link;
use daqwire::{Checksum, Module, Protocol, Reading, Unit};

use super::members::{MEMBERS, Member};
use super::storm;
use super::world::World;
use crate::action::Action;
use crate::bus::Bus;
use crate::signal::Signal;

/// Once the faults stop, a reading must come within this time. The bad-lines page of the manual
/// states it.
const MAX_RECOVERY: Duration = Duration::from_secs(10);
const OPERATIONS_PER_STORM: u64 = 19;

/// In a storm, one operation in so many is abandoned.
const ABANDON_ONE_IN: u8 = 20;
/// An abandoned operation gets fewer than so many steps.
const ABANDON_WITHIN_STEPS: usize = 12;
/// The step limit of an operation that runs to its end.
const UNLIMITED_STEPS: usize = usize::MAX;

/// A reading may be off by one part in so many of full scale.
const TOLERANCE_PARTS: i64 = 10_000;

/// One run of the simulation, and what it has seen so far.
pub(super) struct Run {
    pub(super) world: World,
    seed: u64,
    /// The number of the current operation.
    round: u64,
    /// The number of operations that have given readings.
    pub(super) successes: u64,
    pub(super) slowest_recovery: Duration,
}

impl Run {
    pub(super) fn new(seed: u64, link: Link) -> Self {
        let bus = Bus::new(&MEMBERS.map(Member::describe)).unwrap();
        Self {
            world: World::new(bus, link, seed),
            seed,
            round: 0,
            successes: 0,
            slowest_recovery: Duration::ZERO,
        }
    }

    /// Starts a storm and reads through it. Operations may fail, but no value may be wrong.
    pub(super) fn read_through_storm(&mut self, storm_number: u64) {
        storm::start(&mut self.world, storm_number);

        for _ in 0..OPERATIONS_PER_STORM {
            let random = &mut self.world.random;
            let max_steps = if random.u8(..ABANDON_ONE_IN) == 0 {
                random.usize(..ABANDON_WITHIN_STEPS)
            } else {
                UNLIMITED_STEPS
            };
            self.read_random_module(max_steps);
        }
    }

    /// Stops the faults. Readings must return in time, and the next must then need no retry.
    pub(super) fn recover(&mut self) {
        storm::stop(&mut self.world);

        let start = self.world.now;
        loop {
            let has_recovered = self.read_random_module(UNLIMITED_STEPS);
            let elapsed = self.world.now.since(start);
            if elapsed > MAX_RECOVERY {
                self.fail(&format!("{elapsed:?} without a reading"));
            }
            if has_recovered {
                self.slowest_recovery = self.slowest_recovery.max(elapsed);
                break;
            }
        }

        // A damaged reply from the storm may still be on its way.
        while self.world.has_bytes_under_way() {
            self.read_random_module(UNLIMITED_STEPS);
        }

        let retries_before = self.world.host.counters().retries;
        let has_readings = self.read_random_module(UNLIMITED_STEPS);
        if !has_readings || self.world.host.counters().retries != retries_before {
            self.fail("the line is still disturbed");
        }
    }

    /// Gives a random module new inputs, reads it, and checks whatever readings come. Returns
    /// whether any did.
    fn read_random_module(&mut self, max_steps: usize) -> bool {
        self.round += 1;
        let index = self.pick_reachable_member();
        self.apply_inputs(index);

        let member = MEMBERS[index];
        let Some(readings) = self.read(member, max_steps) else {
            return false;
        };
        for (channel, reading) in readings {
            self.check_reading(member, channel, reading);
        }
        self.successes += 1;
        true
    }

    /// Returns the index of a random member. A gateway reaches only the models that have Modbus.
    fn pick_reachable_member(&mut self) -> usize {
        loop {
            let index = self.world.random.usize(..MEMBERS.len());
            if self.world.is_serial() || MEMBERS[index].model.rtu().is_some() {
                return index;
            }
        }
    }

    fn apply_inputs(&mut self, index: usize) {
        let member = MEMBERS[index];
        let instance = &mut self.world.bus.modules[index];
        for channel in 0..member.model.channels() {
            let signal = Signal::steady(member.input_percent(channel, self.round), Unit::Percent);
            instance.apply(Action::Input(channel, signal)).unwrap();
        }
        instance.convert(self.world.now);
    }

    /// Reads one random channel of `member` or all, and returns the readings with their channels.
    fn read(&mut self, member: Member, max_steps: usize) -> Option<Vec<(u8, Reading)>> {
        let module = self.describe_to_host(member);
        let channel_count = member.model.channels();

        if self.world.random.bool() {
            let channel = self.world.random.u8(..channel_count);
            let reading = self.world.run(module.read_channel(channel), max_steps)?;
            Some(vec![(channel, reading)])
        } else {
            let readings = self.world.run(module.read(), max_steps)?;
            assert_eq!(readings.len(), channel_count.into());
            Some((0..).zip(readings).collect())
        }
    }

    /// Half of the time, the host is not told an ASCII module's model and must ask for its name.
    fn describe_to_host(&mut self, member: Member) -> Module {
        let can_tell_its_name = self.world.is_serial() && member.protocol == Protocol::Ascii;
        let module = if can_tell_its_name && self.world.random.bool() {
            Module::at(member.address)
        } else {
            Module::of(member.model).with_address(member.address)
        };

        module
            .with_protocol(member.protocol)
            .with_checksum(Checksum::On)
            .with_range(member.range)
    }

    fn check_reading(&self, member: Member, channel: u8, reading: Reading) {
        let range = member.range;
        let applied = range.at_percent(member.input_percent(channel, self.round));
        let tolerance = range.full_scale().nanos() / TOLERANCE_PARTS;

        let has_right_value = reading
            .value()
            .is_some_and(|value| value.saturating_sub(applied).nanos().abs() <= tolerance);
        if !has_right_value || reading.unit() != Some(range.unit()) {
            let id = member.model.id();
            self.fail(&format!(
                "{id}: channel {channel} has {applied}, and reads {reading}"
            ));
        }
    }

    /// Panics with what is needed to repeat and understand the failure.
    #[track_caller]
    fn fail(&self, problem: &str) -> ! {
        let history = self.world.history();
        panic!(
            "seed {}, round {}: {problem}{history}",
            self.seed, self.round
        );
    }
}
