//! Uses the CRC and the codecs alone, with no client, port or clock.
//!
//! Each is also a `no_std` crate of its own: `daqwire-rtu`, `daqwire-mbap` and `daqwire-ascii`.
//!
//! ```sh
//! cargo run --example codecs
//! ```

use std::error::Error;

use daqwire::ascii::{self, Checksum, Command, Reply};
use daqwire::pdu::{Request, Response};
use daqwire::{Format, Range, mbap, rtu};

const READ: Request<'static> = Request::ReadHoldingRegisters { start: 0, count: 1 };

fn crc() {
    // This is the check value that CRC catalogues give for CRC-16/MODBUS.
    let crc = rtu::crc(b"123456789");
    println!("CRC:          {crc:04X}");
    assert_eq!(crc, 0x4B37);
}

fn modbus_rtu() -> Result<(), Box<dyn Error>> {
    let mut buffer = [0; rtu::MAX_FRAME];
    let len = rtu::encode(1, &READ, &mut buffer)?;
    let request = &buffer[..len];
    println!("RTU request:  {request:02X?}");
    assert_eq!(request, [0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A]);

    // `parse` checks the CRC, and `parse_response` checks that the PDU answers the request.
    let frame = rtu::Frame::parse(&[0x01, 0x03, 0x02, 0x19, 0x99, 0x73, 0xBE])?;
    let Response::ReadHoldingRegisters(registers) = READ.parse_response(frame.pdu())? else {
        return Err("the device has answered with an exception".into());
    };
    println!("RTU response: {registers:?}");
    assert_eq!(registers.get(0), Some(0x1999));
    Ok(())
}

fn modbus_tcp() -> Result<(), Box<dyn Error>> {
    let header = mbap::Header {
        transaction: 7,
        unit: 1,
    };
    let mut buffer = [0; mbap::MAX_FRAME];
    let len = mbap::encode(header, &READ, &mut buffer)?;
    let request = &buffer[..len];
    println!("TCP request:  {request:02X?}");
    assert_eq!(request, [0, 7, 0, 0, 0, 6, 1, 3, 0, 0, 0, 1]);
    Ok(())
}

fn ascii_commands() -> Result<(), Box<dyn Error>> {
    let mut buffer = [0; ascii::MAX_LINE];
    let len = ascii::Request::To(1, Command::ReadAll).encode(Checksum::On, &mut buffer)?;
    let request = &buffer[..len];
    println!("ASCII line:   {}", request.escape_ascii());
    assert_eq!(request, b"#0184\r");

    // A reply does not say what it is, so the parser is told the command and the data format.
    let line = b">+04.000+12.500DC";
    let reply = Reply::parse(line, Command::ReadAll, Format::Engineering, Checksum::On)?;
    let Reply::Fields(fields) = reply else {
        return Err("the module has refused".into());
    };
    let readings: Vec<String> = fields
        .iter()
        .map(|field| field.decode(Some(Range::MA_4_20)).to_string())
        .collect();
    println!("ASCII reply:  {readings:?}");
    assert_eq!(readings, ["4.000 mA", "12.500 mA"]);
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    crc();
    modbus_rtu()?;
    modbus_tcp()?;
    ascii_commands()
}

#[test]
fn runs() {
    main().unwrap();
}
