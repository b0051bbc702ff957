//! The rows for the Modbus CRC.

use crc::{CRC_16_MODBUS, Crc, Table};

use crate::row::{Contender, Inputs, Row, inputs};

static ONE_TABLE: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
static SIXTEEN_TABLES: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_MODBUS);

/// `crc-LEN` times the CRC of `len` random bytes.
///
/// The peers are crc (with one table and with sixteen), crc16 and crc-fast.
pub(crate) fn row(len: usize) -> Row {
    let messages = inputs(|random| (0..len).map(|_| random.u8(..)).collect());

    let contenders = [
        contender("daqwire", messages, daqwire::rtu::crc),
        contender("crc", messages, |bytes| ONE_TABLE.checksum(bytes)),
        contender("crc/Table<16>", messages, |bytes| {
            SIXTEEN_TABLES.checksum(bytes)
        }),
        contender("crc16", messages, crc16::State::<crc16::MODBUS>::calculate),
        contender("crc-fast", messages, |bytes| {
            crc_fast::checksum(crc_fast::CrcAlgorithm::Crc16Modbus, bytes) as u16
        }),
    ];
    Row::new(format!("crc-{len}"), len, contenders)
}

fn contender(
    name: &'static str,
    messages: Inputs<Vec<u8>>,
    crc: impl Fn(&[u8]) -> u16 + 'static,
) -> Contender {
    let work = move |(): &mut (), message: &Vec<u8>| crc(message);
    Contender::new(name, messages, (), work, |(), crc| crc.to_le_bytes().into())
}
