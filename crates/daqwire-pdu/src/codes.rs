//! Function codes and exception codes, and the other fixed values of the wire format.

use core::fmt;

/// The bit of a function code that marks a response as an exception.
pub(crate) const EXCEPTION_BIT: u8 = 0x80;

/// The MEI type of "read device identification" within function 43 (0x2B).
pub(crate) const DEVICE_IDENTIFICATION: u8 = 0x0E;

/// The two values that function 05 may write to a coil.
pub(crate) const COIL_ON: u16 = 0xFF00;
pub(crate) const COIL_OFF: u16 = 0x0000;

/// Gives a one-byte code a constant and a name for each well-known value, and a `Display` that
/// starts with `$noun`.
macro_rules! codes {
    ($type:ident $noun:literal { $($name:ident = $code:literal $text:literal,)* }) => {
        impl $type {
            $(
                #[doc = concat!("The ", $noun, " code `", stringify!($code), "` means")]
                #[doc = concat!("\"", $text, "\".")]
                pub const $name: Self = Self($code);
            )*

            /// Returns the specification's name for this code, if it has one.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($code => Some($text),)*
                    _ => None,
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, concat!($noun, " {:02X}h"), self.0)?;
                if let Some(name) = self.name() {
                    write!(f, " ({name})")?;
                }
                Ok(())
            }
        }
    };
}

/// A function code, public or a vendor's.
///
/// ```
/// use daqwire_pdu::Function;
///
/// assert_eq!(Function(0x10), Function::WRITE_MULTIPLE_REGISTERS);
/// assert_eq!(Function(0x10).to_string(), "function 10h (write multiple registers)");
/// assert_eq!(Function(0x41).name(), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Function(
    /// This is the code as the wire has it.
    pub u8,
);

codes!(Function "function" {
    READ_COILS = 0x01 "read coils",
    READ_DISCRETE_INPUTS = 0x02 "read discrete inputs",
    READ_HOLDING_REGISTERS = 0x03 "read holding registers",
    READ_INPUT_REGISTERS = 0x04 "read input registers",
    WRITE_SINGLE_COIL = 0x05 "write single coil",
    WRITE_SINGLE_REGISTER = 0x06 "write single register",
    READ_EXCEPTION_STATUS = 0x07 "read exception status",
    DIAGNOSTICS = 0x08 "diagnostics",
    GET_COMM_EVENT_COUNTER = 0x0B "get comm event counter",
    GET_COMM_EVENT_LOG = 0x0C "get comm event log",
    WRITE_MULTIPLE_COILS = 0x0F "write multiple coils",
    WRITE_MULTIPLE_REGISTERS = 0x10 "write multiple registers",
    REPORT_SERVER_ID = 0x11 "report server id",
    READ_FILE_RECORD = 0x14 "read file record",
    WRITE_FILE_RECORD = 0x15 "write file record",
    MASK_WRITE_REGISTER = 0x16 "mask write register",
    READ_WRITE_MULTIPLE_REGISTERS = 0x17 "read/write multiple registers",
    READ_FIFO_QUEUE = 0x18 "read FIFO queue",
    ENCAPSULATED_INTERFACE = 0x2B "encapsulated interface transport",
});

/// An exception code, with which a server refuses a request.
///
/// ```
/// use daqwire_pdu::Exception;
///
/// assert_eq!(Exception(2), Exception::ILLEGAL_DATA_ADDRESS);
/// assert_eq!(Exception(2).to_string(), "exception 02h (illegal data address)");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Exception(
    /// This is the code as the wire has it.
    pub u8,
);

codes!(Exception "exception" {
    ILLEGAL_FUNCTION = 0x01 "illegal function",
    ILLEGAL_DATA_ADDRESS = 0x02 "illegal data address",
    ILLEGAL_DATA_VALUE = 0x03 "illegal data value",
    SERVER_DEVICE_FAILURE = 0x04 "server device failure",
    ACKNOWLEDGE = 0x05 "acknowledge",
    SERVER_DEVICE_BUSY = 0x06 "server device busy",
    MEMORY_PARITY_ERROR = 0x08 "memory parity error",
    GATEWAY_PATH_UNAVAILABLE = 0x0A "gateway path unavailable",
    GATEWAY_TARGET_FAILED = 0x0B "gateway target device failed to respond",
});

impl Exception {
    /// Returns whether a retry of the same request may succeed later: the device is working or
    /// busy (0x05, 0x06), or a gateway could not reach it (0x0A, 0x0B).
    pub const fn means_later(self) -> bool {
        matches!(
            self,
            Self::ACKNOWLEDGE
                | Self::SERVER_DEVICE_BUSY
                | Self::GATEWAY_PATH_UNAVAILABLE
                | Self::GATEWAY_TARGET_FAILED
        )
    }
}

impl core::error::Error for Exception {}
