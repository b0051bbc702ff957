//! Opening and setting up a serial port, for blocking and tokio code alike.
//!
//! The ports of `serial2` and `serial2_tokio` have the same methods but no common trait, so the
//! steps that call those methods are macros.

use std::io;
use std::path::{Path, PathBuf};

use serial2::{SerialPort, Settings};

use crate::endpoint::{DataBits, Endpoint, Parity, StopBits};

pub(crate) const WINDOWS_DEVICE_PREFIX: &str = r"\\.\";

/// Returns the serial ports of this machine, such as `/dev/ttyUSB0` or `COM3`, in the order of their
/// names. It opens none of them, and leaves out ptys.
///
/// # Errors
///
/// Returns an error if the system cannot list its ports.
pub fn serial_ports() -> io::Result<Vec<PathBuf>> {
    let mut ports = SerialPort::available_ports()?;

    // COM2 comes before COM10.
    ports.sort_by_cached_key(|port| {
        let name = port.to_string_lossy();
        let stem = name.trim_end_matches(|character: char| character.is_ascii_digit());
        (stem.to_owned(), name.len(), name.to_string())
    });
    Ok(ports)
}

/// Locks and opens the port at `$path` by the function `$open`, with the settings of `$endpoint`.
///
/// It evaluates to the port and its [`PortLock`], and returns an `io::Error` from the enclosing
/// function if a step fails.
macro_rules! open_port {
    ($open:path, $endpoint:expr, $path:expr) => {{
        let lock = $crate::serial::PortLock::acquire($path)?;
        let port = $open($crate::serial::port_name($path), |settings| {
            $crate::serial::configure(settings, $endpoint, $path)
        })?;

        if $endpoint.rs485 {
            #[cfg(target_os = "linux")]
            let enabled = match $crate::rs485::mode_to_set(port.get_rs4xx_mode(), $path) {
                Ok(Some(mode)) => port.set_rs4xx_mode(mode),
                Ok(None) => Ok(()),
                Err(cause) => Err(cause),
            };
            #[cfg(not(target_os = "linux"))]
            let enabled: std::io::Result<()> = Err(std::io::ErrorKind::Unsupported.into());

            enabled.map_err($crate::serial::no_rs485_mode)?;
        }

        $crate::serial::raise_modem_lines!(port);
        (port, lock)
    }};
}

/// Raises DTR and RTS, from which some RS-232 converters draw their power.
///
/// In RS-485 mode the kernel controls RTS, so that line is left alone.
macro_rules! raise_modem_lines {
    ($port:expr) => {{
        // Errors are ignored, because a pty and some adapters have no such lines.
        $port.set_dtr(true).ok();
        if !$crate::serial::kernel_has_rts!($port) {
            $port.set_rts(true).ok();
        }
    }};
}

/// Evaluates to whether `$port` is in the kernel's RS-485 mode.
macro_rules! kernel_has_rts {
    ($port:expr) => {{
        #[cfg(target_os = "linux")]
        let is_rs485 = matches!(
            $port.get_rs4xx_mode(),
            Ok(serial2::rs4xx::TransceiverMode::Rs485(_))
        );
        #[cfg(not(target_os = "linux"))]
        let is_rs485 = false;

        is_rs485
    }};
}

pub(crate) use {kernel_has_rts, open_port, raise_modem_lines};

/// Lowers RTS, unless the kernel controls it or the port has no such line.
pub(crate) fn lower_rts(port: &SerialPort) {
    if !kernel_has_rts!(port) {
        port.set_rts(false).ok();
    }
}

/// Returns `path` without the prefix that people put before `COM10` on Windows. Opening adds it again.
pub(crate) fn port_name(path: &Path) -> &Path {
    match path
        .to_str()
        .and_then(|text| text.strip_prefix(WINDOWS_DEVICE_PREFIX))
    {
        Some(name) if cfg!(windows) => Path::new(name),
        _ => path,
    }
}

