use std::collections::BTreeMap;
use std::path::PathBuf;

use daqwire::format::{self, typed};
use daqwire::model::{MAX_CHANNELS, RangeSource};
use daqwire::{Checksum, Format, Model, Module, Protocol, Range, Unit, Value, models};

use crate::spelling::{mistake, nearest, quoted};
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
        let Some((channel, range)) = text
            .split_once(['=', '＝'])
            .filter(|(channel, _)| !channel.trim().eq_ignore_ascii_case("all"))
        else {
            self.range = Some(
                self.parse_range(
                    text.split_once(['=', '＝'])
                        .map_or(text, |(_, range)| range),
                )?,
            );
            return Ok(());
        };
        let range = self.parse_range(range)?;
        let channel = self.channel_number(channel)?;
        self.channels.entry(channel).or_default().range = Some(range);
        Ok(())
    }

    /// Takes the range from the module's order code, unless one that fits it is set. Public only for the command.
    ///
    /// # Errors
    ///
    /// Returns an error if a module that was ordered so cannot have a range that is set.
    #[doc(hidden)]
    pub fn add_ordered_range(&mut self, ordered: Range) -> Result<(), Error> {
        let is_made_to_order = ordered == Range::PERCENT;
        let scale = |range: Range| (range.unit(), range.full_scale());
        let mut given = self
            .range
            .into_iter()
            .chain(self.channels.values().filter_map(|channel| channel.range));
        if let Some(other) =
            given.find(|&given| !is_made_to_order && scale(given) != scale(ordered))
        {
            return Err(mistake!(
                "the order code says {ordered}, but the range is given as {other}"
            ));
        }
        self.range.get_or_insert(ordered);
        Ok(())
    }

    pub(crate) fn parse_range(&self, text: &str) -> Result<Range, Error> {
        let mut models = self.model.into_iter().chain(models::ALL.iter().copied());
        let range = models
            .find_map(|model| model.parse_range(text.trim()))
            .or_else(|| millivolt_range(text))
            .ok_or_else(|| no_range(text, self.model))?;
        match self.model {
            Some(model) if model.option_for(range).is_none() => {
                let own: Vec<_> = model
                    .ranges()
                    .iter()
                    .map(|option| option.range().to_string())
                    .collect();
                Err(mistake!(
                    "{} has no range {range}, only {}",
                    model.id(),
                    own.join(", ")
                ))
            }
            _ => Ok(range),
        }
    }

    pub(crate) fn channel_number(&self, text: &str) -> Result<u8, Error> {
        let channels = self.model.map_or(MAX_CHANNELS as u8, Model::channels);
        let number = text.trim().parse().ok().filter(|&number| number < channels);
        number.ok_or_else(|| {
            mistake!(
                "there is no channel {}, only 0 to {}",
                quoted(text),
                channels - 1
            )
        })
    }

    /// The module for a host. It has a baud rate of its own only if one is set here.
    pub fn module(&self) -> Module {
        let mut module = self
            .model
            .map_or(Module::at(1), Module::of)
            .with_checksum(self.checksum);
        module = self
            .address
            .map_or(module, |address| module.with_address(address));
        module = self
            .protocol
            .map_or(module, |protocol| module.with_protocol(protocol));
        module = self.baud.map_or(module, |baud| module.with_baud(baud));
        module = self.range.map_or(module, |range| module.with_range(range));
        let own_ranges = self
            .channels
            .iter()
            .filter_map(|(&number, channel)| Some((number, channel.range?)));
        own_ranges.fold(module, |module, (channel, range)| {
            module.with_channel_range(channel, range)
        })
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
        self.label.is_some()
            || self
                .channels
                .values()
                .any(|channel| channel.label.is_some())
    }
}

/// Says in a few words why `text` is no range.
fn no_range(text: &str, model: Option<&'static Model>) -> Error {
    if let Err(cause @ format::Error::RangeEnds) = text.parse::<Range>() {
        if Range::typed_span(text).is_ok_and(|span| span.low > span.high) {
            return mistake!("{} is not a range: its low end comes first", quoted(text));
        }
        return mistake!("{} is not a range: {cause}", quoted(text));
    }

    let is_word = text.trim().starts_with(char::is_alphabetic);
    let cause = match Range::typed_span(text) {
        Ok(span) if span.unit.is_empty() => ": it has no unit".to_owned(),
        Ok(span) => format!(": {} is no unit of a module", quoted(span.unit)),
        Err(_) if is_word => String::new(),
        Err(typed::Error::Character(mark)) if mark.is_alphabetic() => {
            ": it needs two ends".to_owned()
        }
        Err(cause) => format!(": {cause}"),
    };

    let options = model
        .as_ref()
        .map_or(models::ALL, std::slice::from_ref)
        .iter()
        .flat_map(|model| model.ranges());
    let names: Vec<_> = options.map(|option| option.range().to_string()).collect();
    match nearest(
        text,
        &names.iter().map(String::as_str).collect::<Vec<_>>(),
        700,
    ) {
        Some(nearest) => mistake!(
            "unknown range {}{cause}; did you mean {nearest:?}?",
            quoted(text)
        ),
        None => {
            mistake!(
                "unknown range {}{cause}; give one such as 4-20mA, 0-10V, +-10V, K or A4",
                quoted(text)
            )
        }
    }
}

/// The range in millivolts that some model has, and that `text` gives in volts: ±500 mV for `±0.5V`.
fn millivolt_range(text: &str) -> Option<Range> {
    let span = Range::typed_span(text)
        .ok()
        .filter(|span| span.unit.parse() == Ok(Unit::Volt))?;
    let millivolts = |volts: Value| Value::from_nanos(volts.nanos().saturating_mul(1000));
    let range = Range::new(millivolts(span.low), millivolts(span.high), Unit::Millivolt).ok()?;

    let mut options = models::ALL.iter().flat_map(|model| model.ranges());
    options
        .any(|option| option.range() == range)
        .then_some(range)
}
