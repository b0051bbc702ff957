//! Says what is wrong with a frame.

use daqwire::pdu::Function;

use crate::explain::modbus::function_code;
use crate::hex::Hex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Damage {
    WrongCrc,
    WrongLrc {
        address: u8,
        expected: u8,
        found: u8,
    },
    CutRtu,
    CutTcp,
    CutAscii,
}

impl Damage {
    /// Describes this damage in the frame `bytes`.
    pub(super) fn describe(self, bytes: &[u8]) -> String {
        match self {
            Self::CutTcp => "a Modbus TCP frame that is cut short".to_owned(),
            Self::CutAscii => "an ASCII reply that is cut short".to_owned(),
            Self::CutRtu => "an RTU frame that is cut short".to_owned(),
            Self::WrongLrc {
                address,
                expected,
                found,
            } => format!(
                "damaged Modbus ASCII frame, address {address}: \
                 expected LRC {expected:02X}, found {found:02X}"
            ),
            Self::WrongCrc => {
                let (checked, found) = bytes.split_at(bytes.len() - 2);
                let expected = daqwire::rtu::crc(checked).to_le_bytes();

                // The CRCs are shown as they stand on the wire, with the low byte first.
                format!(
                    "damaged RTU frame, address {}, {}: expected CRC {}, found {}",
                    bytes[0],
                    Function(function_code(&bytes[1..])),
                    Hex(&expected),
                    Hex(found)
                )
            }
        }
    }
}
