//! `daqwire decode`: explains traffic from files, standard input, the arguments or a serial port.

mod port;
mod printer;
mod reader;
mod source;
mod summary;
mod typed;
mod warnings;

use std::path::PathBuf;

use daqwire_bus::{Member, choose};
use daqwire_decode::{Decoder, Feed, Protocol, Summary};

use self::port::PortOptions;
use self::printer::{Printer, Style};
use self::reader::{InputReader, refuse_port_option_if};
use self::source::Source;
use crate::decoding::decoder_for;
use crate::failure::Outcome;
use crate::options::{ModelLabel, member_with_ranges};
use crate::stop::Stop;

const AFTER_HELP: &str = "\
Examples:
  daqwire decode 01 03 00 00 00 01 84 0A
  daqwire decode --range 4-20mA '#01' '>+04.000+12.500'
  daqwire decode --json capture.pcapng
  daqwire decode --summary debug.log
  daqwire decode /dev/ttyUSB0 --baud 19200 --parity even";

const PROTOCOLS: [(&str, Protocol); 4] = [
    ("ascii", Protocol::Ascii),
    ("rtu", Protocol::Rtu),
    ("tcp", Protocol::Tcp),
    ("modbus-ascii", Protocol::ModbusAscii),
];

/// Explain traffic: ASCII, Modbus RTU, Modbus TCP or Modbus ASCII
///
/// It takes the logs and dumps of other programs, raw bytes, pcap and pcapng, also packed with gzip,
/// and detects the protocol. On a serial port it listens until Ctrl-C, and never sends.
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// A file, - for standard input, a serial port, or the traffic itself
    #[arg(required = true, value_name = "FILE|-|PORT|BYTES")]
    input: Vec<PathBuf>,

    /// The protocol: ascii, rtu, tcp or modbus-ascii [default: found by itself]
    #[arg(short, long, value_parser = |text: &str| choose("protocol", text, &PROTOCOLS))]
    protocol: Option<Protocol>,

    /// The modules' model, order code or model file, to show registers as readings
    #[arg(short, long, value_parser = ModelLabel::parse)]
    model: Option<ModelLabel>,

    /// The range, or CH=RANGE, to show readings in units
    #[arg(short, long, allow_hyphen_values = true)]
    range: Vec<String>,

    /// Decode only this TCP or UDP port of a capture [default: every port with traffic]
    #[arg(long)]
    port: Option<u16>,

    /// Instead of the frames, print each address's counts and latency at the end
    #[arg(long)]
    summary: bool,

    /// Print a line of JSON for each frame, or with --summary for each address
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    line: PortOptions,
}

/// Explains each input in turn. If any of them is no file, all are taken as typed traffic.
pub fn run(arguments: &Arguments) -> Outcome {
    let member = arguments.member()?;
    let decoder = arguments.decoder(&member);

    let style = if arguments.json {
        Style::Json
    } else {
        Style::Text
    };
    let mut printer = Printer::new(style, arguments.summary.then(Summary::new));
    let outcome = arguments.explain_all(decoder, &member, &mut printer);

    // This comes before the decoder's own error, so that a closed pipe ends the verb quietly.
    printer.finish()?;
    outcome
}

impl Arguments {
    /// Returns what the options say about the modules.
    fn member(&self) -> Outcome<Member> {
        let model = self.model.map(|label| label.model);
        let mut member = member_with_ranges(model, "--range ", &self.range)?;
        if let Some(label) = self.model {
            label.apply_ordered_range(&mut member)?;
        }
        Ok(member)
    }

    fn decoder(&self, member: &Member) -> Decoder {
        let mut decoder = decoder_for(member);
        if let Some(protocol) = self.protocol {
            decoder = decoder.with_protocol(protocol);
        }
        if let Some(port) = self.port {
            decoder = decoder.with_port(port);
        }
        decoder
    }

    fn explain_all(&self, decoder: Decoder, member: &Member, printer: &mut Printer) -> Outcome {
        if let Some(path) = self.line.port_among(&self.input)? {
            self.refuse_port_option()?;
            let stop = Stop::on_signals()?;
            let source = self.line.listen(path, member, self.protocol)?;
            return InputReader::new(&source, Feed::raw(decoder), printer).run(source, Some(&stop));
        }

        let are_files = self
            .input
            .iter()
            .all(|path| source::is_standard_input(path) || path.exists());
        if !are_files {
            let source = Source::typed(typed::traffic(&self.input, decoder)?);
            self.refuse_port_option()?;
            return InputReader::new(&source, Feed::new(decoder), printer).run(source, None);
        }

        // Ctrl-C is the usual end of a live input, and must leave time for the summary.
        let is_any_live = self.input.iter().any(|path| source::is_live(path));
        let stop = is_any_live.then(Stop::on_signals).transpose()?;
        for path in &self.input {
            let source = Source::open(path)?;
            let mut reader = InputReader::new(&source, Feed::new(decoder), printer);

            // Among several files, the option may be meant for another one.
            reader.needs_capture = self.port.is_some() && self.input.len() == 1;
            reader.run(source, stop.as_ref())?;
        }
        Ok(())
    }

    fn refuse_port_option(&self) -> Outcome {
        refuse_port_option_if(self.port.is_some())
    }
}
