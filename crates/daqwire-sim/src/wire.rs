//! One client's way to the modules, without I/O.

use daqwire::device::{Instant, Output, SerialSide};
use daqwire::mbap;

use crate::bus::Bus;
use crate::outbox::Outbox;

#[derive(Debug)]
pub(crate) struct Wire {
    side: Side,
    pub(crate) outbox: Outbox,
}

#[derive(Debug)]
enum Side {
    /// One for each module.
    Serial(Vec<SerialSide>),
    Mbap(Box<mbap::Framer>),
}

impl Wire {
    pub(crate) fn serial(bus: &mut Bus, echo: bool) -> Self {
        let mut side = SerialSide::new();
        side.set_echo(echo);
        Self {
            side: Side::Serial(vec![side; bus.modules.len()]),
            outbox: Outbox::new(bus.seeds.u64(..), true),
        }
    }

    pub(crate) fn mbap(bus: &mut Bus) -> Self {
        Self {
            side: Side::Mbap(Box::default()),
            outbox: Outbox::new(bus.seeds.u64(..), false),
        }
    }

    /// Takes bytes, or none when only time has passed. With a `baud`, modules at another rate hear nothing.
    /// After an error the connection is to be closed.
    pub(crate) fn handle_bytes(
        &mut self,
        bus: &mut Bus,
        now: Instant,
        bytes: &[u8],
        baud: Option<u32>,
    ) -> Result<(), mbap::Error> {
        let mut bytes = self.outbox.handle_request(now, &bus.faults, bytes);
        match &mut self.side {
            Side::Mbap(framer) => {
                while !bytes.is_empty() {
                    bytes = &bytes[framer.handle_bytes(bytes)..];
                    if let Some(response) = framer
                        .poll_frame()?
                        .and_then(|frame| bus.answer_mbap(now, frame))
                    {
                        self.outbox.handle_reply(now, &bus.faults, response);
                    }
                }
            }
            // A byte at a time keeps the replies of different modules in the order of their requests.
            Side::Serial(sides) => {
                for piece in bytes.chunks(1).chain([&[][..]]) {
                    for (index, side) in sides.iter_mut().enumerate() {
                        let is_heard =
                            baud.is_none_or(|baud| baud == bus.modules[index].device.baud());
                        feed(
                            side,
                            bus,
                            index,
                            now,
                            if is_heard { piece } else { &[] },
                            &mut self.outbox,
                        );
                    }
                }
            }
        }
        Ok(())
    }

    pub(crate) fn poll_deadline(&self) -> Option<Instant> {
        let sides = if let Side::Serial(sides) = &self.side {
            &sides[..]
        } else {
            &[]
        };
        sides
            .iter()
            .filter_map(SerialSide::poll_deadline)
            .chain(self.outbox.poll_deadline())
            .min()
    }

    pub(crate) fn poll_transmit(&mut self, now: Instant) -> Option<Vec<u8>> {
        self.outbox.poll_transmit(now)
    }
}

fn feed(
    side: &mut SerialSide,
    bus: &mut Bus,
    index: usize,
    now: Instant,
    mut bytes: &[u8],
    outbox: &mut Outbox,
) {
    let module = &mut bus.modules[index];
    loop {
        module.convert_if_due(now);
        bytes = &bytes[side.handle_bytes(now, &mut module.device, bytes)..];
        while let Some(output) = side.poll_output(now, &mut module.device) {
            match output {
                Output::Store(_) => bus.failure = module.store().err().or(bus.failure.take()),
                Output::Transmit(reply) => outbox.handle_reply(now, &bus.faults, reply.to_vec()),
                Output::SetBaud(_) | Output::SetOutputs(_) => {}
            }
        }
        if bytes.is_empty() {
            return;
        }
    }
}
