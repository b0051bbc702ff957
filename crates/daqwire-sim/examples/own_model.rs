//! Describes a module that the library does not know, simulates it, and reads it over ASCII and
//! over Modbus. The one description serves both the module's side and the host's.
//!
//! Run it with `cargo run -p daqwire-sim --example own_model`.

use daqwire::ascii::CommandKind::{Configure, ReadAll, ReadConfiguration, ReadName};
use daqwire::model::{Block, Commands, Content, RangeOption, RangeSource, RegisterMap};
use daqwire::{Client, Config, Model, Module, Range};
use daqwire_sim::{SimModule, Simulator};

/// The module has two ranges, which the type codes 0x20 and 0x21 select.
const RANGES: [RangeOption; 2] = [
    RangeOption::new(0x20, Range::V_0_10),
    RangeOption::new(0x21, Range::V_0_5),
];

/// Its three channels are the input registers 100 to 102, which function 4 reads.
const REGISTERS: RegisterMap =
    RegisterMap::new(&[Block::input(100, 3, Content::Values)]).with_functions(&[0x04]);

/// It knows `#AA`, `$AA2`, `$AAM` and `%AANNTTCCFF`.
const COMMANDS: Commands = Commands::of(&[ReadAll, ReadConfiguration, ReadName, Configure]);

static ACME_3: Model = Model::new("acme-3")
    .with_name(Some("ACME3"))
    .with_channels(3)
    .with_ranges(&RANGES)
    .with_range_source(RangeSource::TypeCode)
    .with_factory_range(0x20)
    .with_commands(COMMANDS)
    .with_rtu(Some(&REGISTERS));

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let simulated = SimModule::new(&ACME_3).with_input(2, "3.3V".parse()?);
    let mut simulator = Simulator::new([simulated])?;
    let module = Module::of(&ACME_3);

    // Over ASCII, the host sets the range and can ask for it.
    let mut serial = Client::open(simulator.listen_tcp("127.0.0.1:0")?)?;
    serial.run(module.configure(Config::new().with_range(Range::V_0_5)))?;
    let by_ascii = serial.run(module.read())?[2];

    // No register tells the range, so over Modbus the host must be given it.
    let mut gateway = Client::open(simulator.listen_modbus_tcp("127.0.0.1:0")?)?;
    let by_modbus = gateway.run(module.with_range(Range::V_0_5).read())?[2];

    println!("ASCII: {by_ascii}, Modbus: {by_modbus:.3}");
    assert_eq!(by_ascii.to_string(), "3.3000 V");
    assert_eq!(format!("{by_modbus:.3}"), "3.300 V");
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
