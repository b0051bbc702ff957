//! What is known about one ASCII module, and how that explains its settings and readings.

use std::net::Ipv4Addr;

use daqwire::ascii::{Answer, CommandKind, Configuration, Fields};
use daqwire::format::Field;
use daqwire::model::{MAX_CHANNELS, Markers, RangeOption, RangeSource};
use daqwire::{Format, Model, Protocol, Range, models};

use super::list::{LIST_CAPACITY, append, join};
use crate::decoder::Decoder;

/// What a module has reported about itself, or has accepted as a setting.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reported {
    /// From the reply to `$AAM`.
    pub(super) model: Option<&'static Model>,
    /// From the reply to `$AA2`, or from `%AANNTTCCFF`.
    pub(super) configuration: Option<Configuration>,
    /// From the reply to `$AA8`, or from `$AA7RR`.
    pub(super) range_code: Option<u8>,
    /// From the replies to `$AA8Ci`, or from `$AA7CiRrr`.
    pub(super) channel_codes: [Option<u8>; MAX_CHANNELS],
}

/// All that is known about a module. What it has reported goes before the decoder's settings.
pub(super) struct KnownModule<'a> {
    decoder: &'a Decoder,
    reported: Reported,
}

/// The range on which a channel's readings are to be understood.
#[derive(Clone, Copy)]
enum ChannelRange {
    Unknown,
    Standard(Range),
    /// The module was made to order for this range, and its engineering units are percent.
    MadeToOrder(Range),
}

impl ChannelRange {
    fn range(self) -> Option<Range> {
        match self {
            Self::Unknown => None,
            Self::Standard(range) | Self::MadeToOrder(range) => Some(range),
        }
    }
}

impl<'a> KnownModule<'a> {
    pub(super) fn new(decoder: &'a Decoder, reported: Reported) -> Self {
        Self { decoder, reported }
    }

