//! A server's device, which all connections and the device's owner share through a mutex.

use std::cell::OnceCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::pdu::{BitRead, Bits, Exception, Filled, Function, Handler, RegisterRead, Registers};

type Device = dyn Handler + Send;
pub(crate) type SharedDevice = Arc<Mutex<Device>>;

/// Locks the device. A device that has panicked for one client still serves the others.
pub(crate) fn lock(device: &SharedDevice) -> MutexGuard<'_, Device> {
    device.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A handler that locks its device only once a request reaches it, and then for the whole request.
///
/// On an RTU line every device's server sees every byte. If each locked its device for that, one
/// device that its owner holds would stop all the others.
///
/// It must forward every method of [`Handler`], or the trait's default would hide the device's own.
pub(crate) struct LockedOnUse<'a> {
    device: &'a SharedDevice,
    guard: OnceCell<MutexGuard<'a, Device>>,
}

impl<'a> LockedOnUse<'a> {
    pub(crate) fn new(device: &'a SharedDevice) -> Self {
        Self {
            device,
            guard: OnceCell::new(),
        }
    }

    fn get(&self) -> &Device {
        &**self.guard.get_or_init(|| lock(self.device))
    }

    fn get_mut(&mut self) -> &mut Device {
        self.get();
        &mut **self.guard.get_mut().expect("`get` has just locked it")
    }
}

#[deny(clippy::missing_trait_methods)]
impl Handler for LockedOnUse<'_> {
    fn serves(&self, function: Function) -> bool {
        self.get().serves(function)
    }

    fn read_coils(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        self.get_mut().read_coils(read)
    }

    fn read_discrete_inputs(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        self.get_mut().read_discrete_inputs(read)
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        self.get_mut().read_holding_registers(read)
    }

    fn check_holding_read(&mut self, start: u16, count: u16) -> Result<(), Exception> {
        self.get_mut().check_holding_read(start, count)
    }

    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        self.get_mut().read_input_registers(read)
    }

    fn write_coils(&mut self, start: u16, values: Bits<'_>) -> Result<(), Exception> {
        self.get_mut().write_coils(start, values)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        self.get_mut().write_registers(start, values)
    }

    fn other(&mut self, request: &[u8], response: &mut [u8]) -> Result<usize, Exception> {
        self.get_mut().other(request, response)
    }

    fn responds(&mut self, function: Function, outcome: Result<(), Exception>) -> bool {
        self.get_mut().responds(function, outcome)
    }
}
