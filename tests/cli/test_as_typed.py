"""Questions as an engineer types them, and answers that must not mislead."""

import math
import os

from command import LINK, CommandTest, scenario, walk

PORT = {"rate": "100 Gbit/s", "cell": "1500 B"}


def senders(count, peak, mean, burst, capacity):
    return scenario({"type": "onoff", "count": count, "peak": peak, "mean": mean, "burst": burst},
                    {"type": "buffer", "capacity": capacity}, link=PORT)


class Station(CommandTest):
    def test_finite_stations_lead_with_their_loss(self):
        answer = self.answer("station", "M/M/1/2", "--load", 1.2)
        self.close(answer["value"], 1.44 / 3.64, 1e-12)
        for got, want in zip(answer["probabilities"], (1, 1.2, 1.44), strict=True):
            self.close(got, want / 3.64)
        self.close(answer["mean_wait"], 1.2 / 2.2)
        self.close(self.answer("station", "M/D/1/1", "--load", 3)["value"], 3 / 4)  # Erlang's B.

    def test_unbounded_stations_follow_pollaczek_and_khinchine(self):
        for name, variation in (("M/M/1", 1), ("M/D/1", 0), ("m/e4/1/inf", 1 / 4)):
            answer = self.answer("station", name, "--load", 0.9)
            self.close(answer["mean_wait"], 4.5 * (1 + variation))
            self.close(answer["value"], 0.9 * (1 + answer["mean_wait"]))
            self.close(sum(answer["probabilities"]), 1)

    def test_even_arrivals(self):
        """At this load, 1/2 is the root of s = exp(-(1 - s) / load)."""
        load = 0.5 / math.log(2)
        self.close(self.answer("station", "D/M/1", "--load", load)["value"], 2 * load)

    def test_what_cannot_be_solved_names_a_remedy(self):
        for name in ("M/G/1", "M/M/2", "M/M/10", "D/D/1", "M/Ek/1", "M/M/1/0", "M/M/1/", "M"):
            self.fails(2, "M/E3/1", "station", name, "--load", 0.5)
        for name in ("M/M/1", "D/M/1"):
            self.fails(1, "unstable", "station", name, "--load", 1)
        self.fails(2, "--load RHO is missing", "station", "M/M/1")


class Caveats(CommandTest):
    def test_a_peak_that_is_not_paced_warns_only_where_that_matters(self):
        four = senders(4, "25Gbps", "15Gbps", "10 MB", "63 kB")
        answer = self.answer("loss", four)
        self.assertEqual(answer["warning_codes"], ["model"])
        self.assertIn("packet-onoff", answer["warnings"][0])
        for command in (("explain",), ("rank", "--rel-error", 0.1)):
            self.assertEqual(self.answer(*command, four)["warnings"], answer["warnings"])
        curve = self.answer("curve", four, "--vary", "capacity", "--from", 40, "--to", 42)
        self.assertEqual([point["warning_codes"] for point in curve["points"]], [["model"]] * 3)
        self.assertEqual(self.answer("loss", senders(12, "25Gbps", "4Gbps", "150 kB", 900))["warnings"], [])

    def test_a_fitted_slot_that_is_long_for_the_queue(self):
        def codes(capacity):
            return self.answer("loss", scenario(
                {"type": "poisson", "rate": 15}, {"type": "buffer", "capacity": capacity, "service": 20},
                link=LINK))["warning_codes"]
        self.assertEqual((codes(30), codes(90)), (["model"], []))

    def test_a_loss_leads_with_its_episodes(self):
        model = senders(4, "100Gbps", "5Gbps", "150 kB", 500)
        lines = self.text("loss", model).splitlines()
        self.assertIn(lines[1], self.text("episodes", model).splitlines()[0])
        self.assertRegex("\n".join(lines[1:4]), "one episode every.*\n.*cells on average\n.*one cell in")

    def test_a_backlog_in_seconds_is_a_share_of_time(self):
        words = ("tail", walk(None, link=LINK), "--level", "4us")
        self.assertIn("share of time", self.text(*words))
        self.assertEqual(self.answer(*words)["share_of"], "time")

    def test_coarse_steps_offer_finer_ones(self):
        words = ("size", walk(10, link=LINK), "--loss", 1e-4, "--rel-error", 0.05, "--vary")
        self.assertIn("--vary rate", self.answer(*words, "service")["warnings"][0])
        self.assertTrue(0.55 < self.answer(*words, "rate")["value"] < 0.85)


class Time(CommandTest):
    def test_the_limit_covers_the_exact_solver(self):
        big = senders(200, "10Gbps", "0.3Gbps", "1 MB", 4000)
        self.fails(1, "", "loss", big, "--method", "exact", "--max-seconds", "1ms")
        self.fails(1, "", "distribution", big, "--max-seconds", "1ms")

    def test_the_limit_covers_a_silent_input(self):
        silent, kept_open = os.pipe()
        self.addCleanup(os.close, silent)
        self.addCleanup(os.close, kept_open)
        self.fails(1, "--max-seconds", "loss", "-", "--max-seconds", 0.01, stdin=silent)

    def test_a_lone_periodic_source_is_replayed(self):
        """Of 900 cells in 9 slots, the queue keeps its capacity and the 8 served meanwhile."""
        model = scenario({"type": "periodic", "period": 1000, "on": 9, "cells": 100},
                         {"type": "buffer", "capacity": 200})
        answer = self.answer("size", model, "--vary", "capacity", "--loss", 0.7805)
        self.assertEqual((answer["value"], answer["kind"]), (190, "exact"))
        self.assertEqual(self.answer("size", model, "--vary", "capacity", "--loss", 0)["value"], 892)
