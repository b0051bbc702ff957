//! Sets of ASCII commands, which can be built in constants.

use core::fmt;

use daqwire_ascii::CommandKind;

/// A set of ASCII commands, such as those that a model has.
///
/// ```
/// use daqwire_model::Commands;
/// use daqwire_model::ascii::CommandKind::{ReadAll, ReadName, SetMask};
///
/// const READ_ONLY: Commands = Commands::of(&[ReadAll, ReadName]);
///
/// assert!(!READ_ONLY.contains(SetMask));
/// assert!(READ_ONLY.and(&[SetMask]).contains(SetMask));
/// ```
// Bit n stands for the `CommandKind` whose discriminant is n, so there is room for 64 kinds.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Commands(u64);

impl Commands {
    /// The empty set, which is what a model that speaks only Modbus has.
    pub const NONE: Self = Self(0);

    /// Returns the set that holds exactly `kinds`.
    pub const fn of(kinds: &[CommandKind]) -> Self {
        Self::NONE.and(kinds)
    }

    /// Returns this set with `kinds` added. The result is the union, not the intersection.
    #[must_use]
    pub const fn and(mut self, mut kinds: &[CommandKind]) -> Self {
        // A `const fn` cannot use a `for` loop.
        while let [kind, rest @ ..] = kinds {
            self.0 |= 1 << *kind as u8;
            kinds = rest;
        }
        self
    }

    /// Returns whether `kind` is in the set.
    #[inline]
    pub const fn contains(self, kind: CommandKind) -> bool {
        (self.0 >> kind as u8) & 1 == 1
    }

    /// Returns the commands in the set, in the order of [`CommandKind::ALL`].
    pub fn iter(self) -> impl Iterator<Item = CommandKind> + Clone {
        CommandKind::ALL
            .iter()
            .copied()
            .filter(move |&kind| self.contains(kind))
    }
}

impl fmt::Debug for Commands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
