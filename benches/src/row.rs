//! The harness: a row of contenders, their inputs, and the loop that is timed.

use std::fmt;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// How many inputs a contender goes through in turn, so that it is not timed on one lucky value.
const INPUT_COUNT: usize = 64;

const SEED: u64 = 4011;

/// The inputs of a row. They are leaked, so that all its contenders can share them.
pub(crate) type Inputs<I> = &'static [I; INPUT_COUNT];

/// Makes random inputs, which are the same in every run of the program.
pub(crate) fn inputs<I>(mut make: impl FnMut(&mut fastrand::Rng) -> I) -> Inputs<I> {
    let mut random = fastrand::Rng::with_seed(SEED);
    Box::leak(Box::new(std::array::from_fn(|_| make(&mut random))))
}

/// One piece of work, and all the libraries that do it.
#[derive(Debug)]
pub struct Row {
    /// The name under which the row is printed and picked, such as `rtu-turn-8`.
    pub name: String,
    /// How many bytes one run handles, from which criterion computes the throughput.
    pub bytes: usize,
    /// The contenders, of which daqwire is the first.
    pub contenders: Vec<Contender>,
}

impl Row {
    pub(crate) fn new(
        name: impl Into<String>,
        bytes: usize,
        contenders: impl Into<Vec<Contender>>,
    ) -> Self {
        Self {
            name: name.into(),
            bytes,
            contenders: contenders.into(),
        }
    }

    /// Creates a row without peers, which therefore has no output to compare.
    pub(crate) fn solo<I, S: 'static, O>(
        name: String,
        bytes: usize,
        inputs: Inputs<I>,
        state: S,
        work: impl Fn(&mut S, &I) -> O + 'static,
    ) -> Self {
        let daqwire = Contender::new("daqwire", inputs, state, work, |_, _| Vec::new());
        Self::new(name, bytes, [daqwire])
    }

    /// Returns the name of the first peer whose outputs differ from daqwire's. Times can be
    /// compared only if there is none.
    pub fn dissenter(&self) -> Option<&'static str> {
        self.contenders
            .iter()
            .find(|peer| peer.outputs != self.contenders[0].outputs)
            .map(|peer| peer.name)
    }
}

/// One library's way of doing the work of a [`Row`].
pub struct Contender {
    /// The name of the library, with its variant if it has several.
    pub name: &'static str,
    /// The output for each input, in a form that all contenders of the row share.
    outputs: Vec<Vec<u8>>,
    /// Does the work so many times. The loop is inside, so that a batch costs one dynamic call.
    run: Box<dyn FnMut(u64)>,
}

impl Contender {
    /// Creates a contender, and records its output for each input.
    ///
    /// Only `work` is timed. It gets `state`, such as a buffer, and one input. `output` turns what
    /// `work` has left in `state` and has returned into the form that all contenders share.
    pub(crate) fn new<I, S: 'static, O>(
        name: &'static str,
        inputs: Inputs<I>,
        mut state: S,
        work: impl Fn(&mut S, &I) -> O + 'static,
        output: impl Fn(&S, O) -> Vec<u8>,
    ) -> Self {
        let mut outputs = Vec::with_capacity(INPUT_COUNT);
        for input in inputs {
            let returned = work(&mut state, input);
            outputs.push(output(&state, returned));
        }

        // `black_box` keeps the compiler from knowing the input, and from dropping the result or
        // the writes to the state.
        let mut next_input = 0;
        let run = move |runs| {
            let state = black_box(&mut state);
            for index in next_input..next_input + runs as usize {
                black_box(work(state, black_box(&inputs[index % INPUT_COUNT])));
            }
            next_input = (next_input + runs as usize) % INPUT_COUNT;
        };

        Self {
            name,
            outputs,
            run: Box::new(run),
        }
    }

    /// Does the work `times` times, each time on the next input, and returns how long that took.
    pub fn time(&mut self, times: u64) -> Duration {
        let start = Instant::now();
        (self.run)(times);
        start.elapsed()
    }
}

impl fmt::Debug for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// Gives the output of work that writes to a buffer and returns how many bytes it has written.
pub(crate) fn filled<const N: usize>(buffer: &[u8; N], len: usize) -> Vec<u8> {
    buffer[..len].to_vec()
}