/// Changes the `settings` that the port at `path` has to those of `endpoint`.
pub(crate) fn configure(
    mut settings: Settings,
    endpoint: &Endpoint,
    path: &Path,
) -> io::Result<Settings> {
    settings.set_raw();
    #[cfg(unix)]
    set_line_flags(&mut settings);
    set_baud(&mut settings, endpoint.baud)?;

    // A pty has no wire, and refuses seven data bits or a parity bit.
    if endpoint.data_bits == DataBits::Seven && !is_pty(path) {
        settings.set_char_size(serial2::CharSize::Bits7);
    }
    settings.set_parity(match endpoint.parity {
        Parity::None => serial2::Parity::None,
        _ if is_pty(path) => serial2::Parity::None,
        Parity::Even => serial2::Parity::Even,
        Parity::Odd => serial2::Parity::Odd,
    });
    settings.set_stop_bits(match endpoint.stop_bits {
        StopBits::One => serial2::StopBits::One,
        StopBits::Two => serial2::StopBits::Two,
    });
    Ok(settings)
}

fn is_pty(path: &Path) -> bool {
    path.canonicalize()
        .is_ok_and(|path| path.starts_with("/dev/pts"))
}

/// Sets the flags that the serial library leaves as the last program had them.
#[cfg(unix)]
fn set_line_flags(settings: &mut Settings) {
    use rustix::termios::{ControlModes, InputModes};

    let termios = settings.as_termios_mut();

    // Receive, and ignore the carrier signal, which a three-wire line does not have.
    termios.c_cflag |= (ControlModes::CREAD | ControlModes::CLOCAL).bits();

    // With these flags, a byte with a parity or framing error reads as 0x00, which spoils its ASCII
    // line. Unchecked it could be another digit, and dropped it would leave a shorter number.
    termios.c_iflag |= InputModes::INPCK.bits();
    termios.c_iflag &= !(InputModes::IGNPAR | InputModes::PARMRK).bits();
}

pub(crate) fn set_baud(settings: &mut Settings, baud: u32) -> io::Result<()> {
    // To a terminal driver, a rate of 0 means hanging up.
    if baud == 0 {
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "0 is not a baud rate",
        ));
    }
    settings.set_baud_rate(baud)
}

/// Explains the failure to switch on the kernel's RS-485 mode.
pub(crate) fn no_rs485_mode(cause: io::Error) -> io::Error {
    let hint = "an adapter that switches by itself does not need it";
    let message = format!("its driver has no RS-485 mode ({cause}); {hint}");
    io::Error::new(cause.kind(), message)
}

/// An advisory lock on a serial port, which lasts until it is dropped.
///
/// Two masters on one port would take each other's replies.
#[derive(Debug)]
pub(crate) struct PortLock {
    #[cfg(unix)]
    _file: std::fs::File,
}

impl PortLock {
    #[cfg(unix)]
    pub(crate) fn acquire(path: &Path) -> io::Result<Self> {
        use std::io::IsTerminal;

        use rustix::fs::{FlockOperation, Mode, OFlags};

        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = std::fs::File::from(rustix::fs::open(path, flags, Mode::empty())?);
        if !file.is_terminal() {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "it is not a serial port",
            ));
        }

        // Only another program's lock is a reason to fail. A port without locking still works.
        let locked = rustix::fs::flock(&file, FlockOperation::NonBlockingLockExclusive);
        if locked == Err(rustix::io::Errno::WOULDBLOCK) {
            return Err(io::Error::new(
                io::ErrorKind::ResourceBusy,
                "another program is using it",
            ));
        }
        Ok(Self { _file: file })
    }

    /// Windows opens ports exclusively by itself.
    #[cfg(not(unix))]
    pub(crate) fn acquire(_path: &Path) -> io::Result<Self> {
        Ok(Self {})
    }
}
