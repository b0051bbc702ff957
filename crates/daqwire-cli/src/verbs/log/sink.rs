//! Writes rows so that a full disk never leaves half of one behind.
//!
//! A row that was cut off in the middle of a number could pass for one with another value.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// The destination of a log's bytes.
pub enum Sink {
    /// A file, from whose end a failed write can be cut off again.
    File {
        file: File,
        /// The file's path, unless the shell has opened the file as standard output.
        path: Option<PathBuf>,
    },
    /// A terminal or a pipe, from which nothing can be taken back.
    Stream(io::Stdout),
}

impl Sink {
    /// Returns a sink for `file`, which was opened at `path`.
    pub fn file(file: File, path: &Path) -> Self {
        Self::File {
            file,
            path: Some(path.to_owned()),
        }
    }

    /// Returns a sink for standard output. If that is redirected to a file, it is treated as one.
    pub fn standard_output() -> Self {
        #[cfg(unix)]
        let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
        #[cfg(windows)]
        let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();

        if let Ok(file) = handle.map(File::from)
            && file.metadata().is_ok_and(|metadata| metadata.is_file())
        {
            Self::File { file, path: None }
        } else {
            Self::Stream(io::stdout())
        }
    }

    /// Writes all of `rows`. If that fails, a file is left as it was before.
    pub fn write_whole(&mut self, rows: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(stream) => {
                stream.write_all(rows)?;
                stream.flush()
            }
            Self::File { file, path } => {
                let mut unwritten = rows;
                let result = write_and_advance(file, &mut unwritten);
                if result.is_err() {
                    // If this fails too, the write's error is still the one that the user needs.
                    let written_len = rows.len() - unwritten.len();
                    cut_off(file, path.as_deref(), written_len as u64).ok();
                }
                result
            }
        }
    }
}

/// Does what `write_all` does, but leaves in `unwritten` the bytes that were not written.
fn write_and_advance(file: &mut File, unwritten: &mut &[u8]) -> io::Result<()> {
    while !unwritten.is_empty() {
        match file.write(unwritten) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(len) => *unwritten = &unwritten[len..],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Cuts off the `len` bytes that were written last, unless another program has appended since.
fn cut_off(file: &mut File, path: Option<&Path>, len: u64) -> io::Result<()> {
    let end_of_write = file.stream_position()?;
    if len == 0 || end_of_write != file.metadata()?.len() {
        return Ok(());
    }

    let new_len = file.seek(SeekFrom::Start(end_of_write.saturating_sub(len)))?;
    match path {
        // Windows does not shorten a file that is open for appending only.
        Some(path) if cfg!(windows) => OpenOptions::new().write(true).open(path)?.set_len(new_len),
        _ => file.set_len(new_len),
    }
}
