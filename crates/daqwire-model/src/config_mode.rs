//! The kinds of configuration mode that models have.

/// Where a module answers in configuration mode.
///
/// A module enters that mode when it powers up with its CONFIG pin tied to ground, and stays in it
/// until the next power-up. It then speaks ASCII whatever protocol is stored, and it takes its
/// [protected](crate::Model::protected) commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ConfigMode {
    /// The module has no configuration mode. The AI-140 is an example.
    Absent,
    /// The module answers at address 0 and 9600 baud, without checksum, and does not reveal its
    /// stored address. The SYAD08A is an example.
    AtZero,
    /// The module answers as with [`AtZero`](Self::AtZero), but its reply to `$002` carries the
    /// stored address. The ADAM-4017 is an example.
    AtZeroTellingAddress,
    /// The module keeps its stored address, baud rate and checksum. The DAMs are examples.
    AsStored,
}
