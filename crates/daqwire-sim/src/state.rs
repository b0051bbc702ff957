//! A file as a module's EEPROM.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use daqwire::Model;
use daqwire::device::Settings;

use crate::Error;

/// `None` if there is no such file yet.
pub(crate) fn load(path: &Path, model: &Model) -> Result<Option<Settings>, Error> {
    let mut bytes = Vec::new();
    let read = fs::metadata(path).and_then(|metadata| {
        // Opening a pipe would wait for ever, and a device must not be replaced.
        let file = if metadata.is_file() {
            File::open(path)?
        } else {
            Err(io::Error::other("it is not a plain file"))?
        };
        file.take(Settings::MAX_LEN as u64 + 1)
            .read_to_end(&mut bytes)
    });
    match read {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Error::io(format!("read {}", path.display()))(error)),
        Ok(_) => Settings::from_bytes(model, &bytes)
            .map(Some)
            .map_err(|cause| Error::State {
                path: path.to_owned(),
                cause,
            }),
    }
}

/// Writes beside the file and renames, so that a kill at any moment leaves the old or the new settings whole.
pub(crate) fn store(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut draft = target.clone().into_os_string();
    draft.push(".daqwire-new");
    let draft = PathBuf::from(draft);
    let write = || {
        let mut file = File::create(&draft)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&draft, &target)
    };
    if let Err(cause) = write() {
        fs::remove_file(&draft).ok();
        return Err(Error::io(format!("write {}", path.display()))(cause));
    }

    // Not every system can sync a folder. Without it the change survives a kill, if not a power cut.
    File::open(folder_of(&target))
        .and_then(|folder| folder.sync_all())
        .ok();
    Ok(())
}

/// The parent of a bare file name is the empty path, which cannot be opened.
fn folder_of(file: &Path) -> &Path {
    file.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn the_folder_of_a_bare_file_name_can_be_synced() {
        File::open(folder_of(Path::new("module.state")))
            .unwrap()
            .sync_all()
            .unwrap();
        assert_eq!(
            folder_of(Path::new("plant/module.state")),
            Path::new("plant")
        );
    }
}