    pub(super) fn model(&self) -> Option<&'static Model> {
        self.reported.model.or(self.decoder.model)
    }

    /// Returns the data formats in which the module's readings may be, in the order to try them.
    ///
    /// If the module has not reported its format, engineering units stand for every decimal format.
    /// The configuration does not tell whether hex fields have six digits or four; the model does.
    pub(super) fn possible_formats(&self) -> Vec<Format> {
        let hex_formats: &[Format] = match self.model() {
            Some(model) => &[model.hex_format()],
            None => &[Format::Hex, Format::Hex16],
        };

        match self.reported.configuration.map(Configuration::format) {
            None => [&[Format::Engineering], hex_formats].concat(),
            Some(Format::Hex) => hex_formats.to_vec(),
            Some(format) => vec![format],
        }
    }

    fn channel_range(&self, channel: usize) -> ChannelRange {
        let given = self.decoder.range(channel);
        let Some(model) = self.model() else {
            return given.map_or(ChannelRange::Unknown, ChannelRange::Standard);
        };
        let Some(option) = self.range_option(model, channel, given) else {
            return ChannelRange::Unknown;
        };

        match (given, given.and_then(|given| option.read_as(given))) {
            // The given range is the more exact one: a module on ±20 mA may be used for 4-20 mA.
            (_, Some(range)) => ChannelRange::Standard(range),
            (Some(given), _) if option.range() == Range::PERCENT => {
                ChannelRange::MadeToOrder(given)
            }
            _ => ChannelRange::Standard(option.range()),
        }
    }

    /// Returns which of the model's ranges `channel` is on.
    fn range_option(
        &self,
        model: &Model,
        channel: usize,
        given: Option<Range>,
    ) -> Option<&'static RangeOption> {
        let reported_code = match model.range_source() {
            RangeSource::TypeCode => self.reported.configuration.map(|known| known.type_code),
            RangeSource::EachChannel => *self.reported.channel_codes.get(channel)?,
            _ => self.reported.range_code,
        };

        match reported_code {
            // A code that the model lacks stands for some other range than the given one, so there
            // is no falling back on that.
            Some(code) => model.range(code),
            None => model.option_for(given?),
        }
    }

    /// Lists the readings in `fields`, as in `ch0 4.000 mA, ch1 12.500 mA`.
    pub(super) fn describe_readings(
        &self,
        first_channel: usize,
        fields: Fields<'_>,
        format: Format,
    ) -> String {
        let mut list = String::with_capacity(LIST_CAPACITY);
        let mut channel = first_channel;
        let mut is_channel_certain = true;
        let markers = self.model().map_or(Markers::None, Model::markers);

        for field in fields.iter() {
            let range = self.channel_range(channel);
            let reading = markers.decode(self.recognize_percent(field, range), range.range(), None);
            let is_ambiguous =
                markers.is_ambiguous(field, range.range()) && reading.reported().is_some();

            // One run of spaces stands for all the switched-off channels in a row.
            let width = match field {
                Field::Blank(spaces) => usize::from(spaces),
                _ => format.width(),
            };
            for _ in 0..width / format.width() {
                let separator = if list.is_empty() { "" } else { ", " };
                if is_channel_certain {
                    append(&mut list, format_args!("{separator}ch{channel} {reading}"));
                } else {
                    append(&mut list, format_args!("{separator}ch? {reading}"));
                }
                if is_ambiguous {
                    let if_burnt_out = markers.decode(field, range.range(), Some(true));
                    append(&mut list, format_args!(" or {if_burnt_out}"));
                }
                channel += 1;
            }

            // After spaces that are no whole number of fields, the channels cannot be counted.
            if !width.is_multiple_of(format.width()) {
                is_channel_certain = false;
            }
        }
        list
    }

    /// Turns a field that was parsed as engineering units into a percentage, if it is one.
    fn recognize_percent(&self, field: Field, range: ChannelRange) -> Field {
        const PERCENT_DECIMALS: u8 = 2;

        let Field::Engineering(number) = field else {
            return field;
        };
        let is_percent = match range {
            ChannelRange::Unknown => false,
            ChannelRange::MadeToOrder(_) => true,
            // If the format is unknown, the decimals may tell: on 4-20 mA, `+020.00` is a
            // percentage, since milliamps would be written as `+20.000`.
            ChannelRange::Standard(range) => {
                let is_format_unknown = self.reported.configuration.is_none();
                let has_percent_layout =
                    number.decimals() == PERCENT_DECIMALS && range.decimals() != PERCENT_DECIMALS;
                is_format_unknown && has_percent_layout
            }
        };

        if is_percent {
            Field::Percent(number)
        } else {
            field
        }
    }

    /// Describes what follows the `!AA` of a reply.
    pub(super) fn describe_answer(&self, answer: Answer<'_>, format: Format) -> String {
        match answer {
            Answer::Configuration(configuration) => self.describe_configuration(configuration),
            Answer::Text(text) => format!("{text:?}"),
            Answer::Mask(mask) => describe_mask(mask),
            Answer::Protocol(code) => describe_protocol(code),
            Answer::Port(port) => format!("port {port}"),
            Answer::Ip(ip) => Ipv4Addr::from(ip).to_string(),
            Answer::Range(code) => self.describe_range_code(code),
            Answer::ChannelRange { channel, code } => self.describe_channel_range(channel, code),
            Answer::BurnOutMask(0) => "no channel is open or beyond its range".to_owned(),
            Answer::BurnOutMask(mask) => {
                format!(
                    "channels {} open or beyond their range",
                    list_channels(mask)
                )
            }
            Answer::Open(true) => "the thermocouple is open".to_owned(),
            Answer::Open(false) => "the thermocouple is whole".to_owned(),
            Answer::Sample { fresh, field } => {
                let reading = self.describe_readings(0, [field][..].into(), format);
                if fresh {
                    format!("{reading}, read for the first time")
                } else {
                    format!("{reading}, read before")
                }
            }
            Answer::Digital(state) => format!(
                "alarm {}, outputs {:02b}b, input {}",
                state.alarm, state.outputs, state.inputs
            ),
            Answer::Limit(limit) => format!("limit {}", limit.value()),
            _ => "done".to_owned(),
        }
    }

    /// Describes the `TTCCFF` of a configuration: type code, baud rate, data format and checksum.
    pub(super) fn describe_configuration(&self, configuration: Configuration) -> String {
        let type_code = self.describe_type_code(configuration.type_code);
        let baud_code = configuration.baud_code;
        let baud = match models::baud(self.model(), baud_code) {
            Some(baud) => format!("{baud} baud"),
            None => format!("baud code {baud_code:02X}h"),
        };
        let format = configuration.format();
        let checksum = if configuration.checksum().is_on() {
            "on"
        } else {
            "off"
        };

        let protocol_flag = self.model().map_or(0, Model::protocol_flag);
        let protocol = match configuration.flags & protocol_flag {
            0 => "",
            _ => ", rtu",
        };
        format!("{type_code}, {baud}, {format}, checksum {checksum}{protocol}")
    }

    fn describe_type_code(&self, code: u8) -> String {
        if let Some(model) = self.model()
            && model.range_source() == RangeSource::TypeCode
            && let Some(option) = model.range(code)
        {
            format!("type {code:02X}h ({})", option.range())
        } else {
            format!("type {code:02X}h")
        }
    }

    pub(super) fn describe_channel_range(&self, channel: u8, code: u8) -> String {
        format!("ch{channel} on {}", self.describe_range_code(code))
    }

    /// Returns whether the module is known to use no checksum, or its model to lack `kind`.
    pub(super) fn rules_out_checksummed(&self, kind: CommandKind) -> bool {
        match self.reported.configuration {
            Some(configuration) if !configuration.checksum().is_on() => true,
            _ => self.model().is_some_and(|model| !model.has(kind)),
        }
    }

    pub(super) fn describe_range_code(&self, code: u8) -> String {
        match self.model().and_then(|model| model.range(code)) {
            Some(option) => option.range().to_string(),
            None => format!("range code {code:02X}h"),
        }
    }
}

/// Lists the channels whose bits are set in `mask`.
pub(super) fn describe_mask(mask: u8) -> String {
    if mask == 0 {
        return "no channel on".to_owned();
    }
    format!("channels {} on", list_channels(mask))
}

fn list_channels(mask: u8) -> String {
    let channels = (0..u8::BITS).filter(|channel| mask & (1 << channel) != 0);
    join(channels, ",")
}

pub(super) fn describe_protocol(code: u8) -> String {
    match Protocol::from_code(code) {
        Some(protocol) => protocol.to_string(),
        None => format!("protocol {code}"),
    }
}
