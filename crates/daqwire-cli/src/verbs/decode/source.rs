//! Delivers the bytes of an input. For a live input, it also tells when they have paused.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use crate::failure::{Failure, Outcome};
use crate::output::printable;

const READ_LEN: usize = 1 << 16;
/// So many reads of a pipe wait for the decoder, which bounds the memory.
const MAX_WAITING_PIPE_READS: usize = 4;
/// So many of a port do. They are small, and a line cannot be told to wait.
const MAX_WAITING_PORT_READS: usize = 4096;

/// A pipe that has been silent for so long has paused. No byte is lost if it goes on after all.
const PIPE_PAUSE: Duration = Duration::from_millis(30);
/// After so long a silence, no frame on a serial line goes on.
const END_OF_FRAMES: Duration = Duration::from_secs(1);

/// What has happened at an input.
pub enum Arrival<'a> {
    /// Bytes have come. Those from a serial port have the time of their arrival.
    Bytes(&'a [u8], Option<SystemTime>),
    /// The bytes have paused.
    Silence,
    /// No frame goes on past the bytes so far.
    LongSilence,
    /// The silence goes on.
    Nothing,
}

pub struct Source {
    /// The input's name in messages.
    name: String,
    is_typed: bool,
    buffer: Vec<u8>,
    reader: Reader,
}

enum Reader {
    /// A file or the arguments, which never pause.
    Stored(Box<dyn Read>),
    Live(Live),
}

type TimedRead = io::Result<(Vec<u8>, Instant)>;

/// A pipe or a port. A thread reads it, since only some systems can read a pipe with a timeout.
struct Live {
    reads: Receiver<TimedRead>,
    pause: Duration,
    /// For a serial port, a moment by both clocks. Stamps count on from it, so that setting the
    /// system's clock does not change a latency.
    epoch: Option<(SystemTime, Instant)>,
    /// When the latest bytes came, until their [`Arrival::LongSilence`] has been reported.
    latest_bytes: Option<Instant>,
    has_paused: bool,
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Returns whether the input at `path` may still be arriving.
pub fn is_live(path: &Path) -> bool {
    is_standard_input(path) || !(path.is_file() || path.is_dir())
}

impl Source {
    /// Opens a file, a named pipe, or standard input for `-`.
    pub fn open(path: &Path) -> Outcome<Self> {
        if is_standard_input(path) {
            let live = Live::start(|| Ok(io::stdin()), PIPE_PAUSE, MAX_WAITING_PIPE_READS);
            return Ok(Self::new("standard input", Reader::Live(live)));
        }

        let name = path.to_string_lossy();
        let reader = if is_live(path) {
            // Opening a named pipe waits for its writer, and Ctrl-C must work meanwhile.
            let path = path.to_owned();
            Reader::Live(Live::start(
                || File::open(path),
                PIPE_PAUSE,
                MAX_WAITING_PIPE_READS,
            ))
        } else {
            Reader::Stored(Box::new(File::open(path).map_err(cannot_read(&name))?))
        };
        Ok(Self::new(&name, reader))
    }

    pub fn typed(text: String) -> Self {
        Self {
            is_typed: true,
            ..Self::new("the arguments", Reader::Stored(Box::new(Cursor::new(text))))
        }
    }

    /// Reads the serial port with `name`, on which a silence of `pause` is likely to end a frame.
    pub fn port(name: &str, port: impl Read + Send + 'static, pause: Duration) -> Self {
        let epoch = (SystemTime::now(), Instant::now());
        let live = Live {
            epoch: Some(epoch),
            ..Live::start(|| Ok(port), pause, MAX_WAITING_PORT_READS)
        };
        Self::new(name, Reader::Live(live))
    }

    fn new(name: &str, reader: Reader) -> Self {
        Self {
            name: printable(name),
            is_typed: false,
            buffer: vec![0; READ_LEN],
            reader,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_typed(&self) -> bool {
        self.is_typed
    }

    /// Waits for what happens next, or returns `None` at the end of the input. A live input waits for
    /// no longer than its pause.
    pub fn next_arrival(&mut self) -> Outcome<Option<Arrival<'_>>> {
        let arrival = match &mut self.reader {
            Reader::Stored(reader) => read_some(reader, &mut self.buffer)
                .map(|bytes| bytes.map(|bytes| Arrival::Bytes(bytes, None))),
            Reader::Live(live) => live.next_arrival(&mut self.buffer),
        };
        arrival.map_err(cannot_read(&self.name))
    }
}

impl Live {
    fn start<R: Read>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        pause: Duration,
        max_waiting_reads: usize,
    ) -> Self {
        let (sender, reads) = mpsc::sync_channel(max_waiting_reads);
        thread::spawn(move || {
            if let Err(cause) = open().and_then(|reader| pass_on(reader, &sender)) {
                sender.send(Err(cause)).ok();
            }
        });

        Self {
            reads,
            pause,
            epoch: None,
            latest_bytes: None,
            has_paused: true,
        }
    }

    fn next_arrival<'a>(&mut self, buffer: &'a mut Vec<u8>) -> io::Result<Option<Arrival<'a>>> {
        let (bytes, arrived) = match self.reads.recv_timeout(self.pause) {
            Ok(read) => read?,
            Err(RecvTimeoutError::Timeout) => return Ok(Some(self.silence())),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
        };

        *buffer = bytes;
        self.latest_bytes = Some(arrived);
        self.has_paused = false;
        let time = self
            .epoch
            .map(|(time, instant)| time + arrived.duration_since(instant));
        Ok(Some(Arrival::Bytes(buffer, time)))
    }

    fn silence(&mut self) -> Arrival<'static> {
        if !self.has_paused {
            self.has_paused = true;
            return Arrival::Silence;
        }

        // The program that writes to a pipe may stop anywhere, for any time.
        let is_port = self.epoch.is_some();
        if is_port
            && self
                .latest_bytes
                .take_if(|latest| latest.elapsed() >= END_OF_FRAMES)
                .is_some()
        {
            return Arrival::LongSilence;
        }
        Arrival::Nothing
    }
}

/// Sends each read of `reader` with its time, until the input ends or nobody takes them.
fn pass_on(mut reader: impl Read, sender: &SyncSender<TimedRead>) -> io::Result<()> {
    let mut buffer = vec![0; READ_LEN];
    while let Some(bytes) = read_some(&mut reader, &mut buffer)? {
        if sender.send(Ok((bytes.to_vec(), Instant::now()))).is_err() {
            break;
        }
    }
    Ok(())
}

/// Returns the bytes of one read, or `None` at the end.
fn read_some<'a>(reader: &mut impl Read, buffer: &'a mut [u8]) -> io::Result<Option<&'a [u8]>> {
    loop {
        match reader.read(buffer) {
            Ok(0) => return Ok(None),
            Ok(len) => return Ok(Some(&buffer[..len])),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

fn cannot_read(name: &str) -> impl FnOnce(io::Error) -> Failure {
    move |cause| Failure::cannot(format!("read {name}"))(cause)
}
