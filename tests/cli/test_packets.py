"""Every question about packets and captures, against M/M/1 and bursts that can be counted by hand."""

import math
import xml.etree.ElementTree as ElementTree

from command import CommandTest

ROUGH = ("--rel-error", 0.1)


def port(limit=None, sources=None):
    """M/M/1 at a load of 1/2, but for whole bytes. The mean service takes 8 us."""
    return {"sources": sources or [{"name": "web", "type": "packet-poisson", "mean": "500 Mbit/s",
                                    "size": {"geometric": "1000 B"}}],
            "queue": {"type": "switch", "cell": "packet",
                      "ports": [{"name": "up", "rate": "1 Gbit/s", "queues": [{"limit": limit}]}]}}


def loss_of(places):
    return 1 / (2 ** (places + 1) - 1)


class Port(CommandTest):
    def test_measures_come_in_real_units(self):
        self.agrees(self.answer("loss", port(20), *ROUGH), loss_of(20))
        self.agrees(self.answer("wait", port(60), *ROUGH), 8e-6)
        self.assertRegex(self.text("wait", port(60), *ROUGH), r"mean wait +[\d.]+ us")
        self.assertRegex(self.text("mean", port(60), *ROUGH), r"mean content +[\d.]+ packets")
        held = self.answer("tail", port(60), "--level", "9packets", *ROUGH)
        self.agrees(held, 2**-10)
        delayed = self.answer("tail", port(), "--level", "160us", *ROUGH)
        self.agrees(delayed, math.exp(-10))
        self.assertEqual((held["share_of"], delayed["share_of"]), ("time", "packets"))
        self.assertRegex(self.text("episodes", port(10), *ROUGH), r"between episodes +[\d.]+ ms")
        self.fails(2, "counts packets", "tail", port(), "--level", "9kB")

    def test_quantiles(self):
        self.assertEqual(self.answer("quantile", port(60), "--tail", 1.6e-3, *ROUGH)["value"], 9)
        delay = self.answer("quantile", port(), "--tail", math.exp(-5), "--delay", *ROUGH)["value"]
        self.assertTrue(78e-6 < delay < 92e-6, delay)

    def test_sizes_and_curves(self):
        words = ("size", port(20), *ROUGH, "--vary")
        self.assertEqual(self.answer(*words, "limit", "--loss", 1.6 * loss_of(29))["value"], 29)
        self.close(self.answer(*words, "rate", "--loss", loss_of(20))["bits_per_second"], 1.015e9, 0.025)
        self.fails(1, "random", *words, "limit", "--loss", 0)
        points = self.answer("curve", port(20), "--vary", "rate", "--from", "500M", "--to", "1Gbps",
                             "--points", 2, *ROUGH)["points"]
        self.agrees(points[0], 1 / 21)
        self.agrees(points[1], loss_of(20))

    def test_an_alpha_is_sized_as_the_limit_that_it_stands_for(self):
        """Alone in a pool of 40, a queue can hold 20 once 20 <= alpha (40 - 19)."""
        model = port()
        model["queue"]["pool"] = 40
        answer = self.answer("size", model, "--vary", "alpha", "--loss", 1.6 * loss_of(20), *ROUGH)
        self.assertTrue(20 / 21 <= answer["value"] < 21 / 20, answer["value"])

    def test_twisted_sources_go_back_into_a_scenario(self):
        twist = self.answer("twist", port(20))
        self.close(twist["value"], math.log(2), 0.01)
        self.close(self.answer("twist", port(20, twist["sources"]), "--tilt", 0)["load"],
                   twist["twisted_load"], 1e-6)

    def test_an_overflow_is_explained_by_arrivals_and_service_trading_places(self):
        """Twice the packets come, each twice as long, and 30 gather at one in 16 us."""
        way = self.answer("explain", port(30), "--svg", "why.svg")["ways"][0]
        self.close(way["flows"][0]["rate"] / way["flows"][0]["mean_rate"], 4, 0.4)
        self.close(way["seconds"], 30 * 16e-6, 0.35)
        self.close(way["queues"][0]["held"], 30, 0.15)
        texts = [e.text for e in ElementTree.parse(self.directory / "why.svg").iter()]
        for text in ("web", "up, class 0", "limit, 30", "service, 1 Gbit/s"):
            self.assertIn(text, texts)
        self.assertIn("times the mean of 500 Mbit/s", self.text("explain", port(30)))

    def test_the_picture_shows_a_dynamic_threshold(self):
        model = port()
        model["queue"]["pool"], model["queue"]["ports"][0]["queues"] = 40, [{"alpha": 1}]
        self.assertIn("threshold of up, class 0", self.text("explain", model, "--svg", "-"))

    def test_the_witness_replays_as_a_capture(self):
        model = port(12, [{"type": "packet-poisson", "mean": "500 Mbit/s", "size": "1000 B"}])
        count = self.answer("witness", model, "--out", "w.pcap")["packets"]
        self.close(self.answer("loss", "w.pcap", "--port", "1G", "--buffer", "12packets")["value"], 1 / count)


