//! The tokio poller against the simulator.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use daqwire::pdu::Direction;
use daqwire::tokio::Client;
use daqwire::{Alarm, ErrorKind, Module, Options, models};
use daqwire_bus::tokio::Poller;
use daqwire_bus::{Bus, Member, Point, Report};
use daqwire_sim::{Fault, SimModule, Simulator};
use tokio::time::{sleep, timeout};
use tokio_stream::StreamExt;

const ANY_PORT: &str = "127.0.0.1:0";

/// A time after which a test gives up, and which no reply takes even on a busy machine.
const PATIENCE: Duration = Duration::from_secs(20);

/// An interval whose second round no test lives to see.
const NEVER_AGAIN: Duration = Duration::MAX;

/// Creates a simulator with an ISO 4011 that has an alarm at address 1, and a SYAD04A at 2. Their
/// inputs are steady.
fn simulator() -> Simulator {
    Simulator::new([
        SimModule::new(&models::ISO_4011_A)
            .with_address(1)
            .with_all_inputs("20mV".parse().unwrap()),
        SimModule::new(&models::SYAD04A)
            .with_address(2)
            .with_all_inputs("12mA".parse().unwrap()),
    ])
    .unwrap()
}

/// Starts the [`simulator`], and opens a client on it that never times out.
async fn start() -> (Simulator, Client) {
    let mut simulator = simulator();
    let endpoint = simulator.listen_tcp(ANY_PORT).unwrap();
    let options = Options::new().with_timeout(PATIENCE);
    let client = Client::open_with(endpoint, options).await.unwrap();
    (simulator, client)
}

fn members(addresses: &[u8]) -> Vec<Member> {
    let tables = addresses
        .iter()
        .map(|address| format!("[[module]]\naddress = {address}\n"));
    let bus: Bus = tables.collect::<String>().parse().unwrap();
    bus.members
}

async fn next_report(poller: &mut Poller) -> Report {
    timeout(PATIENCE, poller.next()).await.unwrap().unwrap()
}

/// Polls `poller` once, which begins a read that cannot end yet, and drops the future.
async fn begin_read(poller: &mut Poller) {
    tokio::select! {
        biased;
        _ = poller.next() => panic!("the report came at once"),
        () = async {} => {}
    }
}

/// A report without its time, in a form that can be compared.
#[derive(Debug, PartialEq)]
struct Summary {
    module: Module,
    points: Vec<Point>,
    alarm: Option<Alarm>,
    failure: Option<ErrorKind>,
}

impl Summary {
    fn of(report: Report) -> Self {
        Self {
            module: report.module,
            points: report.points,
            alarm: report.alarm,
            failure: report.error.map(|error| error.kind()),
        }
    }
}

#[tokio::test]
async fn the_reports_and_retries_are_those_of_the_blocking_poller() {
    let mut with_an_absent_module = members(&[1, 9, 2]);
    // The module's name does not show that it has an alarm.
    with_an_absent_module[0].model = Some(&models::ISO_4011_A);
    let options = Options::new()
        .with_timeout(Duration::from_millis(300))
        .with_retries(1);
    let mut simulator = simulator();
    let endpoint = simulator.listen_tcp(ANY_PORT).unwrap();

    let mut client = daqwire::Client::open_with(&endpoint, options).unwrap();
    let mut blocking =
        daqwire_bus::Poller::new(&mut client, with_an_absent_module.clone()).with_alarms();
    let mut expected: Vec<_> = blocking.round().map(Summary::of).collect();
    expected.extend(blocking.round().map(Summary::of));
    let expected_counters = blocking.counters();
    client.close();

    let client = Client::open_with(&endpoint, options).await.unwrap();
    let mut poller =
        Poller::new(client.clone(), with_an_absent_module, Duration::ZERO).with_alarms();
    let two_rounds: Vec<_> = (&mut poller).take(6).map(Summary::of).collect().await;

    assert_eq!(two_rounds, expected);
    assert!(two_rounds[0].alarm.is_some());
    assert_eq!(two_rounds[1].failure, Some(ErrorKind::Silence));
    assert_eq!(poller.counters().await, expected_counters);
    assert_eq!(client.options().await, options);
}

#[tokio::test]
async fn the_first_round_begins_at_once_and_the_next_waits() {
    let (_simulator, client) = start().await;
    let mut poller = Poller::new(client, members(&[1, 2]), NEVER_AGAIN);

    for address in [1, 2] {
        let report = next_report(&mut poller).await;
        assert_eq!(report.module.address(), address);
        assert!(report.alarm.is_none(), "alarms were not asked for");
    }

    let third = timeout(Duration::from_millis(200), poller.next()).await;
    assert!(third.is_err());
}

