use crate::{Bits, Exception, Function, Registers};

/// The data behind a Modbus server. [`serve`](crate::serve) has checked a request's structure and quantity before
/// it calls a method here, so what is left to check is addresses (exception 02) and values.
#[expect(
    clippy::missing_errors_doc,
    reason = "every error is the exception that the client receives"
)]
#[expect(unused_variables, reason = "the names document the defaults")]
pub trait Handler {
    /// Whether this server has `function`; the others get exception 01 before anything else is looked at. When
    /// this is a plain `matches!`, the compiler leaves the other functions out of the binary.
    fn serves(&self, function: Function) -> bool;

    /// Function 01.
    fn read_coils(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Function 02.
    fn read_discrete_inputs(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Reads holding registers: function 03, and the reading halves of 16h and 17h. It is called once a request.
    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Checks that `count` holding registers from `start` exist, without reading them.
    ///
    /// Function 17h writes before it reads, and calls this first. By default every address passes, so a request whose
    /// read is then refused has still written its values.
    fn check_holding_read(&mut self, start: u16, count: u16) -> Result<(), Exception> {
        Ok(())
    }

    /// Function 04.
    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Functions 05 and 0F.
    fn write_coils(&mut self, start: u16, values: Bits<'_>) -> Result<(), Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Functions 06 and 10, and the writing halves of 16 and 17.
    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Err(Exception::ILLEGAL_FUNCTION)
    }

    /// Every other function, public or a vendor's: takes the whole request PDU, unchecked, writes the whole
    /// response PDU and returns its length. [`Request::parse`](crate::Request::parse) and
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

/// Proof that a read was answered in full, so that no stale byte of a buffer goes out as data.
#[derive(Debug)]
pub struct Filled(());

/// A read of registers, which writes its answer straight into the response.
#[derive(Debug)]
pub struct RegisterRead<'a> {
    pub(crate) start: u16,
    pub(crate) out: &'a mut [[u8; 2]],
}

impl RegisterRead<'_> {
    /// The first address.
    pub fn start(&self) -> u16 {
        self.start
    }

    /// The number of registers, 1 to 125.
    pub fn count(&self) -> u16 {
        self.out.len() as u16
    }

    /// Answers from a table whose index is the address.
    ///
    /// # Errors
    /// Exception 02 if the read runs past its end.
    #[inline]
    pub fn copy_from(self, table: &[u16]) -> Result<Filled, Exception> {
        Registers::from(part(table, self.start, self.out.len())?).write(self.out);
        Ok(Filled(()))
    }

    /// Answers by asking for each address in turn.
    ///
    /// # Errors
    /// The first that `register` returns.
    #[inline]
    pub fn fill_with(
        self,
        mut register: impl FnMut(u16) -> Result<u16, Exception>,
    ) -> Result<Filled, Exception> {
        for (index, slot) in self.out.iter_mut().enumerate() {
            *slot = register(self.start.wrapping_add(index as u16))?.to_be_bytes();
        }
        Ok(Filled(()))
    }
}

/// A read of coils or discrete inputs, which writes its answer straight into the response.
#[derive(Debug)]
pub struct BitRead<'a> {
    pub(crate) start: u16,
    pub(crate) count: u16,
    pub(crate) out: &'a mut [u8],
}

impl BitRead<'_> {
    /// The first address.
    pub fn start(&self) -> u16 {
        self.start
    }

    /// The number of bits, 1 to 2000.
    pub fn count(&self) -> u16 {
        self.count
    }

    /// Answers from a table whose index is the address.
    ///
    /// # Errors
    /// Exception 02 if the read runs past its end.
    pub fn copy_from(self, table: &[bool]) -> Result<Filled, Exception> {
        self.fill_with(|address| {
            table
                .get(usize::from(address))
                .copied()
                .ok_or(Exception::ILLEGAL_DATA_ADDRESS)
        })
    }

    /// Answers by asking for each address in turn.
    ///
    /// # Errors
    /// The first that `bit` returns.
    pub fn fill_with(
        self,
        mut bit: impl FnMut(u16) -> Result<bool, Exception>,
    ) -> Result<Filled, Exception> {
        let mut addresses = (0..self.count).map(|index| self.start.wrapping_add(index));
        for byte in self.out {
            *byte = 0;
            for (place, address) in (0..8).zip(&mut addresses) {
                *byte |= u8::from(bit(address)?) << place;
            }
        }
        Ok(Filled(()))
    }
}

#[inline]
fn part(table: &[u16], start: u16, count: usize) -> Result<&[u16], Exception> {
    table
        .get(start.into()..)
        .and_then(|rest| rest.get(..count))
        .ok_or(Exception::ILLEGAL_DATA_ADDRESS)
}
