//! From the options to an open line.

use std::path::Path;

use daqwire::{Client, Endpoint, Model, Options, Protocol};
use daqwire_bus::{Member, parse_label};
use daqwire_sim::Simulator;

use crate::failure::{Failure, Outcome};
use crate::options::{Target, read_bus};
use crate::text::note;
use crate::trace::Trace;
use crate::verbs::sim::simulated;

pub struct Connection {
    pub client: Client,
    /// At least one.
    pub members: Vec<Member>,
    pub trace: Trace,
}

impl Target {
    /// Opens the line to one module for `work`.
    pub fn connect(&self, work: impl FnOnce(&mut Client, &Member) -> Outcome) -> Outcome {
        self.connect_with(None, Options::new(), |connection| {
            work(&mut connection.client, &connection.members[0])
        })
    }

    /// Opens the line to one Modbus device for `work`.
    pub fn connect_over_modbus(
        &self,
        work: impl FnOnce(&mut Client, &Member) -> Outcome,
    ) -> Outcome {
        let mut members = self.members(None)?;
        members[0].protocol = Some(Protocol::Rtu);
        self.open(members, None, Options::new(), |connection| {
            work(&mut connection.client, &connection.members[0])
        })
    }

    /// Opens the line to the modules of `bus`, or else to the one of the options, for `work`.
    pub fn connect_with(
        &self,
        bus: Option<&Path>,
        defaults: Options,
        work: impl FnOnce(&mut Connection) -> Outcome,
    ) -> Outcome {
        self.open(self.members(bus)?, bus, defaults, work)
    }

    pub fn is_simulated(&self) -> bool {
        self.simulated_model().is_some()
    }

    /// What follows `sim://`, if the endpoint starts so.
    fn simulated_model(&self) -> Option<&str> {
        let (scheme, model) = self.endpoint.split_once("://")?;
        scheme
            .eq_ignore_ascii_case("sim")
            .then(|| model.trim_end_matches('/'))
    }

    fn open(
        &self,
        mut members: Vec<Member>,
        bus: Option<&Path>,
        defaults: Options,
        work: impl FnOnce(&mut Connection) -> Outcome,
    ) -> Outcome {
        let mut simulator = self
            .is_simulated()
            .then(|| simulate(&mut members, bus))
            .transpose()?;
        let endpoint = match &mut simulator {
            Some(simulator) => simulator.listen_tcp("127.0.0.1:0")?,
            None => self.endpoint.parse()?,
        };

        self.check_fit(&endpoint, &members[0])?;
        let endpoint = self.tuned(endpoint, &mut members);
        let mut client = Client::open_with(endpoint, self.options(defaults))?;
        let trace = if self.trace {
            Trace::attach(&mut client, &members)
        } else {
            Trace::default()
        };
        let mut connection = Connection {
            client,
            members,
            trace,
        };
        let outcome = work(&mut connection);
        connection.trace.flush();
        let counters = connection.client.counters();
        if self.line.echo && counters.requests > 0 && counters.discarded_bytes == 0 {
            note!(
                "warning: --echo was given, but the adapter repeated nothing; writes fail with that setting wrong"
            );
        }
        connection.client.close();
        outcome
    }

    fn members(&self, bus: Option<&Path>) -> Outcome<Vec<Member>> {
        let label = self
            .simulated_model()
            .filter(|id| !id.is_empty())
            .map(parse_label)
            .transpose()?;
        let model = label.map(|(model, _)| model);
        let Some(path) = bus else {
            if let (Some(simulated), Some(given)) = (model, self.module.model())
                && simulated.id() != given.id()
            {
                return Err(Failure::usage(format!(
                    "the endpoint simulates {}, but --model is {}",
                    simulated.id(),
                    given.id()
                )));
            }
            let mut member = self.module.member(label)?;
            member.baud = self.line.baud;
            return Ok(vec![member]);
        };
        let mut members = read_bus(path)?;
        self.line.refuse_baud_beside(&members)?;
        if let Some(model) = model
            && members
                .iter()
                .all(|member| member.model.is_some_and(|own| own.id() != model.id()))
        {
            note!(
                "warning: no {} is simulated, as the bus file names each module's model",
                model.id()
            );
        }
        for member in &mut members {
            if let (None, Some((model, range))) = (member.model, label) {
                member.model = Some(model);
                member.range = member.range.or(range);
            }
            member.baud = member.baud.or(self.line.baud);
        }
        Ok(members)
    }

    /// The line runs at the first module's rate, and is set anew for each module that has another.
    fn tuned(&self, endpoint: Endpoint, members: &mut [Member]) -> Endpoint {
        for member in &mut *members {
            member.baud = Some(
                member
                    .baud
                    .unwrap_or(member.model.map_or(9600, Model::factory_baud)),
            );
        }
        let endpoint = members[0]
            .baud
            .into_iter()
            .fold(self.line.applied_to(endpoint), Endpoint::with_baud);
        let factory_port = members[0]
            .model
            .and_then(Model::ethernet)
            .map(|ethernet| ethernet.port());
        factory_port
            .into_iter()
            .fold(endpoint, Endpoint::with_default_port)
    }
}

/// Starts a simulator, and tells each member the range that its module would not.
fn simulate(members: &mut [Member], bus: Option<&Path>) -> Outcome<Simulator> {
    for member in members.iter_mut().filter(|member| !member.tells_range()) {
        let factory = member
            .model
            .and_then(|model| model.range(model.factory_range()));
        member.range = member.range.or(factory.map(|option| option.range()));
    }
    Ok(Simulator::new(
        members
            .iter()
            .map(|member| simulated(member, bus))
            .collect::<Outcome<Vec<_>>>()?,
    )?)
}
