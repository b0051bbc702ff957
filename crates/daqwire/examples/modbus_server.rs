//! Serves registers of your own over Modbus TCP and Modbus RTU, and tries them with a client.
//!
//! ```sh
//! cargo run --example modbus_server
//! ```

use std::error::Error;
use std::sync::{Arc, Mutex};

use daqwire::pdu::{Exception, Filled, Function, Handler, RegisterRead, Registers};
use daqwire::{Client, Node, Server};

const UNIT_ID: u8 = 1;

/// Input register 0 is the temperature, and holding register 0 the set point. Both are in 0.1 °C.
struct Thermostat {
    temperature: u16,
    set_point: u16,
}

impl Thermostat {
    const HIGHEST_SET_POINT: u16 = 900;
}

impl Handler for Thermostat {
    // Every other function gets exception 01.
    fn serves(&self, function: Function) -> bool {
        matches!(
            function,
            Function::READ_HOLDING_REGISTERS
                | Function::READ_INPUT_REGISTERS
                | Function::WRITE_SINGLE_REGISTER
        )
    }

    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        // The index in the table is the address. A read past its end gets exception 02.
        read.copy_from(&[self.temperature])
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&[self.set_point])
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        let mut table = [self.set_point];
        values.copy_to(&mut table, start)?;

        let [set_point] = table;
        if set_point > Self::HIGHEST_SET_POINT {
            return Err(Exception::ILLEGAL_DATA_VALUE);
        }
        self.set_point = set_point;
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let thermostat = Arc::new(Mutex::new(Thermostat {
        temperature: 0,
        set_point: 200,
    }));
    let server = Server::new().with_device(UNIT_ID, Arc::clone(&thermostat));

    // Each serves in the background until it is dropped. `Server::serve` takes a serial port.
    let modbus_tcp = server.listen_modbus_tcp("127.0.0.1:0")?;
    let rtu_over_tcp = server.listen_tcp("127.0.0.1:0")?;

    // The rest of your program reaches the registers through the mutex.
    thermostat.lock().expect("no thread panics").temperature = 215;

    let device = Node::new(UNIT_ID);
    let mut tcp_client = Client::open(format!("modbus-tcp://{}", modbus_tcp.address()))?;
    let temperature = tcp_client.run(device.read_input_registers(0, 1))?;
    println!("temperature: {}", temperature[0]);
    assert_eq!(temperature, [215]);

    let mut rtu_client = Client::open(format!("tcp://{}", rtu_over_tcp.address()))?;
    rtu_client.run(device.write_single_register(0, 650))?;
    let refusal = rtu_client.run(device.write_single_register(0, 1200));
    let error = refusal.expect_err("120 °C is too high");
    println!("a set point of 1200: {error}");
    assert_eq!(error.exception(), Some(Exception::ILLEGAL_DATA_VALUE));

    let set_point = thermostat.lock().expect("no thread panics").set_point;
    println!("set point: {set_point}");
    assert_eq!(set_point, 650);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
