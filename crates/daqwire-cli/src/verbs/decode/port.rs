//! Listens to a serial port.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use daqwire::{DataBits, Endpoint, Parity, StopBits, Stream};
use daqwire_bus::Member;
use daqwire_decode::Protocol;

use super::source::{self, Source};
use crate::connection::baud_of;
use crate::failure::{Failure, Outcome};
use crate::no_effect::refuse_if;
use crate::options::{parse_data_bits, parse_parity, parse_stop_bits};
use crate::output::{note, printable};

/// A USB adapter may hold bytes back for 16 ms, so a shorter silence says nothing about the line.
const LEAST_PAUSE: Duration = Duration::from_millis(20);
/// A frame ends with a silence of 3.5 characters, of 11 bits each.
const BITS_OF_PAUSE: u32 = 39;

/// The settings of the serial port to listen to.
#[derive(clap::Args)]
#[command(next_help_heading = "Serial port")]
pub struct PortOptions {
    /// The baud rate [default: the model's, else 9600]
    #[arg(short, long, value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,

    /// The number of data bits: 8, or 7 as is usual in Modbus ASCII [default: 8]
    #[arg(long, value_name = "N", value_parser = parse_data_bits)]
    data_bits: Option<DataBits>,

    /// The parity: none, even or odd [default: none]
    #[arg(long, value_parser = parse_parity)]
    parity: Option<Parity>,

    /// The number of stop bits: 1 or 2 [default: 1]
    #[arg(long, value_name = "N", value_parser = parse_stop_bits)]
    stop_bits: Option<StopBits>,
}

impl PortOptions {
    /// Returns the serial port that `inputs` name, if they do.
    ///
    /// # Errors
    ///
    /// Refuses a port among other inputs, and these options without a port.
    pub fn port_among<'a>(&self, inputs: &'a [PathBuf]) -> Outcome<Option<&'a Path>> {
        let option = self.first_given();
        match inputs {
            // With these options, a path that does not exist is a port that is not plugged in.
            [only] if is_port(only) || (option.is_some() && may_be_port(only)) => Ok(Some(only)),
            _ if inputs.iter().any(|path| is_port(path)) => {
                Err(Failure::usage("a serial port must be the only input"))
            }
            _ => {
                let reason = "only a serial port has this setting";
                refuse_if(option.is_some(), option.unwrap_or_default(), reason)?;
                Ok(None)
            }
        }
    }

    /// Opens the port at `path`, on which `protocol` is spoken by modules like `member`.
    pub fn listen(
        &self,
        path: &Path,
        member: &Member,
        protocol: Option<Protocol>,
    ) -> Outcome<Source> {
        let data_bits = self.data_bits.unwrap_or(DataBits::Eight);
        if data_bits == DataBits::Seven && protocol == Some(Protocol::Rtu) {
            return Err(Failure::usage("Modbus RTU needs 8 data bits"));
        }

        let baud = self.baud.unwrap_or_else(|| baud_of(member));
        let endpoint = Endpoint::serial(path)
            .with_baud(baud)
            .with_data_bits(data_bits)
            .with_parity(self.parity.unwrap_or(Parity::None))
            .with_stop_bits(self.stop_bits.unwrap_or(StopBits::One));
        let stream = Stream::open_to_listen(&endpoint)?;

        let name = path.to_string_lossy();
        note!(
            "listening to {} at {baud} baud; Ctrl-C stops",
            printable(&name)
        );

        let pause = LEAST_PAUSE.max(Duration::from_secs(BITS_OF_PAUSE.into()) / baud);
        Ok(Source::port(&name, Listener(stream), pause))
    }

    fn first_given(&self) -> Option<&'static str> {
        let options = [
            ("--baud", self.baud.is_some()),
            ("--data-bits", self.data_bits.is_some()),
            ("--parity", self.parity.is_some()),
            ("--stop-bits", self.stop_bits.is_some()),
        ];
        let (name, _) = options.into_iter().find(|&(_, is_given)| is_given)?;
        Some(name)
    }
}

/// A port that can only be read.
struct Listener(Stream);

impl Read for Listener {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.0.receive(buffer, Duration::from_secs(60))?.len();
            if len > 0 {
                return Ok(len);
            }
        }
    }
}

/// Returns whether `path` is a serial port by its name. Read as a file, a port would keep the settings
/// that it has, and by default those echo every byte back onto the line.
fn is_port(path: &Path) -> bool {
    if cfg!(windows) {
        let name = path.to_string_lossy().to_ascii_uppercase();
        let number = name.trim_start_matches(r"\\.\").strip_prefix("COM");
        return number.is_some_and(|digits| digits.parse::<u16>().is_ok());
    }

    // These lead to the user's own terminal, in which traffic may be pasted.
    let is_own_terminal = ["/dev/stdin", "/dev/tty", "/dev/fd", "/proc"]
        .iter()
        .any(|own| path.starts_with(own));
    let device = path.canonicalize().unwrap_or_default();
    let is_terminal = ["/dev/tty", "/dev/pts/", "/dev/cu", "/dev/rfcomm"]
        .iter()
        .any(|start| device.to_string_lossy().starts_with(start));
    is_terminal && !is_own_terminal
}

/// Returns whether `path` is neither a file nor a pipe nor typed traffic.
fn may_be_port(path: &Path) -> bool {
    #[cfg(unix)]
    if let Ok(metadata) = path.metadata() {
        return std::os::unix::fs::FileTypeExt::is_char_device(&metadata.file_type());
    }

    let name = path.to_string_lossy();
    let is_named_like_port = name.contains('/')
        || name.to_ascii_uppercase().starts_with("COM")
        || name.starts_with("tty");
    source::is_live(path) && is_named_like_port
}
