use std::hint::black_box;
use std::time::{Duration, Instant};

const INPUTS: usize = 64;

/// One piece of work, and all who do it. Ours comes first.
#[derive(Debug)]
pub struct Row {
    pub name: String,
    /// How many bytes one run handles.
    pub bytes: usize,
    pub contenders: Vec<Contender>,
}

pub struct Contender {
    pub name: &'static str,
    /// For each input, in a form that all contenders share.
    outputs: Vec<Vec<u8>>,
    run: Box<dyn FnMut(u64)>,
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

    /// The first peer whose outputs differ from ours.
    pub fn dissenter(&self) -> Option<&'static str> {
        self.contenders
            .iter()
            .find(|peer| peer.outputs != self.contenders[0].outputs)
            .map(|peer| peer.name)
    }
}

/// Different inputs, the same in every run.
pub(crate) fn inputs<I>(mut make: impl FnMut(&mut fastrand::Rng) -> I) -> &'static [I; INPUTS] {
    let mut random = fastrand::Rng::with_seed(4011);
    Box::leak(Box::new(std::array::from_fn(|_| make(&mut random))))
}

impl Contender {
    /// Only `work` is timed. `output` turns what it has returned and left in `state` into the shared form.
    pub(crate) fn new<I, S: 'static, O>(
        name: &'static str,
        inputs: &'static [I; INPUTS],
        mut state: S,
        work: impl Fn(&mut S, &I) -> O + 'static,
        output: impl Fn(&S, O) -> Vec<u8>,
    ) -> Self {
        let once = |input| {
            let returned = work(&mut state, input);
            output(&state, returned)
        };
        let outputs = inputs.iter().map(once).collect();
        let mut turn = 0;
        let run = move |times| {
            let state = black_box(&mut state);
            for index in turn..turn + times as usize {
                black_box(work(state, black_box(&inputs[index % INPUTS])));
            }
            turn = (turn + times as usize) % INPUTS;
        };
        Self {
            name,
            outputs,
            run: Box::new(run),
        }
    }

    pub fn time(&mut self, times: u64) -> Duration {
        let start = Instant::now();
        (self.run)(times);
        start.elapsed()
    }
}

impl std::fmt::Debug for Contender {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)
    }
}

/// The output of work that returns how much of its buffer it has filled.
pub(crate) fn filled<const N: usize>(buffer: &[u8; N], len: usize) -> Vec<u8> {
    buffer[..len].to_vec()
}
