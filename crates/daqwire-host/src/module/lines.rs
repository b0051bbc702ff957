//! Single ASCII transactions.

use daqwire_model::ascii::{self, Answer, Checksum, Command, MAX_LINE, Reply, Request};
use daqwire_model::format::Format;
use daqwire_model::{MAX_CHANNELS, Protocol};

use crate::dialogue::{Dialogue, Halt, Step, operation};
use crate::options::Micros;
use crate::question::{Expect, Sender, Terms};
use crate::{Damage, Error, Link, Module, Operation, Text};

pub(super) const NOT_A_REPLY: Damage = Damage::Line(ascii::Error::NotAReply);
const NEEDS_SERIAL: Error = Error::Invalid("Modbus TCP cannot carry ASCII commands");
/// The longest reply but for readings.
const SHORT_REPLY: usize = 24;
/// How long after `#**` the samples cannot be read, and a margin for the modules' clocks.
const SAMPLING: Micros = Micros::from_millis(90);

/// Asks a command, and gives the part of its answer that the pattern picks.
macro_rules! answer {
    ($module:expr, $dialogue:expr, $command:expr, $pattern:pat => $value:expr) => {
        $module
            .answer($dialogue, $command)
            .and_then(|answer| match answer {
                $pattern => Ok($value),
                _ => Err($crate::module::lines::NOT_A_REPLY.into()),
            })
    };
}
pub(super) use answer;

pub(crate) fn hex_pair(high: u8, low: u8) -> Option<u8> {
    Some((char::from(high).to_digit(16)? << 4 | char::from(low).to_digit(16)?) as u8)
}

fn expect(address: u8, command: Command, checksum: Checksum) -> Expect {
    let sender = match command {
        Command::ReadAll | Command::ReadChannel(_) | Command::ReadColdJunction => Sender::Unnamed,
        Command::Configure(new, _) if new != address => Sender::Moved(new),
        // In configuration mode some modules put their stored address here.
        Command::ReadConfiguration if address == 0 => Sender::Unknown,
        _ => Sender::Named(address),
    };
    Expect::Line { checksum, sender }
}

fn calibrates(command: Command) -> bool {
    use Command::*;
    matches!(
        command,
        CalibrateChannelOffset(_) | CalibrateChannelGain(_) | CalibrateOffset | CalibrateGain
    )
}

fn is_repeatable(command: Command) -> bool {
    use Command::*;
    // A second clearing or enabling could wipe an alarm that has latched in between.
    !calibrates(command)
        && !matches!(
            command,
            Configure(..) | ReadSample | ClearAlarm | EnableLatchingAlarm
        )
}

/// The address at which the module may be deaf for a while after `command`.
fn rests_after(address: u8, command: Command) -> Option<u8> {
    match command {
        Command::Configure(new, _) => Some(new),
        _ => calibrates(command).then_some(address),
    }
}

/// Sends any line, with the checksum if that is on, and CR. It gives the reply without those two, or no text after
/// `#**` and `~**`. The line is never repeated.
pub fn send_line(line: &str, checksum: Checksum) -> impl Operation<Output = Text> {
    operation(move |dialogue| {
        let line = line.as_bytes();
        if dialogue.link == Link::ModbusTcp {
            return Err(NEEDS_SERIAL.into());
        }
        let address = if let [_, high, low, ..] = *line {
            hex_pair(high, low)
        } else {
            None
        };
        let expect = match (Request::parse(line, Checksum::Off), line) {
            _ if line.is_empty() || Text::new(line).is_none() => {
                return Err(Error::Invalid("a line is printable ASCII").into());
            }
            (Ok(Request::To(address, command)), _) => expect(address, command, checksum),
            (Ok(_), _) => Expect::Nothing(Some(SAMPLING)),
            (Err(_), [b'%', ..]) => Expect::Line {
                checksum,
                sender: Sender::Unknown,
            },
            (Err(_), _) => Expect::Line {
                checksum,
                sender: address.map_or(Sender::Unknown, Sender::NamedOrUnnamed),
            },
        };
        let reply_len = if let Expect::Nothing(_) = expect {
            0
        } else {
            MAX_LINE
        };
        let terms = Terms {
            address: address.unwrap_or_default(),
            baud: None,
            expect,
            repeatable: false,
            reply_len,
            rests: None,
        };
        let seal = |out: &mut [u8]| {
            checksum
                .seal(line, out)
                .map_err(|_| Error::Invalid("a line has at most 257 characters"))
        };
        Ok(Text::new(dialogue.ask(terms, seal)?).ok_or(NOT_A_REPLY)?)
    })
}

