"""Run with `python3 -m unittest`, where the loader can find the installed library."""

import json
import os
import signal
import tempfile
import threading
import unittest
from collections import deque

import leakybucket as lb


class Fifo:
    """A device under test."""

    def __init__(self, capacity):
        self.capacity = capacity
        self.cells = deque()
        self.seeds = set()

    def reset(self, seed):
        self.seeds.add(seed)
        self.cells.clear()

    def offer(self, cells):
        lost = 0
        for source, count in enumerate(cells):
            admitted = min(count, self.capacity - len(self.cells))
            self.cells.extend([source] * admitted)
            lost += count - admitted
        if self.cells:
            self.cells.popleft()
        return lost, len(self.cells)


class Ring:
    """A packet device before 10 Gbit/s. It keeps the time at which each packet will have left."""

    def __init__(self, limit):
        self.limit = limit

    def reset(self, seed):
        self.ends = deque()

    def offer(self, packet):
        while self.ends and self.ends[0] <= packet.time_ps:
            self.ends.popleft()
        if len(self.ends) >= self.limit:
            return lb.Verdict.DROP
        self.ends.append((self.ends[-1] if self.ends else packet.time_ps) + 800 * packet.size)
        return lb.Verdict.PASS


RING = {
    "sources": [{"type": "packet-poisson", "size": "1000 B", "mean": "5 Gbit/s"}],
    "queue": {"type": "switch", "ports": [{"name": "out", "rate": "10 Gbit/s", "queues": [{"limit": "16 packets"}]}]},
}


def port(capacity):
    return lb.Model(lb.buffer(capacity), (lb.onoff(0.02, 0.7), 10))


class BindingTest(unittest.TestCase):
    def assert_agrees(self, estimate, value):
        self.assertEqual((estimate.kind, estimate.warnings), ("estimate", ()))
        self.assertAlmostEqual(estimate.value, value, delta=4.5 * estimate.std_error)
        self.assertTrue(estimate.is_sound and estimate.interval[0] < estimate.value < estimate.interval[1])

    def test_exact_and_simulated(self):
        policer = lb.Model(lb.bucket(250, increment=3), (lb.onoff(0.02, 0.1, 0.4), 3))
        self.assertAlmostEqual(policer.loss().value / 5.270579149247225e-07, 1, places=9)
        self.assert_agrees(policer.simulated_loss(0.03), 5.270579149247225e-07)

    def test_below_the_range_of_a_float(self):
        loss = lb.Model(lb.buffer(2000), (lb.poisson(0.5), 1)).loss()
        self.assertAlmostEqual(loss.log10, -1091.5020810289639, places=6)

    def test_a_device_written_in_python(self):
        nominal = port(28).loss().value
        self.assertLess(nominal, 1e-11)
        fifo = Fifo(28)
        self.assert_agrees(port(28).device_loss(fifo, lifetime=10000), nominal)
        self.assertGreater(len(fifo.seeds), 1)
        short = port(28).device_loss(Fifo(27), lifetime=10000)
        self.assertGreater(short.value, 2 * nominal)
        self.assertEqual([warning.code for warning in short.warnings], ["device"])

    def test_a_scenario_is_sized(self):
        with tempfile.NamedTemporaryFile("w") as file:
            json.dump(RING, file)
            file.flush()
            limit, loss = lb.Model.from_scenario(file.name).size("limit", 1e-10)
        self.assertEqual(limit, 19)
        self.assertTrue(1e-10 / 3.6 < loss.value <= 1e-10)  # Each packet more divides it by 3.5.

    def test_a_packet_device_written_in_python(self):
        model = lb.Model.from_scenario(RING)
        self.assert_agrees(model.packet_device_loss(Ring(16), lifetime=0.005), model.loss().value)
        self.assertTrue(model.packet_conformance(Ring(16)).passed)
        ring = Ring(15)
        outcome = model.packet_conformance(ring)
        self.assertIn("a limit of 15 packets, where the model has 16", outcome.text)
        ring.reset(outcome.seed)
        self.assertEqual([ring.offer(p) for p in outcome.packets].index(lb.Verdict.DROP), len(outcome.packets) - 1)

    def test_ctrl_c_ends_a_long_run(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        model = lb.Model.from_scenario(RING)
        for run in (lambda: model.simulated_loss(1e-9), lambda: model.packet_device_loss(Ring(16), 1e-9)):
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            with self.assertRaises(KeyboardInterrupt):
                run()

    def test_a_device_may_raise(self):
        with self.assertRaises(TypeError):
            port(28).device_loss(Fifo(None))

    def test_errors_keep_their_words(self):
        with self.assertRaisesRegex(lb.Error, "p_on is 2"):
            lb.onoff(2, 0.1)
        with self.assertRaisesRegex(lb.Error, "unstable"):
            lb.Model(lb.buffer(lb.UNBOUNDED), (lb.poisson(1), 1)).tail(5)
