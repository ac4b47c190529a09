"""Checks in the x86-64 object code that no exported function computes with floating point before it
holds the host's environment (src/core/fenv.h).

Usage: check_fenv.py SOURCE_DIR BUILD_DIR OBJDUMP

A function computes if it has a floating-point instruction that can trap or round, calls through a
pointer, calls a mathematical function of another library, or calls a function of ours
that computes and does not hold the environment. Destructors only free memory, and are exempt.
"""

import collections
import pathlib
import re
import subprocess
import sys

HOLD = "lbi_fenv_hold"
ARITHMETIC = re.compile(
    r"v?((add|sub|mul|div|sqrt|min|max|round|cmp\w*|u?comi)[sp][sd]|cvt\w+)|f(add|sub|mul|div|u?com)\w*"
)
FOREIGN_ARITHMETIC = re.compile(
    r"(a?(sin|cos|tan)h?|exp\w*|log\w*|pow|sqrt|cbrt|hypot|[lt]gamma\w*|erfc?|l*(round|rint)|nearbyint"
    r"|floor|ceil|trunc|fmod|fm(in|ax|a)|ldexp|frexp|scalbn|nextafter|strto(d|f|ld)|qsort"
    r"|gsl_\w+|cblas_\w+|json_(load|dump|real)\w*)[fl]?"
)

Function = tuple[str, str]  # Its file and its name.
Calls = dict[Function, set[str]]


def read_functions(source: pathlib.Path, build: pathlib.Path, objdump: str) -> tuple[Calls, set[Function]]:
    """Gives each function's callees by (file, name), and the functions that compute themselves."""
    paths = [
        path
        for path in sorted(build.glob("CMakeFiles/leakybucket*-objects.dir/src/**/*.c.o"))
        if (source / str(path).split(".dir/")[-1].removesuffix(".o")).exists()
    ]
    command = [objdump, "-dr", "--no-show-raw-insn", *paths]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    calls, computing = collections.defaultdict(set), set()
    file = function = pending = None
    for line in listing.splitlines():
        if relocation := re.match(r"\s+\w+: R_X86_64_(\w+)\s+([\w.]+)", line):
            if relocation[1] == "PLT32":
                calls[function].add(relocation[2])
            pending = None
            continue
        if pending:
            calls[function].add(pending)
            pending = None
        if "file format" in line:
            file = line.split(".dir/")[-1].split(".o:")[0]
        elif start := re.fullmatch(r"\w+ <(.+)>:", line):
            function = (file, start[1].removesuffix(".cold"))
            calls[function] |= set()
        elif instruction := re.match(r"\s+\w+:\t(\w+)\s*(.*)", line):
            name, operands = instruction.groups()
            if ARITHMETIC.fullmatch(name) or (name == "call" and operands.startswith("*")):
                computing.add(function)
            elif name == "jmp" and re.match(r"\*\w*\(", operands):
                computing.add(function)
            elif name.startswith(("call", "j")) and (target := re.search(r"<([\w.]+)>", operands)):
                pending = target[1]
    return calls, computing


def unheld(calls: Calls, computing: set[Function]) -> set[Function]:
    """The functions from which arithmetic is reached with nothing held."""
    shared = {name: (file, name) for file, name in calls if re.match("lbi?_", name)}
    free = {function: callees for function, callees in calls.items() if HOLD not in callees}
    found = {f for f in free if f in computing or any(map(FOREIGN_ARITHMETIC.fullmatch, free[f]))}
    while True:
        more = {
            (file, name)
            for (file, name), callees in free.items()
            if any((file, callee) in found or shared.get(callee) in found for callee in callees)
        }
        if more <= found:
            return found
        found |= more


def main() -> bool:
    calls, computing = read_functions(pathlib.Path(sys.argv[1]), pathlib.Path(sys.argv[2]), sys.argv[3])
    holders = sum(HOLD in callees for callees in calls.values())
    faults = sorted(f for f in unheld(calls, computing) if re.fullmatch(r"lb_\w+(?<!_free)", f[1]))
    for file, name in faults:
        print(f"{file}: {name} computes; start it with LBI_HOLD_FENV();")
    print(f"{holders} functions hold the environment")
    return bool(faults) or not holders or not computing


sys.exit(main())
