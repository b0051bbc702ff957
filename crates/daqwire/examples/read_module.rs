//! Reads every channel of an analog-input module, and tells measurements from faults.
//!
//! ```sh
//! cargo run --example read_module
//! ```

use std::error::Error;

use daqwire::{Client, Module, Range, Status, Value, models};
use daqwire_sim::{Action, SimModule, Simulator};

fn main() -> Result<(), Box<dyn Error>> {
    // The simulator stands in for a module with 12 mA on each input, and a broken wire on the last.
    let simulated = SimModule::new(&models::SYAD04A).with_all_inputs("12mA".parse()?);
    let mut simulator = Simulator::new([simulated])?;
    simulator.apply(Action::Open(3))?;
    let endpoint = simulator.listen_tcp("127.0.0.1:0")?;

    // For a real module, open its port here: `Client::open("/dev/ttyUSB0")`.
    let mut client = Client::open(endpoint)?;

    // The module is asked for its model and its data format. A SYAD never tells its range.
    let module = Module::at(1).with_range(Range::MA_4_20);
    let readings = client.run(module.read())?;

    for (channel, reading) in readings.iter().enumerate() {
        // `value` gives a number only for a measurement, so a fault cannot pass for one.
        match reading.value() {
            Some(_) => println!("channel {channel}: {reading}"),
            None => println!("channel {channel}: no measurement ({})", reading.status()),
        }
    }

    assert_eq!(readings[0].value(), Some(Value::from(12)));
    assert_eq!(readings[3].status(), Status::UnderRange);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
