//! Commands that have ended, and commands that are still running.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStderr, ChildStdout, Output};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value as Json;

/// How many lines [`Running::wait_for`] reads before it gives up.
const MAX_LINES_TO_WAIT: usize = 2000;

/// The exit status and the output of a command.
#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Finished {
    /// Asserts that the command succeeded, and returns its standard output.
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.status, 0, "{self:?}");
        self.stdout
    }

    /// Asserts that the command succeeded, and returns its output as one JSON value.
    #[track_caller]
    pub fn json(self) -> Json {
        serde_json::from_str(&self.succeeds()).unwrap()
    }

    /// Asserts that the command succeeded, and returns each line of its output as a JSON value.
    #[track_caller]
    pub fn json_lines(self) -> Vec<Json> {
        self.succeeds()
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    /// Asserts that the command ended with `status`, has `part` in its message, and gave no result.
    #[track_caller]
    pub fn fails(self, status: i32, part: &str) {
        assert_eq!(self.status, status, "{self:?}");
        assert!(self.stderr.contains(part), "{part:?} is not in {self:?}");
        assert!(self.stdout.is_empty(), "{self:?}");
    }
}

/// A command that is running. It is killed when this is dropped.
pub struct Running {
    pub child: Child,
    stdout: Option<Lines<BufReader<ChildStdout>>>,
}

impl Running {
    /// Takes over `child`, and its standard output if that is a pipe which it still has.
    pub fn new(mut child: Child) -> Self {
        let stdout = child.stdout.take().map(|pipe| BufReader::new(pipe).lines());
        Self { child, stdout }
    }

    /// Waits for the next line of standard output.
    pub fn read_line(&mut self) -> String {
        let lines = self.stdout.as_mut().unwrap();
        lines.next().expect("the command has ended").unwrap()
    }

    /// Reads standard output up to and including the next line that contains `part`.
    #[track_caller]
    pub fn wait_for(&mut self, part: &str) {
        for _ in 0..MAX_LINES_TO_WAIT {
            if self.read_line().contains(part) {
                return;
            }
        }
        panic!("no line contains {part:?}");
    }

    /// Writes `line` to standard input, and waits for the next line of standard output.
    pub fn ask(&mut self, line: &str) -> String {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
        self.read_line()
    }

    /// Closes the pipe of standard output, as `head` does when it has had enough.
    pub fn close_stdout(&mut self) {
        self.stdout = None;
    }

    /// Returns the pipe of standard error. Keep it for as long as the command may write to it.
    pub fn take_stderr(&mut self) -> BufReader<ChildStderr> {
        BufReader::new(self.child.stderr.take().unwrap())
    }

    /// Waits for the end, and returns the exit status, or `None` if a signal ended the command.
    pub fn wait(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }

    /// Sends the signal of Ctrl-C, and then [waits](Self::wait).
    pub fn interrupt(&mut self) -> Option<i32> {
        self.signal(Signal::INT);
        self.wait()
    }

    /// Ends any verb. Ctrl-C would not do: when the tests run as a shell's background job, a verb
    /// that has no handler for it inherits that it is ignored.
    pub fn terminate(&mut self) {
        self.signal(Signal::TERM);
        self.wait();
    }

    /// Asserts that the command stops reading a line that never ends, well within 2 MB, and fails.
    #[track_caller]
    pub fn refuses_endless_line(mut self, status: i32) {
        const CHUNK: [u8; 10_000] = [b'z'; _];

        let mut stdin = self.child.stdin.take().unwrap();
        let mut chunks_taken = 0;
        while chunks_taken < 1000 && stdin.write_all(&CHUNK).is_ok() {
            chunks_taken += 1;
        }
        drop(stdin);

        assert!(chunks_taken < 200, "{chunks_taken} chunks were taken");
        assert_eq!(self.wait(), Some(status));
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// A running `daqwire sim`, and the endpoints that it has printed.
pub struct Simulator {
    pub process: Running,
    pub pty: String,
    /// The serial line over TCP, as a device server offers it.
    pub tcp: String,
    pub modbus_tcp: String,
}

impl Simulator {
    pub(super) fn when_ready(mut process: Running) -> Self {
        let pty = process.read_line();
        let tcp = process.read_line();
        let modbus_tcp = process.read_line();
        assert_eq!(process.read_line(), "ready");

        Self {
            process,
            pty,
            tcp,
            modbus_tcp,
        }
    }

    /// Sends a control line, and asserts that the simulator accepts it.
    #[track_caller]
    pub fn control(&mut self, line: &str) {
        assert_eq!(self.process.ask(line), "ok");
    }
}
