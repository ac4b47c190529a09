"""A small binding of the installed libleakybucket, through ctypes alone.

It covers scenarios, the main questions and devices under test. Any other function binds the same
way: handles are pointers, options are setters, and whatever can fail returns a status.
"""

from __future__ import annotations

import ctypes
import json
import os
import pickle
import weakref
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

UNBOUNDED = 2**63 - 1
STATE_BYTES = 1 << 14  # The room for a packet device's pickled attributes.

# The file library brings the core one with it.
_library = ctypes.CDLL("libleakybucket-io.so.1")


class Error(Exception):
    """A failed call, with the library's status and its words on the cause and the remedy."""

    def __init__(self, status: int) -> None:
        super().__init__(_text("last_error"))
        self.status = status


def _call(name: str, result_type: Any, *arguments: Any) -> Any:
    function = _library["lb_" + name]
    function.restype = result_type
    return function(*(a.pointer if isinstance(a, _Handle) else a for a in arguments))


def _text(name: str, *arguments: Any) -> str:
    return str(_call(name, c_char_p, *arguments).decode(errors="replace"))


def _check(name: str, *arguments: Any) -> None:
    status = _call(name, c_int, *arguments)
    if status:
        raise Error(status)


def _whole(value: int) -> c_int64:
    """ctypes would wrap a number that is too large."""
    if c_int64(value).value != value:
        raise OverflowError(f"{value} does not fit in 64 bits")
    return c_int64(value)


class _Handle:
    def __init__(self, kind: str) -> None:
        self.pointer = c_void_p()
        weakref.finalize(self, _call, kind + "_free", None, self.pointer)


def _new(kind: str, variant: str, *arguments: Any) -> _Handle:
    handle = _Handle(kind)
    _check(f"{kind}_new{variant}", byref(handle.pointer), *arguments)
    return handle


@dataclass(frozen=True)
class Source:
    handle: _Handle


@dataclass(frozen=True)
class Queue:
    handle: _Handle


def onoff(p_on: float, p_off: float, p_cell: float = 1) -> Source:
    return Source(_new("source", "_onoff", c_double(p_on), c_double(p_off), c_double(p_cell)))


def poisson(rate: float, batch: Sequence[float] = (1,)) -> Source:
    law = (c_double * len(batch))(*batch)
    return Source(_new("source", "_poisson", c_double(rate), law, c_size_t(len(batch))))


def buffer(capacity: int, service: int = 1) -> Queue:
    return Queue(_new("queue", "_buffer", _whole(capacity), _whole(service)))


def bucket(limit: int, increment: int = 1, leak: int = 1) -> Queue:
    return Queue(_new("queue", "_bucket", _whole(limit), _whole(increment), _whole(leak)))


class Caveat(NamedTuple):
    code: str  # Such as "weights" or "device-state".
    text: str


@dataclass(frozen=True)
class Result:
    value: float
    log10: float
    std_error: float
    interval: tuple[float, float]
    kind: str
    method: str
    warnings: tuple[Caveat, ...]
    is_sound: bool  # Whether a test may rely on the value and its interval.


def _warnings(kind: str, handle: Any) -> tuple[Caveat, ...]:
    def warning(index: c_size_t) -> Caveat:
        code = _call(kind + "_warning_code", c_int, handle, index)
        return Caveat(_text("warning_name", code), _text(kind + "_warning_text", handle, index))

    return tuple(warning(c_size_t(i)) for i in range(_call(kind + "_warning_count", c_size_t, handle)))


def _result(handle: Any) -> Result:
    value, log10, std_error, low, high = (
        _call("result_" + name, c_double, handle) for name in ("value", "log10", "std_error", "ci_low", "ci_high")
    )
    kind, method = (_text(name + "_name", _call("result_" + name, c_int, handle)) for name in ("kind", "method"))
    is_sound = bool(_call("result_is_sound", c_int32, handle))
    return Result(value, log10, std_error, (low, high), kind, method, _warnings("result", handle), is_sound)


