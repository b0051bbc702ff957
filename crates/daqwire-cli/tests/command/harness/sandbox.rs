//! A temporary folder, and starting commands in it.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::process::{Finished, Running, Simulator};

/// The path of the binary under test.
pub const DAQWIRE: &str = env!("CARGO_BIN_EXE_daqwire");

/// The working directory of a test's commands, which is removed when this is dropped.
///
/// The methods take a command line without the leading `daqwire`. It is split at white space, and no
/// shell sees it, so `$012` and `#01` need no quotes.
pub struct Sandbox {
    folder: TempDir,
}

impl Sandbox {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { folder }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn with_file(self, name: &str, content: &str) -> Self {
        fs::write(self.path().join(name), content).unwrap();
        self
    }

    pub fn read_file(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// Runs a command to its end, with nothing on its standard input.
    pub fn run(&self, line: &str) -> Finished {
        self.run_with_stdin(line, "")
    }

    pub fn run_with_stdin(&self, line: &str, input: &str) -> Finished {
        let mut child = self.command(line).spawn().unwrap();

        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(input.as_bytes()).unwrap();
        drop(stdin);

        Finished::from(child.wait_with_output().unwrap())
    }

    /// Starts a command, and leaves it running.
    pub fn start(&self, line: &str) -> Running {
        Running::new(self.command(line).spawn().unwrap())
    }

    /// Starts a simulator that takes control lines, and waits until it is ready. It serves the pty
    /// `./pty`, a TCP port and a Modbus TCP port.
    pub fn start_sim(&self, options: &str) -> Simulator {
        let line =
            format!("sim --control --pty ./pty --listen 0 --modbus-tcp 127.0.0.1:0 {options}");
        Simulator::when_ready(self.start(&line))
    }

    /// Returns a command that runs `daqwire` in a session of its own. Otherwise the size of any
    /// terminal in which the tests run would count in place of the size of the test's pty.
    #[cfg(target_os = "linux")]
    pub fn detached_command(&self) -> Command {
        let mut command = Command::new("setsid");
        command.arg(DAQWIRE).current_dir(self.path());
        command
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(DAQWIRE);
        command
            .args(line.split_whitespace())
            .current_dir(self.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }
}
