//! Sending an ASCII line that the user has spelled, which need not be a command that we know.

use daqwire_model::ascii::{Checksum, MAX_LINE, Request};

use super::lines::{NOT_A_REPLY, SAMPLING_TIME, expected_reply};
use crate::dialogue::{Dialogue, Step};
use crate::hex::hex_pair;
use crate::operation::operation;
use crate::request::{ExpectedReply, RequestInfo, Sender};
use crate::{Error, Link, Operation, Text};

/// Sends any ASCII line, and returns the reply without its checksum and CR.
///
/// The checksum, if it is on, and the CR are added to `line`. The line is never repeated. `#**` and
/// `~**` get no reply, so the text is empty after them.
///
/// # Errors
///
/// The operation fails with [`Error::Invalid`] on a Modbus TCP link, and if `line` is empty, is not
/// printable ASCII or has more than 257 characters. The reply `?AA` becomes [`Error::Refused`].
///
/// # Examples
///
/// ```
/// use daqwire_host::model::ascii::Checksum;
/// use daqwire_host::send_line;
#[doc = include_str!("doctest_run.txt")]
///
/// let reply = run(send_line("$002", Checksum::On), &[("$002B6", "!00020640AD")])?;
/// assert_eq!(reply, "!00020640");
/// # Ok::<(), daqwire_host::Error>(())
/// ```
pub fn send_line(line: &str, checksum: Checksum) -> impl Operation<Output = Text> {
    operation(move |dialogue| exchange(dialogue, line.as_bytes(), checksum))
}

fn exchange(dialogue: &mut Dialogue<'_>, line: &[u8], checksum: Checksum) -> Step<Text> {
    if dialogue.link == Link::ModbusTcp {
        return Err(Error::Invalid("Modbus TCP cannot carry ASCII commands").into());
    }
    if line.is_empty() || Text::new(line).is_none() {
        return Err(Error::Invalid("a line is printable ASCII").into());
    }

    let expected = expected_reply_to(line, checksum);
    let reply_len = match expected {
        ExpectedReply::Nothing(_) => 0,
        _ => MAX_LINE,
    };
    let info = RequestInfo {
        address: address_in(line).unwrap_or_default(),
        baud: None,
        expected,
        may_retry: false,
        reply_len,
        deaf_afterwards: None,
    };

    let reply = dialogue.ask(info, |out| {
        checksum
            .seal(line, out)
            .map_err(|_| Error::Invalid("a line has at most 257 characters"))
    })?;
    Ok(Text::new(reply).ok_or(NOT_A_REPLY)?)
}

/// Tells the host how to recognise the reply, as closely as the line allows.
fn expected_reply_to(line: &[u8], checksum: Checksum) -> ExpectedReply {
    let sender = match Request::parse(line, Checksum::Off) {
        Ok(Request::To(address, command)) => return expected_reply(address, command, checksum),
        // `#**` and `~**` go to all modules, and none answers.
        Ok(_) => return ExpectedReply::Nothing(Some(SAMPLING_TIME)),
        // An unknown form of `%` may move the module to any address.
        Err(_) if line.starts_with(b"%") => Sender::Unknown,
        Err(_) => match address_in(line) {
            Some(address) => Sender::NamedOrUnnamed(address),
            None => Sender::Unknown,
        },
    };
    ExpectedReply::Line { checksum, sender }
}

/// Returns the address that follows the line's first character, if there is one.
fn address_in(line: &[u8]) -> Option<u8> {
    match *line {
        [_, high, low, ..] => hex_pair(high, low),
        _ => None,
    }
}
