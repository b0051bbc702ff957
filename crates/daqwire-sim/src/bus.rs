//! The modules, as all endpoints share them.

use daqwire::device::Instant;
use daqwire::mbap;
use daqwire::pdu::Exception;

use crate::error::invalid;
use crate::instance::Instance;
use crate::{Action, Error, Fault, SimModule};

#[derive(Debug)]
pub(crate) struct Bus {
    pub(crate) modules: Vec<Instance>,
    pub(crate) faults: Vec<Fault>,
    pub(crate) seeds: fastrand::Rng,
    /// The latest thing to go wrong in the background.
    pub(crate) failure: Option<Error>,
}

impl Bus {
    pub(crate) fn new(described: &[SimModule]) -> Result<Self, Error> {
        let modules = described
            .iter()
            .map(Instance::new)
            .collect::<Result<Vec<_>, _>>()?;
        for (index, (module, instance)) in described.iter().zip(&modules).enumerate() {
            let address = instance.device.address();
            if modules[..index]
                .iter()
                .any(|other| other.device.address() == address)
            {
                return Err(invalid!(
                    "two modules answer at address {address} ({address:02X}h)"
                ));
            } else if let Some(path) = module.state.as_ref().filter(|_| {
                described[..index]
                    .iter()
                    .any(|other| other.state == module.state)
            }) {
                return Err(invalid!(
                    "two modules have the state file {}",
                    path.display()
                ));
            }
        }
        modules.iter().try_for_each(Instance::create_state)?;
        Ok(Self {
            modules,
            faults: Vec::new(),
            seeds: fastrand::Rng::with_seed(0),
            failure: None,
        })
    }

    /// Succeeds if any of the modules that are meant can take the action.
    pub(crate) fn apply(
        &mut self,
        now: Instant,
        address: Option<u8>,
        action: Action,
    ) -> Result<(), Error> {
        let meant = self
            .modules
            .iter_mut()
            .filter(|module| address.is_none_or(|address| address == module.device.address()));
        let results: Vec<_> = meant
            .map(|module| module.apply(action).map(|()| module.convert(now)))
            .collect();
        results
            .into_iter()
            .reduce(Result::or)
            .unwrap_or_else(|| Err(invalid!("no module answers at that address")))
    }

    /// The response of a lone module's Ethernet side, or else of a gateway.
    pub(crate) fn answer_mbap(&mut self, now: Instant, frame: mbap::Frame<'_>) -> Option<Vec<u8>> {
        let (is_lone, mut out) = (self.modules.len() == 1, [0; mbap::MAX_FRAME]);
        let is_meant = |module: &&mut Instance| {
            let (model, has_address) = (
                module.device.model(),
                module.device.address() == frame.header().unit,
            );
            (model.ethernet().is_some() && (is_lone || has_address))
                || (model.rtu().is_some() && has_address)
        };
        let Some(module) = self.modules.iter_mut().find(is_meant) else {
            let refusal = [frame.pdu()[0] | 0x80, Exception::GATEWAY_TARGET_FAILED.0];
            return mbap::encode(frame.header(), &refusal[..], &mut out)
                .ok()
                .map(|len| out[..len].to_vec());
        };
        module.convert_if_due(now);
        let response = match module.device.model().ethernet() {
            Some(_) => frame.serve(&mut module.device.tcp_handler(), &mut out),
            None => frame.serve(&mut module.device.rtu_handler(), &mut out),
        };
        if module.device.poll_store().is_some()
            && let Err(error) = module.store()
        {
            self.failure = Some(error);
            return None;
        }
        Some(response.to_vec())
    }
}
