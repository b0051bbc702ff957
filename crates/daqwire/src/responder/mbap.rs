//! Answering Modbus TCP, where the unit id in each request chooses the device.

use std::collections::BTreeMap;
use std::io;

use daqwire_mbap::{Frame, Framer, MAX_FRAME};

use crate::pdu::{Exception, Function, Response};
use crate::shared_device::{SharedDevice, lock};

/// The unit ids by which clients address a server itself, and not a device behind a gateway.
const DIRECT_UNITS: [u8; 2] = [0, 255];

/// The bit of a function code that marks an exception response.
const EXCEPTION_BIT: u8 = 0x80;

pub(super) struct MbapResponder<'a> {
    devices: &'a BTreeMap<u8, SharedDevice>,
    framer: Framer,
    response: [u8; MAX_FRAME],
}

impl<'a> MbapResponder<'a> {
    pub(super) fn new(devices: &'a BTreeMap<u8, SharedDevice>) -> Self {
        Self {
            devices,
            framer: Framer::new(),
            response: [0; MAX_FRAME],
        }
    }

    /// Takes bytes from the front of `unread` until a request has a response, and returns that.
    ///
    /// It fails at an impossible MBAP length, after which the next frame cannot be found.
    pub(super) fn poll_transmit(&mut self, unread: &mut &[u8]) -> io::Result<Option<&[u8]>> {
        while !unread.is_empty() {
            let taken = self.framer.handle_bytes(unread);
            *unread = &unread[taken..];

            let Some(request) = self.framer.poll_frame().map_err(io::Error::other)? else {
                continue;
            };
            let len = match device_for(self.devices, request.header().unit) {
                Some(device) => request.serve(&mut *lock(device), &mut self.response).len(),
                None => refuse_unknown_unit(request, &mut self.response),
            };

            // A device that stays silent gives an empty response. More requests may follow it.
            if len > 0 {
                return Ok(Some(&self.response[..len]));
            }
        }
        Ok(None)
    }
}

/// Returns the device that answers to `unit`.
fn device_for(devices: &BTreeMap<u8, SharedDevice>, unit: u8) -> Option<&SharedDevice> {
    let means_the_only_device = devices.len() == 1 && DIRECT_UNITS.contains(&unit);
    if means_the_only_device {
        devices.values().next()
    } else {
        devices.get(&unit)
    }
}

/// Writes exception 11 (0x0B), as a gateway does for a silent device, and returns its length.
fn refuse_unknown_unit(request: Frame<'_>, response: &mut [u8]) -> usize {
    let refusal = Response::Exception {
        function: Function(request.pdu()[0] & !EXCEPTION_BIT),
        exception: Exception::GATEWAY_TARGET_FAILED,
    };
    daqwire_mbap::encode(request.header(), &refusal, response).unwrap_or_default()
}