class Capture(CommandTest):
    """Each second, ten packets of 1000 B come 1 us apart. At 8 Mbit/s each takes 1 ms."""

    def setUp(self):
        super().setUp()
        rows = [f"{second + k * 1e-6:.6f},1000\n" for second in range(5) for k in range(10)]
        self.save("c.csv", "time,size\n" + "".join(rows))

    def value(self, command, *words):
        return self.answer(command, "c.csv", *words)["value"]

    def test_a_port(self):
        self.close(self.value("loss", "--port", "8Mbps", "--buffer", "4kB"), 0.6)
        self.close(self.value("loss", "--port", "8Mbps", "--buffer", "7packets"), 0.3)
        self.close(self.value("loss", "--port", "8Mbps", "--buffer", "6kB", "--cell", "600B"), 0.5)
        self.close(self.value("tail", "--port", "8Mbps", "--level", "7.5ms"), 0.3)
        self.close(self.value("tail", "--port", "8Mbps", "--level", "7.5ms", "--overhead", "1kB"), 0.7)
        self.assertRegex(self.text("loss", "c.csv", "--port", "8M", "--buffer", "4kB"),
                         r"exact\)\none episode every .* ms")

    def test_what_is_left_out_varies(self):
        self.assertEqual(self.value("size", "--port", "8Mbps", "--loss", 0), 10000)
        self.assertEqual(self.value("size", "--port", "8Mbps", "--loss", 0.25), 8000)
        self.close(self.value("size", "--buffer", "9kB", "--loss", 0), 8000 / 9e-6, 1e-5)
        self.assertEqual(self.value("size", "--cir", "8Mbps", "--loss", 0), 9991)
        self.close(self.value("size", "--cbs", "9100B", "--loss", 0), 8e8, 1e-3)
        points = self.answer("curve", "c.csv", "--port", "8M", "--from", "2kB", "--to", "6kB", "--step", "2kB")
        self.assertEqual([round(point["value"], 9) for point in points["points"]], [0.8, 0.6, 0.4])

    def test_a_policer_of_packets(self):
        self.close(self.value("loss", "--cir", "100pps", "--cbs", 4), 0.6)
        self.assertEqual(self.value("size", "--cir", "100pps", "--loss", 0), 10)
        self.close(self.value("size", "--cbs", "10packets", "--loss", 0), 10, 1e-3)

    def test_its_overflows_are_explained_by_replay(self):
        """The fifth packet of each burst is the first to be lost."""
        why = self.answer("explain", "c.csv", "--port", "8Mbps", "--buffer", "4kB", "--svg", "why.svg")
        self.assertEqual((why["kind"], why["paths"], why["warnings"]), ("exact", 5, []))
        way, = why["ways"]
        self.close(way["seconds"], 4e-6)
        self.close(way["flows"][0]["rate"], 8e9)
        self.close(way["queues"][0]["bytes"], 4000)
        self.assertIn("2 Gbit/s", [e.text for e in ElementTree.parse(self.directory / "why.svg").iter()])
        self.fails(1, "never loses", "explain", "c.csv", "--port", "8Mbps", "--buffer", "10kB")
        self.fails(1, "one instant", "explain", "c.csv", "--port", "8Mbps", "--buffer", "900B")

    def test_each_error_names_what_is_missing(self):
        self.fails(2, "--port 1Gbps", "loss", "c.csv")
        self.fails(2, "--buffer SIZE is missing", "loss", "c.csv", "--port", "1G")
        self.fails(2, "--port RATE is missing", "loss", "c.csv", "--buffer", "1kB")
        self.fails(2, "--cbs SIZE is missing", "loss", "c.csv", "--cir", "1G")
        self.fails(2, "does not apply to a policer", "loss", "c.csv", "--cir", "1G", "--cbs", "1kB", "--port", "1G")
        self.fails(2, "--cell", "loss", "c.csv", "--port", "1G", "--buffer", "4packets", "--cell", "1kB")
        self.fails(2, "has its own queue", "loss", self.save("s.json", "{}"), "--port", "1G")
