//! Finding out the model, and what follows from knowing it.

use daqwire_host::model::{Model, Protocol, models};
use daqwire_host::{Config, Error, Module};

use crate::changes_sent;
use crate::common::{Line, Rig};

#[test]
fn every_model_is_identified_in_ascii_without_a_change() {
    for model in models::ALL {
        if !model.speaks(Protocol::Ascii) {
            continue;
        }
        let mut line = Line::new(Rig::of(model));
        let module = Module::at(model.factory_address());

        let identity = line.run(module.identify()).unwrap();

        assert_eq!(identity.module.model().map(Model::id), Some(model.id()));
        assert_eq!(identity.name.as_deref(), model.name());
        let untouched = Rig::of(model).device;
        assert_eq!(line.peer.device.settings(), untouched.settings());
    }
}

#[test]
fn every_register_map_is_identified_over_rtu() {
    for model in models::ALL {
        if !model.speaks(Protocol::Rtu) {
            continue;
        }
        let mut line = Line::new(Rig::over_rtu(model));
        let module = Module::at(1).with_protocol(Protocol::Rtu);

        let identity = line.run(module.identify()).unwrap();

        let map = identity.module.model().and_then(Model::rtu);
        assert_eq!(map, model.rtu(), "{}", model.id());
    }
}

#[test]
fn asking_for_what_a_model_lacks_names_the_model_and_the_feature() {
    let mut line = Line::new(Rig::of(&models::SYAD08A));
    let module = Module::at(1);

    let error = line.run(module.cold_junction()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "syad08a cannot read the cold junction's temperature"
    );

    let error = line.run(module.alarm()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "syad08a cannot read alarm mode, outputs and input"
    );

    let new_port = Config::new().with_port(502);
    let error = line.run(module.configure(new_port)).unwrap_err();
    assert_eq!(error.to_string(), "syad08a cannot set the TCP port");

    let no_such_channel = Error::NoSuchChannel {
        channel: 8,
        channels: 8,
    };
    assert_eq!(line.run(module.read_channel(8)), Err(no_such_channel));

    let over_rtu = module.with_protocol(Protocol::Rtu);
    assert_eq!(line.run(over_rtu.read()), Err(Error::NeedsModel));

    assert_eq!(changes_sent(&line), [""; 0]);
}
