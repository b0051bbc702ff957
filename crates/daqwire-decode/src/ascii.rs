//! What a line says, in the light of the lines before it.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use daqwire::ascii::{self, Answer, Command, Configuration, Fields, Reply, Request};
use daqwire::format::Field;
use daqwire::model::RangeSource;
use daqwire::pdu::Direction;
use daqwire::{Checksum, Format, Model, Protocol as SerialProtocol, Range, Value, models};

use crate::event::joined;
use crate::{Decoder, Event, Frame, Protocol};

#[derive(Debug)]
pub(crate) struct Lines {
    decoder: Decoder,
    request: Option<(u8, Command, Checksum)>,
    modules: BTreeMap<u8, Learnt>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Learnt {
    model: Option<&'static Model>,
    configuration: Option<Configuration>,
    range_code: Option<u8>,
}

type Explained = Result<(Option<u8>, String), ascii::Error>;

impl Lines {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            request: None,
            modules: BTreeMap::new(),
        }
    }

    pub(crate) fn explain(&mut self, bytes: Vec<u8>) -> Event {
        let line = bytes.strip_suffix(b"\r").unwrap_or(&bytes);
        let (direction, explained) = match line[0] {
            b'!' | b'>' | b'?' => (Direction::Response, self.reply(line)),
            _ => (Direction::Request, self.request(line)),
        };
        match explained {
            Ok((address, meaning)) => Event::Frame(Frame {
                protocol: Protocol::Ascii,
                direction,
                address,
                function: None,
                bytes,
                meaning,
            }),
            Err(ascii::Error::Checksum { expected, found }) => {
                let meaning = format!(
                    "damaged line {}: expected checksum {expected:02X}, found {found:02X}",
                    line.escape_ascii()
                );
                Event::Junk {
                    bytes,
                    meaning: Some(meaning),
                }
            }
            Err(ascii::Error::NoAddress) => Event::Junk {
                bytes,
                meaning: None,
            },
            Err(cause) => Event::Junk {
                meaning: Some(format!("{}: {cause}", line.escape_ascii())),
                bytes,
            },
        }
    }

    fn request(&mut self, line: &[u8]) -> Explained {
        self.request = None;
        let parsed = |checksum| Request::parse(line, checksum).map(|request| (request, checksum));
        let (request, checksum) = match (parsed(Checksum::On), parsed(Checksum::Off)) {
            (Ok(parsed), _) | (_, Ok(parsed)) => parsed,
            (Err(wrong), _)
                if Request::parse(&line[..line.len() - 2], Checksum::Off).is_ok()
                    && wrong != ascii::Error::NoChecksum =>
            {
                return Err(wrong);
            }
            (_, Err(ascii::Error::UnknownCommand { address })) => {
                return Ok((Some(address), "an unknown command".to_owned()));
            }
            (_, Err(cause)) => return Err(cause),
        };
        let Request::To(address, command) = request else {
            return Ok((
                None,
                if request == Request::SampleAll {
                    "all modules hold a sample"
                } else {
                    "the host's heartbeat"
                }
                .to_owned(),
            ));
        };
        self.request = Some((address, command, checksum));
        let argument = match command {
            Command::ReadChannel(channel)
            | Command::CalibrateChannelOffset(channel)
            | Command::CalibrateChannelGain(channel) => format!("ch{channel}"),
            Command::Configure(new, configuration) => {
                format!(
                    "address {new} ({new:02X}h), {}",
                    self.configuration(Some(address), configuration)
                )
            }
            Command::SetMask(mask) => self.answer(address, Answer::Mask(mask), Format::Hex),
            Command::SetProtocol(code) => self.answer(address, Answer::Protocol(code), Format::Hex),
            Command::SetRange(code) => self.answer(address, Answer::Range(code), Format::Hex),
            Command::SetPort(port) => port.to_string(),
            Command::SetIp(ip) => Ipv4Addr::from(ip).to_string(),
            Command::SetColdJunctionOffset(counts) => format!("{} °C", Value::new(counts * 9, 3)),
            Command::SetOutputs(outputs) => format!("{outputs:02b}b"),
            Command::SetHighLimit(limit) | Command::SetLowLimit(limit) => limit.value().to_string(),
            _ => return Ok((Some(address), command.kind().purpose().to_owned())),
        };
        Ok((
            Some(address),
            format!("{}: {argument}", command.kind().purpose()),
        ))
    }

    fn reply(&mut self, line: &[u8]) -> Explained {
        let request = self.request.take();
        let asked = request.map(|request| request.0);
        let guesses = [
            Command::ReadAll,
            Command::ReadConfiguration,
            Command::ClearAlarm,
            Command::ReadName,
        ];
        let mut tries: Vec<_> = match request {
            Some((_, command, checksum)) => vec![(command, checksum)],
            None => [Checksum::On, Checksum::Off]
                .into_iter()
                .flat_map(|checksum| guesses.map(|command| (command, checksum)))
                .collect(),
        };
        // A lone line of numbers with two more characters has a checksum, right or wrong.
        let has_checksum = line.len() > 3
            && (line.len() - 3).is_multiple_of(7)
            && line.contains(&b'.')
            && line[0] == b'>';
        tries.retain(|&(_, checksum)| request.is_some() || !has_checksum || checksum.is_on());
        let hex = self
            .model(asked)
            .map_or([Format::Hex, Format::Hex16], |model| {
                [model.hex_format(); 2]
            });
        let formats = match self.learnt(asked).configuration.map(Configuration::format) {
            None => [Format::Engineering, hex[0], hex[1]],
            Some(Format::Hex) => [hex[0], hex[1], hex[1]],
            Some(format) => [format; 3],
        };
        let parses = tries.into_iter().flat_map(|(command, checksum)| {
            formats.map(|format| {
                Reply::parse(line, command, format, checksum).map(|reply| (reply, format))
            })
        });
        let (reply, format) = parses
            .reduce(Result::or)
            .unwrap_or(Err(ascii::Error::NotAReply))?;
        Ok(match reply {
            Reply::Refused(address) => (Some(address), "refused".to_owned()),
            Reply::ColdJunction(temperature) => {
                (asked, format!("cold junction {} °C", temperature.value()))
            }
            Reply::From(address, answer) => {
                self.learn(
                    address,
                    request.map(|request| (request.0, request.1)),
                    answer,
                );
                (Some(address), self.answer(address, answer, format))
            }
            Reply::Fields(fields) => {
                let first = match request {
                    Some((_, Command::ReadChannel(channel), _)) => channel,
                    _ => 0,
                };
                (asked, self.readings(asked, first.into(), fields, format))
            }
            _ => (asked, "a reply".to_owned()),
        })
    }

    fn learn(&mut self, address: u8, request: Option<(u8, Command)>, answer: Answer<'_>) {
        let before = self.learnt(request.map(|request| request.0));
        let learnt = self.modules.entry(address).or_default();
        match (request.map(|request| request.1), answer) {
            (Some(Command::Configure(_, configuration)), _) => {
                *learnt = Learnt {
                    configuration: Some(configuration),
                    ..before
                }
            }
            (_, Answer::Configuration(configuration)) => learnt.configuration = Some(configuration),
            (Some(Command::SetRange(code)), _) | (_, Answer::Range(code)) => {
                learnt.range_code = Some(code)
            }
            (Some(Command::ReadName), Answer::Text(name)) => {
                let mut all = models::ALL.iter().copied();
                learnt.model = all
                    .clone()
                    .find(|model| model.is_named(name))
                    .or_else(|| all.find(|model| model.is_kin_of(name)));
            }
            _ => {}
        }
    }

    fn learnt(&self, address: Option<u8>) -> Learnt {
        address
            .and_then(|address| self.modules.get(&address))
            .copied()
            .unwrap_or_default()
    }

    fn model(&self, address: Option<u8>) -> Option<&'static Model> {
        self.learnt(address).model.or(self.decoder.model)
    }

    /// The range, and whether it is one made to order, whose engineering units are percent.
    fn range(&self, address: Option<u8>, channel: usize) -> (Option<Range>, bool) {
        let (learnt, given) = (self.learnt(address), self.decoder.range(channel));
        let Some(model) = self.model(address) else {
            return (given, false);
        };
        let code = if model.range_source() == RangeSource::TypeCode {
            learnt.configuration.map(|known| known.type_code)
        } else {
            learnt.range_code
        };
        // A code that the model lacks stands for some other range than the one given.
        let option = match code {
            Some(code) => model.range(code),
            None => given.and_then(|given| model.option_for(given)),
        };
        match (option, given) {
            (Some(option), Some(given)) if option.measures(given) => (Some(given), false),
            (Some(option), Some(given)) if option.range() == Range::PERCENT => (Some(given), true),
            (option, _) => (option.map(|option| option.range()), false),
        }
    }

    fn readings(
        &self,
        address: Option<u8>,
        mut channel: usize,
        fields: Fields<'_>,
        format: Format,
    ) -> String {
        let is_format_known = self.learnt(address).configuration.is_some();
        let (mut parts, mut is_placed) = (Vec::new(), true);
        for field in fields.iter() {
            let (range, is_custom) = self.range(address, channel);
            let has_percents_layout =
                !is_format_known && range.is_some_and(|range| range.decimals() != 2);
            let (field, count) = match field {
                Field::Engineering(number)
                    if is_custom || (has_percents_layout && number.decimals() == 2) =>
                {
                    (Field::Percent(number), 1)
                }
                Field::Blank(spaces) => (field, usize::from(spaces) / format.width()),
                _ => (field, 1),
            };
            for _ in 0..count {
                parts.push(if is_placed {
                    format!("ch{channel} {}", field.decode(range))
                } else {
                    format!("ch? {}", field.decode(range))
                });
                channel += 1;
            }
            is_placed &=
                !matches!(field, Field::Blank(spaces) if usize::from(spaces) % format.width() != 0);
        }
        parts.join(", ")
    }

    fn configuration(&self, address: Option<u8>, configuration: Configuration) -> String {
        let Configuration {
            type_code,
            baud_code,
            ..
        } = configuration;
        let model = self.model(address);
        let range = model
            .filter(|model| model.range_source() == RangeSource::TypeCode)
            .and_then(|model| model.range(type_code));
        let baud = models::baud(model, baud_code)
            .map_or(format!("baud code {baud_code:02X}h"), |baud| {
                format!("{baud} baud")
            });
        let checksum = if configuration.checksum().is_on() {
            "on"
        } else {
            "off"
        };
        let range = range
            .map(|option| format!(" ({})", option.range()))
            .unwrap_or_default();
        format!(
            "type {type_code:02X}h{range}, {baud}, {}, checksum {checksum}",
            configuration.format()
        )
    }

    fn answer(&self, address: u8, answer: Answer<'_>, format: Format) -> String {
        match answer {
            Answer::Configuration(configuration) => {
                self.configuration(Some(address), configuration)
            }
            Answer::Text(text) => format!("{text:?}"),
            Answer::Mask(0) => "no channel on".to_owned(),
            Answer::Mask(mask) => {
                format!(
                    "channels {} on",
                    joined((0..8).filter(|channel| mask >> channel & 1 == 1), ",")
                )
            }
            Answer::Protocol(code) => SerialProtocol::from_code(code)
                .map_or(format!("protocol {code}"), |protocol| protocol.to_string()),
            Answer::Port(port) => format!("port {port}"),
            Answer::Ip(ip) => Ipv4Addr::from(ip).to_string(),
            Answer::Range(code) => {
                let option = self
                    .model(Some(address))
                    .and_then(|model| model.range(code));
                option.map_or(format!("range code {code:02X}h"), |option| {
                    option.range().to_string()
                })
            }
            Answer::Open(open) => format!(
                "the thermocouple is {}",
                if open { "open" } else { "whole" }
            ),
            Answer::Sample { fresh, field } => {
                format!(
                    "{}, read {}",
                    self.readings(Some(address), 0, [field][..].into(), format),
                    if fresh {
                        "for the first time"
                    } else {
                        "before"
                    }
                )
            }
            Answer::Digital(state) => {
                format!(
                    "alarm {}, outputs {:02b}b, input {}",
                    state.alarm, state.outputs, state.inputs
                )
            }
            Answer::Limit(limit) => format!("limit {}", limit.value()),
            _ => "done".to_owned(),
        }
    }
}
