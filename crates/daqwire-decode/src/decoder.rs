//! [`Decoder`], which holds the settings that every stage consults.
//!
//! [`Decoder::decode`] is in `feed.rs`, so that this module depends on none of the stages.

use daqwire::model::{MAX_CHANNELS, RangeOption, RangeSource};
use daqwire::{Model, Range, mbap};

use crate::event::Protocol;

/// The settings for decoding: what you know about the traffic beforehand.
///
/// Every setting is optional. With a model and a range, registers and hex fields are shown as
/// readings in physical units. A decoder keeps no state between calls of [`decode`](Self::decode).
///
/// ```
/// use daqwire::Range;
/// use daqwire_decode::{Decoder, Event};
///
/// let decoder = Decoder::new().with_range(Range::MA_4_20);
///
/// let mut meanings = Vec::new();
/// decoder.decode("#01\r>+04.000\r".as_bytes(), |event| {
///     if let Event::Frame(frame) = event {
///         meanings.push(frame.meaning);
///     }
///     Ok(())
/// })?;
/// assert_eq!(meanings, ["read all channels", "ch0 4.000 mA"]);
/// # Ok::<(), daqwire_decode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Default)]
#[must_use]
pub struct Decoder {
    pub(crate) protocol: Option<Protocol>,
    pub(crate) model: Option<&'static Model>,
    ranges: [Option<Range>; MAX_CHANNELS],
    pub(crate) port: Option<u16>,
}

impl Decoder {
    /// Creates a decoder without any settings. It detects the protocol, and learns models, data
    /// formats and ranges from the replies in the traffic.
    pub fn new() -> Self {
        Self::default()
    }

    /// Decodes only `protocol`, and reports everything else as junk. By default the protocol is
    /// detected frame by frame, so that all of them may be mixed.
    pub fn with_protocol(mut self, protocol: Protocol) -> Self {
        self.protocol = Some(protocol);
        self
    }

    /// Takes every module to be a `model`, unless its reply to `$AAM` names another one.
    pub fn with_model(mut self, model: &'static Model) -> Self {
        self.model = Some(model);
        self
    }

    /// Takes every channel to be on `range`, unless a module reports another range.
    pub fn with_range(mut self, range: Range) -> Self {
        self.ranges = [Some(range); MAX_CHANNELS];
        self
    }

    /// Takes `channel`, counted from 0, to be on `range`. A channel number that no model can have
    /// is ignored. Call this after [`with_range`](Self::with_range), which sets all channels.
    pub fn with_channel_range(mut self, channel: u8, range: Range) -> Self {
        if let Some(slot) = self.ranges.get_mut(usize::from(channel)) {
            *slot = Some(range);
        }
        self
    }

    /// Looks for the servers in a capture at this TCP or UDP port only. By default, port 502 and the
    /// model's factory port are decoded, and any other connection once it is seen to carry a frame.
    pub fn with_port(mut self, port: u16) -> Self {
        self.port = Some(port);
        self
    }

    /// Returns whether the end of a captured connection that has `port` is a server to decode.
    pub(crate) fn is_server_port(&self, port: u16) -> bool {
        if let Some(named_port) = self.port {
            return port == named_port;
        }

        let ethernet = self.model.and_then(Model::ethernet);
        port == mbap::PORT || ethernet.is_some_and(|ethernet| ethernet.port() == port)
    }

    /// Returns the range that was given for `channel`, or else the model's only one, or the one
    /// that its jumpers select as delivered.
    pub(crate) fn range(&self, channel: usize) -> Option<Range> {
        let given = *self.ranges.get(channel)?;
        if given.is_some() {
            return given;
        }

        let model = self.model?;
        let option = match (model.range_source(), model.ranges()) {
            (RangeSource::Jumpers(jumpers), _) => model.range((jumpers >> channel & 1) as u8),
            (RangeSource::Ordered, [only]) => Some(only),
            _ => None,
        };
        option.map(RangeOption::range)
    }
}
