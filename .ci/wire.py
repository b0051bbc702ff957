"""Timing Modbus RTU clients on a line that is paced at 9600 baud. `.ci/wire` builds the command and calls this.

    client --- pty --- Pacer --- pty --- daqwire sim

A pty carries bytes at once, so the pacer gives each byte its time on the line. It also counts the readings, so that no
client is trusted to report on itself. The limit of the line is one request, one reply and two silences of 3.5
characters (t3.5) for each live module.
"""

import argparse
import asyncio
import collections
import itertools
import logging
import multiprocessing
import os
import pathlib
import select
import sys
import tempfile
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from programs import simulator
from pymodbus.client import AsyncModbusSerialClient, ModbusSerialClient
from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerRTU

BAUD = 9600
# All times are in seconds. A character of 8N1 has 10 bits.
CHARACTER = 10 / BAUD
T35 = 3.5 * CHARACTER
# The modules may take 100 ms to answer, so no client can be given much less.
TIMEOUT = 0.12

REGISTERS = 8
REQUEST_BYTES = 8
REPLY_BYTES = 5 + 2 * REGISTERS
EXCHANGE = (REQUEST_BYTES + REPLY_BYTES) * CHARACTER + 2 * T35

LIVE_MODULES = (1, 8, 32)
# These rounds are not timed. A client starts up in them, and may ask the modules for their settings.
WARM_UP_ROUNDS = 2
# A client whose round takes this long has failed.
PATIENCE = 15.0
# A bare client that gets less of the limit than this shows that the machine is too busy to pace the line.
LEAST_BARE_SHARE = 0.97

# A client polls these addresses on this port until it is killed.
Client = Callable[[str, range], None]


def with_crc(frame: bytes) -> bytes:
    return frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")


def read_request(address: int) -> bytes:
    """Give the request for a module's readings: function 3, from register 0."""
    return with_crc(bytes([address, 3, 0, 0, 0, REGISTERS]))


def bus_file(addresses: range) -> str:
    module = 'model = "syad08a"\nprotocol = "rtu"\nrange = "4-20mA"\ninput = "all=12mA"'
    return "".join(f"[[module]]\naddress = {address}\n{module}\n" for address in addresses)


class Pacer:
    """The line between a client and the simulator. Its modules answer exactly t3.5 after a request has ended."""

    def __init__(self, client: int, modules: int) -> None:
        self.client = client
        self.modules = modules

        # The exchange that is under way.
        self.request = b""
        self.reply = b""
        self.reply_start = 0.0
        self.bytes_delivered = 0
        # When the latest byte, in either direction, has left the line or will leave it.
        self.busy_until = 0.0

        # The good readings of each address.
        self.readings: collections.Counter[int] = collections.Counter()
        self.requests = 0
        self.early_requests = 0

    def step(self) -> None:
        """Wait until bytes come or a byte is due, and pass them on."""
        wait = min(max(self.next_byte_due() - time.monotonic(), 0), 1)
        readable, _, _ = select.select([self.client, self.modules], [], [], wait)
        now = time.monotonic()

        if self.modules in readable:
            self.take_reply(now, os.read(self.modules, 256))
        if self.client in readable:
            self.take_request(now, os.read(self.client, 256))
        if now >= self.next_byte_due():
            self.deliver_byte(now)

    def take_request(self, now: float, data: bytes) -> None:
        is_continued = now < self.busy_until and len(self.request) < REQUEST_BYTES
        if not is_continued:
            self.requests += 1
            if now < self.busy_until + T35:
                self.early_requests += 1
            # What is left of the reply before is lost in the collision.
            self.request = b""
            self.reply = b""
            self.bytes_delivered = 0

        self.request += data
        self.busy_until = max(now, self.busy_until) + len(data) * CHARACTER
        # The simulator works while the request is still on the line, so its own time is not measured.
        os.write(self.modules, data)

    def take_reply(self, now: float, data: bytes) -> None:
        if not self.reply:
            self.reply_start = max(now, self.busy_until + T35)
        self.reply += data

    def next_byte_due(self) -> float:
        """Give the time of the next byte's stop bit. It counts from the reply's start, so delays do not add up."""
        if self.bytes_delivered == len(self.reply):
            return float("inf")
        return self.reply_start + (self.bytes_delivered + 1) * CHARACTER

    def deliver_byte(self, now: float) -> None:
        os.write(self.client, self.reply[self.bytes_delivered : self.bytes_delivered + 1])
        self.bytes_delivered += 1
        self.busy_until = now

        if self.bytes_delivered == REPLY_BYTES and self.is_good_reading():
            self.readings[self.request[0]] += 1

    def is_good_reading(self) -> bool:
        address = self.request[0]
        data = self.reply[3:-2]
        good_reply = with_crc(bytes([address, 3, 2 * REGISTERS]) + data)
        return self.request == read_request(address) and self.reply == good_reply


