//! The file that `log` writes: it is appended to, and never spoilt.

use std::process::Command;

use super::BUS;
use crate::harness::status::FAILED;
use crate::harness::{DAQWIRE, Sandbox, assert_ends_with, assert_starts_with};

#[test]
fn a_log_is_appended_to_only_in_its_own_format() {
    // A spreadsheet has saved this with a byte-order mark and CR LF, and its last row is cut short.
    let old_content = "\u{FEFF}time,address,channel,value,unit,status\r\nthen,1,0,4";
    let sandbox = Sandbox::new()
        .with_file("old.csv", old_content)
        .with_file("bus.toml", BUS);

    for name in ["old.csv", "new.csv", "new.csv"] {
        let line = format!("log sim://iso-4011 --count 1 --output {name}");
        assert_eq!(sandbox.run(&line).succeeds(), "");
    }

    // A row starts with the year, and so with a 2.
    let old = sandbox.read_file("old.csv");
    assert_starts_with(&old, &format!("{old_content}\n2"));
    assert_eq!(old.lines().count(), 3, "{old}");

    let new = sandbox.read_file("new.csv");
    assert_starts_with(&new, "time,address,channel,value,unit,status\n2");
    assert_eq!(new.lines().count(), 3, "{new}");

    sandbox
        .run("log sim://iso-4011 --count 1 --output new.csv --json")
        .fails(FAILED, "holds CSV");
    sandbox
        .run("log sim:// --bus bus.toml --count 1 --output new.csv")
        .fails(FAILED, "no column for labels");
    assert_eq!(sandbox.read_file("new.csv"), new);
}

#[test]
fn a_file_that_is_no_log_is_left_alone() {
    let contents = [
        "Shopping list\n",
        "time,temperature\n1,2\n",
        "{\"name\": \"plant\"}\n",
        "[[module]]\n",
    ];
    for content in contents {
        for options in ["", "--json"] {
            let sandbox = Sandbox::new().with_file("notes", content);

            let line = format!("log sim://iso-4021 --count 1 --output notes {options}");
            sandbox.run(&line).fails(FAILED, "left as it is");

            assert_eq!(sandbox.read_file("notes"), content);
        }
    }
}

#[test]
fn a_blank_file_and_a_json_log_are_appended_to() {
    let sandbox = Sandbox::new().with_file("saved-empty", "\u{FEFF}\r\n");

    for _ in 0..2 {
        sandbox
            .run("log sim://iso-4021 --count 1 --output saved-empty")
            .succeeds();
        sandbox
            .run("log sim://iso-4021 --count 1 --output lines --json")
            .succeeds();
    }

    let headers = sandbox.read_file("saved-empty").matches("time,").count();
    assert_eq!(headers, 1);
    assert_eq!(sandbox.read_file("lines").lines().count(), 2);
}

/// A limit on the size of files stands in for a full disk.
#[test]
fn a_full_disk_leaves_whole_rows() {
    let cases = [
        ("--output log", ",ok\n"),
        ("--json --output log", "]}\n"),
        ("> log", ",ok\n"),
    ];
    for (options, row_end) in cases {
        let sandbox = Sandbox::new();

        let script = format!("ulimit -f 3; exec \"$0\" log sim://syad04a --interval 0 {options}");
        let output = Command::new("sh")
            .args(["-c", &script, DAQWIRE])
            .current_dir(sandbox.path())
            .output()
            .unwrap();

        assert_eq!(output.status.code(), Some(FAILED), "{output:?}");
        assert_ends_with(&sandbox.read_file("log"), row_end);
    }
}
