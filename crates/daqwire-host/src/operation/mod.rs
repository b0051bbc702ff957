//! Operations: how to keep them, and how to join them into operations of your own.
//!
//! An [`Operation`] is a value that describes some requests and what to make of the replies. The same
//! value runs on the blocking client, on the tokio client, in firmware and on your own event loop. So
//! a driver for a device that is written as operations is written only once.
//!
//! # Operations of several steps
//!
//! | To | Use |
//! |---|---|
//! | convert the value | [`map`](Operation::map) |
//! | choose the next step from the value | [`and_then`](Operation::and_then) |
//! | go on after a step has failed | [`catch`](Operation::catch) |
//! | choose between steps of different types | [`Either`] |
//! | end with a value or an error, without a request | [`ready`] |
//! | loop | [`repeat`] |
//!
//! Each closure is called once for each time that its step is reached, however often a request is
//! retried. Each step has its own timeouts and retries, and there may be any number of steps. None of
//! this allocates.
//!
//! ```
//! use daqwire_host::{Node, Operation};
//!
//! /// Reads a meter that keeps the number of its decimals in another register.
//! fn read_flow(meter: Node) -> impl Operation<Output = f64> {
//!     meter.read_holding_registers(10, 1).and_then(move |decimals| {
//!         let divisor = 10_f64.powi(decimals[0].into());
//!         meter
//!             .read_input_registers(0, 1)
//!             .map(move |flow| f64::from(flow[0]) / divisor)
//!     })
//! }
//! ```
//!
//! # Keeping an operation or a task
//!
//! The methods of a [`Node`](crate::Node) return a [`NodeOperation`](crate::NodeOperation), and those of a
//! [`Module`](crate::Module) a [`ModuleOperation`](crate::ModuleOperation). Name these to keep an operation, or the
//! [`Task`](crate::Task) that runs it, in a struct field or a list:
//!
//! ```
//! use daqwire_host::{Host, Module, ModuleOperation, Readings, Task};
//!
//! struct Tank {
//!     host: Host,
//!     reading: Option<Task<ModuleOperation<Readings>>>,
//! }
//!
//! impl Tank {
//!     fn start_reading(&mut self) {
//!         self.reading = Some(self.host.start(Module::at(1).read()));
//!     }
//! }
//! ```
//!
//! For operations of different types in one list, and for those that hold a closure, the `daqwire`
//! crate has `BoxedOperation`.

mod flow;
mod steps;

pub use flow::{Either, Ready, Repeat, ready, repeat};
pub use steps::{AndThen, Catch, Map};

use crate::dialogue::{Dialogue, Step};

/// Something to do on a line, in one or more requests.
///
/// An operation does nothing until a client or a [`Host`](crate::Host) runs it. The methods of
/// [`Module`](crate::Module) and [`Node`](crate::Node) return operations. Only the daqwire crates
/// implement this trait: to write an operation of your own, [join those](self) with the methods here.
#[must_use = "an operation does nothing until it is run"]
pub trait Operation: Sized {
    /// The value that the operation gives when it succeeds.
    type Output;

    #[doc(hidden)]
    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<Self::Output>;

    /// Runs the script, and leaves its value in `slot`.
    ///
    /// An operation with a large value builds it there. Returning it would copy it three times, and
    /// each copy stalls the processor, as it reads in wide pieces what was just written in small ones.
    #[doc(hidden)]
    fn script_into(
        &mut self,
        dialogue: &mut Dialogue<'_>,
        slot: &mut Option<Self::Output>,
    ) -> Step<()> {
        *slot = Some(self.script(dialogue)?);
        Ok(())
    }

    /// Returns an operation that passes this one's value through `convert`. An error passes unchanged.
    ///
    /// ```
    /// use daqwire_host::{Node, Operation};
    ///
    /// /// Reads a register that holds tenths of a degree Celsius.
    /// fn read_celsius(sensor: Node) -> impl Operation<Output = f32> {
    ///     sensor
    ///         .read_input_registers(0, 1)
    ///         .map(|registers| f32::from(registers[0].cast_signed()) / 10.0)
    /// }
    /// ```
    fn map<T, F>(self, convert: F) -> Map<Self, F>
    where
        F: FnOnce(Self::Output) -> T,
    {
        Map::new(self, convert)
    }

    /// Returns an operation that runs this one, and then the one that `next` makes of its value.
    ///
    /// If this operation fails, `next` is not called. A step that has been carried out is not undone
    /// when a later one fails.
    ///
    /// ```
    /// use daqwire_host::{Node, Operation};
    ///
    /// /// Writes a set point, and gives the value that the device has made of it.
    /// fn set_and_read_back(device: Node, value: u16) -> impl Operation<Output = u16> {
    ///     device
    ///         .write_single_register(4, value)
    ///         .and_then(move |()| device.read_holding_registers(4, 1))
    ///         .map(|registers| registers[0])
    /// }
    /// ```
    fn and_then<Next, F>(self, next: F) -> AndThen<Self, Next, F>
    where
        Next: Operation,
        F: FnOnce(Self::Output) -> Next,
    {
        AndThen::new(self, next)
    }

    /// Returns an operation whose value is this one's `Result`, so that later steps run even if this
    /// one fails after all its retries.
    ///
    /// The loss of the port or the connection is not caught, and ends the whole operation.
    ///
    /// ```
    /// use daqwire_host::{Node, Operation};
    ///
    /// /// Reads a register that only newer devices have.
    /// fn read_hours(device: Node) -> impl Operation<Output = Option<u16>> {
    ///     device
    ///         .read_holding_registers(200, 1)
    ///         .catch()
    ///         .map(|result| result.ok().map(|registers| registers[0]))
    /// }
    /// ```
    fn catch(self) -> Catch<Self> {
        Catch::new(self)
    }
}

/// Makes an operation of a [script](crate::dialogue).
pub(crate) fn operation<T>(
    script: impl FnMut(&mut Dialogue<'_>) -> Step<T>,
) -> impl Operation<Output = T> {
    struct FromScript<F>(F);

    impl<T, F: FnMut(&mut Dialogue<'_>) -> Step<T>> Operation for FromScript<F> {
        type Output = T;

        fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<T> {
            self.0(dialogue)
        }
    }

    FromScript(script)
}
