use std::sync::{Arc, Mutex};

use daqwire::Client;
use daqwire::host::Link;
use daqwire::pdu::Direction;
use daqwire_bus::Member;
use daqwire_decode::{Decoder, Event, Protocol, Traffic};

use crate::text::note;
use crate::verbs::decode::{decoder_for, described};

/// Shows a client's traffic on standard error. The default shows nothing.
#[derive(Clone, Default)]
pub struct Trace(Option<Arc<Mutex<Traffic>>>);

impl Trace {
    pub fn attach(client: &mut Client, members: &[Member]) -> Self {
        let decoder = if let [only] = members {
            decoder_for(only)
        } else {
            Decoder::new()
        };
        let is_tcp = client.endpoint().link() == Link::ModbusTcp;
        let traffic = Traffic::new(if is_tcp {
            decoder.with_protocol(Protocol::Tcp)
        } else {
            decoder
        });
        let trace = Self(Some(Arc::new(Mutex::new(traffic))));
        let tap = trace.clone();
        client.set_tap(move |direction, bytes| match direction {
            Direction::Response => {
                tap.show("rx", |traffic| traffic.handle_bytes(Some(direction), bytes))
            }
            Direction::Request => {
                tap.flush();
                tap.show("tx", |traffic| {
                    [
                        traffic.handle_bytes(Some(direction), bytes),
                        traffic.handle_end(),
                    ]
                    .concat()
                });
            }
        });
        trace
    }

    /// Shows the received bytes that could still have become part of a longer frame.
    pub fn flush(&self) {
        self.show("rx", Traffic::handle_end);
    }

    fn show(&self, way: &str, events: impl FnOnce(&mut Traffic) -> Vec<Event>) {
        if let Some(mut traffic) = self.0.as_ref().and_then(|traffic| traffic.lock().ok()) {
            events(&mut traffic)
                .iter()
                .for_each(|event| note!("{way} {}", described(event)));
        }
    }
}
