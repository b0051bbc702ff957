//! The Linux kernel's RS-485 mode, in which the UART's driver switches the transceiver with RTS.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use serial2::rs4xx::{Rs485Config, TransceiverMode};

/// Returns the mode to set on the port at `path`, or `None` if its `current` mode is to stay.
///
/// The level of RTS and the delays around sending depend on how the board is wired, so they are
/// never overwritten.
pub(crate) fn mode_to_set(
    current: io::Result<TransceiverMode>,
    path: &Path,
) -> io::Result<Option<Rs485Config>> {
    if let TransceiverMode::Rs485(_) = current? {
        return Ok(None);
    }

    // While the mode is off, the serial library does not show those settings. The board's device
    // tree has them.
    let port = path.canonicalize()?;
    let config = match device_tree_node(port.file_name().unwrap_or_default()) {
        Some(node) => from_device_tree(&node),
        None => Rs485Config::new(),
    };
    Ok(Some(config))
}

/// Finds the device tree node of a port such as `ttyS1`, or of the nearest device above it.
fn device_tree_node(port_name: &OsStr) -> Option<PathBuf> {
    let link = Path::new("/sys/class/tty").join(port_name);
    let device = link.canonicalize().ok()?;
    device
        .ancestors()
        .map(|folder| folder.join("of_node"))
        .find(|node| node.is_dir())
}

/// Reads the properties that the kernel's `rs485.yaml` binding defines.
fn from_device_tree(node: &Path) -> Rs485Config {
    let mut config = Rs485Config::new();
    config.set_invert_rts(node.join("rs485-rts-active-low").exists());
    config.set_full_duplex(node.join("rs485-rx-during-tx").exists());

    let delays = fs::read(node.join("rs485-rts-delay")).unwrap_or_default();
    if let ([before, after], []) = delays.as_chunks() {
        config.set_delay_before_send(delay_from_cell(*before));
        config.set_delay_after_send(delay_from_cell(*after));
    }
    config
}

/// Converts a device tree cell, which holds milliseconds as a big-endian number.
fn delay_from_cell(cell: [u8; 4]) -> Duration {
    Duration::from_millis(u32::from_be_bytes(cell).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mode_that_the_board_has_switched_on_is_left_alone() {
        let port = Path::new("/dev/null");
        let mut board_config = Rs485Config::new();
        board_config.set_invert_rts(true);

        let when_on = mode_to_set(Ok(TransceiverMode::Rs485(board_config)), port);
        assert!(when_on.unwrap().is_none());

        let when_off = mode_to_set(Ok(TransceiverMode::Default), port);
        assert!(when_off.unwrap().is_some());
    }

    #[test]
    fn the_device_tree_gives_the_level_and_the_delays() {
        let node = tempfile::tempdir().unwrap();
        let delays = [0, 0, 0, 2, 0, 0, 1, 0];
        fs::write(node.path().join("rs485-rts-active-low"), []).unwrap();
        fs::write(node.path().join("rs485-rts-delay"), delays).unwrap();

        let config = from_device_tree(node.path());
        assert!(config.get_invert_rts());
        assert!(!config.get_full_duplex());
        assert_eq!(config.get_delay_before_send(), Duration::from_millis(2));
        assert_eq!(config.get_delay_after_send(), Duration::from_millis(256));
    }
}
