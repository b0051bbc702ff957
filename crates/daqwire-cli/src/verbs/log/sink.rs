//! Writing rows so that a full disk never leaves half of one, whose number could pass for a whole one.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub enum Sink {
    /// A file, with its path unless the shell has opened it.
    File(File, Option<PathBuf>),
    /// A terminal or a pipe, from which nothing can be taken back.
    Stream(io::Stdout),
}

impl Sink {
    pub fn file(file: File, path: &Path) -> Self {
        Self::File(file, Some(path.to_owned()))
    }

    pub fn standard_output() -> Self {
        #[cfg(unix)]
        let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
        #[cfg(windows)]
        let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();

        match handle.map(File::from) {
            Ok(file) if file.metadata().is_ok_and(|metadata| metadata.is_file()) => {
                Self::File(file, None)
            }
            _ => Self::Stream(io::stdout()),
        }
    }

    /// Writes all of `rows`. If that fails, a file is left as it was before.
    pub fn write_whole(&mut self, rows: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(stream) => stream.write_all(rows).and_then(|()| stream.flush()),
            Self::File(file, path) => {
                let mut rest = rows;
                let written = write_counting(file, &mut rest);
                if written.is_err() {
                    // The error that matters to the user is the first.
                    take_back(file, path.as_deref(), (rows.len() - rest.len()) as u64).ok();
                }
                written
            }
        }
    }
}

/// As `write_all`, but leaves in `rest` what has not been written.
fn write_counting(file: &mut File, rest: &mut &[u8]) -> io::Result<()> {
    while !rest.is_empty() {
        match file.write(rest) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(len) => *rest = &rest[len..],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Cuts off the `len` bytes that were written last, unless another program has appended since.
fn take_back(file: &mut File, path: Option<&Path>, len: u64) -> io::Result<()> {
    let end = file.stream_position()?;
    if len == 0 || end != file.metadata()?.len() {
        return Ok(());
    }

    let start = file.seek(SeekFrom::Start(end.saturating_sub(len)))?;
    match path {
        // Windows does not shorten a file that is open for appending only.
        Some(path) if cfg!(windows) => OpenOptions::new().write(true).open(path)?.set_len(start),
        _ => file.set_len(start),
    }
}