def bare(port: str, addresses: range) -> None:
    """Send as fast as t3.5 allows, and do nothing else. This measures the pacer."""
    line = os.open(port, os.O_RDWR | os.O_NOCTTY)
    for request in itertools.cycle(map(read_request, addresses)):
        os.write(line, request)
        received = 0
        while received < REPLY_BYTES:
            received += len(os.read(line, REPLY_BYTES))

        # A sleep would last too long.
        silent_at = time.monotonic() + T35
        while time.monotonic() < silent_at:
            pass


def daqwire_log(port: str, addresses: range) -> None:
    """All else is left at its default, which includes two retries."""
    bus = pathlib.Path(port).with_name("polled.toml")
    bus.write_text(bus_file(addresses))
    become(f"daqwire log {port} --bus {bus} --baud {BAUD} --interval 0 --timeout {TIMEOUT}s")


def pymodbus_blocking(port: str, addresses: range) -> None:
    with ModbusSerialClient(port, baudrate=BAUD, timeout=TIMEOUT, retries=0) as client:
        for address in itertools.cycle(addresses):
            with suppress(ModbusIOException):
                client.read_holding_registers(0, count=REGISTERS, device_id=address)


def pymodbus_asyncio(port: str, addresses: range) -> None:
    """This is pymodbus at its fastest. It has no setting that makes it keep t3.5."""

    async def poll() -> None:
        async with AsyncModbusSerialClient(port, baudrate=BAUD, timeout=TIMEOUT, retries=0) as client:
            for address in itertools.cycle(addresses):
                with suppress(ModbusIOException):
                    await client.read_holding_registers(0, count=REGISTERS, device_id=address)

    asyncio.run(poll())


def mbpoll(port: str, addresses: range) -> None:
    """It never retries, and 10 ms is the shortest pause that it takes."""
    units = f"{addresses[0]}:{addresses[-1]}"
    become(f"mbpoll -m rtu -b {BAUD} -P none -a {units} -0 -r 0 -c {REGISTERS} -l 10 -o {TIMEOUT} {port}")


def become(line: str) -> None:
    """Replace this process with a program."""
    arguments = line.split()
    os.execvp(arguments[0], arguments)


CLIENTS: dict[str, Client] = {
    "daqwire log": daqwire_log,
    "pymodbus": pymodbus_blocking,
    "pymodbus, asyncio": pymodbus_asyncio,
    "mbpoll": mbpoll,
}


