//! Reads and writes a state file, which is a module's EEPROM: the bytes of its [`Settings`].

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use daqwire::Model;
use daqwire::device::Settings;

use crate::error::Error;

/// New settings are first written to a file with this suffix, beside the state file.
const DRAFT_SUFFIX: &str = ".daqwire-new";

/// Returns the settings in the file at `path`, or `None` if there is no such file yet.
pub(crate) fn load(path: &Path, model: &Model) -> Result<Option<Settings>, Error> {
    let bytes = match read_plain_file(path) {
        Ok(bytes) => bytes,
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(cause) => return Err(Error::io(format!("read {}", path.display()), cause)),
    };

    match Settings::from_bytes(model, &bytes) {
        Ok(settings) => Ok(Some(settings)),
        Err(cause) => Err(Error::State {
            path: path.to_owned(),
            cause,
        }),
    }
}

fn read_plain_file(path: &Path) -> io::Result<Vec<u8>> {
    // Opening a pipe would wait for ever, and a device must not be replaced.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }

    // One byte more than any settings is enough to judge a file, however large it is.
    let limit = Settings::MAX_LEN as u64 + 1;
    let mut bytes = Vec::new();
    File::open(path)?.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Replaces the file at `path`. A kill at any moment leaves the old or the new settings whole,
/// because the bytes are written to a draft that is then renamed.
pub(crate) fn store(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    // If `path` is a symbolic link, its target is replaced and the link stays.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = draft_path(&target);

    let replaced = write_and_sync(&draft, bytes).and_then(|()| fs::rename(&draft, &target));
    if let Err(cause) = replaced {
        fs::remove_file(&draft).ok();
        return Err(Error::io(format!("write {}", path.display()), cause));
    }

    // Not every system can sync a folder. Without it the change survives a kill, if not a power
    // cut.
    if let Ok(folder) = File::open(folder_of(&target)) {
        folder.sync_all().ok();
    }
    Ok(())
}

fn draft_path(target: &Path) -> PathBuf {
    let mut draft = target.as_os_str().to_owned();
    draft.push(DRAFT_SUFFIX);
    draft.into()
}

fn write_and_sync(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    file.sync_all()
}

/// Returns the folder that holds `file`. The parent of a bare file name is the empty path, which
/// cannot be opened.
fn folder_of(file: &Path) -> &Path {
    match file.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn the_folder_of_a_bare_file_name_can_be_synced() {
        let folder = File::open(folder_of(Path::new("module.state"))).unwrap();
        folder.sync_all().unwrap();

        let nested = Path::new("plant/module.state");
        assert_eq!(folder_of(nested), Path::new("plant"));
    }
}
