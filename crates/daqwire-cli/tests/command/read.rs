use serde_json::json;

use crate::harness::Desk;

#[test]
fn values_come_right_over_every_endpoint_format_and_protocol() {
    let ascii = ["engineering", "percent", "hex"]
        .into_iter()
        .flat_map(|format| ["", "--checksum"].map(|checksum| (format, checksum)));
    for (format, way) in ascii.chain([("hex", "--protocol rtu --model syad04a")]) {
        let (desk, model) = (
            Desk::new(),
            if way.contains("model") {
                ""
            } else {
                "--model syad04a"
            },
        );
        let sim = desk.sim(&format!(
            "{model} {way} --format {format} --address 0x11 --input all=4mA --input 1=12.5mA"
        ));
        for (endpoint, way) in sim.endpoints.iter().zip([way, way, "--model SYAD04A"]) {
            let json = desk
                .run(&format!(
                    "read {endpoint} {way} --address 11h --range a4 --json"
                ))
                .json();
            assert_eq!(
                (&json["address"], &json["model"]),
                (&json!(17), &json!("syad04a"))
            );
            assert_eq!(json["channels"].as_array().unwrap().len(), 4);
            for (channel, expected) in json["channels"]
                .as_array()
                .unwrap()
                .iter()
                .zip([4.0, 12.5, 4.0, 4.0])
            {
                assert!(
                    (channel["value"].as_f64().unwrap() - expected).abs() < 20.0 / 32_767.0,
                    "{json}"
                );
                assert_eq!(
                    (&channel["status"], &channel["unit"]),
                    (&json!("ok"), &json!("mA"))
                );
            }
        }
    }
}

#[test]
fn statuses_and_units_are_as_the_module_tells_them() {
    let desk = Desk::new();
    let _sim = desk.sim("--model syad04a --name ACME --input 0=30mA --input 2=2mA");
    assert_eq!(desk.run("send ./pty $0150D").ok(), "!01\n");
    let json = desk.run("read ./pty --json").json();
    assert_eq!(
        (&json["model"], json["time"].as_str().unwrap().len()),
        (&json!(null), "2026-01-01T12:00:00.000Z".len())
    );
    assert_eq!(
        json["channels"][2],
        json!({"channel": 2, "status": "ok", "value": 2.0, "unit": null})
    );
    assert_eq!(
        desk.run("read ./pty --range 4-20MA --channel 1 --json")
            .json()["channels"],
        json!([{"channel": 1, "status": "disabled", "value": null, "unit": "mA"}])
    );
    let text = desk.run("read ./pty --range 4-20mA").ok();
    assert!(
        ["1 (01h)", "24.000 mA  over-range", "2.000 mA  under-range"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
}

#[test]
fn every_model_can_be_read_inside_the_process_with_a_unit() {
    let desk = Desk::new();
    let models = desk.run("models --json").json_lines();
    assert_eq!(models.len(), 18);
    for model in models {
        let json = desk
            .run(&format!(
                "read sim://{} --json",
                model["model"].as_str().unwrap()
            ))
            .json();
        let channels = json["channels"].as_array().unwrap();
        assert_eq!(json!(channels.len()), model["channels"]);
        assert!(
            channels
                .iter()
                .all(|channel| channel["status"] == "ok" && channel["unit"].is_string()),
            "{json}"
        );
    }
}

#[test]
fn a_failure_has_its_exit_status_and_no_number() {
    let desk = Desk::new();
    let sim = desk.sim("--model syad04a --checksum");
    desk.run("read ./pty --checksum --address 2 --retries 0")
        .fails(3, "daqwire scan");
    desk.run("read ./pty --checksum --channel 4")
        .fails(2, "no channel 4");
    desk.run("read ./pty --checksum --model syad08a --retries 0")
        .fails(5, "4 fields for 8 channels");
    desk.run("read ./pty --protocol rtu").fails(2, "--model");
    desk.run("read ./pty --protocol rtu --model syad04a --address 0")
        .fails(2, "broadcast");
    desk.run(&format!("read {} --model syad08a", sim.endpoints[2]))
        .fails(4, "illegal data address");
    desk.run("read ./absent").fails(1, "cannot open ./absent");
    desk.run("read sim://syad8").fails(2, "did you mean");
    desk.run("read ftp://x").fails(2, "not an endpoint");
    desk.run("read").fails(2, "ENDPOINT");
    drop(sim);

    let _sim = desk.sim("--model syad04a --checksum --fault damage");
    desk.run("read ./pty --checksum")
        .fails(5, "bad reply from address 1");
}

#[test]
fn a_trace_shows_each_frame_beside_the_result() {
    let ran = Desk::new().run("read sim://iso-4021 --protocol rtu --trace --json");
    let frames: Vec<_> = ran.err.lines().map(|line| &line[..15]).collect();
    // The values, the mask and the model word.
    assert_eq!(frames, ["tx rtu   reques", "rx rtu   respon"].repeat(3));
    assert!(
        ran.err
            .contains("01 03 00 00 00 02 C4 0B  read holding registers: 2 from 0")
    );
    assert_eq!(ran.json()["model"], "iso-4021");
}
