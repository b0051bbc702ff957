//! Unpacks gzip in small steps, so that the memory does not depend on how well the data was packed.

use std::io::Write;

use flate2::write::MultiGzDecoder;

use crate::error::Error;

/// So many packed bytes give at most about a megabyte.
const MAX_STEP_LEN: usize = 1024;

#[derive(Debug)]
pub(super) struct Gzip(MultiGzDecoder<Vec<u8>>);

impl Gzip {
    pub(super) fn new() -> Self {
        Self(MultiGzDecoder::new(Vec::new()))
    }

    /// Takes the next bytes of the file, and calls `handle` with what they unpack to. The bytes
    /// before any damage are handled too.
    pub(super) fn unpack(
        &mut self,
        packed: &[u8],
        mut handle: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for step in packed.chunks(MAX_STEP_LEN) {
            let outcome = self.0.write_all(step).and_then(|()| self.0.flush());
            handle(self.0.get_ref())?;
            self.0.get_mut().clear();
            outcome.map_err(Error::Gzip)?;
        }
        Ok(())
    }

    /// Fails unless the file has ended with the right length and checksum.
    pub(super) fn check_end(&mut self) -> Result<(), Error> {
        self.0.try_finish().map_err(Error::Gzip)
    }
}