#[tokio::test]
async fn rounds_that_were_missed_are_not_made_up_for() {
    let interval = Duration::from_millis(100);
    let (_simulator, client) = start().await;
    let mut poller = Poller::new(client, members(&[2]), interval);
    next_report(&mut poller).await;

    let requests = poller.counters().await.requests;
    sleep(5 * interval).await;
    assert_eq!(poller.counters().await.requests, requests);

    // The first of these rounds may be due at any moment. Each of the others takes an interval.
    let start = Instant::now();
    for _ in 0..4 {
        next_report(&mut poller).await;
    }
    assert!(start.elapsed() >= 3 * interval);
}

#[tokio::test]
async fn dropping_the_future_of_next_loses_and_repeats_nothing() {
    let (simulator, client) = start().await;
    let mut undisturbed = Poller::new(client.clone(), members(&[1, 2]), Duration::ZERO);
    let expected: Vec<_> = (&mut undisturbed).take(6).map(Summary::of).collect().await;
    let expected_requests = client.counters().await.requests;

    simulator.set_faults([Fault::Delay(Duration::from_millis(20), 1.0)]);
    let mut poller = Poller::new(client, members(&[1, 2]), Duration::from_millis(50));
    let mut reports = Vec::new();
    let mut dropped_futures = 0;
    while reports.len() < expected.len() {
        match timeout(Duration::from_millis(1), poller.next()).await {
            Ok(report) => reports.push(Summary::of(report.unwrap())),
            Err(_timed_out) => dropped_futures += 1,
        }
    }

    assert!(dropped_futures > 0);
    assert_eq!(reports, expected);
    assert_eq!(poller.counters().await.requests, 2 * expected_requests);
}

#[tokio::test]
async fn a_clone_of_the_client_works_while_the_stream_is_left_in_a_read() {
    let (_simulator, client) = start().await;
    let mut poller = Poller::new(client.clone(), members(&[1]), NEVER_AGAIN);
    begin_read(&mut poller).await;
    tokio::task::yield_now().await;

    let readings = timeout(PATIENCE, client.run(Module::at(2).read())).await;
    assert_eq!(readings.unwrap().unwrap().len(), 4);

    let report = next_report(&mut poller).await;
    assert_eq!(report.module.address(), 1);
    assert!(report.error.is_none());
}

#[tokio::test]
async fn dropping_the_poller_cancels_its_read() {
    let (_simulator, client) = start().await;
    let (sender, requests) = mpsc::channel();
    let tap = move |direction, _bytes: &[u8]| {
        if direction == Direction::Request {
            sender.send(()).ok();
        }
    };
    client.set_tap(tap).await;

    let mut poller = Poller::new(client.clone(), members(&[9]), NEVER_AGAIN);
    begin_read(&mut poller).await;
    while requests.try_recv().is_err() {
        sleep(Duration::from_millis(1)).await;
    }
    drop(poller);

    // A read that went on would hold the line until it had timed out.
    let counters = timeout(PATIENCE / 2, client.counters()).await;
    assert_eq!(counters.unwrap().silences, 0);
}

#[tokio::test]
async fn a_lost_connection_gives_reports_until_it_is_back() {
    let (first_simulator, client) = start().await;
    let endpoint = client.endpoint().to_string();
    let mut poller = Poller::new(client, members(&[1, 2]), Duration::ZERO);

    drop(first_simulator);
    for _ in 0..2 {
        let error = next_report(&mut poller).await.error.unwrap();
        assert_eq!(error.kind(), ErrorKind::Connection);
    }

    let mut second_simulator = simulator();
    let address = endpoint.strip_prefix("tcp://").unwrap();
    let _endpoint = second_simulator.listen_tcp(address).unwrap();
    for _ in 0..2 {
        assert!(next_report(&mut poller).await.error.is_none());
    }
}

#[tokio::test]
async fn a_poller_without_members_ends_at_once() {
    let (_simulator, client) = start().await;
    let mut poller = Poller::new(client, [], Duration::ZERO);
    assert!(poller.next().await.is_none());
}

#[tokio::test]
#[should_panic = "this tap is broken on purpose"]
async fn a_panic_in_a_read_reaches_the_caller() {
    let (_simulator, client) = start().await;
    let tap = |_direction, _bytes: &[u8]| panic!("this tap is broken on purpose");
    client.set_tap(tap).await;

    Poller::new(client, members(&[1]), NEVER_AGAIN).next().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_poller_can_move_to_another_task() {
    fn type_is_shareable<T: Send + Sync + Unpin + 'static>() {}
    type_is_shareable::<Poller>();

    let (_simulator, client) = start().await;
    let mut poller = Poller::new(client, members(&[2]), NEVER_AGAIN);
    let task = tokio::spawn(async move {
        next_report(&mut poller).await;
        poller.counters().await
    });
    assert!(task.await.unwrap().requests > 0);
}