def run_quietly(client: Client, port: str, addresses: range, errors: pathlib.Path) -> None:
    """Run a client in its own process. What it says of a dead module is kept out of the table."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    os.dup2(os.open(errors, os.O_WRONLY), sys.stderr.fileno())
    logging.disable()
    client(port, addresses)


@contextmanager
def paced_line(folder: pathlib.Path, addresses: range) -> Iterator[tuple[str, Pacer]]:
    """Give the path of a new line that has a module at each of the addresses, and its pacer."""
    bus = folder / "simulated.toml"
    bus.write_text(bus_file(addresses))

    with simulator(f"--bus {bus}") as (simulator_port, _), ExitStack() as files:
        modules = os.open(simulator_port, os.O_RDWR | os.O_NOCTTY)
        master, slave = os.openpty()
        for file in (modules, master, slave):
            files.callback(os.close, file)

        tty.setraw(slave)
        port = folder / "line"
        port.symlink_to(os.ttyname(slave))
        yield str(port), Pacer(master, modules)


@dataclass
class Result:
    rounds_a_second: float
    share_of_limit: float
    requests: int
    early_requests: int


def measure(client: Client, live: int, dead: int, seconds: float) -> Result:
    """Time a client that polls so many live modules, and after them so many addresses where nothing answers."""
    with tempfile.TemporaryDirectory() as name, paced_line(pathlib.Path(name), range(1, live + 1)) as (port, pacer):
        errors = pathlib.Path(name) / "errors"
        errors.touch()
        process = multiprocessing.Process(target=run_quietly, args=(client, port, range(1, live + dead + 1), errors))
        process.start()
        try:
            rate = time_rounds(pacer, live, seconds)
        except TimeoutError as error:
            raise AssertionError(f"{client.__name__} does not finish a round: {errors.read_text()[-1000:]}") from error
        finally:
            process.kill()
            process.join()

    if len(pacer.readings) < live:
        raise AssertionError(f"{client.__name__} has read only the modules {sorted(pacer.readings)}")
    return Result(rate, rate * live * EXCHANGE, pacer.requests, pacer.early_requests)


def time_rounds(pacer: Pacer, live: int, seconds: float) -> float:
    """Pace whole rounds for at least so many seconds, and give the rounds a second."""
    for _ in range(WARM_UP_ROUNDS):
        start = pace_round(pacer, live)

    rounds = 0
    end = start
    while end - start < seconds:
        end = pace_round(pacer, live)
        rounds += 1
    return rounds / (end - start)


def pace_round(pacer: Pacer, live: int) -> float:
    """Pace the line for as many good readings as there are live modules, and give the time of the last one."""
    give_up_at = time.monotonic() + PATIENCE
    goal = pacer.readings.total() + live
    while pacer.readings.total() < goal:
        pacer.step()
        if time.monotonic() > give_up_at:
            raise TimeoutError
    return pacer.busy_until


def print_row(name: str, live: int, dead: int, result: Result) -> None:
    row = f"{live:4}  {dead:4}  {name:17}  {result.rounds_a_second:8.3f}  {result.share_of_limit:8.1%}"
    if result.early_requests:
        row += f"  breaks t3.5 before {result.early_requests} of {result.requests} requests"
    print(row, flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog=".ci/wire", description="Time Modbus RTU clients on a paced line.")
    parser.add_argument("seconds", nargs="?", type=float, default=12, help="how long each case runs (default: 12)")
    seconds = parser.parse_args().seconds
    if not seconds > 0:
        parser.error("the seconds must be more than 0")

    print(f"{BAUD} baud, 8N1, {REGISTERS} registers a module, and a timeout of {TIMEOUT * 1000:.0f} ms.")
    print(f"The limit is {EXCHANGE * 1000:.1f} ms for each live module.\n")
    print("live  dead  client             rounds/s  of limit")

    calibration = measure(bare, 1, 0, seconds)
    print_row("bare", 1, 0, calibration)

    for live, dead in itertools.product(LIVE_MODULES, (0, 1)):
        print()
        for name, client in CLIENTS.items():
            print_row(name, live, dead, measure(client, live, dead, seconds))

    if calibration.early_requests or not LEAST_BARE_SHARE <= calibration.share_of_limit <= 1:
        print("\nThe bare client shows that the pacing was not accurate. Try a quieter machine.", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
