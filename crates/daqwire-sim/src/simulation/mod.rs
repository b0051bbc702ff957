//! A host and a mixed bus on a virtual clock, with every fault. Each input tells its module, its channel and the
//! operation that it was applied for, so a wrong, stale or misattributed value cannot pass for a right one.

mod world;

use std::time::Duration;

use daqwire::host::{self, Link};
use daqwire::{Checksum, Format, Model, Module, Protocol, Range, Reading, Unit, Value, models};

use self::world::{Mishaps, World};
use crate::bus::Bus;
use crate::{Action, Fault, Signal, SimModule};

/// Once the faults stop, a reading must come within this time. The bad-lines page of the manual states it.
const RECOVERY: Duration = Duration::from_secs(10);
/// The faults stop after so many operations.
const STORM_LEN: u64 = 19;

const MEMBERS: [(&Model, Protocol, Format, Range); 10] = [
    (
        &models::SYAD08A,
        Protocol::Ascii,
        Format::Engineering,
        Range::MA_0_20,
    ),
    (
        &models::SYAD08A,
        Protocol::Ascii,
        Format::Engineering,
        Range::MA_0_20,
    ),
    (
        &models::SYAD04A,
        Protocol::Ascii,
        Format::Percent,
        Range::V_0_10,
    ),
    (
        &models::DAM_804X,
        Protocol::Ascii,
        Format::Hex,
        Range::V_PM_5,
    ),
    (
        &models::ADAM_4017,
        Protocol::Ascii,
        Format::Hex,
        Range::V_PM_10,
    ),
    (
        &models::ISO_4011_A,
        Protocol::Ascii,
        Format::Engineering,
        Range::TYPE_K,
    ),
    (
        &models::SYAD08_RJ45,
        Protocol::Rtu,
        Format::Engineering,
        Range::MA_0_20,
    ),
    (
        &models::ISO_4021,
        Protocol::Rtu,
        Format::Engineering,
        Range::V_0_5,
    ),
    (
        &models::DAM_816X,
        Protocol::Rtu,
        Format::Engineering,
        Range::V_PM_10,
    ),
    (
        &models::AI_140_16V,
        Protocol::Rtu,
        Format::Engineering,
        Range::V_0_10,
    ),
];

/// In steps of 0.1 % of full scale, which every format resolves.
fn input(address: u8, channel: u8, round: u64) -> Value {
    Value::new(
        ((u64::from(address) * 97 + u64::from(channel) * 13 + round * 7) % 991 + 4) as i32,
        1,
    )
}

/// Sets the faults of a storm, each of which hits about `rate` of the replies.
fn raise_storm(world: &mut World, storm: u64) {
    let rate = [0.02, 0.1, 0.3][storm as usize % 3];
    let is_serial = world.host.link() != Link::ModbusTcp;

    // The longest delays add up to just under the timeout and the guard time, 300 ms each. That goes for the data after
    // exception 05 too, which comes 500 ms late, since the exception itself may be lost.
    let delay = |millis| Fault::Delay(Duration::from_millis(millis), rate);
    let mut faults = if storm % 5 < 3 {
        vec![delay(90), delay(140), delay(340)]
    } else {
        vec![delay(70), Fault::Late(rate)]
    };
    faults.extend([
        Fault::Junk(rate),
        Fault::Drop(rate),
        Fault::Damage(rate),
        Fault::Split(rate),
    ]);
    faults.extend([
        Fault::Busy(rate / 2.0),
        Fault::Mute(rate / 10.0),
        Fault::Close(rate / 4.0),
    ]);
    if (storm / 3).is_multiple_of(2) {
        faults.extend([Fault::Echo, Fault::Greeting, Fault::UnitId]);
    }

    // Near a second master the host is wary of every reply, which must not hide the other faults all the time.
    let master = if is_serial && storm.is_multiple_of(4) {
        rate
    } else {
        0.0
    };
    faults.push(Fault::Master(master));

    world.bus.faults = faults;
    world.rates = Mishaps {
        damaged_requests: if is_serial { rate / 2.0 } else { 0.0 },
        uart_errors: rate / 4.0,
        other_masters_polls: master,
    };
}

/// A run, and what it has seen so far.
struct Simulation {
    world: World,
    seed: u64,
    round: u64,
    successes: u64,
    slowest_recovery: Duration,
}

impl Simulation {
    fn new(seed: u64, link: Link) -> Self {
        let described =
            MEMBERS
                .iter()
                .zip(1..)
                .map(|(&(model, protocol, format, range), address)| {
                    let module = SimModule::new(model)
                        .with_address(address)
                        .with_protocol(protocol)
                        .with_range(range);
                    module.with_format(format).with_checksum(Checksum::On)
                });
        let bus = Bus::new(&described.collect::<Vec<_>>()).unwrap();
        Self {
            world: World::new(bus, link, seed),
            seed,
            round: 0,
            successes: 0,
            slowest_recovery: Duration::ZERO,
        }
    }

