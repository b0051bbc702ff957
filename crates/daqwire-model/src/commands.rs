use core::fmt;

use daqwire_ascii::CommandKind;

/// A set of ASCII commands.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Commands(u64);

impl Commands {
    /// The empty set.
    pub const NONE: Self = Self(0);

    /// The set of `kinds`.
    pub const fn of(kinds: &[CommandKind]) -> Self {
        Self::NONE.and(kinds)
    }

    /// This set with `kinds` added.
    #[must_use]
    pub const fn and(mut self, mut kinds: &[CommandKind]) -> Self {
        while let [kind, rest @ ..] = kinds {
            self.0 |= 1 << *kind as u8;
            kinds = rest;
        }
        self
    }

    /// Whether `kind` is in the set.
    #[inline]
    pub const fn contains(self, kind: CommandKind) -> bool {
        self.0 >> kind as u8 & 1 == 1
    }

    /// The commands in the set.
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
