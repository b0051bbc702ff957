//! Explains the lines of the ASCII command set, each with the help of the lines before it.
//!
//! A reply does not say what it answers: `!0108` may be a channel mask or a range code. So the
//! latest request is remembered until the next line. A reply without a request, as at the start of
//! a recording, is tried as the answer to a few common commands.
//!
//! Replies also tell a module's model, data format and range. These are remembered by address, and
//! give the later readings of that module their units.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use daqwire::ascii::{self, Answer, Command, Reply, Request};
use daqwire::pdu::Direction;
use daqwire::{Checksum, Format, Model, Value, models};

use super::known_module::{KnownModule, Reported, describe_mask, describe_protocol};
use crate::decoder::Decoder;
use crate::event::{Event, Frame, Protocol};

/// A request starts with one of these characters.
const REQUEST_LEADS: &[u8] = b"$#%@~";
/// A reply starts with one of these characters.
pub(crate) const REPLY_LEADS: &[u8] = b"!>?";
/// The shortest line has a lead character and an address, as in `#01`. The CR is not counted.
pub(crate) const MIN_LINE_LEN: usize = 3;

const CHECKSUM_LEN: usize = 2;

/// A reply without a request is tried as the answer to these, in this order. They stand for
/// readings, a configuration, a bare `!AA`, and any text, which fits most lines and so comes last.
const GUESSED_COMMANDS: [Command; 4] = [
    Command::ReadAll,
    Command::ReadConfiguration,
    Command::ClearAlarm,
    Command::ReadName,
];

/// Explains the ASCII lines of one serial line, in their order.
#[derive(Debug)]
pub(crate) struct AsciiExplainer {
    decoder: Decoder,
    pending: Option<PendingRequest>,
    /// What each module has reported about itself, by address.
    reported: BTreeMap<u8, Reported>,
}

/// A request that awaits its reply.
#[derive(Clone, Copy, Debug)]
struct PendingRequest {
    address: u8,
    command: Command,
    checksum: Checksum,
}

struct Explanation {
    address: Option<u8>,
    meaning: String,
}

impl Explanation {
    fn new(address: Option<u8>, meaning: impl Into<String>) -> Self {
        Self {
            address,
            meaning: meaning.into(),
        }
    }
}

