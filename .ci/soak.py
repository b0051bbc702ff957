"""Watching the memory and the open files of `daqwire log` on Linux. `.ci/soak` builds the command and calls this."""

import collections
import pathlib
import subprocess
import sys
import tempfile
import time
import urllib.request
from dataclasses import dataclass

from programs import started

MILLIAMPS = 12.0
SAMPLES = 100
# The allocator may keep a few more pages as threads come and go. A leak of one byte a round would be four times this.
MOST_GROWTH_KIB = 256
# A scrape's connection may not have been closed yet, and the line's may be between two.
MOST_EXTRA_FILES = 2

# The rates are low, as each fault costs a timeout.
CONNECTION_FAULTS = "greeting,drop=0.0005,split=0.0005,delay=30ms:0.0005,mute=0.0002,close=0.0005"
MODBUS_FAULTS = f"{CONNECTION_FAULTS},unit-id,busy=0.0002,late=0.00005"
SERIAL_FAULTS = f"{CONNECTION_FAULTS},echo,junk=0.01,damage=0.002,master=0.00002"


@dataclass
class Sample:
    kib: int
    files: int


def sample(pid: int) -> Sample:
    process = pathlib.Path(f"/proc/{pid}")
    resident = next(line for line in (process / "status").read_text().splitlines() if line.startswith("VmRSS:"))
    return Sample(kib=int(resident.split()[1]), files=len(list((process / "fd").iterdir())))


def follow(log: "subprocess.Popen[str]", metrics: str, rounds: int) -> tuple[list[Sample], collections.Counter[str]]:
    """Check every row of so many rounds, and scrape the metrics and sample the process at even steps."""
    samples: list[Sample] = []
    statuses: collections.Counter[str] = collections.Counter()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    for row in log.stdout or ():
        _, _, channel, value, _, status = row.rstrip().split(",")
        if channel == "channel":
            continue
        if value and (status != "ok" or abs(float(value) - MILLIAMPS) > 0.001):
            raise AssertionError(f"a wrong row: {row}")
        if channel != "0":
            continue

        statuses[status] += 1
        if statuses.total() % max(rounds // SAMPLES, 1) == 0:
            with opener.open(metrics, timeout=10) as page:
                page.read()
            samples.append(sample(log.pid))
        if statuses.total() == rounds:
            return samples, statuses
    raise AssertionError(f"the log ended after {statuses.total()} rounds")


def soak(name: str, module: str, simulator: str, rounds: int) -> bool:
    """Run one log, print its figures, and return whether they are flat."""
    start = time.monotonic()
    with (
        started(f"daqwire sim {module} --input all={MILLIAMPS}mA {simulator}".split()) as lines,
        tempfile.NamedTemporaryFile("w+") as notes,
    ):
        command = f"daqwire log {next(lines)} {module} --interval 0 --timeout 50ms --metrics 0"
        with subprocess.Popen(command.split(), stdout=subprocess.PIPE, stderr=notes, text=True) as log:
            try:
                samples, statuses = follow(log, metrics_address(log, pathlib.Path(notes.name)), rounds)
            finally:
                log.kill()

    # The first tenth is the warm-up.
    warm = samples[len(samples) // 10 :]
    most_kib, most_files = max(each.kib for each in warm), max(each.files for each in warm)
    print(f"{name}: {rounds} rounds in {time.monotonic() - start:.0f} s, no wrong row: {dict(statuses)}")
    print(f"  resident: {warm[0].kib} KiB after a tenth, {most_kib} at most, {warm[-1].kib} at the end")
    print(f"  open files: {warm[0].files} after a tenth, {most_files} at most, {warm[-1].files} at the end")
    return most_kib - warm[0].kib <= MOST_GROWTH_KIB and most_files - warm[0].files <= MOST_EXTRA_FILES


def metrics_address(log: "subprocess.Popen[str]", notes: pathlib.Path) -> str:
    while log.poll() is None:
        for line in notes.read_text().splitlines(keepends=True):
            if line.startswith("metrics at ") and line.endswith("\n"):
                return line.split()[-1]
        time.sleep(0.01)
    raise AssertionError(notes.read_text())


def main(rounds: int) -> int:
    ethernet = "--model syad08-rj45 --range 4-20mA"
    serial = "--model syad08a --range 4-20mA --checksum --baud 38400"
    results = [
        soak("Modbus TCP", ethernet, f"--modbus-tcp 0 --fault {MODBUS_FAULTS}", rounds),
        # A serial line keeps t3.5 before each request, so a round takes far longer there.
        soak("ASCII through a device server", serial, f"--listen 0 --fault {SERIAL_FAULTS}", rounds // 20),
    ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
