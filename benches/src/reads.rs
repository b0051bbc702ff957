//! The rows for the other ways in which `Module::read` of a `syad08a` goes in ASCII. They have no
//! peers, and show what `host-ascii-8` leaves out.

use std::hint::black_box;

use daqwire::host::{Host, Instant, Link, Output};
use daqwire::{Checksum, Format, Module, Options, Range, Readings, Value, models};

use crate::ascii::checksum;
use crate::row::{Row, inputs};

const RANGE: Range = Range::MA_PM_20;

/// The reply to `$012` of a module at 9600 baud, in engineering units and with checksum.
const CONFIGURATION: &str = "!01000640";

/// A reply comes in pieces of so many bytes.
const WHOLE: usize = usize::MAX;
/// A USB adapter passes on what has come in 16 ms, which is about so many bytes at 9600 baud.
const USB_PIECE: usize = 16;

pub(crate) fn rows() -> Vec<Row> {
    let module = Module::of(&models::SYAD08A)
        .with_checksum(Checksum::On)
        .with_range(RANGE);
    let assumed = |name, format, piece_len| {
        let module = module.assuming_format(format);
        row(name, module, None, format, piece_len)
    };

    let configuration = Some(CONFIGURATION);
    vec![
        row("checked", module, configuration, Format::Engineering, WHOLE),
        assumed("percent", Format::Percent, WHOLE),
        assumed("hex", Format::Hex, WHOLE),
        assumed("in-pieces", Format::Engineering, USB_PIECE),
        assumed("bytewise", Format::Engineering, 1),
    ]
}

/// `read-NAME` times a read whose replies are any `configuration`, and then 8 fields in `format`.
fn row(
    name: &str,
    module: Module,
    configuration: Option<&str>,
    format: Format,
    piece_len: usize,
) -> Row {
    let all_replies = inputs(|random| {
        let mut values = ">".to_owned();
        for _ in 0..module.model().unwrap().channels() {
            // A zero would make the host ask for the channel mask.
            let milliamps = Value::new(random.i32(4_000..=20_000), 3);
            values += &RANGE.encode(milliamps, format).to_string();
        }

        let bodies = configuration.into_iter().chain([values.as_str()]);
        bodies.map(as_line).collect::<Vec<_>>()
    });

    let host = Host::new(Link::serial(9600), Options::new());
    let work = move |(host, now): &mut (Host, Instant), replies: &Vec<String>| {
        read(host, now, module, replies, piece_len)
    };

    let bytes = all_replies[0].concat().len();
    let state = (host, Instant::default());
    Row::solo(format!("read-{name}"), bytes, all_replies, state, work)
}

fn as_line(body: &str) -> String {
    format!("{body}{:02X}\r", checksum(body.as_bytes()))
}

/// Reads `module`, whose requests get `replies` in turn.
fn read(
    host: &mut Host,
    now: &mut Instant,
    module: Module,
    replies: &[String],
    piece_len: usize,
) -> Readings {
    let mut task = host.start(module.read());
    let mut replies = replies.iter();
    let mut pieces = [].chunks(piece_len);

    loop {
        match host.poll_output(&mut task, *now) {
            Output::Transmit(request) => {
                black_box(request);
                let reply = replies.next().expect("a request too many");
                pieces = reply.as_bytes().chunks(piece_len);
            }
            Output::Listen { until } => match pieces.next() {
                Some(piece) => host.handle_bytes(&mut task, *now, piece),
                None => *now = until.max(*now),
            },
            Output::Done(Ok(readings)) => return readings,
            _ => panic!("the read has failed"),
        }
    }
}
