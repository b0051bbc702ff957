use std::time::{Duration, Instant};

use daqwire::{Checksum, Client, ErrorKind, Options, Protocol, Status, Value, models};
use daqwire_bus::{Bus, Poller, Scan, Schedule};
use daqwire_sim::{Action, Fault, SimModule, Simulator};

fn started(modules: impl IntoIterator<Item = SimModule>) -> (Simulator, Client) {
    let mut simulator = Simulator::new(modules).unwrap();
    let options = Options::new().with_timeout(Duration::from_millis(150));
    let client = Client::open_with(simulator.listen_tcp("127.0.0.1:0").unwrap(), options).unwrap();
    (simulator, client)
}

#[test]
fn a_silent_module_has_no_values_and_stops_nobody() {
    let (simulator, mut client) =
        started([SimModule::new(&models::ISO_4021).with_input(0, "12mA".parse().unwrap())]);
    let members =
        "[[module]]\naddress = 9\n[[module]]\nrange = 'A4'\nchannel = { number = 0, scale = '0-10 bar' }"
            .parse::<Bus>()
            .unwrap()
            .members;
    let mut poller = Poller::new(&mut client, members);
    let mut round = || {
        let reports = poller.round().map(|report| {
            (
                report.error.map(|error| error.kind()),
                report
                    .points
                    .first()
                    .map(|point| (point.status, point.value)),
            )
        });
        reports.collect::<Vec<_>>()
    };
    let (absent, five_bar) = (
        (Some(ErrorKind::Silence), None),
        (None, Some((Some(Status::Ok), Some(Value::from(5))))),
    );
    assert_eq!(round(), [absent, five_bar]);
    simulator.set_faults([Fault::Drop(1.0)]);
    assert_eq!(round(), [absent, (absent.0, Some((None, None)))]);
    simulator.set_faults([]);
    assert_eq!(round(), [absent, five_bar]);
    simulator.apply(Action::Open(0)).unwrap();
    assert_eq!(round()[1].1.unwrap().0, Some(Status::UnderRange));
}

#[test]
fn a_scan_finds_each_way_of_speaking_once() {
    let (_simulator, mut client) = started([
        SimModule::new(&models::DAM_802X).with_address(0),
        SimModule::new(&models::SYAD04A).with_checksum(Checksum::On),
        SimModule::new(&models::ISO_4011)
            .with_address(2)
            .with_protocol(Protocol::Rtu),
    ]);
    let found = Scan::new(&mut client, &[0, 1, 2], &[9600])
        .filter_map(|probe| probe.found.unwrap())
        .map(|identity| identity.module);
    let found: Vec<_> = found
        .map(|module| {
            (
                module.address(),
                module.protocol(),
                module.checksum().is_on(),
                module.model().unwrap().id(),
            )
        })
        .collect();
    assert_eq!(
        found,
        [
            (0, Protocol::Ascii, false, "dam-802x"),
            (1, Protocol::Ascii, true, "syad04a"),
            (2, Protocol::Rtu, false, "iso-4011")
        ]
    );
}

#[test]
fn a_schedule_does_not_drift_and_skips_what_it_has_missed() {
    let (start, millis) = (Instant::now(), Duration::from_millis);
    let wait = |interval, at| {
        Schedule::new(start, millis(interval))
            .wait(start + millis(at))
            .as_millis()
    };
    assert_eq!(
        [
            wait(100, 30),
            wait(100, 250),
            wait(100, 86_400_007),
            wait(0, 5)
        ],
        [70, 50, 93, 0]
    );
}
