//! The values of a `>` line, kept from when the line was checked.
//!
//! The kernel of `daqwire-ascii` checks a regular line, sums it and converts it in one pass. The host
//! needs the first two when the line comes, and the script needs the third a moment later.

use daqwire_model::MAX_CHANNELS;
use daqwire_model::ascii::{Checksum, parse_regular_values};
use daqwire_model::format::Value;

/// A small processor converts no lines ahead, and keeps no room for their values.
const CAPACITY: usize = if cfg!(target_pointer_width = "64") {
    MAX_CHANNELS
} else {
    0
};

/// The values of one entry of the transcript.
#[derive(Clone, Debug)]
pub(super) struct Converted {
    /// The position of that entry, or `None` if there is none.
    position: Option<usize>,
    values: [Value; CAPACITY],
    count: usize,
}

impl Converted {
    pub(super) const fn new() -> Self {
        Self {
            position: None,
            values: [Value::ZERO; CAPACITY],
            count: 0,
        }
    }

    /// Converts `line` if it is regular and has a good checksum, and returns the number of its fields.
    /// The values belong to no entry until [`assign_to`](Self::assign_to) is called.
    #[inline(always)]
    pub(super) fn convert(&mut self, line: &[u8], checksum: Checksum) -> Option<usize> {
        self.position = None;
        self.count = parse_regular_values(line, checksum, &mut self.values)?;
        Some(self.count)
    }

    pub(super) fn assign_to(&mut self, position: usize) {
        self.position = Some(position);
    }

    /// Notes that a new entry is written at `position`, which replaces any that stood there or later.
    pub(super) fn handle_new_entry(&mut self, position: usize) {
        self.position = self.position.filter(|&own| own < position);
    }

    /// Returns the values if they are those of the entry at `position`.
    pub(super) fn values_at(&self, position: usize) -> Option<&[Value]> {
        if self.position == Some(position) {
            self.values.get(..self.count)
        } else {
            None
        }
    }
}
