//! Setting up a serial port, for the blocking and the tokio client alike.

use std::io;
use std::path::Path;

use serial2::Settings;

use crate::{Endpoint, Parity, StopBits};

pub(crate) fn settings(
    endpoint: &Endpoint,
    path: &Path,
) -> impl FnOnce(Settings) -> io::Result<Settings> + use<> {
    // A pty has no wire, and refuses a parity bit.
    let is_pty = path
        .canonicalize()
        .is_ok_and(|path| path.starts_with("/dev/pts"));
    let (baud, parity, stop_bits) = (
        endpoint.baud,
        if is_pty {
            Parity::None
        } else {
            endpoint.parity
        },
        endpoint.stop_bits,
    );
    move |mut settings| {
        settings.set_raw();
        #[cfg(unix)]
        set_line_flags(&mut settings);
        set_baud(&mut settings, baud)?;
        settings.set_parity(match parity {
            Parity::None => serial2::Parity::None,
            Parity::Even => serial2::Parity::Even,
            Parity::Odd => serial2::Parity::Odd,
        });
        settings.set_stop_bits(if stop_bits == StopBits::Two {
            serial2::StopBits::Two
        } else {
            serial2::StopBits::One
        });
        Ok(settings)
    }
}

/// Sets the flags that the serial library leaves as the last program had them.
#[cfg(unix)]
fn set_line_flags(settings: &mut Settings) {
    use rustix::termios::{ControlModes, InputModes};

    let termios = settings.as_termios_mut();
    // Receive, and ignore the carrier, for which a three-wire line has no wire.
    termios.c_cflag |= (ControlModes::CREAD | ControlModes::CLOCAL).bits();
    // A byte with a parity or framing error then reads as 00, which spoils its line. Unchecked it would be
    // another digit, and dropped it would leave a shorter number.
    termios.c_iflag |= InputModes::INPCK.bits();
    termios.c_iflag &= !(InputModes::IGNPAR | InputModes::PARMRK).bits();
}

pub(crate) fn set_baud(settings: &mut Settings, baud: u32) -> io::Result<()> {
    // To a terminal driver, a rate of 0 means hanging up.
    if baud == 0 {
        Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "0 is not a baud rate",
        ))
    } else {
        settings.set_baud_rate(baud)
    }
}

/// Two masters on one port would take each other's replies. The lock lasts as long as the file.
#[cfg(unix)]
pub(crate) fn claim(path: &Path) -> io::Result<Option<std::fs::File>> {
    use rustix::fs::{FlockOperation, Mode, OFlags};

    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let file = std::fs::File::from(rustix::fs::open(path, flags, Mode::empty())?);
    match rustix::fs::flock(&file, FlockOperation::NonBlockingLockExclusive) {
        _ if !io::IsTerminal::is_terminal(&file) => Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "it is not a serial port",
        )),
        Err(rustix::io::Errno::WOULDBLOCK) => Err(io::Error::new(
            io::ErrorKind::ResourceBusy,
            "another program is using it",
        )),
        _ => Ok(Some(file)),
    }
}

/// Windows opens ports exclusively by itself.
#[cfg(not(unix))]
pub(crate) fn claim(_: &Path) -> io::Result<Option<std::fs::File>> {
    Ok(None)
}

/// The two libraries' ports have the same methods, but no common trait.
macro_rules! open_port {
    ($type:ty, $endpoint:expr, $path:expr) => {{
        let claim = $crate::serial::claim($path)?;
        let port = <$type>::open($path, $crate::serial::settings($endpoint, $path))?;
        if $endpoint.rs485 {
            #[cfg(target_os = "linux")]
            let switched = $crate::rs485::mode_to_set(port.get_rs4xx_mode(), $path)
                .and_then(|mode| mode.map_or(Ok(()), |mode| port.set_rs4xx_mode(mode)));
            #[cfg(not(target_os = "linux"))]
            let switched = Err(std::io::Error::from(std::io::ErrorKind::Unsupported));
            switched.map_err(|cause| {
                let hint = "an adapter that switches by itself does not need it";
                std::io::Error::new(
                    cause.kind(),
                    format!("its driver has no RS-485 mode ({cause}); {hint}"),
                )
            })?;
        }
        $crate::serial::raise_modem_lines!(port);
        (port, claim)
    }};
}

/// Raises DTR and RTS, from which some RS-232 converters draw their power. In RS-485 mode RTS is the kernel's.
macro_rules! raise_modem_lines {
    ($port:expr) => {{
        #[cfg(target_os = "linux")]
        let kernel_has_rts = matches!(
            $port.get_rs4xx_mode(),
            Ok(serial2::rs4xx::TransceiverMode::Rs485(_))
        );
        #[cfg(not(target_os = "linux"))]
        let kernel_has_rts = false;

        // A pty, and some adapters, have no such lines.
        $port.set_dtr(true).ok();
        if !kernel_has_rts {
            $port.set_rts(true).ok();
        }
    }};
}

pub(crate) use {open_port, raise_modem_lines};
