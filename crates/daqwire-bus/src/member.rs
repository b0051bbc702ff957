use std::collections::BTreeMap;
use std::path::PathBuf;

use daqwire::model::{MAX_CHANNELS, RangeSource};
use daqwire::{Checksum, Format, Model, Module, Protocol, Range, models};

use crate::spelling::{mistake, unknown};
use crate::{Error, Scale};

/// One module, as a bus file or a command line describes it. What is `None` is as it comes from the factory.
#[derive(Clone, Debug, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Member {
    /// The model. Without one, the module is asked for its name.
    pub model: Option<&'static Model>,
    /// The address.
    pub address: Option<u8>,
    /// The serial protocol.
    pub protocol: Option<Protocol>,
    /// The baud rate.
    pub baud: Option<u32>,
    /// The ASCII checksum.
    pub checksum: Checksum,
    /// The range of the channels that have none of their own.
    pub range: Option<Range>,
    /// A label for the channels that have none of their own.
    pub label: Option<String>,
    /// What is said of single channels.
    pub channels: BTreeMap<u8, Channel>,
    /// For a simulator: the data format. A host asks for it.
    pub format: Option<Format>,
    /// For a simulator: the reply to `$AAM`.
    pub name: Option<String>,
    /// For a simulator: each `CH=SIGNAL`, with its line if it comes from a file.
    pub inputs: Vec<(String, Option<usize>)>,
    /// For a simulator: the state file.
    pub state: Option<PathBuf>,
    /// For a simulator: whether it powers up in configuration mode.
    pub config_mode: bool,
}

/// What is said of one channel.
#[derive(Clone, Debug, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Channel {
    /// Its own range.
    pub range: Option<Range>,
    /// What it measures.
    pub label: Option<String>,
    /// The sensor's scale.
    pub scale: Option<Scale>,
}

impl Member {
    /// Takes a range, such as `A4`, `4-20mA` or `K`, or one channel's as `CH=RANGE`. Set the model first.
    ///
    /// # Errors
    /// If it is no range, or the model has no such range or channel.
    pub fn add_range(&mut self, text: &str) -> Result<(), Error> {
        let Some((channel, range)) =
            text.split_once('=').filter(|(channel, _)| !channel.trim().eq_ignore_ascii_case("all"))
        else {
            self.range = Some(self.parse_range(text.rsplit('=').next().unwrap_or(text))?);
            return Ok(());
        };
        let range = self.parse_range(range)?;
        self.channel(channel)?.range = Some(range);
        Ok(())
    }

    pub(crate) fn parse_range(&self, text: &str) -> Result<Range, Error> {
        let own = [self.model].into_iter().flatten();
        let mut candidates = own.chain(models::ALL.iter().copied());
        let options = candidates
            .clone()
            .take(if self.model.is_some() { 1 } else { usize::MAX })
            .flat_map(Model::ranges);
        let names: Vec<_> = options
            .flat_map(|option| [Some(option.range().to_string()), option.name().map(str::to_owned)])
            .flatten()
            .collect();
        let mut names: Vec<_> = names.iter().map(String::as_str).collect();
        names.dedup();
        match (candidates.find_map(|model| model.parse_range(text.trim())), self.model) {
            (None, _) => Err(unknown("range", text, names.into_iter())),
            (Some(range), Some(model)) if model.option_for(range).is_none() => {
                Err(mistake!("{} has no range {range}, only {}", model.id(), names.join(", ")))
            }
            (Some(range), _) => Ok(range),
        }
    }

    pub(crate) fn channel(&mut self, number: &str) -> Result<&mut Channel, Error> {
        let channels = self.model.map_or(MAX_CHANNELS as u8, Model::channels);
        let channel = number.trim().parse().ok().filter(|&channel| channel < channels);
        let channel =
            channel.ok_or_else(|| mistake!("there is no channel {number:?}, only 0 to {}", channels - 1))?;
        Ok(self.channels.entry(channel).or_default())
    }

    /// The module for a host. It has a baud rate of its own only if one is set here.
    pub fn module(&self) -> Module {
        let mut module = self.model.map_or(Module::at(1), Module::of).with_checksum(self.checksum);
        module = self.address.map_or(module, |address| module.with_address(address));
        module = self.protocol.map_or(module, |protocol| module.with_protocol(protocol));
        module = self.baud.map_or(module, |baud| module.with_baud(baud));
        module = self.range.map_or(module, |range| module.with_range(range));
        let own_ranges = self.channels.iter().filter_map(|(&number, channel)| Some((number, channel.range?)));
        own_ranges.fold(module, |module, (channel, range)| module.with_channel_range(channel, range))
    }

    /// Whether a host learns the range without being given it. Public only for the command.
    #[doc(hidden)]
    pub fn tells_range(&self) -> bool {
        match self.model.map(Model::range_source) {
            Some(RangeSource::Jumpers(_)) => true,
            Some(RangeSource::Ordered) => false,
            _ => self.protocol != Some(Protocol::Rtu),
        }
    }

    /// Whether it or one of its channels has a label.
    pub fn has_labels(&self) -> bool {
        self.label.is_some() || self.channels.values().any(|channel| channel.label.is_some())
    }
}
