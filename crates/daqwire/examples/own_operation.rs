//! Writes operations of several steps, and keeps operations of different types in a list.
//!
//! The same operations would run on the tokio client, in firmware or on your own event loop.
//!
//! ```sh
//! cargo run --example own_operation
//! ```

use std::error::Error;
use std::ops::ControlFlow;

use daqwire::operation::{Either, ready, repeat};
use daqwire::{BoxedOperation, Client, Config, Format, Module, Operation, Range, Value, models};
use daqwire_sim::{SimModule, Simulator};

/// Sets the data format unless the module already has it, and says whether it had to.
fn ensure_format(module: Module, format: Format) -> impl Operation<Output = bool> {
    module.config().and_then(move |config| {
        if config.format() == Some(format) {
            Either::Left(ready(Ok(false)))
        } else {
            let change = Config::new().with_format(format);
            Either::Right(module.configure(change).map(|_| true))
        }
    })
}

/// Reads `channel` as many times as `count` says, and gives the measurements among the readings.
fn sample(module: Module, channel: u8, count: u32) -> impl Operation<Output = Vec<Value>> {
    repeat((1, Vec::new()), move |(round, mut values)| {
        module.read_channel(channel).map(move |reading| {
            if let Some(value) = reading.value() {
                values.push(value);
            }

            if round < count {
                ControlFlow::Continue((round + 1, values))
            } else {
                ControlFlow::Break(values)
            }
        })
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let simulated = SimModule::new(&models::SYAD04A).with_all_inputs("12mA".parse()?);
    let mut simulator = Simulator::new([simulated])?;
    let mut client = Client::open(simulator.listen_tcp("127.0.0.1:0")?)?;
    let module = Module::of(&models::SYAD04A).with_range(Range::MA_4_20);

    // Once they give the same type of value, a box lets different operations share a list.
    let describe_change = |has_changed| format!("format changed: {has_changed}");
    let jobs: Vec<BoxedOperation<'static, String>> = vec![
        BoxedOperation::new(ensure_format(module, Format::Percent).map(describe_change)),
        BoxedOperation::new(ensure_format(module, Format::Percent).map(describe_change)),
        BoxedOperation::new(sample(module, 0, 5).map(|values| format!("{} samples", values.len()))),
    ];

    let mut results = Vec::new();
    for job in jobs {
        let result = client.run(job)?;
        println!("{result}");
        results.push(result);
    }

    let expected = ["format changed: true", "format changed: false", "5 samples"];
    assert_eq!(results, expected);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
