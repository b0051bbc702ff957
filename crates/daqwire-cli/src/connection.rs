//! From the options to an open line.

use std::path::Path;

use daqwire::{Client, Endpoint, Model, Options};
use daqwire_bus::{Member, parse_model};
use daqwire_sim::Simulator;

use crate::failure::{Failure, Outcome};
use crate::options::{Target, read_bus};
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

    /// Opens the line to the modules of `bus`, or else to the one of the options, for `work`.
    pub fn connect_with(
        &self,
        bus: Option<&Path>,
        defaults: Options,
        work: impl FnOnce(&mut Connection) -> Outcome,
    ) -> Outcome {
        let simulated_model =
            self.endpoint.split_once("://").filter(|(scheme, _)| scheme.eq_ignore_ascii_case("sim"));
        let simulated_model = simulated_model.map(|(_, model)| model.trim_end_matches('/'));
        let mut members = self.members(bus, simulated_model)?;
        let mut simulator = simulated_model.map(|_| simulate(&mut members, bus)).transpose()?;
        let endpoint = match &mut simulator {
            Some(simulator) => simulator.listen_tcp("127.0.0.1:0")?,
            None => self.endpoint.parse()?,
        };

        let endpoint = self.tuned(endpoint, &mut members);
        let mut client = Client::open_with(endpoint, self.options(defaults))?;
        let trace = if self.trace { Trace::attach(&mut client, &members) } else { Trace::default() };
        let mut connection = Connection { client, members, trace };
        let outcome = work(&mut connection);
        connection.trace.flush();
        connection.client.close();
        outcome
    }

    fn members(&self, bus: Option<&Path>, simulated_model: Option<&str>) -> Outcome<Vec<Member>> {
        let model = simulated_model.filter(|id| !id.is_empty()).map(parse_model).transpose()?;
        let Some(path) = bus else {
            if let (Some(simulated), Some(given)) = (model, self.module.model)
                && simulated.id() != given.id()
            {
                return Err(Failure::usage(format!(
                    "the endpoint simulates {}, but --model is {}",
                    simulated.id(),
                    given.id()
                )));
            }
            let mut member = self.module.member(model)?;
            member.baud = self.line.baud;
            return Ok(vec![member]);
        };
        let mut members = read_bus(path)?;
        for member in &mut members {
            (member.model, member.baud) = (member.model.or(model), member.baud.or(self.line.baud));
        }
        Ok(members)
    }

    /// The line runs at the first module's rate, and is set anew for each module that has another.
    fn tuned(&self, endpoint: Endpoint, members: &mut [Member]) -> Endpoint {
        for member in &mut *members {
            member.baud = Some(member.baud.unwrap_or(member.model.map_or(9600, Model::factory_baud)));
        }
        let endpoint = members[0].baud.into_iter().fold(self.line.applied_to(endpoint), Endpoint::with_baud);
        let factory_port = members[0].model.and_then(Model::ethernet).map(|ethernet| ethernet.port());
        factory_port.into_iter().fold(endpoint, Endpoint::with_default_port)
    }
}

/// Starts a simulator, and tells each member the range that its module would not.
fn simulate(members: &mut [Member], bus: Option<&Path>) -> Outcome<Simulator> {
    for member in members.iter_mut().filter(|member| !member.tells_range()) {
        let factory = member.model.and_then(|model| model.range(model.factory_range()));
        member.range = member.range.or(factory.map(|option| option.range()));
    }
    Ok(Simulator::new(members.iter().map(|member| simulated(member, bus)).collect::<Outcome<Vec<_>>>()?)?)
}