impl AsciiExplainer {
    pub(crate) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            pending: None,
            reported: BTreeMap::new(),
        }
    }

    /// Explains the next line, which has at least [`MIN_LINE_LEN`] characters before any CR.
    pub(crate) fn explain(&mut self, bytes: Vec<u8>) -> Event {
        let line = bytes.strip_suffix(b"\r").unwrap_or(&bytes);
        let direction = if REPLY_LEADS.contains(&line[0]) {
            Direction::Response
        } else {
            Direction::Request
        };

        let pending = self.pending.take();
        let explanation = match direction {
            Direction::Request => self.explain_request(line),
            Direction::Response => self.explain_reply(line, pending),
        };

        match explanation {
            Ok(Explanation { address, meaning }) => Event::Frame(Frame {
                protocol: Protocol::Ascii,
                direction,
                address,
                function: None,
                bytes,
                meaning,
            }),
            // Without an address, the lead character is probably part of some noise.
            Err(ascii::Error::NoAddress) => Event::noise(bytes),
            Err(error) => {
                let meaning = describe_damage(line, error);
                Event::damaged(bytes, meaning)
            }
        }
    }

    /// Explains a request. The line does not say whether it has a checksum, so both are tried.
    fn explain_request(&mut self, line: &[u8]) -> Result<Explanation, ascii::Error> {
        let error_with_checksum = match Request::parse(line, Checksum::On) {
            Ok(request) => {
                return Ok(match self.likelier_without_checksum(line, request) {
                    Some(plain) => self.handle_request(plain, Checksum::Off),
                    None => self.handle_request(request, Checksum::On),
                });
            }
            Err(error) => error,
        };
        let error_without_checksum = match Request::parse(line, Checksum::Off) {
            Ok(request) => return Ok(self.handle_request(request, Checksum::Off)),
            Err(error) => error,
        };

        // A valid request and two more hex digits, such as `$012B8`, has a wrong checksum.
        let body = &line[..line.len() - CHECKSUM_LEN];
        let has_valid_body = Request::parse(body, Checksum::Off).is_ok();
        if has_valid_body && error_with_checksum != ascii::Error::NoChecksum {
            return Err(error_with_checksum);
        }

        match error_without_checksum {
            ascii::Error::UnknownCommand { address } => {
                Ok(Explanation::new(Some(address), "an unknown command"))
            }
            error => Err(error),
        }
    }

    /// Returns the request that `line` is without a checksum, if what is known of the module speaks
    /// against `with_checksum`. `$048C0` asks for the range of channel 0, but is also `$048` with its
    /// checksum.
    fn likelier_without_checksum(&self, line: &[u8], with_checksum: Request) -> Option<Request> {
        let Request::To(address, command) = with_checksum else {
            return None;
        };
        if !self
            .module(Some(address))
            .rules_out_checksummed(command.kind())
        {
            return None;
        }
        Request::parse(line, Checksum::Off).ok()
    }

    fn handle_request(&mut self, request: Request, checksum: Checksum) -> Explanation {
        let (address, command) = match request {
            Request::To(address, command) => (address, command),
            Request::SampleAll => return Explanation::new(None, "all modules hold a sample"),
            _ => return Explanation::new(None, "the host's heartbeat"),
        };
        self.pending = Some(PendingRequest {
            address,
            command,
            checksum,
        });

        let purpose = command.kind().purpose();
        let meaning = match describe_argument(&self.module(Some(address)), command) {
            Some(argument) => format!("{purpose}: {argument}"),
            None => purpose.to_owned(),
        };
        Explanation::new(Some(address), meaning)
    }

    fn explain_reply(
        &mut self,
        line: &[u8],
        request: Option<PendingRequest>,
    ) -> Result<Explanation, ascii::Error> {
        let requested_address = request.map(|request| request.address);
        let command = request.map(|request| request.command);
        let module = self.module(requested_address);
        let (reply, format) = parse_reply(line, request, &module.possible_formats())?;

        let explanation = match reply {
            Reply::Refused(address) => Explanation::new(Some(address), "refused"),
            Reply::ColdJunction(temperature) => {
                let meaning = format!("cold junction {} °C", temperature.value());
                Explanation::new(requested_address, meaning)
            }
            Reply::From(address, answer) => {
                self.learn(address, request, answer);
                let meaning = self.module(Some(address)).describe_answer(answer, format);
                Explanation::new(Some(address), meaning)
            }
            Reply::Fields(fields) => {
                let first_channel = match command {
                    Some(Command::ReadChannel(channel)) => channel.into(),
                    _ => 0,
                };
                let meaning = module.describe_readings(first_channel, fields, format);
                Explanation::new(requested_address, meaning)
            }
            _ => Explanation::new(requested_address, "a reply"),
        };
        Ok(explanation)
    }

    /// Remembers what an accepted request and its `answer` tell about the module at `address`.
    fn learn(&mut self, address: u8, request: Option<PendingRequest>, answer: Answer<'_>) {
        let at_requested_address = self.reported_by(request.map(|request| request.address));
        let command = request.map(|request| request.command);
        let given_model = self.decoder.model;
        let reported = self.reported.entry(address).or_default();

        match (command, answer) {
            // `%AANN…` is answered from the new address, to which the model and range move along.
            (Some(Command::Configure(_, configuration)), _) => {
                *reported = at_requested_address;
                reported.configuration = Some(configuration);
            }
            (_, Answer::Configuration(configuration)) => {
                reported.configuration = Some(configuration);
            }
            (Some(Command::SetRange(code)), _) | (_, Answer::Range(code)) => {
                reported.range_code = Some(code);
            }
            (Some(Command::SetChannelRange(channel, code)), _)
            | (_, Answer::ChannelRange { channel, code }) => {
                // The channel is one hex digit.
                reported.channel_codes[usize::from(channel)] = Some(code);
            }
            (Some(Command::ReadName), Answer::Text(name)) => {
                reported.model = model_named(name, given_model);
            }
            _ => {}
        }
    }

    fn reported_by(&self, address: Option<u8>) -> Reported {
        let reported = address.and_then(|address| self.reported.get(&address));
        reported.copied().unwrap_or_default()
    }

    /// Returns what is known about the module at `address`, or about any module if that is `None`.
    fn module(&self, address: Option<u8>) -> KnownModule<'_> {
        KnownModule::new(&self.decoder, self.reported_by(address))
    }
}

/// Returns whether a request or a reply starts with `byte`.
pub(crate) fn is_lead(byte: u8) -> bool {
    REQUEST_LEADS.contains(&byte) || REPLY_LEADS.contains(&byte)
}

/// Returns whether `byte` may stand in a line before its CR.
pub(crate) fn is_printable(byte: u8) -> bool {
    matches!(byte, b' '..=b'~')
}

