//! Runs of consecutive registers, from which a register map is built.

use super::content::Content;

/// The Modbus table that a register is in. Each table has addresses of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Table {
    /// Holding registers are read by function 03, and some of them can be written.
    Holding,
    /// Input registers are read by function 04, and cannot be written.
    Input,
}

/// A run of consecutive registers with one kind of content.
///
/// Addresses are those on the wire, which count from 0. What a manual calls register 40001 is
/// usually the holding register at address 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Block {
    table: Table,
    start: u16,
    count: u16,
    content: Content,
}

impl Block {
    /// Creates a block of `count` holding registers, the first of which is at address `start`.
    pub const fn holding(start: u16, count: u16, content: Content) -> Self {
        Self {
            table: Table::Holding,
            start,
            count,
            content,
        }
    }

    /// Creates a block of `count` input registers, the first of which is at address `start`.
    pub const fn input(start: u16, count: u16, content: Content) -> Self {
        Self {
            table: Table::Input,
            ..Self::holding(start, count, content)
        }
    }

    /// Returns the table that the block is in.
    pub const fn table(&self) -> Table {
        self.table
    }

    /// Returns the address of the block's first register.
    pub const fn start(&self) -> u16 {
        self.start
    }

    /// Returns the number of registers in the block.
    pub const fn count(&self) -> u16 {
        self.count
    }

    /// Returns what the block's registers hold.
    pub const fn content(&self) -> Content {
        self.content
    }

    /// Returns the index of a register within the block, or `None` if the block does not have it.
    #[inline]
    pub(super) fn index_of(&self, table: Table, address: u16) -> Option<u16> {
        let index = address.checked_sub(self.start)?;
        if self.table == table && index < self.count {
            Some(index)
        } else {
            None
        }
    }

    /// Returns the address after the block's last register, which can be 65536 or more.
    pub(crate) fn end(&self) -> u32 {
        u32::from(self.start).wrapping_add(self.count.into())
    }

    /// Returns whether the two blocks have a register in common.
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.table == other.table
            && u32::from(self.start) < other.end()
            && u32::from(other.start) < self.end()
    }
}
