//! The kernel's RS-485 mode, in which the UART's driver switches the transceiver with RTS.

use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use serial2::rs4xx::{Rs485Config, TransceiverMode};

/// Returns the mode to set on the port at `path`, which is in the mode `present`, or `None` to leave it as it is.
///
/// The level of RTS and the delays around sending depend on how the board is wired, so they are never overwritten.
pub(crate) fn mode_to_set(
    present: io::Result<TransceiverMode>,
    path: &Path,
) -> io::Result<Option<Rs485Config>> {
    if let TransceiverMode::Rs485(_) = present? {
        return Ok(None);
    }

    // While the mode is off, the serial library does not show those settings. The board's device tree has them.
    let name = path
        .canonicalize()?
        .file_name()
        .unwrap_or_default()
        .to_owned();
    let device = Path::new("/sys/class/tty")
        .join(name)
        .canonicalize()
        .unwrap_or_default();
    let node = device
        .ancestors()
        .map(|folder| folder.join("of_node"))
        .find(|node| node.is_absolute() && node.is_dir());
    Ok(Some(node.map_or_else(Rs485Config::new, |node| {
        from_device_tree(&node)
    })))
}

/// Reads the properties that the kernel's `rs485.yaml` binding defines.
fn from_device_tree(node: &Path) -> Rs485Config {
    let mut config = Rs485Config::new();
    config.set_invert_rts(node.join("rs485-rts-active-low").exists());
    config.set_full_duplex(node.join("rs485-rx-during-tx").exists());

    let delays = fs::read(node.join("rs485-rts-delay")).unwrap_or_default();
    if let ([before, after], []) = delays.as_chunks() {
        config.set_delay_before_send(Duration::from_millis(u32::from_be_bytes(*before).into()));
        config.set_delay_after_send(Duration::from_millis(u32::from_be_bytes(*after).into()));
    }
    config
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mode_that_the_board_has_switched_on_is_left_alone() {
        let mut boards = Rs485Config::new();
        boards.set_invert_rts(true);
        assert!(
            mode_to_set(Ok(TransceiverMode::Rs485(boards)), Path::new("/dev/null"))
                .unwrap()
                .is_none()
        );
        assert!(
            mode_to_set(Ok(TransceiverMode::Default), Path::new("/dev/null"))
                .unwrap()
                .is_some()
        );
    }

    #[test]
    fn the_device_tree_gives_the_level_and_the_delays() {
        let node = tempfile::tempdir().unwrap();
        fs::write(node.path().join("rs485-rts-active-low"), []).unwrap();
        fs::write(
            node.path().join("rs485-rts-delay"),
            [0, 0, 0, 2, 0, 0, 1, 0],
        )
        .unwrap();

        let config = from_device_tree(node.path());
        assert!(config.get_invert_rts() && !config.get_full_duplex());
        assert_eq!(config.get_delay_before_send(), Duration::from_millis(2));
        assert_eq!(config.get_delay_after_send(), Duration::from_millis(256));
    }
}
