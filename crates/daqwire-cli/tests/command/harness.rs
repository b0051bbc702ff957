use std::io::{BufRead, BufReader, Lines, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value as Json;
use tempfile::TempDir;

/// `daqwire` with the words of `line`, in `folder`.
fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_daqwire"));
    command
        .args(line.split_whitespace())
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{self:?}");
        self.out
    }

    #[track_caller]
    pub fn json(self) -> Json {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    pub fn json_lines(self) -> Vec<Json> {
        self.ok()
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// It has failed so, with `part` in its message and no result.
    #[track_caller]
    pub fn fails(self, status: i32, part: &str) {
        assert!(
            self.status == status && self.err.contains(part) && self.out.is_empty(),
            "{self:?}"
        );
    }
}

/// A folder to work in.
pub struct Desk(pub TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(self, name: &str, content: &str) -> Self {
        std::fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    pub fn file(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub fn run(&self, line: &str) -> Ran {
        self.run_with(line, "")
    }

    pub fn run_with(&self, line: &str, input: &str) -> Ran {
        let mut child = command(self.0.path(), line).spawn().unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran {
            status: output.status.code().unwrap(),
            out,
            err,
        }
    }

    pub fn start(&self, line: &str) -> Running {
        let mut child = command(self.0.path(), line).spawn().unwrap();
        Running {
            lines: child.stdout.take().map(|out| BufReader::new(out).lines()),
            child,
            endpoints: Vec::new(),
        }
    }

    /// A simulator on the pty `./pty`, a TCP port and a Modbus TCP port.
    pub fn sim(&self, options: &str) -> Running {
        let mut sim = self.start(&format!(
            "sim --control --pty ./pty --listen 0 --modbus-tcp 127.0.0.1:0 {options}"
        ));
        sim.endpoints = std::iter::repeat_with(|| sim.line())
            .take_while(|line| line != "ready")
            .collect();
        sim
    }
}

pub struct Running {
    pub child: Child,
    pub lines: Option<Lines<BufReader<ChildStdout>>>,
    pub endpoints: Vec<String>,
}

impl Running {
    pub fn line(&mut self) -> String {
        self.lines
            .as_mut()
            .unwrap()
            .next()
            .expect("the command has ended")
            .unwrap()
    }

    #[track_caller]
    pub fn wait_for(&mut self, part: &str) -> String {
        (0..2000)
            .map(|_| self.line())
            .find(|line| line.contains(part))
            .expect(part)
    }

    pub fn tell(&mut self, line: &str) -> String {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
        self.line()
    }

    #[track_caller]
    pub fn control(&mut self, line: &str) {
        assert_eq!(self.tell(line), "ok");
    }

    pub fn interrupt(&mut self) -> Option<i32> {
        kill_process(Pid::from_child(&self.child), Signal::INT).unwrap();
        self.child.wait().unwrap().code()
    }

    /// Ends any verb. One that does not watch for Ctrl-C ignores it when the tests run as a shell's background job.
    pub fn terminate(&mut self) {
        kill_process(Pid::from_child(&self.child), Signal::TERM).unwrap();
        self.child.wait().unwrap();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// A pty of 80 by 24 characters for a command to run in.
#[cfg(target_os = "linux")]
pub struct Terminal {
    pub master: std::fs::File,
}

#[cfg(target_os = "linux")]
impl Terminal {
    pub fn new() -> Self {
        use rustix::pty::{OpenptFlags, grantpt, openpt, unlockpt};
        use rustix::termios::{Winsize, tcsetwinsize};

        let master =
            openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        tcsetwinsize(
            &master,
            Winsize {
                ws_row: 24,
                ws_col: 80,
                ws_xpixel: 0,
                ws_ypixel: 0,
            },
        )
        .unwrap();
        Self {
            master: master.into(),
        }
    }

    pub fn slave(&self) -> std::os::fd::OwnedFd {
        use rustix::fs::{Mode, OFlags};

        let name = rustix::pty::ptsname(&self.master, Vec::new()).unwrap();
        rustix::fs::open(
            name,
            OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
            Mode::empty(),
        )
        .unwrap()
    }
}
