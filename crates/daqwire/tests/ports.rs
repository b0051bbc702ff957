use daqwire::{Endpoint, ErrorKind};

#[test]
fn endpoints_parse_and_print() {
    for (text, printed) in [
        ("/dev/ttyUSB0", "/dev/ttyUSB0"),
        ("COM3", "COM3"),
        ("TCP://plant:4001/", "tcp://plant:4001"),
        ("modbus-tcp://192.0.2.7", "modbus-tcp://192.0.2.7:502"),
        ("modbus-tcp://[::1]", "modbus-tcp://[::1]:502"),
    ] {
        assert_eq!(text.parse::<Endpoint>().unwrap().to_string(), printed);
    }
    for text in [
        "",
        "tcp://plant",
        "tcp://:1",
        "tcp://plant:0",
        "tcp://plant:65536",
        "http://plant:80",
        "tcp://::1:80",
    ] {
        assert_eq!(
            text.parse::<Endpoint>().unwrap_err().kind(),
            ErrorKind::Usage,
            "{text}"
        );
    }
    let with_80 = |text: &str| {
        text.parse::<Endpoint>()
            .unwrap()
            .with_default_port(80)
            .socket()
            .unwrap()
            .1
    };
    assert_eq!(
        [
            with_80("modbus-tcp://plant"),
            with_80("modbus-tcp://plant:502")
        ],
        [80, 502]
    );
}

#[cfg(unix)]
mod pty {
    use daqwire::{Client, Endpoint, ErrorKind, Module, models};
    use daqwire_sim::{SimModule, Simulator};

    fn plugged_in(link: &std::path::Path) -> (Simulator, Endpoint) {
        let fast = SimModule::new(&models::AI_140_16).with_address(2);
        let mut simulator = Simulator::new([SimModule::new(&models::ISO_4021), fast]).unwrap();
        let endpoint = simulator.open_pty(link, true).unwrap();
        (simulator, endpoint)
    }

    #[test]
    fn one_port_serves_two_rates_and_is_opened_again_after_it_was_unplugged() {
        let folder = tempfile::tempdir().unwrap();
        let (simulator, endpoint) = plugged_in(&folder.path().join("pty"));
        let mut client = Client::open(endpoint).unwrap();
        let modules = [
            Module::at(1),
            Module::of(&models::AI_140_16)
                .with_address(2)
                .with_baud(38_400),
        ];
        let mut channels = || {
            modules.map(|module| {
                client
                    .run(module.read())
                    .map(|readings| readings.len())
                    .map_err(|error| error.kind())
            })
        };
        assert_eq!(channels(), [Ok(2), Ok(4)]);
        drop(simulator);
        assert_eq!(channels(), [Err(ErrorKind::Connection); 2]);
        let _simulator = plugged_in(&folder.path().join("pty"));
        assert_eq!(channels(), [Ok(2), Ok(4)]);
    }

    #[test]
    fn a_port_is_set_up_whatever_the_last_program_left() {
        use rustix::termios::{ControlModes, InputModes, OptionalActions, tcgetattr, tcsetattr};

        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("pty");
        let (_simulator, endpoint) = plugged_in(&link);
        let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY;
        let port = rustix::fs::open(&link, flags, rustix::fs::Mode::empty()).unwrap();

        let mut left = tcgetattr(&port).unwrap();
        left.control_modes -= ControlModes::CLOCAL;
        left.input_modes = InputModes::IGNPAR;
        tcsetattr(&port, OptionalActions::Now, &left).unwrap();

        let _client = Client::open(endpoint).unwrap();
        let set = tcgetattr(&port).unwrap();
        assert!(
            set.control_modes
                .contains(ControlModes::CLOCAL | ControlModes::CREAD)
        );
        assert_eq!(
            set.input_modes & (InputModes::INPCK | InputModes::IGNPAR),
            InputModes::INPCK
        );
    }

    #[test]
    fn a_port_that_cannot_serve_is_refused_with_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let (_simulator, endpoint) = plugged_in(&folder.path().join("pty"));
        let cause = |endpoint| Client::open(endpoint).unwrap_err().to_string();
        assert!(cause(endpoint.clone().with_rs485(true)).contains("no RS-485 mode"));
        let _first = Client::open(endpoint.clone()).unwrap();
        assert!(cause(endpoint).contains("another program"));
        std::fs::write(folder.path().join("notes"), "").unwrap();
        assert!(cause(Endpoint::serial(folder.path().join("notes"))).contains("not a serial port"));
    }
}

#[test]
fn clients_results_and_operations_can_cross_threads() {
    fn is_shareable<T: Send + Sync>(_: Option<T>) {}
    is_shareable::<(
        daqwire::Client,
        daqwire::Error,
        daqwire::Readings,
        daqwire::Server,
        daqwire::Serving,
    )>(None);
    let (module, node) = (daqwire::Module::at(1), daqwire::Node::new(1));
    is_shareable(Some((
        module.read(),
        module.configure(Default::default()),
        node.write_multiple_registers(0, &[1]),
    )));
}