class _Run:
    """One long call. It has a thread of its own, so that Ctrl-C reaches ours and can cancel it."""

    def __init__(self, rel_error: float = 0.01, seed: int = 1) -> None:
        self._failures: list[BaseException] = []
        self._callbacks: list[object] = []
        self.progress = self.callback(lambda *_: None, c_double, c_void_p)
        self.sim, self.solver = _new("sim", ""), _new("solver", "")
        _check("sim_set_rel_error", self.sim, c_double(rel_error))
        _check("sim_set_seed", self.sim, c_uint64(seed))
        _check("sim_set_progress", self.sim, self.progress, None)
        _check("solver_set_progress", self.solver, self.progress, None)

    def callback(self, body: Callable[..., object], *argument_types: Any) -> Any:
        """An exception cannot cross C, so it ends the call and is raised again afterwards."""

        def guarded(_instance: object, *arguments: Any) -> bool:
            try:
                body(*arguments)
            except BaseException as failure:
                self._failures.append(failure)
            return bool(self._failures)

        self._callbacks.append(ctypes.CFUNCTYPE(c_int32, c_void_p, *argument_types)(guarded))
        return self._callbacks[-1]

    def make(self, kind: str, name: str, *arguments: Any) -> _Handle:
        made = _Handle(kind)
        with ThreadPoolExecutor(1) as thread:
            try:
                thread.submit(_check, name, *arguments, byref(made.pointer)).result()
            except BaseException as failure:
                self._failures.append(failure)
        if self._failures:
            raise self._failures[0]
        return made

    def ask(self, name: str, *arguments: Any) -> Result:
        return _result(self.make("result", name, self.sim if name.startswith("sim_") else self.solver, *arguments))


class Device(Protocol):
    def reset(self, seed: int) -> None:
        """Become empty, and draw any random numbers from this seed."""

    def offer(self, cells: list[int]) -> tuple[int, int]:
        """Take one slot's cells, by source; return the cells lost and the occupancy."""


class Packet(NamedTuple):
    time_ps: int
    source: int
    port: int
    traffic_class: int
    size: int


class Verdict(IntEnum):
    PASS = 0
    YELLOW = 1
    DROP = 2


class PacketDevice(Protocol):
    """Its state is saved by pickling its attributes."""

    def reset(self, seed: int) -> None:
        """Become empty, and draw any random numbers from this seed."""

    def offer(self, packet: Packet) -> Verdict:
        """Run up to the packet's time, and take it."""


def _packet_device(run: _Run, device: PacketDevice) -> _Handle:
    def offer(*arguments: Any) -> None:
        arguments[-1][0] = device.offer(Packet(*arguments[:5]))

    def save(state: int) -> None:
        pickled = pickle.dumps(vars(device))
        if len(pickled) > STATE_BYTES:
            raise ValueError(f"the device's state takes {len(pickled)} bytes; raise STATE_BYTES")
        ctypes.memmove(state, pickled, len(pickled))

    def restore(state: int) -> None:
        device.__dict__ = pickle.loads(ctypes.string_at(state, STATE_BYTES))

    packet = c_int64, c_size_t, c_size_t, c_size_t, c_uint32, c_void_p, POINTER(c_int32)
    handle = _new("packet_device", "", run.callback(device.reset, c_uint64), run.callback(offer, *packet))
    copiers = run.callback(save, c_void_p), run.callback(restore, c_void_p)
    _check("packet_device_set_state", handle, c_size_t(STATE_BYTES), *copiers)
    return handle


class Conformance(NamedTuple):
    passed: bool
    text: str
    packets: list[Packet]  # From a reset with `seed`, up to the first difference.
    seed: int


def _packet(packets: c_void_p, index: int) -> Packet:
    fields = c_int64(), c_size_t(), c_size_t(), c_size_t(), c_uint32()
    _check("packets_get", packets, c_size_t(index), *map(byref, fields))
    return Packet(*(field.value for field in fields))


class Sizing(NamedTuple):
    value: float
    loss: Result


