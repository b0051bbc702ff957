//! What can be wrong with a PDU, and the exception that a server gives for each fault.

use crate::codes::{Exception, Function};

/// The reason why a PDU cannot be parsed or encoded, or does not answer its request.
///
/// ```
/// use daqwire_pdu::{Error, Exception, Request};
///
/// let error = Request::parse(&[0x03, 0x00, 0x00, 0x00, 126]).unwrap_err();
/// assert_eq!(error, Error::Quantity { found: 126, max: 125 });
/// assert_eq!(Exception::from(error), Exception::ILLEGAL_DATA_VALUE);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The PDU is shorter or longer than its function and its counts say.
    #[error("the PDU's length does not fit its function and byte count")]
    Length,
    /// The function code is 0, or has the exception bit (0x80) where no exception can stand.
    #[error("{0:02X}h is not a function code")]
    Function(u8),
    /// A quantity is 0 or above the limit of the specification.
    #[error("a quantity of {found} is outside 1 to {max}")]
    Quantity {
        /// The PDU has this quantity.
        found: usize,
        /// The function allows at most this quantity.
        max: u16,
    },
    /// The addresses run past 65535 or the end of a table, or a file reference is outside what the
    /// specification allows.
    #[error("the addresses run past the end of the table")]
    Address,
    /// A field holds a value that its function does not allow, such as a coil that is neither
    /// 0xFF00 nor 0x0000.
    #[error("a field holds a value that the function does not allow")]
    Value,
    /// The PDU does not fit the output buffer, or has more than 253 bytes.
    #[error("the PDU does not fit its buffer")]
    TooLong,
    /// The response belongs to another function.
    #[error("expected {expected}, got {found}")]
    WrongFunction {
        /// The request has this function.
        expected: Function,
        /// The response has this function.
        found: Function,
    },
    /// The response has more or less data than was asked for.
    #[error("expected a byte count of {expected}, got {found}")]
    WrongByteCount {
        /// The request asks for so many bytes of data.
        expected: usize,
        /// The response has so many bytes of data.
        found: usize,
    },
    /// The response does not repeat what the request wrote or asked for.
    #[error("the response confirms something other than the request")]
    WrongConfirmation,
}

/// Gives the exception with which a server answers a request that has this fault.
impl From<Error> for Exception {
    #[inline]
    fn from(error: Error) -> Self {
        match error {
            Error::Function(_) => Self::ILLEGAL_FUNCTION,
            Error::Address => Self::ILLEGAL_DATA_ADDRESS,
            Error::TooLong => Self::SERVER_DEVICE_FAILURE,
            _ => Self::ILLEGAL_DATA_VALUE,
        }
    }
}
