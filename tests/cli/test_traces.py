"""trace, police, fit, and the curve of a trace."""

import json
import random
import struct
from xml.etree import ElementTree

from command import CommandTest

# 1000 B at 0, 0, 1 and 1 s: the case of the meter that refills both buckets at once.
PAIRS = "time,size\n0,1000\n0,1000\n1,1000\n1,1000\n"
SRTCM = ("--meter", "srtcm", "--cir", "8kbit/s", "--cbs", "1kB", "--ebs", "1000 B")


class Traces(CommandTest):
    def setUp(self):
        super().setUp()
        self.save("pairs.csv", PAIRS)

    def colours(self, *words):
        table = self.text("police", "pairs.csv", *words, "--out", "-")
        return "".join(row.split(",")[2][0] for row in table.splitlines()[1:])

    def test_summary(self):
        answer = self.answer("trace", "-", "--rate", "500 B/s", input=PAIRS)
        self.assertEqual([answer[key] for key in ("packets", "bytes", "duration", "burst", "hurst")],
                         [4, 4000, 1, 3500, None])
        self.assertIn("3500 B passes everything at 4 kbit/s",
                      self.text("trace", "pairs.csv", "--rate", "500B/s"))
        self.fails(2, "has no unit", "trace", "pairs.csv", "--rate", 500)
        self.fails(2, "absent.csv", "trace", "absent.csv")

    def test_table_options(self):
        self.save("t.txt", "7;10;1,5\n8;20;4,0\n")
        answer = self.answer("trace", "t.txt", "--time-column", 3, "--size-column", 2,
                             "--time-unit", "ms", "--decimal-mark", "comma", "--max-bytes", "1kB")
        self.assertEqual((answer["bytes"], answer["duration"]), (30, 0.0025))
        self.fails(2, "packets", "trace", "pairs.csv", "--max-packets", 3)

    def test_amounts_have_times_only_with_a_slot(self):
        self.save("counts.txt", "10\n30\n20\n")
        answer = self.answer("trace", "counts.txt")
        self.assertEqual((answer["slots"], answer["duration"], answer["mean_rate"]), (3, None, 20))
        self.assertIn("30 per slot", self.text("trace", "counts.txt"))
        self.assertEqual(self.answer("trace", "counts.txt", "--slot", "10ms")["mean_rate"], 2000)
        self.fails(2, "needs packets", "police", "counts.txt", *SRTCM)

    def test_slots_that_are_long_for_the_queue_get_a_warning(self):
        """A steady 1 kB/s passes a queue of two packets that serves twice as fast."""
        self.save("steady.csv", "".join(f"{i / 10},100\n" for i in range(100)))

        def ask(slot, count, *words):
            return self.answer(*words, "--max-blocks", 5, {
                "sources": [{"type": "trace", "file": "steady.csv", "slot": slot, "count": count}],
                "queue": {"type": "buffer", "capacity": "200 B", "service": "2 kB/s"}})
        for answer in (ask("1 s", 1, "loss"), ask("1 s", 2, "loss"),
                       ask("1 s", 1, "loss", "--method", "cde"),
                       ask("1 s", 1, "size", "--vary", "capacity", "--loss", 1e-3)):
            self.assertIn("may be far too high", " ".join(answer["warnings"]))
        self.assertIn("may be far too low", " ".join(ask("1 s", 1, "tail", "--level", 50)["warnings"]))
        fine = ask("10 ms", 1, "loss")
        self.assertEqual(fine["value"], 0)
        self.assertNotIn("far too", " ".join(fine["warnings"]))

    def test_each_meter(self):
        committed = SRTCM[2:6]
        self.assertEqual(self.colours(*SRTCM), "gygr")
        self.assertEqual(self.colours(*SRTCM, "--refill", "continuous"), "gygr")
        self.assertEqual(self.colours("--meter", "rfc4115", *SRTCM[2:], "--eir", "1kB/s"), "gygy")
        self.assertEqual(self.colours("--meter", "trtcm", *committed, "--pir", "1.5kB/s",
                                      "--pbs", "2kB"), "gygr")
        self.assertEqual(self.colours("--meter", "gcra", *committed), "grgr")
        self.assertEqual(self.colours("--meter", "gcra", *committed, "--cdvt", "1s"), "gggr")
        self.assertEqual(self.colours("--meter", "gcra", *committed, "--cbs", "9kB",
                                      "--pir", "1MB/s", "--pbs", "1kB"), "grgr")
        self.assertIn("2 packets (50%), 2000 B", self.text("police", "pairs.csv", *SRTCM))

    def test_overhead_and_small_bursts(self):
        stripped = self.answer("police", "pairs.csv", *SRTCM, "--overhead", "-500B")
        self.assertEqual((stripped["green"], stripped["bytes"], stripped["warnings"]), (4, 2000, []))
        added = self.answer("police", "pairs.csv", *SRTCM, "--overhead", "24B")
        self.assertEqual(added["red"], 4)
        self.assertIn("--cbs, 1000 B, is smaller than the largest packet, 1024 B", added["warnings"][0])
        self.fails(2, "packet 1", "police", "pairs.csv", *SRTCM, "--overhead", "-2kB")

    def test_contracts_of_a_dual_gcra(self):
        dual = ("--meter", "gcra", *SRTCM[2:6], "--pir", "1MB/s", "--pbs", "2kB", "--contract")
        self.assertEqual([self.colours(*dual, f"vbr.{n}") for n in (1, 2, 3)], ["grgr", "grgr", "gygy"])
        self.fails(2, "peak rate", "police", "pairs.csv", *dual[:6], "--contract", "vbr.3")

    def test_a_meter_of_packets(self):
        self.save("pairs.csv", "time,length\n0,64\n0,1500\n0,300\n0.5,900\n1,64\n")
        meter = ("--meter", "srtcm", "--cir", "2pps", "--cbs", "2")
        self.assertEqual(self.colours(*meter), "ggrgg")
        self.assertEqual(self.colours(*meter, "--ebs", "1 packet"), "ggygg")
        answer = self.answer("police", "pairs.csv", *meter)
        self.assertEqual((answer["red_bytes"], answer["counted"], answer["warnings"]), (300, "packets", []))
        for complaint, *change in (("number of packets", "--cbs", "2kB"), ("not apply", "--overhead", "4B"),
                                   ("both alike", "--meter", "trtcm", "--pir", "1Mbps", "--pbs", 3)):
            self.fails(2, complaint, "police", "pairs.csv", *meter, *change)

    def test_a_flow_conforms_in_ip_bytes(self):
        """100 B of IP each second, in frames of 114 B."""
        frame = bytes(12) + bytes.fromhex("0800 4500 0064")
        (self.directory / "flow.pcap").write_bytes(
            struct.pack("<IHHqII", 0xA1B2C3D4, 2, 4, 0, 96, 1)
            + b"".join(struct.pack("<4I", second, 0, len(frame), 114) + frame for second in range(50)))
        words = ("police", "flow.pcap", "--meter", "srtcm", "--cir", "100B/s", "--cbs", "200B")
        self.assertGreater(self.answer(*words)["red"], 0)
        self.assertIn("--length ip", self.text(*words))
        answer = self.answer(*words, "--length", "ip")
        self.assertEqual((answer["red"], answer["bytes"], answer["counted"]), (0, 5000, "ip"))
        self.fails(2, "directions", *words, "--direction", "in")
        self.fails(2, "no interfaces", *words, "--interface", "eth0")

    def test_a_table_of_counters(self):
        self.save("c.csv", "time,if,dir,kB\n0,a,in,1\n0,b,in,7\n0,a,out,8\n1,a,in,3\n2,a,in,6\n")
        words = ("trace", "c.csv", "--values", "counter", "--where", "if=a", "--where", "dir=in")
        answer = self.answer(*words)
        self.assertEqual((answer["bytes"], answer["peak_rate"], answer["warnings"]), (5000, 3000, []))
        self.assertEqual(self.answer(*words, "--value-unit", "KiB")["bytes"], 5120)
        for asked in (self.answer(*words, "--rate", "1kB/s"), self.answer("curve", *words[1:], "--vary", "rate")):
            self.assertIn("totals over 1 s cannot show", asked["warnings"][0])
        self.assertEqual(self.answer("trace", "pairs.csv", "--times", "gaps")["duration"], 2)
        self.fails(2, "COLUMN=TEXT", "trace", "c.csv", "--where", "a")
        self.fails(2, 'did you mean "counter"', "trace", "c.csv", "--values", "counters")

    def test_a_peak_is_never_below_the_mean(self):
        self.assertEqual(self.answer("trace", "pairs.csv", "--slot", "10s")["peak_rate"], 4000)

    def test_bad_contracts(self):
        for complaint, *change in (("has no unit", "--cir", "1000"), ("ambiguous", "--cir", "1mbps"),
                                   ("ambiguous", "--cbs", "64KB"), ("not apply", "--pir", "1B/s"),
                                   ("--eir RATE is missing", "--meter", "rfc4115"),
                                   ('did you mean "srtcm"', "--meter", "srTCM"),
                                   ("--meter srtcm: ", "--cbs", "0B", "--ebs", "0B")):
            self.fails(2, complaint, "police", "pairs.csv", *SRTCM, *change)

    def test_burst_against_rate(self):
        words = ("curve", "pairs.csv", "--vary", "rate", "--from", "0B/s", "--to", "3kB/s", "--points", 4)
        points = self.answer(*words, "--svg", "b.svg")["points"]
        self.assertEqual([point["burst"] for point in points], [4000, 3000, 2000, 2000])
        self.assertIn("\n8000,3000\n", self.text(*words, "--csv"))
        self.assertIn("8 kbit/s", self.text(*words))
        self.assertIn("burst against rate", ElementTree.parse(self.directory / "b.svg").getroot()[0].text)
        self.assertIn("kbit/s", self.text("trace", "pairs.csv", "--svg", "-"))

    def test_a_fit_drives_a_scenario(self):
        draw, on, amounts = random.Random(1), False, []
        for _ in range(4096):
            on ^= draw.random() < 0.1
            amounts.append(100 * on * draw.randrange(3))
        self.save("bursty.txt", "\n".join(map(str, amounts)))
        queue = {"type": "buffer", "capacity": "3 kB", "service": 2}
        for model in ("mmpp", "onoff"):
            words = ("fit", "bursty.txt", "--slot", "3ms", "--cell", "100B", "--model", model)
            fit = self.answer(*words)
            advice, pasted = self.text(*words).split('add a "queue":')
            pasted = json.loads(pasted)
            self.assertIn("Keep the link", advice)
            self.assertEqual(pasted, {"link": fit["link"], "sources": [fit["source"]]})
            self.close(self.answer("loss", {**pasted, "queue": queue})["load"], sum(amounts) / 4096 / 200)
            for rate in (20011, 123457, 10 ** 9):
                port = {**queue, "service": f"{rate} B/s"}
                self.close(self.answer("loss", {**pasted, "queue": port})["load"], sum(amounts) / 4096 / 0.003 / rate)

    def test_a_packet_fit_is_compared_with_its_trace_and_drives_a_switch(self):
        draw, time, rows = random.Random(1), 0, []
        for _ in range(20000):
            size = draw.choice((100, 1500))
            time += size * 8e-9 + (draw.random() < 0.1) * draw.expovariate(1 / 256e-6)
            rows.append(f"{time:.9f},{size}\n")
        self.save("bursts.csv", "".join(rows))
        for model in ("packet-mmpp", "packet-onoff"):
            words = ("fit", "bursts.csv", "--model", model, "--port", "400Mbps", "--overhead", "20B")
            fit = self.answer(*words)
            pasted = json.loads(self.text(*words, "--max-seconds", 0).split('add a "queue":')[1])
            self.assertEqual(pasted, {"sources": [fit["source"]]})
            self.assertEqual(len(fit["comparisons"]), 3)
            row = fit["comparisons"][1]
            queue = {"type": "switch", "overhead": "20 B",
                     "ports": [{"name": "p", "rate": "400Mbps", "queues": [{"limit": row["buffer"]}]}]}
            played = self.answer("loss", {"sources": [{"type": "packet-trace", "file": "bursts.csv"}], "queue": queue})
            self.close(row["trace_loss"], played["value"])
            again = self.answer("loss", {**pasted, "queue": queue}, "--rel-error", 0.05)
            self.close(again["value"], row["model_loss"]["value"], 0.3)
            self.close(again["load"], played["load"], 0.01)
        self.close(row["model_loss"]["value"], row["trace_loss"], 0.6)
        self.text(*words, "--out", "fitted.json")
        saved = self.answer("loss", "fitted.json", "--rel-error", 0.05)
        self.close(saved["value"], fit["comparisons"][2]["model_loss"]["value"], 0.3)
        self.fails(2, "--port RATE is missing", "fit", "bursts.csv", "--model", "packet-mmpp", "--out", "f.json")
        self.fails(2, "applies only", "fit", "bursts.csv", "--model", "mmpp", "--port", "1Gbps")
