//! Polls several buses at once on tokio, and takes their reports from one merged stream.
//!
//! ```sh
//! cargo run --example tokio_buses
//! ```

use std::collections::BTreeMap;
use std::error::Error;
use std::time::Duration;

use daqwire::tokio::Client;
use daqwire::{Value, models};
use daqwire_bus::Bus;
use daqwire_bus::tokio::Poller;
use daqwire_sim::{SimModule, Simulator};
use tokio_stream::{StreamExt, StreamMap};

const BUS: &str = r#"
    [[module]]
    model = "syad04a"
    range = "4-20mA"
"#;
const INTERVAL: Duration = Duration::from_millis(100);

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut simulators = Vec::new();
    let mut buses = StreamMap::new();

    for (name, input) in [("boiler", "8mA"), ("cooler", "16mA")] {
        let simulated = SimModule::new(&models::SYAD04A).with_all_inputs(input.parse()?);
        let mut simulator = Simulator::new([simulated])?;
        let endpoint = simulator.listen_tcp("127.0.0.1:0")?;
        simulators.push(simulator);

        // Each bus has its own client, so a slow one holds up no other. A clone of the client could
        // run other operations between the poller's.
        let client = Client::open(endpoint).await?;
        let bus: Bus = BUS.parse()?;
        buses.insert(name, Poller::new(client, bus.members, INTERVAL));
    }

    // The streams never end, so this stops when each bus has given three reports.
    let mut values: BTreeMap<&str, Vec<Option<Value>>> = BTreeMap::new();
    while let Some((name, report)) = buses.next().await {
        if let Some(error) = report.error {
            return Err(format!("{name}: {error}").into());
        }

        let point = &report.points[0];
        println!("{name}: {:?} {:?}", point.status, point.value);

        let history = values.entry(name).or_default();
        history.push(point.value);
        if history.len() == 3 {
            buses.remove(name);
        }
    }

    assert_eq!(values["boiler"], [Some(Value::from(8)); 3]);
    assert_eq!(values["cooler"], [Some(Value::from(16)); 3]);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
