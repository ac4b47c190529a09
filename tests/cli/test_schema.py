"""The schema and the reader accept and refuse the same scenarios."""

import json
import re
import unittest

from command import EXAMPLES, LINK, ROOT, CommandTest, scenario, walk

try:
    import jsonschema
except ImportError:
    jsonschema = None

SCHEMA = json.loads((ROOT / "docs" / "scenario.schema.json").read_text())
COIN, BUFFER = walk(5)["sources"][0], walk(5)["queue"]
BAD_SOURCES = [
    {"p_cell": 0.5}, {"type": "on-off"}, {**COIN, "p_cell": 1.5}, {**COIN, "rate": 1},
    {**COIN, "count": 0}, {**COIN, "count": 1.5}, {**COIN, "class": 64}, {**COIN, "route": []},
    {"type": "onoff", "p_on": 0.1}, {"type": "onoff", "p_on": 0.1, "p_off": 0.1, "burst": 5},
    {"type": "onoff", "peak": "1 mbps", "mean": "1 kbit/s", "burst": 5},
    {"type": "mmpp", "rates": [1]}, {"type": "mmpp", "rates": [1], "transition": [[1]], "generator": [[0]]},
    {"type": "poisson", "rate": "1 s"}, {"type": "trace", "slot": "1 s"},
    {"type": "fluid", "on_rate": 1, "off_rate": 1, "peak": 1, "regulator": {"rate": 1}}]
BAD_QUEUES = [
    {"type": "buffer"}, {**BUFFER, "capacity": -1}, {**BUFFER, "capacity": "64 KB"},
    {**BUFFER, "limit": 3}, {**BUFFER, "service": -1}, {"type": "priority", "capacities": []},
    {"type": "fabric"}, {"type": "fabric", "nodes": [{"name": "a", "rate": 1}]}]
PACKETS = {"type": "packet-poisson", "mean": "1 Gbps", "size": "imix"}
PORT = {"name": "p", "rate": "10G"}
SWITCH = {"type": "switch", "ports": [PORT]}
BAD_PACKETS = [
    {**PACKETS, "mean": 1}, {**PACKETS, "size": "large"}, {**PACKETS, "size": []}, {**PACKETS, "route": ["p"]},
    {**PACKETS, "type": "packet-onoff"}, {**PACKETS, "type": "packet-periodic", "period": "1 ms"},
    {"type": "packet-trace", "file": "a.pcap", "slot": "1 ms"}]
BAD_SWITCHES = [
    {"type": "switch"}, {**SWITCH, "cell": "frame"}, {**SWITCH, "ports": [{**PORT, "count": 1025}]},
    {**SWITCH, "ports": [{**PORT, "queues": [{"weight": 0}]}]}, {**SWITCH, "ports": [{**PORT, "shaper": {}}]},
    {**SWITCH, "ports": [{**PORT, "queues": [{"wred": {"min": 1, "max": 2}}]}]},
    {"type": "policer", "meter": "srtcm", "cir": "1G"}, {"type": "policer", "meter": "red", "cir": "1G", "cbs": 1}]
BAD = ([scenario(source, SWITCH) for source in BAD_PACKETS]
       + [scenario(PACKETS, queue) for queue in BAD_SWITCHES]
       + [scenario(source, BUFFER, link=LINK) for source in BAD_SOURCES]
       + [scenario(COIN, queue, link=LINK) for queue in BAD_QUEUES]
       + [{"queue": BUFFER}, walk(5, version=2), walk(5, extra=1), walk(5, link={**LINK, "rate": 1})])


@unittest.skipUnless(jsonschema, "python3-jsonschema is not installed")
class Schema(CommandTest):
    def setUp(self):
        super().setUp()
        self.validator = jsonschema.Draft7Validator(SCHEMA)

    def test_it_is_a_schema(self):
        self.validator.check_schema(SCHEMA)

    def test_every_example_is_valid(self):
        examples = sorted(EXAMPLES.glob("*.json"))
        self.assertGreaterEqual(len(examples), 6)
        for path in examples:
            with self.subTest(path.name):
                self.validator.validate(json.loads(path.read_text()))
                self.answer("twist", path, "--tilt", 0)

    def test_the_seeds_and_the_documented_scenarios_are_valid(self):
        texts = [path.read_text() for path in (ROOT / "tests/fuzz/seeds/scenario").glob("*.json")]
        for page in ("scenarios.md",):
            texts += re.findall(r"```json\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
        self.assertGreaterEqual(len(texts), 9)
        for text in texts:
            self.validator.validate(json.loads(text))

    def test_both_take_packets(self):
        self.validator.validate(scenario(PACKETS, SWITCH))
        self.answer("loss", scenario(PACKETS, SWITCH))

    def test_both_refuse_bad_scenarios(self):
        for bad in BAD:
            with self.subTest(bad):
                self.assertFalse(self.validator.is_valid(bad))
                self.call("loss", bad, status=2)