impl Module {
    /// The reply to `command`, without checksum and CR, and not yet parsed.
    pub(super) fn line<'a>(&self, dialogue: &mut Dialogue<'a>, command: Command) -> Step<&'a [u8]> {
        self.line_once_if(dialogue, command, !is_repeatable(command))
    }

    pub(super) fn line_once_if<'a>(
        &self,
        dialogue: &mut Dialogue<'a>,
        command: Command,
        once: bool,
    ) -> Step<&'a [u8]> {
        self.require(dialogue, command)?;
        let fields = if command == Command::ReadAll {
            self.channels.map_or(MAX_CHANNELS, usize::from)
        } else {
            0
        };
        let reply_len = fields.saturating_mul(7).saturating_add(4).max(SHORT_REPLY);
        let Self {
            address,
            baud,
            checksum,
            ..
        } = *self;
        let terms = Terms {
            address,
            baud,
            expect: expect(address, command, checksum),
            repeatable: !once,
            reply_len,
            rests: rests_after(address, command),
        };
        dialogue.ask(terms, |out| self.encode(Request::To(address, command), out))
    }

    pub(super) fn require(&self, dialogue: &Dialogue<'_>, command: Command) -> Result<(), Error> {
        if self
            .model
            .is_some_and(|model| !model.speaks(Protocol::Ascii))
            && !self.uses_modbus(dialogue)
        {
            Err(self.unsupported("speak ASCII"))
        } else if !self.may_have(command.kind()) {
            Err(self.unsupported(command.kind().purpose()))
        } else if self.uses_modbus(dialogue) {
            Err(self.unsupported("do this over Modbus, only in ASCII"))
        } else {
            Ok(())
        }
    }

    fn encode(&self, request: Request, out: &mut [u8]) -> Result<usize, Error> {
        request
            .encode(self.checksum, out)
            .map_err(|_| Error::Invalid("a value does not fit its command"))
    }

    pub(super) fn answer<'a>(
        &self,
        dialogue: &mut Dialogue<'a>,
        command: Command,
    ) -> Step<Answer<'a>> {
        match parse(self.line(dialogue, command)?, command, Format::Engineering)? {
            Reply::From(_, answer) => Ok(answer),
            _ => Err(NOT_A_REPLY.into()),
        }
    }

    /// Sends a command that changes something. Where the model protects it, a refusal says so.
    pub(super) fn change(&self, dialogue: &mut Dialogue<'_>, command: Command) -> Step<()> {
        let is_protected = self
            .model
            .is_some_and(|model| model.protected().contains(command.kind()));
        match self.answer(dialogue, command) {
            Err(Halt::Failed(Error::Refused { .. })) if is_protected => {
                Err(Error::NeedsConfigMode(command.kind().purpose()).into())
            }
            step => step.map(drop),
        }
    }

    /// Sends `#**` and waits until the samples can be read.
    pub(super) fn hold_samples(&self, dialogue: &mut Dialogue<'_>) -> Step<()> {
        let terms = Terms {
            address: 0,
            baud: self.baud,
            expect: Expect::Nothing(Some(SAMPLING)),
            repeatable: false,
            reply_len: 0,
            rests: None,
        };
        dialogue
            .ask(terms, |out| self.encode(Request::SampleAll, out))
            .map(drop)
    }
}

pub(super) fn parse(line: &[u8], command: Command, format: Format) -> Result<Reply<'_>, Damage> {
    Reply::parse(line, command, format, Checksum::Off).map_err(Damage::Line)
}
