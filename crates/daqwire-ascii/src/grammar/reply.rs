use daqwire_format::{Decimal, Field, Format};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{all_consuming, map_opt, opt, value, verify};
use nom::sequence::{preceded, terminated};

use super::{
    NO_MATCH, Parsed, configuration, decimal_text, hex1, hex2, hex4, ip, take, take_while, text,
};
use crate::{AlarmMode, Answer, Command, DigitalState, Error, Fields, Reply};

/// A line without checksum and CR.
#[inline(never)]
pub(crate) fn reply(line: &[u8], command: Command, format: Format) -> Result<Reply<'_>, Error> {
    let valid = |line| match command {
        Command::ReadAll => preceded(text(">"), |rest| fields(rest, format))
            .map(Reply::Fields)
            .parse(line),
        Command::ReadChannel(_) => {
            let one = verify(|rest| fields(rest, format), is_one_reading);
            preceded(text(">"), one).map(Reply::Fields).parse(line)
        }
        Command::ReadColdJunction => preceded(text(">"), number)
            .map(Reply::ColdJunction)
            .parse(line),
        _ => {
            let lead = alt((
                text("!"),
                verify(text(">"), |()| command == Command::ReadSample),
            ));
            let answer = |rest| answer(rest, command, format);
            (lead, hex2, answer)
                .map(|((), address, answer)| Reply::From(address, answer))
                .parse(line)
        }
    };
    let refusal = preceded(text("?"), hex2).map(Reply::Refused);
    let parsed = all_consuming(terminated(alt((refusal, valid)), spaces)).parse(line);
    parsed.map(|(_, reply)| reply).map_err(|_| Error::NotAReply)
}

fn answer(input: &[u8], command: Command, format: Format) -> Parsed<'_, Answer<'_>> {
    match command {
        Command::ReadConfiguration => configuration.map(Answer::Configuration).parse(input),
        Command::ReadName | Command::ReadVersion | Command::ReadFirmware => {
            words.map(Answer::Text).parse(input)
        }
        Command::ReadMask => hex2.map(Answer::Mask).parse(input),
        Command::ReadProtocol => preceded(text("P"), hex1).map(Answer::Protocol).parse(input),
        Command::ReadPort => preceded(opt(text("W")), hex4)
            .map(Answer::Port)
            .parse(input),
        Command::ReadIp => preceded((text("D:"), spaces), ip)
            .map(Answer::Ip)
            .parse(input),
        Command::ReadRange => hex2.map(Answer::Range).parse(input),
        Command::ReadOpen => flag.map(Answer::Open).parse(input),
        Command::ReadSample => {
            let reading = verify(
                |rest| field(rest, format),
                |field| !matches!(field, Field::Blank(_)),
            );
            (flag, reading)
                .map(|(fresh, field)| Answer::Sample { fresh, field })
                .parse(input)
        }
        Command::ReadDigital => digital.map(Answer::Digital).parse(input),
        Command::ReadHighLimit | Command::ReadLowLimit => number.map(Answer::Limit).parse(input),
        _ => Ok((input, Answer::Done)),
    }
}

pub(crate) fn field(input: &[u8], format: Format) -> Parsed<'_, Field> {
    let blank = verify(spaces, |run: &[u8]| !run.is_empty());
    let reading = |input| match format {
        Format::Hex | Format::Hex16 => take(format.width())(input),
        _ => decimal_text(input),
    };
    map_opt(alt((blank, reading)), |text| {
        Field::parse(text, format).ok()
    })
    .parse(input)
}

/// One or more fields, up to the end of the line.
fn fields(input: &[u8], format: Format) -> Parsed<'_, Fields<'_>> {
    let (mut rest, _) = field(input, format)?;
    while !rest.is_empty() {
        (rest, _) = field(rest, format)?;
    }
    Ok((rest, Fields::checked(input, format)))
}

/// One reading and perhaps padding, or only spaces, with which an ADAM answers for a channel that is off.
fn is_one_reading(fields: &Fields<'_>) -> bool {
    fields
        .iter()
        .skip(1)
        .all(|field| matches!(field, Field::Blank(_)))
}

fn spaces(input: &[u8]) -> Parsed<'_, &[u8]> {
    take_while(|byte| byte == b' ')(input)
}

/// A temperature or a limit, which has a point.
fn number(input: &[u8]) -> Parsed<'_, Decimal> {
    map_opt(decimal_text, |text| {
        Decimal::parse(text).ok().filter(|_| text.contains(&b'.'))
    })
    .parse(input)
}

fn flag(input: &[u8]) -> Parsed<'_, bool> {
    alt((value(false, text("0")), value(true, text("1")))).parse(input)
}

fn words(input: &[u8]) -> Parsed<'_, &str> {
    let (rest, printable) = take_while(|byte| matches!(byte, b' '..=b'~'))(input)?;
    let words = str::from_utf8(printable.trim_ascii())
        .ok()
        .filter(|words| !words.is_empty());
    Ok((rest, words.ok_or(NO_MATCH)?))
}

fn digital(input: &[u8]) -> Parsed<'_, DigitalState> {
    let alarm = map_opt(hex1, AlarmMode::from_code);
    (alarm, hex2, hex2)
        .map(|(alarm, outputs, inputs)| DigitalState {
            alarm,
            outputs,
            inputs,
        })
        .parse(input)
}
