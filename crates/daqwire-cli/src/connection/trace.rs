//! Shows a client's traffic on standard error, for `--trace`.

use std::sync::{Arc, Mutex, MutexGuard};

use daqwire::Client;
use daqwire::host::Link;
use daqwire::pdu::Direction;
use daqwire_bus::Member;
use daqwire_decode::{Decoder, Event, Protocol, Traffic};

use crate::decoding::{EventLine, decoder_for};
use crate::output::note;

const SENT: &str = "tx";
const RECEIVED: &str = "rx";

/// A handle to the decoder that a client's traffic passes through. The default shows nothing.
#[derive(Clone, Default)]
pub struct Trace {
    traffic: Option<Arc<Mutex<Traffic>>>,
}

impl Trace {
    /// Starts to show everything that `client` sends and receives.
    pub fn attach(client: &mut Client, members: &[Member]) -> Self {
        // A decoder applies its model and ranges to every address, which suits only one module.
        let mut decoder = match members {
            [only] => decoder_for(only),
            _ => Decoder::new(),
        };
        if client.endpoint().link() == Link::ModbusTcp {
            decoder = decoder.with_protocol(Protocol::Tcp);
        }

        let traffic = Arc::new(Mutex::new(Traffic::new(decoder)));
        let trace = Self {
            traffic: Some(traffic),
        };

        let tap = trace.clone();
        client.set_tap(move |direction, bytes| tap.handle_bytes(direction, bytes));
        trace
    }

    /// Shows the received bytes that were held back because more of their frame could follow.
    pub fn flush(&self) {
        if let Some(mut traffic) = self.lock() {
            show(RECEIVED, traffic.handle_end());
        }
    }

    fn handle_bytes(&self, direction: Direction, bytes: &[u8]) {
        let Some(mut traffic) = self.lock() else {
            return;
        };

        match direction {
            Direction::Response => show(RECEIVED, traffic.handle_bytes(Some(direction), bytes)),
            Direction::Request => {
                // A request ends whatever was received before it, and is itself a whole frame.
                show(RECEIVED, traffic.handle_end());
                show(SENT, traffic.handle_bytes(Some(direction), bytes));
                show(SENT, traffic.handle_end());
            }
        }
    }

    fn lock(&self) -> Option<MutexGuard<'_, Traffic>> {
        self.traffic.as_ref()?.lock().ok()
    }
}

fn show(prefix: &str, events: Vec<Event>) {
    for event in events {
        note!("{prefix} {}", EventLine(&event));
    }
}
