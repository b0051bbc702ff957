//! Reads and writes the registers of any Modbus device, and handles a refusal.
//!
//! ```sh
//! cargo run --example modbus_device
//! ```

use std::error::Error;
use std::time::Duration;

use daqwire::pdu::Exception;
use daqwire::{Client, ErrorKind, Node, Options, Protocol, models};
use daqwire_sim::{SimModule, Simulator};

/// The simulated device keeps a bit for each channel that is switched on in this holding register.
const CHANNEL_MASK: u16 = 220;

fn main() -> Result<(), Box<dyn Error>> {
    let simulated = SimModule::new(&models::SYAD04A)
        .with_address(17)
        .with_protocol(Protocol::Rtu)
        .with_all_inputs("12mA".parse()?);
    let mut simulator = Simulator::new([simulated])?;
    let endpoint = simulator.listen_tcp("127.0.0.1:0")?;

    // The endpoint picks the framing. A serial port and `tcp://HOST:PORT` carry Modbus RTU, and
    // `modbus-tcp://HOST` carries Modbus TCP.
    let options = Options::new().with_timeout(Duration::from_millis(500));
    let mut client = Client::open_with(endpoint, options)?;
    let device = Node::new(17);

    // Addresses are those on the wire, so a data sheet's register 40001 is 0.
    let registers = client.run(device.read_holding_registers(0, 4))?;
    println!("registers 0 to 3: {registers:04X?}");

    client.run(device.write_single_register(CHANNEL_MASK, 0b0011))?;
    let mask = client.run(device.read_holding_registers(CHANNEL_MASK, 1))?;
    println!("channel mask: {:04b}", mask[0]);
    assert_eq!(mask, [0b0011]);

    // A refusal carries its exception code.
    let refusal = client.run(device.read_holding_registers(5000, 1));
    let error = refusal.expect_err("the device has no register 5000");
    println!("register 5000: {error}");
    assert_eq!(error.exception(), Some(Exception::ILLEGAL_DATA_ADDRESS));

    // A device that is not there gives a timeout, after the retries.
    client.set_options(options.with_retries(0));
    let silence = client.run(Node::new(18).read_holding_registers(0, 1));
    let error = silence.expect_err("there is no device 18");
    println!("device 18: {error}");
    assert_eq!(error.kind(), ErrorKind::Silence);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
