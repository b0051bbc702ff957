"""Measures the speed and the memory of `daqwire decode`, and of tshark on the same capture."""

import os
import random
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

MEGABYTE = 1_000_000
START_SECONDS = 1_773_307_800
# A file repeats a block of so many exchanges, which keeps the time to write it short.
EXCHANGES_IN_BLOCK = 20_000

LEAST_TEXT_SPEED = 20
# Between the smallest and the largest size, memory and time for each byte may grow by so much.
MOST_GROWTH = 1.5

TSHARK_FIELDS = ["frame.time", "mbtcp.unit_id", "modbus.func_code", "modbus.regval_uint16"]


class Message(NamedTuple):
    """A request or a response, as its address and PDU."""

    seconds: float
    is_request: bool
    body: bytes


class Result(NamedTuple):
    megabytes_per_second: float
    peak_megabytes: float
    lines: int


def messages() -> Iterator[Message]:
    """Give reads of 1 to 16 registers from eight devices."""
    generator = random.Random(1)
    for index in range(EXCHANGES_IN_BLOCK):
        address, count = generator.randint(1, 8), generator.randint(1, 16)
        asked = START_SECONDS + index * 0.05
        yield Message(asked, True, struct.pack(">BBHH", address, 3, 0, count))
        values = generator.randbytes(2 * count)
        yield Message(asked + generator.uniform(0.005, 0.04), False, bytes([address, 3, len(values)]) + values)


def with_crc(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")


def stamp(message: Message) -> str:
    return datetime.fromtimestamp(message.seconds, UTC).strftime("%Y-%m-%d %H:%M:%S.%f")[:-3]


def terminal_line(message: Message) -> str:
    label = "TX" if message.is_request else "RX"
    return f"{stamp(message)} {label}: {with_crc(message.body).hex(' ').upper()}\n"


def debug_lines(message: Message) -> str:
    """Write as a library's debug log does, with other remarks and with each reply twice."""
    prefix = f"{stamp(message)} DEBUG"
    numbers = " ".join(hex(byte) for byte in with_crc(message.body))
    if message.is_request:
        return f"{prefix} client:88 Running transaction 7\n{prefix} port:357 send: {numbers}\n"
    return f"{prefix} port:308 recv: {numbers}\n{prefix} framer:87 Processing: {numbers}\n"


def dump_lines(message: Message) -> str:
    """Write a heading with the time, and below it a hex dump with a column of characters."""
    frame = with_crc(message.body)
    lines = [f"{'>' if message.is_request else '<'} {stamp(message)}  length={len(frame)}"]
    for start in range(0, len(frame), 16):
        row = frame[start : start + 16]
        characters = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)
        lines.append(f" {row.hex(' '):48} {characters}")
    return "\n".join([*lines, "--\n"])


def write_text(path: Path, size: int, write: Callable[[Message], str]) -> int:
    """Write about `size` bytes, and return the number of frames in them."""
    block = "".join(map(write, messages())).encode()
    count = max(1, round(size / len(block)))
    with path.open("wb") as file:
        for _ in range(count):
            file.write(block)
    return count * 2 * EXCHANGES_IN_BLOCK


def packet(message: Message, transaction: int, sequences: dict[bool, int]) -> bytes:
    """Give the pcap record of a Modbus TCP frame, and move its direction's sequence number on."""
    payload = struct.pack(">HHH", transaction, 0, len(message.body)) + message.body
    order = 1 if message.is_request else -1
    ports = [49152, 502][::order]
    hosts = [bytes([192, 0, 2, 10]), bytes([192, 0, 2, 20])][::order]

    sequence, acknowledged = sequences[message.is_request], sequences[not message.is_request]
    sequences[message.is_request] += len(payload)
    tcp = struct.pack(">HHIIBBHHH", *ports, sequence, acknowledged, 0x50, 0x18, 8192, 0, 0)
    ip = struct.pack(">BBHHHBBH", 0x45, 0, 40 + len(payload), 0, 0, 64, 6, 0) + b"".join(hosts)
    frame = bytes(12) + b"\x08\x00" + ip + tcp + payload

    seconds, microseconds = divmod(round(message.seconds * 1e6), 1_000_000)
    return struct.pack("<IIII", seconds, microseconds, len(frame), len(frame)) + frame


