"""Help, misuse, signals, terminals, and output that cannot be written."""

import json
import os
import pty
import re
import resource
import select
import shlex
import signal
import subprocess

from command import EXAMPLES, PROGRAM, ROOT, CommandTest, walk

PICTURE = ("curve", walk(1), "--vary", "capacity", "--from", 1, "--to", 9, "--svg")


class Usage(CommandTest):
    def test_every_command_and_option_is_documented(self):
        commands = re.findall(r"^  (\w+)  ", self.text("--help"), re.MULTILINE)
        self.assertGreaterEqual(len(commands), 15)
        manual = (ROOT / "docs" / "leakybucket.1").read_text().replace("\\-", "-")
        page = (ROOT / "docs" / "command.md").read_text()
        for command in commands:
            text = self.text(command, "--help")
            example = shlex.split(text.split("Example:")[1])
            self.assertEqual(example[:2], ["leakybucket", command])
            self.assertTrue(example[2] in ("capture.pcap", "M/D/1/20") or (ROOT / example[2]).exists())
            self.fails(2, "absent", command, "absent", *example[3:])
            for word in (command, *re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)):
                self.assertTrue(word in manual, f"the manual page lacks {word}")
                self.assertTrue(f"`{word}" in page, f"command.md lacks {word}")

    def test_version(self):
        self.assertRegex(self.text("--version"), r"^leakybucket \d+\.\d+\.\d+\n$")

    def test_misuse_is_status_2_with_a_remedy(self):
        self.fails(2, "--help")
        self.fails(2, 'did you mean "loss"', "los")
        self.fails(2, "a file is missing", "loss")
        self.fails(2, "--level X is missing", "tail", walk(5))
        self.fails(2, "line 1, column 2", "loss", "-", input="{,")
        self.fails(2, "--json: cannot open", "loss", "--", "--json")
        self.fails(2, "one format", *PICTURE, "-", "--json")
        for complaint, *words in (('did you mean "--rel-error"', "--rel_eror", 1),
                                  ('did you mean "twist"', "--method", "twsit"),
                                  ("use one of auto, exact", "--method", "guess"),
                                  ('loss has no option "--level"', "--level", 1),
                                  ("--seed needs a value", "--seed"), ("--seed is", "--seed", -1),
                                  ("takes no value", "--json=1"), ("too many", "another.json"),
                                  ("--rel-error is", "--rel-error", "nan"),
                                  ("--rel-error: ", "--rel-error", 2),
                                  ("--threads is", "--threads", 0)):
            self.fails(2, complaint, "loss", walk(5), *words)


class Process(CommandTest):
    def test_standard_output_that_is_full_or_closed(self):
        with open("/dev/full", "w") as full:
            self.fails(1, "standard output", "loss", walk(5), "--json", stdout=full)
        reading, writing = os.pipe()
        os.close(reading)
        self.addCleanup(os.close, writing)
        self.fails(1, "standard output", "--help", stdout=writing)

    def test_a_non_blocking_pipe_that_is_full_is_waited_for(self):
        words = ("station", "M/M/1/20000", "--load", "1", "--csv")
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        with subprocess.Popen([PROGRAM, *words], stdout=writing) as run, os.fdopen(reading) as pipe:
            while run.poll() is None and select.select([], [writing], [], 0)[1]:
                select.select([], [], [], 0.01)
            select.select([], [], [], 0.1)
            os.close(writing)
            self.assertEqual(pipe.read(), self.text(*words))
        self.assertEqual(run.returncode, 0)

    def test_a_file_on_standard_output_stands_alone(self):
        self.assertEqual(self.text(*PICTURE, "/dev/stdout"), self.text(*PICTURE, "-"))

    def test_a_file_is_whole_or_untouched(self):
        old = self.save("c.svg", "old")
        # The limit would also cut short the counters of a build that measures coverage.
        elsewhere = {**os.environ, "GCOV_PREFIX": "/dev/null"}
        self.fails(1, "cannot write c.svg", *PICTURE, "c.svg", env=elsewhere,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
        self.assertEqual((list(self.directory.iterdir()), old.read_text()), ([old], "old"))
        self.fails(1, "cannot write absent/c.svg", *PICTURE, "absent/c.svg")

    def test_the_input_is_never_replaced(self):
        table = self.save("t.csv", "0,60\n1,60\n")
        (self.directory / "link").symlink_to(table)
        self.fails(2, "would replace the input", "trace", "t.csv", "--svg", "link")
        with table.open() as source:
            self.fails(2, "would replace the input", "police", "-", "--meter", "gcra", "--cir", "1B/s",
                       "--cbs", "1kB", "--out", "./t.csv", stdin=source)
        self.assertEqual(table.read_text(), "0,60\n1,60\n")

    def test_a_terminal_shows_progress_until_ctrl_c(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([PROGRAM, "loss", EXAMPLES / "policer.json", "--method", "twist",
                               "--rel-error", "0"], stdout=subprocess.PIPE, stderr=terminal,
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
            self.read_until(screen, rb"\r +\d+% .* \+- ")
            process.send_signal(signal.SIGINT)
            self.read_until(screen, rb"interrupted; the unfinished estimate was \d")
            self.assertEqual((process.stdout.read(), process.wait()), (b"", -signal.SIGINT))

    def test_progress_is_not_drawn_over_typed_input(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([PROGRAM, "trace", "-"], stdin=terminal, stdout=subprocess.PIPE,
                              stderr=terminal) as process:
            drawn = select.select([screen], [], [], 0.7)[0]
            os.write(screen, b"0 60\n1 40\n\x04")
            self.assertRegex(process.communicate(timeout=60)[0], rb"bytes +100\n")
        self.assertFalse(drawn)

    def read_until(self, screen, pattern):
        seen = b""
        while not re.search(pattern, seen):
            self.assertTrue(select.select([screen], [], [], 30)[0], seen)
            seen += os.read(screen, 4096)

    def test_running_out_of_time_is_an_answer_with_a_warning(self):
        path = self.save("s.json", json.dumps(walk(20)))
        answer = self.answer("loss", path, "--method", "twist", "--rel-error", 1e-9, "--max-seconds", 0.4)
        self.assertEqual(answer["stop"], "time")
        self.assertIn("not-converged", answer["warning_codes"])
