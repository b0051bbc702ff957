//! The error of this crate's parsers, encoders and framer.

/// The reason why a line cannot be parsed or encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The line does not end in two upper-case hex digits, though the checksum is on.
    #[error("the line has no checksum")]
    NoChecksum,
    /// The checksum does not match the line.
    #[error("the checksum is {found:02X}, but the line sums to {expected:02X}")]
    Checksum {
        /// The bytes before the checksum add up to this, modulo 256.
        expected: u8,
        /// The line carries this checksum.
        found: u8,
    },
    /// The line does not start with a request's lead character and an address.
    #[error("the line does not start with a lead character and a two-digit address")]
    NoAddress,
    /// The lead and the address are well formed, but the rest is not a command.
    #[error("unknown command for address {address:02X}h")]
    UnknownCommand {
        /// The line was sent to this address, so that module may want to refuse it.
        address: u8,
    },
    /// The line is not a reply to the command that it was parsed for.
    #[error("the line is not a reply to the command")]
    NotAReply,
    /// [`parse_values`](crate::parse_values) has met a blank, a marker or a saturated code, or more
    /// fields than there is room for.
    #[error("a field has no plain value, or there is no room for it")]
    NotValues,
    /// The line is longer than the buffer.
    #[error("the line is longer than {limit} bytes")]
    TooLong {
        /// The buffer holds so many bytes.
        limit: usize,
    },
    /// A value has no spelling on the wire, such as channel 16, or a name with a CR in it.
    #[error("a value does not fit its place in the line")]
    Unencodable,
}
