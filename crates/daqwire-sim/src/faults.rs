//! The faults that a simulator can put on its line, and their spellings.

use std::str::FromStr;
use std::time::Duration;

use daqwire::Value;
use daqwire::format::typed;

use crate::Error;
use crate::error::invalid;

const KNOWN: &str = "echo, greeting, unit-id, delay[=TIME[:RATE]], deaf=TIME, asleep=TIME, and with an optional =RATE \
    from 0 to 1: junk, drop, damage, split, master, busy, late, mute and close";

/// Something that goes wrong on the line.
///
/// Each parses from the text shown. A rate, from 0 to 1, is the share of replies that the fault hits, and is 1 if
/// left out. A time is `100ms` or `1.5s`, and a bare number is milliseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fault {
    /// `echo`: the adapter repeats what it is sent. Not over Modbus TCP.
    Echo,
    /// `junk=RATE`: one to three random bytes come before a reply, and up to two after it. Not over Modbus TCP.
    Junk(f64),
    /// `delay=TIME:RATE`: a reply comes so much later, by default 100 ms.
    Delay(Duration, f64),
    /// `drop=RATE`: the request is carried out, but its reply is lost.
    Drop(f64),
    /// `damage=RATE`: one byte of a reply is changed. Not over Modbus TCP.
    Damage(f64),
    /// `split=RATE`: a reply comes in two pieces, 16 ms apart.
    Split(f64),
    /// `master=RATE`: a second master's traffic comes first, with a reply that looks like the true one. Not over
    /// Modbus TCP.
    Master(f64),
    /// `busy=RATE`: a Modbus read gets exception 06.
    Busy(f64),
    /// `late=RATE`: a Modbus read gets exception 05, and its data 500 ms later.
    Late(f64),
    /// `mute=RATE`: after a reply the TCP connection stays open, and nothing more comes.
    Mute(f64),
    /// `close=RATE`: after a reply the TCP connection takes nothing more, and closes 20 ms later.
    Close(f64),
    /// `greeting`: `REG-0042` comes before the first reply on a TCP connection.
    Greeting,
    /// `unit-id`: Modbus TCP responses carry the unit id 255, whatever was asked.
    UnitId,
    /// `deaf=TIME`: the modules hear nothing for so long after each reply.
    Deaf(Duration),
    /// `asleep=TIME`: the modules hear nothing for so long after a TCP connection is made.
    Asleep(Duration),
}

impl FromStr for Fault {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let plain: String = text.trim().chars().map(typed::plain).collect();
        let plain = plain.to_ascii_lowercase();
        let parts: Vec<_> = plain.split(['=', ':']).collect();
        fault(&parts).ok_or_else(|| invalid!("{text:?} is not a fault; there are {KNOWN}"))
    }
}

fn fault(parts: &[&str]) -> Option<Fault> {
    Some(match *parts {
        ["echo"] => Fault::Echo,
        ["greeting"] => Fault::Greeting,
        ["unit-id"] => Fault::UnitId,
        ["delay"] => Fault::Delay(Duration::from_millis(100), 1.0),
        ["delay", delay, ref rest @ ..] => Fault::Delay(time(delay)?, rate(rest)?),
        ["deaf", rest] => Fault::Deaf(time(rest)?),
        ["asleep", rest] => Fault::Asleep(time(rest)?),
        ["junk", ref rest @ ..] => Fault::Junk(rate(rest)?),
        ["drop", ref rest @ ..] => Fault::Drop(rate(rest)?),
        ["damage", ref rest @ ..] => Fault::Damage(rate(rest)?),
        ["split", ref rest @ ..] => Fault::Split(rate(rest)?),
        ["master", ref rest @ ..] => Fault::Master(rate(rest)?),
        ["busy", ref rest @ ..] => Fault::Busy(rate(rest)?),
        ["late", ref rest @ ..] => Fault::Late(rate(rest)?),
        ["mute", ref rest @ ..] => Fault::Mute(rate(rest)?),
        ["close", ref rest @ ..] => Fault::Close(rate(rest)?),
        _ => return None,
    })
}

fn time(text: &str) -> Option<Duration> {
    crate::signal::time(text, Duration::from_millis(1)).ok()
}

/// Reads `0.1`, `1e-3` or `10%`. No text at all is 1.
fn rate(parts: &[&str]) -> Option<f64> {
    let text = match parts {
        [] => return Some(1.0),
        [text] => text,
        _ => return None,
    };
    let (number, whole) = text
        .strip_suffix('%')
        .map_or((*text, 1.0), |percent| (percent, 100.0));
    let number = number
        .parse()
        .ok()
        .or_else(|| typed::number(number).map(Value::to_f64).ok())?;
    Some(number / whole).filter(|rate| (0.0..=1.0).contains(rate))
}
