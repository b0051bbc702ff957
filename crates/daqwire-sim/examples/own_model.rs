//! A module that the library does not know, described here and run on both sides.

use daqwire::ascii::CommandKind::{Configure, ReadAll, ReadConfiguration, ReadName};
use daqwire::model::{Block, Commands, Content, RangeOption, RangeSource, RegisterMap};
use daqwire::{Client, Config, Model, Module, Range};
use daqwire_sim::{SimModule, Simulator};

static ACME_3: Model = Model::new("acme-3")
    .with_name(Some("ACME3"))
    .with_channels(3)
    .with_ranges(&[
        RangeOption::new(0x20, Range::V_0_10),
        RangeOption::new(0x21, Range::V_0_5),
    ])
    .with_range_source(RangeSource::TypeCode)
    .with_factory_range(0x20)
    .with_commands(Commands::of(&[
        ReadAll,
        ReadConfiguration,
        ReadName,
        Configure,
    ]))
    .with_rtu(Some(
        &RegisterMap::new(&[Block::input(100, 3, Content::Values)]).with_functions(&[0x04]),
    ));

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut simulator = Simulator::new([SimModule::new(&ACME_3).with_input(2, "3.3V".parse()?)])?;
    let module = Module::of(&ACME_3);

    let mut serial = Client::open(simulator.listen_tcp("127.0.0.1:0")?)?;
    serial.run(module.configure(Config::new().with_range(Range::V_0_5)))?;
    let by_ascii = serial.run(module.read())?[2];

    let mut gateway = Client::open(simulator.listen_modbus_tcp("127.0.0.1:0")?)?;
    let by_modbus = gateway.run(module.with_range(Range::V_0_5).read())?[2];

    println!("ASCII: {by_ascii}, Modbus: {by_modbus:.3}");
    assert_eq!(format!("{by_ascii}, {by_modbus:.3}"), "3.3000 V, 3.300 V");
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
