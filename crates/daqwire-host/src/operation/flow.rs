//! Branches, early ends and loops in an operation of several steps.

use core::ops::ControlFlow;

use super::Operation;
use super::steps::HAS_ENDED;
use crate::dialogue::{Dialogue, Step};
use crate::error::Error;

/// One of two operations that give the same type of value. It lets the arms of an `if` return
/// operations of different types.
///
/// ```
/// use daqwire_host::operation::{Either, ready};
/// use daqwire_host::{Node, Operation};
///
/// /// Writes a register only if it differs, to spare the device's flash.
/// fn update(device: Node, register: u16, value: u16) -> impl Operation<Output = ()> {
///     device.read_holding_registers(register, 1).and_then(move |old| {
///         if old[0] == value {
///             Either::Left(ready(Ok(())))
///         } else {
///             Either::Right(device.write_single_register(register, value))
///         }
///     })
/// }
/// ```
#[derive(Clone, Debug)]
#[must_use = "an operation does nothing until it is run"]
pub enum Either<A, B> {
    /// Runs an operation of the first type.
    Left(A),
    /// Runs an operation of the second type.
    Right(B),
}

impl<A, B> Operation for Either<A, B>
where
    A: Operation,
    B: Operation<Output = A::Output>,
{
    type Output = A::Output;

    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<A::Output> {
        match self {
            Self::Left(operation) => operation.script(dialogue),
            Self::Right(operation) => operation.script(dialogue),
        }
    }
}

/// Returns an operation that ends in `result` at once, and sends nothing.
///
/// ```
/// use daqwire_host::operation::ready;
/// use daqwire_host::{Error, Node, Operation};
///
/// /// Fails unless the device has the expected product code.
/// fn check_product(device: Node) -> impl Operation<Output = ()> {
///     device.read_holding_registers(0, 1).and_then(|code| match code[0] {
///         0x0140 => ready(Ok(())),
///         _ => ready(Err(Error::Invalid("the device is another product"))),
///     })
/// }
/// ```
pub fn ready<T>(result: Result<T, Error>) -> Ready<T> {
    Ready {
        result: Some(result),
    }
}

/// The operation that [`ready`] returns.
#[derive(Clone, Debug)]
#[must_use = "an operation does nothing until it is run"]
pub struct Ready<T> {
    result: Option<Result<T, Error>>,
}

impl<T> Operation for Ready<T> {
    type Output = T;

    fn script(&mut self, _: &mut Dialogue<'_>) -> Step<T> {
        let result = self.result.take().ok_or(HAS_ENDED)?;
        Ok(result?)
    }
}

/// Returns an operation that loops, and hands a state from each round to the next.
///
/// `round` makes the operation of one round from the state. That operation gives
/// [`ControlFlow::Continue`] with the next state, or [`ControlFlow::Break`] with the value of the loop.
/// An error ends the loop. `round` is called at once for the first round, and the loop has no limit of
/// its own.
///
/// ```
/// use core::ops::ControlFlow;
/// use daqwire_host::operation::repeat;
/// use daqwire_host::{Node, Operation};
///
/// /// Reads 1000 registers, 125 at a time.
/// fn read_log(device: Node) -> impl Operation<Output = Vec<u16>> {
///     repeat(Vec::new(), move |mut log: Vec<u16>| {
///         let start = log.len() as u16;
///         device.read_input_registers(start, 125).map(move |block| {
///             log.extend(block);
///             if log.len() < 1000 {
///                 ControlFlow::Continue(log)
///             } else {
///                 ControlFlow::Break(log)
///             }
///         })
///     })
/// }
/// ```
pub fn repeat<State, T, O, F>(state: State, mut round: F) -> Repeat<O, F>
where
    O: Operation<Output = ControlFlow<T, State>>,
    F: FnMut(State) -> O,
{
    Repeat {
        this_round: round(state),
        make_round: round,
    }
}

/// The operation that [`repeat`] returns.
#[derive(Clone, Debug)]
#[must_use = "an operation does nothing until it is run"]
pub struct Repeat<O, F> {
    this_round: O,
    make_round: F,
}

impl<State, T, O, F> Operation for Repeat<O, F>
where
    O: Operation<Output = ControlFlow<T, State>>,
    F: FnMut(State) -> O,
{
    type Output = T;

    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<T> {
        loop {
            match self.this_round.script(dialogue)? {
                ControlFlow::Break(value) => return Ok(value),
                ControlFlow::Continue(state) => {
                    self.this_round = (self.make_round)(state);
                    // The next round must not take this one's replies for its own.
                    dialogue.forget();
                }
            }
        }
    }
}