    /// Gives a random module new inputs, reads it, and checks whatever readings come. Returns whether any did.
    fn read_one(&mut self, patience: usize) -> bool {
        self.round += 1;
        let world = &mut self.world;
        let is_serial = world.host.link() != Link::ModbusTcp;
        let mut indices = std::iter::repeat_with(|| world.random.usize(..MEMBERS.len()));
        let index = indices
            .find(|&index| is_serial || MEMBERS[index].0.rtu().is_some())
            .unwrap();
        let (model, protocol, _, range) = MEMBERS[index];
        let address = index as u8 + 1;

        for channel in 0..model.channels() {
            let signal = Signal::steady(input(address, channel, self.round), Unit::Percent);
            world.bus.modules[index]
                .apply(Action::Input(channel, signal))
                .unwrap();
        }
        world.bus.modules[index].convert(world.now);

        let is_asked_its_name = is_serial && protocol == Protocol::Ascii && world.random.bool();
        let module = if is_asked_its_name {
            Module::at(address)
        } else {
            Module::of(model).with_address(address)
        };
        let module = module
            .with_protocol(protocol)
            .with_checksum(Checksum::On)
            .with_range(range);
        let readings: Option<Vec<(u8, Reading)>> = if world.random.bool() {
            let channel = world.random.u8(..model.channels());
            world
                .run(module.read_channel(channel), patience)
                .map(|reading| vec![(channel, reading)])
        } else {
            let all = world.run(module.read(), patience);
            all.inspect(|all| assert_eq!(all.len(), model.channels().into()))
                .map(|all| (0..).zip(all).collect())
        };
        let Some(readings) = readings else {
            return false;
        };

        for &(channel, reading) in &readings {
            let applied = range.at_percent(input(address, channel, self.round));
            let error = reading
                .value()
                .map(|value| value.saturating_sub(applied).nanos().abs());
            let is_right = error.is_some_and(|error| error <= range.full_scale().nanos() / 10_000);
            assert!(
                is_right && reading.unit() == Some(range.unit()),
                "seed {}, round {}, {}: channel {channel} has {applied}, and reads {reading}{}",
                self.seed,
                self.round,
                model.id(),
                world.history()
            );
        }
        self.successes += 1;
        true
    }

    /// Stops the faults. Readings must return in time, and the next must then need no retry.
    fn recover(&mut self) {
        self.world.bus.faults.clear();
        self.world.rates = Mishaps::default();

        let start = self.world.now;
        loop {
            let has_recovered = self.read_one(usize::MAX);
            let time = self.world.now.since(start);
            assert!(
                time <= RECOVERY,
                "seed {}, round {}: {time:?} without a reading{}",
                self.seed,
                self.round,
                self.world.history()
            );
            if has_recovered {
                self.slowest_recovery = self.slowest_recovery.max(time);
                break;
            }
        }

        // A damaged reply from the storm may still be on its way.
        while self.world.has_bytes_under_way() {
            self.read_one(usize::MAX);
        }
        let retries = self.world.host.counters().retries;
        let is_clean = self.read_one(usize::MAX) && self.world.host.counters().retries == retries;
        assert!(
            is_clean,
            "seed {}, round {}: the line is still disturbed{}",
            self.seed,
            self.round,
            self.world.history()
        );
    }
}

fn check(link: Link, transactions: u64) {
    let seed = std::env::var("DAQWIRE_SEED").map_or(4011, |seed| seed.parse().unwrap());
    let mut simulation = Simulation::new(seed, link);
    for storm in 0.. {
        if simulation.world.host.counters().requests >= transactions {
            break;
        }
        raise_storm(&mut simulation.world, storm);
        for _ in 0..STORM_LEN {
            // One operation in twenty is abandoned after a few steps.
            let random = &mut simulation.world.random;
            let patience = if random.u8(..20) == 0 {
                random.usize(..12)
            } else {
                usize::MAX
            };
            simulation.read_one(patience);
        }
        simulation.recover();
    }

    let Simulation {
        world,
        successes,
        slowest_recovery,
        ..
    } = simulation;
    let counters @ host::Counters {
        silences,
        refusals,
        damaged,
        disconnects,
        ..
    } = world.host.counters();
    println!(
        "{link:?}: {successes} operations gave readings, all right; the slowest recovery took {slowest_recovery:?}"
    );
    println!(
        "{counters:?}; {} connections; {:?}",
        world.connections, world.counts
    );

    // The faults must have struck, and the host must still have got work done.
    assert!(
        successes > transactions / 10
            && silences > transactions / 100
            && damaged > transactions / 100
    );
    assert!(refusals > transactions / 100 && disconnects > transactions / 1000);
    assert!(world.connections > disconnects && world.counts.uart_errors > transactions / 100);
    assert!(link == Link::ModbusTcp || world.counts.other_masters_polls > transactions / 1000);
}

#[test]
fn no_wrong_value_on_a_bad_line() {
    check(Link::serial(9600), 10_000);
}

#[test]
fn no_wrong_value_on_a_bad_connection() {
    check(Link::ModbusTcp, 5_000);
}

#[test]
#[ignore = "the long run"]
fn no_wrong_value_in_a_million_transactions() {
    check(Link::serial(9600), 1_000_000);
    check(Link::ModbusTcp, 1_000_000);
}
