//! [`Feed`], which decodes any input as it arrives, and [`Decoder::decode`], which reads one to its end.

use std::io::{self, Read};
use std::time::SystemTime;

use crate::capture::PacketCounts;
use crate::decoder::Decoder;
use crate::error::Error;
use crate::event::Event;
use crate::input::{Input, Sink};
use crate::record::Record;
use crate::time::Time;

const READ_BUFFER_LEN: usize = 1 << 16;

/// Decodes a log, a capture or raw bytes that you hand to it in pieces of any size, and gives each
/// event with its time. It does no I/O, and has no clock.
///
/// ```
/// use std::time::Duration;
///
/// use daqwire_decode::{Decoder, Feed};
///
/// let log = "09:30:00.100 Tx: 01 03 00 00 00 01 84 0A\n09:30:00.125 Rx: 01 03 02 19 99 73 BE\n";
/// let mut records = Vec::new();
/// let mut collect = |record| {
///     records.push(record);
///     Ok(())
/// };
///
/// let mut feed = Feed::new(Decoder::new());
/// feed.handle_bytes(log.as_bytes(), &mut collect)?;
/// feed.handle_end(&mut collect)?;
///
/// assert_eq!(records[1].time.unwrap().to_string(), "09:30:00.125");
/// assert_eq!(records[1].latency, Some(Duration::from_millis(25)));
/// # Ok::<(), daqwire_decode::Error>(())
/// ```
#[derive(Debug)]
pub struct Feed {
    input: Input,
    /// This is only kept to be used again.
    records: Vec<Record>,
}

impl Feed {
    /// Starts on an input whose kind is detected from its first bytes, as in [`Decoder::decode`].
    ///
    /// The detection looks at up to 4096 bytes, but does not wait for them. So make the first piece that
    /// long if you can.
    pub fn new(decoder: Decoder) -> Self {
        Self {
            input: Input::new(decoder),
            records: Vec::new(),
        }
    }

    /// Starts on the bytes of a line as they are on the wire, such as those from a serial port.
    pub fn raw(decoder: Decoder) -> Self {
        Self {
            input: Input::raw(decoder),
            records: Vec::new(),
        }
    }

    /// Stamps the raw bytes from now on with `time`. Logs and captures keep their own stamps.
    pub fn set_time(&mut self, time: SystemTime) {
        self.input.time = Time::from_system(time);
    }

    /// Takes the next bytes of the input, and calls `sink` with each record that they complete.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Io`] if `sink` fails, and another error if the input cannot be decoded any
    /// further. In that case [`handle_end`](Self::handle_end) still gives the records that were open.
    pub fn handle_bytes(
        &mut self,
        bytes: &[u8],
        mut sink: impl FnMut(Record) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut sink = Sink::new(&mut self.records, &mut sink);
        self.input.handle_bytes(bytes, &mut sink)
    }

    /// Declares that a live input has paused, and calls `sink` with the records that need not wait.
    ///
    /// Those are a damaged frame, a frame behind noise that looks like the start of a longer one, and
    /// a frame in a line of text that has not ended. The start of a frame goes on waiting for its rest.
    ///
    /// # Errors
    ///
    /// Fails as [`handle_bytes`](Self::handle_bytes) does.
    pub fn handle_silence(
        &mut self,
        mut sink: impl FnMut(Record) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut sink = Sink::new(&mut self.records, &mut sink);
        self.input.handle_silence(&mut sink)
    }

    /// Declares that the input has ended, and calls `sink` with all the records that were still open.
    ///
    /// More raw bytes may follow, so this also serves for a serial line that has long been silent.
    ///
    /// # Errors
    ///
    /// Fails as [`handle_bytes`](Self::handle_bytes) does, and if a capture or a packed file is cut short.
    pub fn handle_end(
        &mut self,
        mut sink: impl FnMut(Record) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut sink = Sink::new(&mut self.records, &mut sink);
        self.input.handle_end(&mut sink)
    }

    /// Returns the counts of the packets so far, or `None` unless the input has proved to be a capture.
    pub fn packet_counts(&self) -> Option<&PacketCounts> {
        self.input.packet_counts()
    }
}

impl Decoder {
    /// Reads `input` to its end, and calls `sink` with each event as soon as it is complete.
    ///
    /// The input may be pcap, pcapng, raw bytes, or text in UTF-16 or in any encoding that agrees
    /// with ASCII, and it may be packed with gzip. Its kind is detected from its first bytes. For the
    /// times of the events, use a [`Feed`].
    ///
    /// # Errors
    ///
    /// Returns [`Error::Io`] if `input` cannot be read or `sink` fails. Returns [`Error::Capture`]
    /// if a capture is cut short or damaged, or has only packets of unknown link types. Returns
    /// [`Error::Gzip`] or [`Error::Unsupported`] if the input cannot be unpacked.
    pub fn decode(
        &self,
        mut input: impl Read,
        mut sink: impl FnMut(Event) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut sink = |record: Record| sink(record.event);
        let mut feed = Feed::new(*self);
        let mut buffer = vec![0; READ_BUFFER_LEN];
        loop {
            let outcome = match input.read(&mut buffer) {
                Ok(0) => return feed.handle_end(sink),
                Ok(len) => feed.handle_bytes(&buffer[..len], &mut sink),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => Err(error.into()),
            };

            match outcome {
                Ok(()) => {}
                Err(error @ Error::Io(_)) => return Err(error),
                Err(error) => {
                    // A damaged file still gives everything that came before the damage.
                    feed.handle_end(sink).ok();
                    return Err(error);
                }
            }
        }
    }
}