/// Returns whether `line`, without its CR, is a known request or a reply to some request.
pub(crate) fn is_valid_line(line: &[u8]) -> bool {
    const FORMATS: [Format; 4] = [
        Format::Engineering,
        Format::Percent,
        Format::Hex,
        Format::Hex16,
    ];

    if line.len() < MIN_LINE_LEN {
        return false;
    }
    if REPLY_LEADS.contains(&line[0]) {
        return parse_reply(line, None, &FORMATS).is_ok();
    }
    Request::parse(line, Checksum::Off).is_ok() || Request::parse(line, Checksum::On).is_ok()
}

/// Returns the model that has `name`, or else the first of the family that the name suggests. The
/// `given` model goes first, as it may come from a file and share its name with a built-in one.
fn model_named(name: &str, given: Option<&'static Model>) -> Option<&'static Model> {
    let all = || given.into_iter().chain(models::ALL.iter().copied());
    all()
        .find(|model| model.is_named(name))
        .or_else(|| all().find(|model| model.is_kin_of(name)))
}

/// Parses a reply in the first way that fits, and returns the data format that did. If none fits,
/// the error is that of the last attempt.
fn parse_reply<'a>(
    line: &'a [u8],
    request: Option<PendingRequest>,
    formats: &[Format],
) -> Result<(Reply<'a>, Format), ascii::Error> {
    let checksums: &[Checksum] = match request {
        Some(request) => &[request.checksum],
        None if is_readings_with_checksum(line) => &[Checksum::On],
        None => &[Checksum::On, Checksum::Off],
    };
    let commands: &[Command] = match request {
        Some(request) => &[request.command],
        None => &GUESSED_COMMANDS,
    };

    let mut last_error = ascii::Error::NotAReply;
    for &checksum in checksums {
        for &command in commands {
            for &format in formats {
                match Reply::parse(line, command, format, checksum) {
                    Ok(reply) => return Ok((reply, format)),
                    Err(error) => last_error = error,
                }
            }
        }
    }
    Err(last_error)
}

/// Returns whether `line` has whole decimal fields and two more characters, as `>+04.0008C` has.
/// Those are a checksum, right or wrong, and must not pass for further decimals.
fn is_readings_with_checksum(line: &[u8]) -> bool {
    const FIELD_LEN: usize = "+04.000".len();

    let Some(rest) = line.strip_prefix(b">") else {
        return false;
    };
    let fields_len = rest.len().saturating_sub(CHECKSUM_LEN);
    let has_whole_fields = fields_len > 0 && fields_len.is_multiple_of(FIELD_LEN);
    has_whole_fields && rest.contains(&b'.')
}

/// Describes the argument of `command`, if it has one.
fn describe_argument(module: &KnownModule<'_>, command: Command) -> Option<String> {
    // A module of unknown model is taken to have the default step for the cold junction's offset.
    const USUAL_MILLIDEGREES: u8 = Model::new("").cold_junction_step();

    let argument = match command {
        Command::ReadChannel(channel)
        | Command::ReadChannelRange(channel)
        | Command::CalibrateInputOffset(channel)
        | Command::CalibrateInputGain(channel)
        | Command::CalibrateChannelOffset(channel)
        | Command::CalibrateChannelGain(channel) => format!("ch{channel}"),
        Command::Configure(new_address, configuration) => {
            let configuration = module.describe_configuration(configuration);
            format!("address {new_address} ({new_address:02X}h), {configuration}")
        }
        Command::SetMask(mask) => describe_mask(mask),
        Command::SetProtocol(code) => describe_protocol(code),
        Command::SetRange(code) => module.describe_range_code(code),
        Command::SetChannelRange(channel, code) => module.describe_channel_range(channel, code),
        Command::AllowCalibration(0) => "forbid".to_owned(),
        Command::AllowCalibration(1) => "allow".to_owned(),
        Command::SetPort(port) => port.to_string(),
        Command::SetIp(ip) => Ipv4Addr::from(ip).to_string(),
        Command::SetColdJunctionOffset(counts) => {
            let step = module
                .model()
                .map_or(USUAL_MILLIDEGREES, Model::cold_junction_step);
            format!("{} °C", Value::new(counts * i32::from(step), 3))
        }
        Command::SetOutputs(outputs) => format!("{outputs:02b}b"),
        Command::SetHighLimit(limit) | Command::SetLowLimit(limit) => limit.value().to_string(),
        _ => return None,
    };
    Some(argument)
}

fn describe_damage(line: &[u8], error: ascii::Error) -> String {
    let line = line.escape_ascii();
    match error {
        ascii::Error::Checksum { expected, found } => {
            format!("damaged line {line}: expected checksum {expected:02X}, found {found:02X}")
        }
        _ => format!("{line}: {error}"),
    }
}
