//! The bytes in which a receiver is looking for frames.

use daqwire_mbap::MAX_FRAME;

/// A queue of bytes that can be seen as one slice, with room for the longest frame of any framing.
#[derive(Clone, Debug)]
pub(super) struct Window {
    /// Two frames long, so that bytes are moved once for each frame's worth at most.
    buffer: [u8; 2 * MAX_FRAME],
    start: usize,
    end: usize,
}

impl Window {
    pub(super) const fn new() -> Self {
        Self {
            buffer: [0; 2 * MAX_FRAME],
            start: 0,
            end: 0,
        }
    }

    pub(super) fn unread(&self) -> &[u8] {
        self.buffer.get(self.start..self.end).unwrap_or_default()
    }

    pub(super) fn clear(&mut self) {
        self.start = 0;
        self.end = 0;
    }

    /// Appends as many of `bytes` as fit, and returns how many.
    pub(super) fn push(&mut self, bytes: &[u8]) -> usize {
        if self.start >= MAX_FRAME {
            let (front, back) = self.buffer.split_at_mut(MAX_FRAME);
            front.swap_with_slice(back);
            self.start = self.start.wrapping_sub(MAX_FRAME);
            self.end = self.end.wrapping_sub(MAX_FRAME);
        }

        let room = self.buffer.get_mut(self.end..).unwrap_or_default();
        let taken = room
            .iter_mut()
            .zip(bytes)
            .map(|(slot, &byte)| *slot = byte)
            .count();
        self.end = self.end.wrapping_add(taken);
        taken
    }

    /// Takes `len` of the unread bytes from the front, and returns them.
    pub(super) fn take(&mut self, len: usize) -> &[u8] {
        let start = self.start;
        self.start = start.wrapping_add(len);
        self.buffer.get(start..self.start).unwrap_or_default()
    }
}
