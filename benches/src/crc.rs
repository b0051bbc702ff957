use crc::{CRC_16_MODBUS, Crc, Table};

use crate::row::{Contender, Row, inputs};

static ONE_TABLE: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
static SIXTEEN_TABLES: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_MODBUS);

fn contender(
    name: &'static str,
    inputs: &'static [Vec<u8>; 64],
    crc: impl Fn(&[u8]) -> u16 + 'static,
) -> Contender {
    Contender::new(
        name,
        inputs,
        (),
        move |(), bytes| crc(bytes),
        |(), crc| crc.to_le_bytes().into(),
    )
}

pub(crate) fn row(len: usize) -> Row {
    let inputs = inputs(|random| (0..len).map(|_| random.u8(..)).collect());
    let contenders = [
        contender("daqwire", inputs, daqwire::rtu::crc),
        contender("crc", inputs, |bytes| ONE_TABLE.checksum(bytes)),
        contender("crc/Table<16>", inputs, |bytes| {
            SIXTEEN_TABLES.checksum(bytes)
        }),
        contender("crc16", inputs, crc16::State::<crc16::MODBUS>::calculate),
        contender("crc-fast", inputs, |bytes| {
            crc_fast::checksum(crc_fast::CrcAlgorithm::Crc16Modbus, bytes) as u16
        }),
    ];
    Row::new(format!("crc-{len}"), len, contenders)
}
