"""One run of `testbed step`, as an object."""

import contextlib
import json
import operator
import os
import subprocess
import tempfile
import warnings
import weakref
from collections.abc import Iterable, Mapping, Sequence
from subprocess import PIPE
from types import TracebackType
from typing import IO, TypeAlias, cast

from testbed.lines import VERSION, End, Json, Line, Paused, Start, State, Step

Path: TypeAlias = str | os.PathLike[str]
Settings: TypeAlias = Mapping[str, str | int | float | bool]

_PATIENCE_S = 10  # for the program to notice that its input has ended
_MOST_QUOTED = 4000  # bytes of its standard error


class SimulationError(RuntimeError):
    """The run has ended in a fault: bad input, a request that makes no sense, or the program's death."""


class Simulation:
    """A run that goes on only when it is asked to. Use it in a `with`, or close it.

    `overrides` change the scenario, as `--set` does. `out` is a new result folder, and `flags` are more of the verb's,
    such as `--packets`. `program` is looked for on the PATH: name your own build to use your own protocol.
    """

    def __init__(
        self,
        scenario: Path,
        *,
        seed: int | None = None,
        overrides: Mapping[str, Json] | None = None,
        out: Path | None = None,
        flags: Sequence[str] = (),
        program: Path = "testbed",
    ) -> None:
        command = [os.fspath(program), "step", *flags]
        for key, value in (overrides or {}).items():
            command.append(f"--set={key}={value if isinstance(value, str) else _to_json(value)}")
        if seed is not None:
            command.append(f"--set=seed={seed}")
        if out is not None:
            command.append(f"--out={os.fspath(out)}")
        command += ["--", os.fspath(scenario)]

        # A pipe that nobody reads would fill up, and stop the program.
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._process = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=self._stderr)
        except OSError as error:
            self._stderr.close()
            raise SimulationError(f"cannot start {program}: {error.strerror}. Put it on the PATH") from None
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._release = weakref.finalize(self, _release, self._process, self._requests, self._replies, self._stderr)

        self.end: End | None = None
        """The last line, with the summary, once the run has ended well."""
        self.start = cast(Start, self._exchange(b""))
        """The first line, with the nodes' names and the settings that can be tuned."""
        version = self.start.get("version")
        if version != VERSION:
            self._release()
            raise SimulationError(f"{program} speaks version {version}, and this package {VERSION}")
        for warning in self._said().splitlines():
            if warning.startswith("warning: "):
                warnings.warn(warning.removeprefix("warning: "), stacklevel=2)

    def run(self, until_s: float | None = None) -> Step:
        """Run until a time, or to the end. It returns sooner if a packet waits for a decision."""
        return cast(Step, self._ask({"do": "run", "until_s": until_s}))

    def observe(self) -> State:
        """Give the true state of the network, and change nothing."""
        if self.end is not None:
            return self.end["state"]
        return cast(Paused, self._ask({"do": "observe"}))["state"]

    def tune(self, settings: Settings, nodes: Iterable[int] | None = None) -> None:
        """Change settings of the protocol, at some nodes or else at all."""
        chosen: Json = None if nodes is None else [operator.index(node) for node in nodes]
        self._ask({"do": "set", "settings": dict(settings), "nodes": chosen})

    def forward(self, to: int) -> Step:
        """Send the packet that waits to a node, and run on as far as `run` was asked to."""
        return cast(Step, self._exchange(b'{"do":"forward","to":%d}\n' % operator.index(to)))

    def drop(self) -> Step:
        """Give up the packet that waits, and run on."""
        return cast(Step, self._ask({"do": "drop"}))

    def close(self) -> None:
        """End the run where it stands. If that is before its end, its summary says that it is not complete."""
        if self._release.alive:
            self._ask({"do": "stop"})

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
        self._release()  # with no "stop", the results say that the agent went away

    def _ask(self, request: dict[str, Json]) -> Line:
        return self._exchange(_to_json(request).encode() + b"\n")

    def _exchange(self, request: bytes) -> Line:
        if not self._release.alive:
            raise SimulationError("the run has ended")
        try:
            line = self._send_and_read(request)
        except BaseException:  # such as Ctrl-C, after which a reply could pass for that of the next request
            self._process.terminate()
            self._release()
            raise
        if line["type"] == "end":
            self.end = line
            self._release()
        elif line["type"] == "error":
            self._release()
            raise SimulationError(line["message"])
        return line

    def _send_and_read(self, request: bytes) -> Line:
        try:
            self._requests.write(request)
            self._requests.flush()
        except BrokenPipeError:
            pass  # its last line, or its standard error, says why
        reply = self._replies.readline()
        if not reply.endswith(b"\n"):
            status = self._process.wait()
            ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            raise SimulationError(f"the simulator {ending}\n{self._said()}".strip())
        if not reply.startswith(b'{"type":'):
            raise SimulationError(f"expected a line of `testbed step`, and got {reply[:80]!r}")
        return cast(Line, json.loads(reply.decode()))

    def _said(self) -> str:
        file = self._stderr.fileno()
        start = max(0, os.fstat(file).st_size - _MOST_QUOTED)
        return os.pread(file, _MOST_QUOTED, start).decode(errors="replace")


def _to_json(value: Json) -> str:
    return json.dumps(value, ensure_ascii=False, default=_from_numpy)


def _from_numpy(value: object) -> Json:
    if not hasattr(value, "tolist"):
        raise TypeError(f"{value!r} is not text, a number, a list or a dict")
    return cast(Json, value.tolist())


def _release(process: "subprocess.Popen[bytes]", *files: IO[bytes]) -> None:
    for file in files:
        with contextlib.suppress(BrokenPipeError):
            file.close()
    try:
        process.wait(_PATIENCE_S)
    except subprocess.TimeoutExpired:
        process.terminate()  # a forked child of ours may hold its input open. It still writes its results
        process.wait()
