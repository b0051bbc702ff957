"""mbpoll and pymodbus against the simulator, and the command against pymodbus. `.ci/interop` calls this."""

import asyncio
import socket
import unittest

from programs import daqwire, mbpoll, simulator
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

MODULE = "--model syad08-rj45 --protocol rtu --input 0=4mA --input 1=-10mA"
# 20 % and -50 % of full scale.
VALUES = [0x1999, 0xC000]


class OthersClients(unittest.TestCase):
    def test_mbpoll_over_a_pty(self):
        with simulator(MODULE) as (pty, _):
            line = f"-m rtu -b 9600 -P none {pty}"
            self.assertEqual(mbpoll(f"-r 0 -c 2 {line}"), VALUES)
            mbpoll(f"-r 220 {line} 2")
            self.assertEqual(mbpoll(f"-r 0 -c 2 {line}"), [0, VALUES[1]])
            self.assertRaisesRegex(AssertionError, "Illegal data address", mbpoll, f"-r 8 {line}")

    def test_mbpoll_over_tcp(self):
        with simulator(MODULE) as (_, port):
            line = f"-m tcp -p {port} 127.0.0.1"
            self.assertEqual(mbpoll(f"-t 3 -r 0 -c 2 {line}"), VALUES)
            mbpoll(f"-r 80 {line} 7 8")
            self.assertEqual(mbpoll(f"-r 80 -c 2 {line}"), [7, 8])

    def test_pymodbus_over_a_pty(self):
        with simulator(MODULE) as (pty, _), ModbusSerialClient(pty, baudrate=9600) as client:
            self.assertEqual(client.read_holding_registers(0, count=2).registers, VALUES)
            self.assertFalse(client.write_register(220, 2).isError())
            self.assertEqual(client.read_holding_registers(0, count=2).registers, [0, VALUES[1]])
            self.assertEqual(client.read_coils(0).exception_code, 1)

    def test_pymodbus_over_tcp(self):
        with simulator(MODULE) as (_, port), ModbusTcpClient("127.0.0.1", port=port) as client:
            self.assertEqual(client.read_input_registers(0, count=2).registers, VALUES)
            self.assertFalse(client.write_registers(80, [7, 8]).isError())
            self.assertEqual(client.read_holding_registers(80, count=2).registers, [7, 8])


class OthersServer(unittest.IsolatedAsyncioTestCase):
    async def test_the_command_reads_and_writes_pymodbus(self):
        for scheme, framer in [("modbus-tcp", FramerType.SOCKET), ("tcp", FramerType.RTU)]:
            with socket.create_server(("127.0.0.1", 0)) as probe:
                address = probe.getsockname()
            # An ISO 4021 has its model word in register 210, and its channel mask in 220.
            values = [*VALUES, 0x3FC0, *[0] * 207, 0x4021, *[0] * 9, 0xFF]
            registers = SimData(0, values=values, datatype=DataType.REGISTERS)
            server = ModbusTcpServer(SimDevice(1, simdata=[registers]), framer=framer, address=address)
            await server.serve_forever(background=True)
            await asyncio.to_thread(self.check, f"{scheme}://127.0.0.1:{address[1]}")
            await server.shutdown()

    def check(self, endpoint):
        channels = daqwire(f"read {endpoint} --protocol rtu --model iso-4021 --range A7")["channels"]
        self.assertEqual([round(channel["value"], 3) for channel in channels], [4, -10])
        self.assertEqual(daqwire(f"modbus {endpoint} read holding 2 1 --as f32")["values"], [1.5])
        daqwire(f"modbus {endpoint} write holding 10 -2 --as i32")
        self.assertEqual(daqwire(f"modbus {endpoint} read holding 10 2")["values"], [0xFFFF, 0xFFFE])
        self.assertRaisesRegex(AssertionError, "status 4", daqwire, f"modbus {endpoint} read holding 500 1")


if __name__ == "__main__":
    unittest.main()
