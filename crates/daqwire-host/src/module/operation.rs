//! The type of a [`Module`]'s operations.

use core::fmt;

use super::description::Module;
use crate::dialogue::{Dialogue, Step, from_slot};
use crate::operation::Operation;

/// An [`Operation`] on a [`Module`] that gives a `T`.
///
/// `A` is the type of the method's argument, if it has one. So [`Module::read`] returns a
/// `ModuleOperation<Readings>`, and [`Module::read_channel`] a `ModuleOperation<Reading, u8>`. Name this
/// type to keep operations in a struct field or a list, and clone one to run it again:
///
/// ```
/// use daqwire_host::{Module, ModuleOperation, Readings};
///
/// let round: Vec<ModuleOperation<Readings>> =
///     (1..=4).map(|address| Module::at(address).read()).collect();
/// let next_round = round.clone();
/// ```
#[derive(Clone)]
#[must_use = "an operation does nothing until it is run"]
pub struct ModuleOperation<T, A = ()> {
    module: Module,
    argument: A,
    /// A pointer, so that firmware links only the operations that it makes.
    script: Script<T, A>,
}

/// A script captures nothing, and so cannot keep a state from one run to the next by mistake.
#[derive(Clone)]
enum Script<T, A> {
    Returning(ReturningScript<T, A>),
    /// The script builds its value in a slot, which is faster for a large one.
    InPlace(InPlaceScript<T, A>),
}

type ReturningScript<T, A> = fn(&Module, A, &mut Dialogue<'_>) -> Step<T>;
type InPlaceScript<T, A> = fn(&Module, A, &mut Dialogue<'_>, &mut Option<T>) -> Step<()>;

impl<T, A> ModuleOperation<T, A> {
    pub(super) fn new(module: Module, argument: A, script: ReturningScript<T, A>) -> Self {
        Self {
            module,
            argument,
            script: Script::Returning(script),
        }
    }

    #[inline]
    pub(super) fn in_place(module: Module, argument: A, script: InPlaceScript<T, A>) -> Self {
        Self {
            module,
            argument,
            script: Script::InPlace(script),
        }
    }
}

impl<T, A: Copy> Operation for ModuleOperation<T, A> {
    type Output = T;

    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<T> {
        from_slot(|slot| self.script_into(dialogue, slot))
    }

    #[inline]
    fn script_into(&mut self, dialogue: &mut Dialogue<'_>, slot: &mut Option<T>) -> Step<()> {
        match self.script {
            Script::InPlace(script) => script(&self.module, self.argument, dialogue, slot),
            Script::Returning(script) => {
                *slot = Some(script(&self.module, self.argument, dialogue)?);
                Ok(())
            }
        }
    }
}

impl<T, A: fmt::Debug> fmt::Debug for ModuleOperation<T, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ModuleOperation")
            .field("module", &self.module)
            .field("argument", &self.argument)
            .finish_non_exhaustive()
    }
}
