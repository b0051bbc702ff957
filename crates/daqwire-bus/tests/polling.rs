//! The poller and the scan against the simulator, and the schedule.

use std::time::{Duration, Instant};

use daqwire::{Checksum, Client, ErrorKind, Options, Protocol, Status, Value, models};
use daqwire_bus::{Bus, Poller, Report, Scan, Schedule};
use daqwire_sim::{Action, Fault, SimModule, Simulator};

/// Starts a simulator with `modules`, and opens a client on it.
fn start(modules: impl IntoIterator<Item = SimModule>) -> (Simulator, Client) {
    let mut simulator = Simulator::new(modules).unwrap();
    let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
    let options = Options::new().with_timeout(Duration::from_millis(150));
    let client = Client::open_with(endpoint, options).unwrap();
    (simulator, client)
}

/// The parts of a report that the tests look at.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Summary {
    failure: Option<ErrorKind>,
    /// The status and the value of channel 0, if the report has any points.
    first_point: Option<(Option<Status>, Option<Value>)>,
}

impl Summary {
    fn of(report: Report) -> Self {
        Self {
            failure: report.error.map(|error| error.kind()),
            first_point: report
                .points
                .first()
                .map(|point| (point.status, point.value)),
        }
    }
}

#[test]
fn a_silent_module_has_no_values_and_stops_nobody() {
    let module = SimModule::new(&models::ISO_4021).with_input(0, "12mA".parse().unwrap());
    let (simulator, mut client) = start([module]);
    let bus: Bus = "
        [[module]]
        address = 9
        [[module]]
        range = 'A4'
        channel = { number = 0, scale = '0-10 bar' }"
        .parse()
        .unwrap();
    let mut poller = Poller::new(&mut client, bus.members);
    let mut round = || poller.round().map(Summary::of).collect::<Vec<_>>();

    let never_seen = Summary {
        failure: Some(ErrorKind::Silence),
        first_point: None,
    };
    let fallen_silent = Summary {
        failure: Some(ErrorKind::Silence),
        first_point: Some((None, None)),
    };
    let five_bar = Summary {
        failure: None,
        first_point: Some((Some(Status::Ok), Some(Value::from(5)))),
    };
    assert_eq!(round(), [never_seen, five_bar]);

    simulator.set_faults([Fault::Drop(1.0)]);
    assert_eq!(round(), [never_seen, fallen_silent]);

    simulator.set_faults([]);
    assert_eq!(round(), [never_seen, five_bar]);

    simulator.apply(Action::Open(0)).unwrap();
    let (status, _value) = round()[1].first_point.unwrap();
    assert_eq!(status, Some(Status::UnderRange));
}

#[test]
fn a_scan_finds_each_module_once_in_its_own_protocol() {
    let (_simulator, mut client) = start([
        SimModule::new(&models::DAM_802X).with_address(0),
        SimModule::new(&models::SYAD04A).with_checksum(Checksum::On),
        SimModule::new(&models::ISO_4011)
            .with_address(2)
            .with_protocol(Protocol::Rtu),
    ]);

    let mut found = Vec::new();
    for probe in Scan::new(&mut client, &[0, 1, 2], &[9600]) {
        if let Some(identity) = probe.found.unwrap() {
            let module = identity.module;
            let id = module.model().unwrap().id();
            found.push((module.address(), module.protocol(), module.checksum(), id));
        }
    }

    let expected = [
        (0, Protocol::Ascii, Checksum::Off, "dam-802x"),
        (1, Protocol::Ascii, Checksum::On, "syad04a"),
        (2, Protocol::Rtu, Checksum::Off, "iso-4011"),
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_schedule_does_not_drift_and_skips_what_it_has_missed() {
    let start = Instant::now();
    let millis = Duration::from_millis;

    for (interval, elapsed, wait) in [
        (100, 30, 70),
        (100, 250, 50),
        (100, 86_400_007, 93),
        (0, 5, 0),
    ] {
        let schedule = Schedule::new(start, millis(interval));
        assert_eq!(schedule.wait(start + millis(elapsed)), millis(wait));
    }
}
