//! The trait of everything that a host can run.

use crate::dialogue::{Dialogue, Step};

/// Something to do on a line, in one or more requests.
///
/// An operation does nothing until a client or a [`Host`](crate::Host) runs it. The methods of
/// [`Module`](crate::Module) and [`Node`](crate::Node) return operations. Only this crate implements
/// the trait.
#[must_use = "an operation does nothing until it is run"]
pub trait Operation: Sized {
    /// The value that the operation gives when it succeeds.
    type Output;

    #[doc(hidden)]
    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<Self::Output>;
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
