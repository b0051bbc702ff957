//! Polls the modules of a bus file at a steady interval, with labels and the sensors' own units.
//!
//! ```sh
//! cargo run --example poll_bus
//! ```

use std::error::Error;
use std::thread;
use std::time::{Duration, Instant};

use daqwire::{Client, Protocol, Status, models};
use daqwire_bus::{Bus, Point, Poller, Schedule};
use daqwire_sim::{SimModule, Simulator};

/// `Bus::read` takes the same text from a file.
const BUS: &str = r#"
    [[module]]
    model = "iso-4021"
    address = 1
    range = "4-20mA"
    channel = [
        { number = 0, label = "Feed", scale = "0-10 bar" },
        { number = 1, label = "Tank", scale = "0-2 m" },
    ]

    [[module]]
    model = "iso-4021"
    address = 2
    protocol = "rtu"
    range = "4-20mA"
    label = "Spare"
"#;

/// A broken loop gives a number too, so a value means nothing without its status.
fn describe(point: &Point) -> String {
    let label = point.label.as_deref().unwrap_or_default();
    let unit = point.unit.as_deref().unwrap_or_default();

    match (point.status, point.value) {
        (Some(Status::Ok), Some(value)) => format!("{label}: {value:.1} {unit}"),
        (Some(status), _) => format!("{label}: {status}"),
        (None, _) => format!("{label}: no reading"),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut simulator = Simulator::new([
        SimModule::new(&models::ISO_4021).with_all_inputs("12mA".parse()?),
        SimModule::new(&models::ISO_4021)
            .with_address(2)
            .with_protocol(Protocol::Rtu)
            .with_input(0, "8mA".parse()?),
    ])?;
    let mut client = Client::open(simulator.listen_tcp("127.0.0.1:0")?)?;

    let bus: Bus = BUS.parse()?;
    let interval = Duration::from_millis(200);
    let mut poller = Poller::new(&mut client, bus.members).with_interval(interval);
    let schedule = Schedule::new(Instant::now(), interval);

    for round in 1..=3 {
        let mut row = Vec::new();
        // A module that fails gives a report too, and does not stop the others.
        for report in poller.round() {
            if let Some(error) = &report.error {
                eprintln!("address {}: {error}", report.module.address());
            }
            row.extend(report.points.iter().map(describe));
        }

        println!("round {round}: {}", row.join(", "));
        let expected = [
            "Feed: 5.0 bar",
            "Tank: 1.0 m",
            "Spare: 8.0 mA",
            "Spare: under-range",
        ];
        assert_eq!(row, expected);

        thread::sleep(schedule.wait(Instant::now()));
    }
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
