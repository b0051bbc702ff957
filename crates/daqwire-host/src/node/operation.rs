//! The type of a [`Node`]'s operations, and how each kind of them turns the response into its value.

use core::fmt;

use daqwire_rtu::pdu::{Request, Response};

use super::Node;
use crate::dialogue::{Dialogue, Step, from_slot};
use crate::error::Damage;
use crate::list::List;
use crate::operation::Operation;
use crate::request::LengthRule;

/// One Modbus request to a [`Node`], as an [`Operation`] that gives a `T`.
///
/// `'a` is the lifetime of the values that the request writes. It is `'static` for a read. Name this
/// type to keep operations in a struct field or a list, and clone one to run it again:
///
/// ```
/// use daqwire_host::{List, Node, NodeOperation};
///
/// let polls: Vec<NodeOperation<'static, List<u16, 125>>> = vec![
///     Node::new(1).read_holding_registers(0, 4),
///     Node::new(2).read_input_registers(100, 2),
/// ];
/// let next_round = polls.clone();
/// ```
#[derive(Clone)]
#[must_use = "an operation does nothing until it is run"]
pub struct NodeOperation<'a, T> {
    call: Call<'a>,
    /// A pointer, so that firmware links only the kinds of operation that it makes.
    script: Script<T>,
}

/// A script builds its value in the slot that it is given.
type Script<T> = fn(&Call<'_>, &mut Dialogue<'_>, &mut Option<T>) -> Step<()>;

/// What is to be sent, and to whom.
#[derive(Clone, Copy)]
struct Call<'a> {
    node: Node,
    request: Request<'a>,
    rule: Option<LengthRule>,
}

impl Call<'_> {
    /// Returns the response's PDU, checked against the request.
    fn ask<'d>(&self, dialogue: &mut Dialogue<'d>) -> Step<&'d [u8]> {
        self.node.ask(dialogue, self.request, self.rule)
    }
}

impl<'a, T> NodeOperation<'a, T> {
    fn new(node: Node, request: Request<'a>, script: Script<T>) -> Self {
        let call = Call {
            node,
            request,
            rule: None,
        };
        Self { call, script }
    }
}

impl<'a> NodeOperation<'a, List<bool, 2000>> {
    pub(super) fn read_bits(node: Node, request: Request<'a>) -> Self {
        Self::new(node, request, |call, dialogue, slot| {
            let response = call.ask(dialogue)?;
            match call.request.parse_response(response) {
                Ok(Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits)) => {
                    List::build_in(slot, bits.iter());
                    Ok(())
                }
                _ => Err(Damage::Senseless("it holds no bits").into()),
            }
        })
    }
}

impl<'a> NodeOperation<'a, List<u16, 125>> {
    pub(super) fn read_registers(node: Node, request: Request<'a>) -> Self {
        Self::new(node, request, |call, dialogue, slot| {
            // Spelling the two usual requests out has the compiler drop all that concerns the others.
            let node = call.node;
            let words = match call.request {
                Request::ReadHoldingRegisters { start, count } => {
                    node.words(dialogue, Request::ReadHoldingRegisters { start, count })?
                }
                Request::ReadInputRegisters { start, count } => {
                    node.words(dialogue, Request::ReadInputRegisters { start, count })?
                }
                other => node.words(dialogue, other)?,
            };
            List::build_in(slot, words.iter().copied().map(u16::from_be_bytes));
            Ok(())
        })
    }
}

impl<'a> NodeOperation<'a, ()> {
    pub(super) fn write(node: Node, request: Request<'a>) -> Self {
        Self::new(node, request, |call, dialogue, slot| {
            call.ask(dialogue)?;
            *slot = Some(());
            Ok(())
        })
    }
}

impl<'a> NodeOperation<'a, List<u8, 253>> {
    pub(super) fn any(node: Node, request: Request<'a>) -> Self {
        Self::new(node, request, |call, dialogue, slot| {
            let response = call.ask(dialogue)?;
            List::build_in(slot, response.iter().copied());
            Ok(())
        })
    }

    pub(super) fn vendor(node: Node, request: Request<'a>, rule: LengthRule) -> Self {
        let mut operation = Self::new(node, request, |call, dialogue, slot| {
            let after_function_code = call.ask(dialogue)?.iter().skip(1);
            List::build_in(slot, after_function_code.copied());
            Ok(())
        });
        operation.call.rule = Some(rule);
        operation
    }
}

impl<T> Operation for NodeOperation<'_, T> {
    type Output = T;

    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<T> {
        from_slot(|slot| self.script_into(dialogue, slot))
    }

    fn script_into(&mut self, dialogue: &mut Dialogue<'_>, slot: &mut Option<T>) -> Step<()> {
        (self.script)(&self.call, dialogue, slot)
    }
}

impl<T> fmt::Debug for NodeOperation<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NodeOperation")
            .field("node", &self.call.node)
            .field("request", &self.call.request)
            .finish_non_exhaustive()
    }
}
