//! An operation on the heap, whose type tells only its value.

use std::fmt;

use daqwire_host::__private::{Dialogue, Step};
use daqwire_host::Operation;

/// Any [`Operation`] that gives a `T`, in a box.
///
/// Use it to keep operations of different types in one list, or to keep one that holds a closure in a
/// struct field. The lifetime is that of whatever the operation borrows, and is mostly `'static`.
///
/// An operation runs once, since `run` consumes it. In a struct field, keep it in an `Option` and
/// `take` it. To run it again and again, keep what it is made from, such as the `Module`.
///
/// ```
/// use daqwire::{BoxedOperation, Client, Module, Operation, models};
/// # use daqwire_sim::{SimModule, Simulator};
/// # let mut simulator = Simulator::new([SimModule::new(&models::SYAD04A)])?;
/// # let endpoint = simulator.listen_tcp("127.0.0.1:0")?;
///
/// let module = Module::of(&models::SYAD04A);
/// let jobs: Vec<BoxedOperation<'static, usize>> = vec![
///     BoxedOperation::new(module.read().map(|readings| readings.len())),
///     BoxedOperation::new(module.read_channel(0).map(|_| 1)),
/// ];
///
/// let mut client = Client::open(endpoint)?;
/// let mut readings = 0;
/// for job in jobs {
///     readings += client.run(job)?;
/// }
/// assert_eq!(readings, 5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "an operation does nothing until it is run"]
pub struct BoxedOperation<'a, T> {
    script: Box<Script<'a, T>>,
}

/// `Operation` is `Sized`, so the box holds a closure that runs the operation's script.
type Script<'a, T> = dyn FnMut(&mut Dialogue<'_>) -> Step<T> + Send + 'a;

impl<'a, T> BoxedOperation<'a, T> {
    /// Moves `operation` into a box. It must be `Send`, so that the box can go to another thread or task.
    pub fn new(mut operation: impl Operation<Output = T> + Send + 'a) -> Self {
        Self {
            script: Box::new(move |dialogue| operation.script(dialogue)),
        }
    }
}

impl<T> Operation for BoxedOperation<'_, T> {
    type Output = T;

    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<T> {
        (self.script)(dialogue)
    }
}

impl<T> fmt::Debug for BoxedOperation<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("BoxedOperation")
            .finish_non_exhaustive()
    }
}
