//! The trait with which a server's data is reached.

use crate::codes::{Exception, Function};
use crate::data::{Bits, Registers};
use crate::read::{BitRead, Filled, RegisterRead};

/// The data behind a Modbus server (slave).
///
/// Name your functions in [`serves`](Self::serves), and implement the methods for those. Before
/// [`serve`](crate::serve()) calls one, it has checked the request's structure and quantity, so
/// what is left to check is addresses (exception 02) and values (exception 03). An error is the
/// exception that the client receives. The read and write methods default to exception 01.
///
/// ```
/// use daqwire_pdu::{Exception, Function, Handler, MAX_PDU, Registers, serve};
///
/// struct Setpoints([u16; 2]);
///
/// impl Handler for Setpoints {
///     fn serves(&self, function: Function) -> bool {
///         function == Function::WRITE_SINGLE_REGISTER
///     }
///
///     fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
///         Ok(values.copy_to(&mut self.0, start)?)
///     }
/// }
///
/// let mut setpoints = Setpoints([0, 0]);
/// let mut response = [0; MAX_PDU];
/// serve(&mut setpoints, &[0x06, 0x00, 0x01, 0x00, 0x07], &mut response);
/// assert_eq!(setpoints.0, [0, 7]);
///
/// // There is no register at address 2.
/// let len = serve(&mut setpoints, &[0x06, 0x00, 0x02, 0x00, 0x07], &mut response);
/// assert_eq!(response[..len], [0x86, 0x02]);
/// ```
#[expect(
    clippy::missing_errors_doc,
    reason = "every error is the exception that the client receives"
)]
#[expect(unused_variables, reason = "the names document the defaults")]
pub trait Handler {
    /// Returns whether this server has `function`. Any other function gets exception 01 before the
    /// rest of its request is looked at.
    ///
    /// This may be called several times for one request. When it is a plain `matches!`, the
    /// compiler leaves the other functions out of the binary.
    fn serves(&self, function: Function) -> bool;

    /// Reads coils (function 01).
    fn read_coils(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Reads discrete inputs (function 02).
    fn read_discrete_inputs(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Reads holding registers, for function 03 and the reading halves of functions 22 and 23
    /// (0x16 and 0x17).
    ///
    /// This is called once for a request, so reading a register may clear it.
    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Checks that `count` holding registers from `start` exist, without reading them.
    ///
    /// Function 23 (0x17) writes before it reads, and calls this first. By default every address
    /// passes, so a request whose read is then refused has still written its values.
    fn check_holding_read(&mut self, start: u16, count: u16) -> Result<(), Exception> {
        Ok(())
    }

    /// Reads input registers (function 04).
    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Writes consecutive coils from address `start`, for functions 05 and 15 (0x0F).
    fn write_coils(&mut self, start: u16, values: Bits<'_>) -> Result<(), Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Writes consecutive holding registers from address `start`, for functions 06 and 16 (0x10)
    /// and the writing halves of functions 22 and 23 (0x16 and 0x17).
    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Carries out any other function, public or a vendor's.
    ///
    /// This takes the whole request PDU, unchecked, writes the whole response PDU and returns its
    /// length. A length of 0, or of more than `response` holds, becomes exception 04; to send
    /// nothing, see [`responds`](Self::responds). [`Request::parse`](crate::Request::parse) and
    /// [`Encode`](crate::Encode) help, and their errors convert with `?`.
    fn other(&mut self, request: &[u8], response: &mut [u8]) -> Result<usize, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Returns whether the client gets a response at all. By default it always does.
    ///
    /// This is the last call for every request, also for one that was refused before any other
    /// method saw it. `outcome` is `Ok` for a normal response, or the exception that would be sent.
    /// On `false`, [`serve`](crate::serve()) returns 0 and the server sends nothing. Whatever the
    /// other methods have done stays done, so to ignore a request, refuse it first:
    ///
    /// | To stay silent | Do this | And return `false` for |
    /// |---|---|---|
    /// | in listen-only mode | return `false` from [`serves`](Self::serves) | every request |
    /// | on certain registers | return an exception that you use for nothing else | that exception |
    /// | on a request for another device | return an exception without acting | that exception |
    /// | on a vendor's function without a reply | act in [`other`](Self::other), and return `Ok(0)` | that function |
    /// | when a gateway's target does not answer | return [`Exception::GATEWAY_TARGET_FAILED`] | that exception |
    ///
    /// `Ok(0)` from `other` arrives here as [`Exception::SERVER_DEVICE_FAILURE`], since it is no
    /// response. A handler that wraps another must forward this method like the rest.
    ///
    /// ```
    /// use daqwire_pdu::{Exception, Function, Handler, MAX_PDU, serve};
    ///
    /// /// A vendor's function that latches the inputs, and has no reply.
    /// const LATCH: Function = Function(0x41);
    ///
    /// struct Sampler {
    ///     latches: u32,
    /// }
    ///
    /// impl Handler for Sampler {
    ///     fn serves(&self, function: Function) -> bool {
    ///         function == LATCH
    ///     }
    ///
    ///     fn other(&mut self, _request: &[u8], _response: &mut [u8]) -> Result<usize, Exception> {
    ///         self.latches += 1;
    ///         Ok(0)
    ///     }
    ///
    ///     fn responds(&mut self, function: Function, _outcome: Result<(), Exception>) -> bool {
    ///         function != LATCH
    ///     }
    /// }
    ///
    /// let mut sampler = Sampler { latches: 0 };
    /// let mut response = [0; MAX_PDU];
    /// assert_eq!(serve(&mut sampler, &[0x41], &mut response), 0);
    /// assert_eq!(sampler.latches, 1);
    ///
    /// // Any other function still gets exception 01.
    /// let len = serve(&mut sampler, &[0x42], &mut response);
    /// assert_eq!(response[..len], [0xC2, 0x01]);
    /// ```
    #[doc(alias = "silent", alias = "no_response", alias = "listen_only")]
    fn responds(&mut self, function: Function, outcome: Result<(), Exception>) -> bool {
        true
    }
}
