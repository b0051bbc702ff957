use nom::Parser;
use nom::branch::alt;
use nom::combinator::{all_consuming, value};
use nom::sequence::preceded;

use super::{Parsed, any_byte, configuration, hex1, hex2, hex4, ip, limit, text};
use crate::Command::{self, *};
use crate::{Error, Request};

/// A line without checksum and CR.
pub(crate) fn request(line: &[u8]) -> Result<Request, Error> {
    let Ok((body, (lead @ (b'#' | b'%' | b'$' | b'@' | b'~'), address))) =
        (any_byte, hex2).parse(line)
    else {
        return if matches!(line, b"~**") {
            Ok(Request::Heartbeat)
        } else {
            Err(Error::NoAddress)
        };
    };
    command(lead, body)
        .map(|command| Request::To(address, command))
        .ok_or(Error::UnknownCommand { address })
}

/// The letters pick the command at once, where an `alt` would try each in turn, and a parser takes its argument.
fn command(lead: u8, body: &[u8]) -> Option<Command> {
    Some(match (lead, body) {
        (b'#', []) => ReadAll,
        (b'#', _) => ReadChannel(whole(hex1, body)?),
        (b'%', _) => whole(|body| (hex2, configuration).parse(body), body)
            .map(|(new, settings)| Configure(new, settings))?,

        (b'$', b"0") => CalibrateGain,
        (b'$', b"1") => CalibrateOffset,
        (b'$', b"2") => ReadConfiguration,
        (b'$', b"3") => ReadColdJunction,
        (b'$', b"4") => ReadSample,
        (b'$', b"6") => ReadMask,
        (b'$', b"8") => ReadRange,
        (b'$', b"B") => ReadOpen,
        (b'$', b"D") => ReadIp,
        (b'$', b"F") => ReadFirmware,
        (b'$', b"M") => ReadName,
        (b'$', b"P") => ReadProtocol,
        (b'$', b"V") => ReadVersion,
        (b'$', b"W") => ReadPort,
        (b'$', [b'0', rest @ ..]) => CalibrateChannelGain(whole(hex1, rest)?),
        (b'$', [b'1', rest @ ..]) => CalibrateChannelOffset(whole(hex1, rest)?),
        (b'$', [b'5', rest @ ..]) => SetMask(whole(hex2, rest)?),
        (b'$', [b'7', rest @ ..]) => SetRange(whole(hex2, rest)?),
        (b'$', [b'9', rest @ ..]) => SetColdJunctionOffset(whole(signed_hex4, rest)?),
        (b'$', [b'D', rest @ ..]) => {
            SetIp(whole(|rest| preceded(text(":"), ip).parse(rest), rest)?)
        }
        (b'$', [b'P', rest @ ..]) => SetProtocol(whole(hex1, rest)?),
        (b'$', [b'W', rest @ ..]) => SetPort(whole(hex4, rest)?),

        (b'@', b"CA") => ClearAlarm,
        (b'@', b"DA") => DisableAlarm,
        (b'@', b"DI") => ReadDigital,
        (b'@', b"EAL") => EnableLatchingAlarm,
        (b'@', b"EAM") => EnableMomentaryAlarm,
        (b'@', b"RH") => ReadHighLimit,
        (b'@', b"RL") => ReadLowLimit,
        (b'@', [b'D', b'O', rest @ ..]) => SetOutputs(whole(hex2, rest)?),
        (b'@', [b'H', b'I', rest @ ..]) => SetHighLimit(whole(limit, rest)?),
        (b'@', [b'L', b'O', rest @ ..]) => SetLowLimit(whole(limit, rest)?),
        _ => return None,
    })
}

fn whole<T>(parser: fn(&[u8]) -> Parsed<'_, T>, input: &[u8]) -> Option<T> {
    all_consuming(parser)
        .parse(input)
        .ok()
        .map(|(_, parsed)| parsed)
}

fn signed_hex4(input: &[u8]) -> Parsed<'_, i32> {
    let sign = alt((value(1, text("+")), value(-1, text("-"))));
    (sign, hex4)
        .map(|(sign, count)| i32::from(count).wrapping_mul(sign))
        .parse(input)
}
