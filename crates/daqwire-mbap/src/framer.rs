use crate::frame::{UNCOUNTED, size};
use crate::{Error, Frame, MAX_FRAME};

/// Finds the frames of a TCP stream by their length field, however the stream is cut into pieces. Frames of
/// another protocol are skipped.
///
/// ```
/// # let mut received = &[0, 1, 0, 0, 0, 2, 1, 0x07, 0, 2, 0, 0, 0, 2, 1, 0x11][..];
/// let (mut framer, mut transactions) = (daqwire_mbap::Framer::new(), Vec::new());
/// while !received.is_empty() {
///     received = &received[framer.handle_bytes(received)..];
///     // After an error, close the connection.
///     if let Some(frame) = framer.poll_frame()? {
///         transactions.push(frame.header().transaction);
///     }
/// }
/// assert_eq!(transactions, [1, 2]);
/// # Ok::<(), daqwire_mbap::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Framer {
    buffer: [u8; MAX_FRAME],
    len: usize,
}

impl Framer {
    /// A framer for a new connection.
    pub const fn new() -> Self {
        Self {
            buffer: [0; MAX_FRAME],
            len: 0,
        }
    }

    /// Takes bytes up to the end of the next frame and returns how many. It takes none until that frame is
    /// polled, and none after an error.
    #[inline]
    pub fn handle_bytes(&mut self, bytes: &[u8]) -> usize {
        let in_header = self.fill_to(UNCOUNTED, bytes);
        let Ok(Some(size)) = size(self.partial()) else {
            return in_header;
        };
        in_header.wrapping_add(self.fill_to(size, bytes.get(in_header..).unwrap_or_default()))
    }

    /// The frame that has just ended, if any.
    ///
    /// # Errors
    /// [`Error::Length`], from then on: the stream cannot be followed any further.
    #[inline]
    pub fn poll_frame(&mut self) -> Result<Option<Frame<'_>>, Error> {
        if size(self.partial())? != Some(self.len) {
            return Ok(None);
        }
        let len = core::mem::take(&mut self.len);
        Ok(self
            .buffer
            .get(..len)
            .and_then(|bytes| Frame::parse(bytes).ok()))
    }

    /// The bytes that have been taken and not yet polled.
    #[inline]
    pub fn partial(&self) -> &[u8] {
        self.buffer.get(..self.len).unwrap_or_default()
    }

    #[inline]
    fn fill_to(&mut self, end: usize, bytes: &[u8]) -> usize {
        let room = self.buffer.get_mut(self.len..end).unwrap_or_default();
        let taken = room.len().min(bytes.len());
        room.iter_mut()
            .zip(bytes)
            .for_each(|(slot, &byte)| *slot = byte);
        self.len = self.len.wrapping_add(taken);
        taken
    }
}

impl Default for Framer {
    fn default() -> Self {
        Self::new()
    }
}