def write_capture(path: Path, size: int) -> int:
    """Write one long connection of about `size` bytes, and return the number of frames in it."""
    block = list(messages())
    sequences = {True: 1, False: 1}
    count = 0
    with path.open("wb") as file:
        file.write(struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        while file.tell() < size:
            for message in block:
                file.write(packet(message, count // 2 % 65536, sequences))
                count += 1
    return count


def measure(command: list[str], path: Path) -> Result:
    """Run `command`, whose output is counted and dropped."""
    with tempfile.NamedTemporaryFile("r") as report:
        start = time.perf_counter()
        timed = ["/usr/bin/time", "--format=%M", f"--output={report.name}", *command]
        with subprocess.Popen(timed, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            lines = subprocess.run(["wc", "-l"], stdin=process.stdout, capture_output=True, check=True).stdout
        seconds = time.perf_counter() - start
        if process.returncode != 0:
            raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}")
        peak_kibibytes = int(report.read())
    return Result(os.path.getsize(path) / MEGABYTE / seconds, peak_kibibytes * 1024 / MEGABYTE, int(lines))


def show(name: str, megabytes: int, result: Result) -> None:
    speed, peak = result.megabytes_per_second, result.peak_megabytes
    print(f"{name:34} {megabytes:5} MB  {speed:6.1f} MB/s  {peak:7.1f} MB of memory", flush=True)


def measure_input(name: str, write: Callable[[Path, int], int], sizes: list[int], path: Path) -> list[str]:
    """Decode one kind of input at each size, and return the targets that were missed."""
    misses = []
    results = []
    for megabytes in sizes:
        frames = write(path, megabytes * MEGABYTE)
        result = measure(["daqwire", "decode", "--json", str(path)], path)
        show(name, megabytes, result)
        show(f"{name}, --summary", megabytes, measure(["daqwire", "decode", "--summary", str(path)], path))
        results.append(result)

        if result.lines != frames:
            misses.append(f"{name}: {result.lines} lines for {frames} frames")
        if name != "capture":
            if result.megabytes_per_second < LEAST_TEXT_SPEED:
                misses.append(f"{name}: slower than {LEAST_TEXT_SPEED} MB/s")
        elif megabytes == sizes[0]:
            fields = [word for field in TSHARK_FIELDS for word in ("-e", field)]
            tshark = measure(["tshark", "-n", "-r", str(path), "-T", "fields", *fields], path)
            show("capture, by tshark", megabytes, tshark)
            if tshark.megabytes_per_second >= result.megabytes_per_second:
                misses.append("capture: no faster than tshark")

    smallest, largest = results[0], results[-1]
    if largest.peak_megabytes > MOST_GROWTH * smallest.peak_megabytes:
        misses.append(f"{name}: the memory grows")
    if smallest.megabytes_per_second > MOST_GROWTH * largest.megabytes_per_second:
        misses.append(f"{name}: the time grows faster than the input")
    return misses


def main(arguments: list[str]) -> int:
    sizes = sorted(int(argument) for argument in arguments) or [100, 1000]
    writers: dict[str, Callable[[Path, int], int]] = {
        "terminal log": lambda path, size: write_text(path, size, terminal_line),
        "debug log": lambda path, size: write_text(path, size, debug_lines),
        "hex dump": lambda path, size: write_text(path, size, dump_lines),
        "capture": write_capture,
    }

    misses = []
    with tempfile.TemporaryDirectory() as folder:
        for name, write in writers.items():
            misses += measure_input(name, write, sizes, Path(folder) / "input")

    for miss in misses:
        print(f"missed: {miss}", file=sys.stderr)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