class Model:
    warnings: tuple[Caveat, ...] = ()  # Of its scenario.

    def __init__(self, queue: Queue, *sources: tuple[Source, int]) -> None:
        self._handle = _new("model", "", queue.handle)
        for source, count in sources:
            _check("model_add_source", self._handle, source.handle, _whole(count))

    @classmethod
    def from_scenario(cls, scenario: str | os.PathLike[str] | Mapping[str, Any]) -> Model:
        """From the path of a scenario, or what its JSON holds."""
        run, reader = _Run(), _new("scenario_reader", "")
        _check("scenario_reader_set_progress", reader, run.progress, None)
        if isinstance(scenario, Mapping):
            text = json.dumps(dict(scenario)).encode()
            read = run.make("scenario", "scenario_reader_read_memory", reader, text, c_size_t(len(text)))
        else:
            read = run.make("scenario", "scenario_reader_read_file", reader, os.fsencode(scenario))
        model = cls.__new__(cls)
        model._handle = _new("model", "_copy", c_void_p(_call("scenario_model", c_void_p, read)))
        model.warnings = _warnings("scenario", read)
        return model

    def loss(self) -> Result:
        """The loss ratio, exactly if that is cheap and else by simulation."""
        return _Run().ask("solver_loss", self._handle)

    def tail(self, level: float) -> Result:
        return _Run().ask("solver_tail", self._handle, c_double(level))

    def simulated_loss(self, rel_error: float = 0.01, seed: int = 1) -> Result:
        return _Run(rel_error, seed).ask("sim_loss", self._handle)

    def size(self, field: str, loss: float, source: int = 0) -> Sizing:
        """The value of a field, such as "limit" or "cbs", that just keeps the loss within this."""
        run, which = _Run(), c_int()
        _check("field_parse", field.encode(), byref(which))
        arguments = run.solver, self._handle, which, c_size_t(source), c_double(loss)
        found = run.make("sizing", "solver_size_loss", *arguments)
        evidence = c_void_p(_call("sizing_result", c_void_p, found))
        return Sizing(_call("sizing_value", c_double, found), _result(evidence))

    def device_loss(self, device: Device, rel_error: float = 0.05, seed: int = 1, lifetime: int = 0) -> Result:
        """The loss ratio of `device`, which is meant to behave like this model's queue. The default
        `lifetime` between resets is long, to meet slow timers; some thousands of slots are quicker."""

        def offer(cells: Any, sources: int, lost: Any, occupancy: Any) -> None:
            lost[0], occupancy[0] = device.offer(cells[:sources])

        run, counts = _Run(rel_error, seed), POINTER(c_int64)
        callbacks = run.callback(device.reset, c_uint64), run.callback(offer, counts, c_size_t, counts, counts)
        handle = _new("device", "", *callbacks)
        _check("device_set_lifetime", handle, _whole(lifetime))
        return run.ask("sim_device_loss", self._handle, handle)

    def packet_device_loss(
        self, device: PacketDevice, rel_error: float = 0.05, seed: int = 1, lifetime: float = 0
    ) -> Result:
        """The same for a model of packets. Its `lifetime` is in seconds."""
        run = _Run(rel_error, seed)
        handle = _packet_device(run, device)
        _check("packet_device_set_lifetime", handle, c_double(lifetime))
        return run.ask("sim_packet_device_loss", self._handle, handle)

    def packet_conformance(
        self, device: PacketDevice, overflows: int = 20, plain_packets: int = 10000, tolerance: int = 0, seed: int = 1
    ) -> Conformance:
        """Compares `device` with this model's switch or policer, to within `tolerance` cells."""
        run = _Run(seed=seed)
        handle = _packet_device(run, device)
        _check("packet_device_set_tolerance", handle, _whole(tolerance), c_double(0))
        arguments = run.sim, self._handle, handle, _whole(overflows), _whole(plain_packets)
        outcome = run.make("packet_conformance", "sim_packet_conformance", *arguments)
        packets = c_void_p(_call("packet_conformance_packets", c_void_p, outcome))
        return Conformance(
            bool(_call("packet_conformance_passed", c_int32, outcome)),
            _text("packet_conformance_text", outcome),
            [_packet(packets, i) for i in range(_call("packets_count", c_size_t, packets))],
            _call("packets_seed", c_uint64, packets),
        )
