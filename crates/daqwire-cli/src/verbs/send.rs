use daqwire::host::{Error as HostError, send_line};
use daqwire::{Checksum, Error, ErrorKind, Protocol};
use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::idle::refuse_if;
use crate::options::Target;
use crate::records::json_line;
use crate::text::print;

const SPELLING: &str =
    "a line starts with one of $ # % @ ~ and is in upper case; single quotes keep the shell off it";

/// Send one raw ASCII line, once, and print the reply
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  daqwire send sim://syad08a '$01M'\n  daqwire send /dev/ttyUSB0 --checksum '#01'"
)]
pub struct Arguments {
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
    /// The line, in single quotes and without checksum and CR, which are added
    #[arg(help_heading = None)]
    line: String,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let line = without_line_end(&arguments.line);
    refuse_idle_options(&arguments.target, line)?;
    arguments.target.connect(|client, member| {
        let result = client.run(send_line(line, member.checksum));
        let mut reply = match &result {
            Ok(reply) => reply.to_string(),
            Err(Error::Operation(HostError::Refused { address })) => format!("?{address:02X}"),
            Err(error) if error.kind() == ErrorKind::Silence && !is_well_spelt(line) => {
                return Err(Failure::from(error).with_hint(SPELLING));
            }
            Err(error) => return Err(error.into()),
        };
        if member.checksum.is_on() && !reply.is_empty() {
            reply = format!("{reply}{:02X}", Checksum::of(reply.as_bytes()));
        }
        if arguments.json {
            print(json_line(
                &json!({"reply": Some(reply).filter(|reply| !reply.is_empty())}),
            ))?;
        } else if !reply.is_empty() {
            print(reply)?;
        }
        Ok(result.map(drop)?)
    })
}

fn refuse_idle_options(target: &Target, line: &str) -> Outcome {
    let is_rtu = target.module.protocol == Some(Protocol::Rtu);
    refuse_if(
        is_rtu,
        "--protocol rtu",
        "`send` sends an ASCII line, and `modbus` speaks RTU",
    )?;
    target.refuse_range("send")?;
    target.refuse_retries("a raw line is sent once, as it may change something")?;

    // A simulated module is put at that address.
    let in_line = line
        .get(1..3)
        .and_then(|digits| u8::from_str_radix(digits, 16).ok());
    let differs = target
        .module
        .address
        .is_some_and(|address| Some(address) != in_line);
    refuse_if(
        differs && !target.is_simulated(),
        "--address",
        "the line holds the address, in hex after its first character",
    )
}

fn is_well_spelt(line: &str) -> bool {
    line.starts_with(['$', '#', '%', '@', '~']) && !line.contains(char::is_lowercase)
}

/// The manuals write the CR out, and people copy it.
fn without_line_end(line: &str) -> &str {
    let line = line.trim();
    ["(cr)", "(CR)", "<cr>", "<CR>", "\\r\\n", "\\r"]
        .iter()
        .find_map(|end| line.strip_suffix(end))
        .unwrap_or(line)
        .trim_end()
}
