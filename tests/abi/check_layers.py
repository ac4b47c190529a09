"""Checks the layers of src/, by what each file includes and by what each object file calls, and that
no files call each other in a circle.

Usage: check_layers.py SOURCE_DIR BUILD_DIR NM
"""

import graphlib
import pathlib
import re
import subprocess
import sys

LAYERS = "core numeric meter source queue twist exact approx sim plan trace io cli".split()
FREESTANDING = {"stdint.h", "stddef.h", "stdbool.h", "stdalign.h", "limits.h"}
# What a library in someone else's process has no business calling.
FORBIDDEN = re.compile(
    r"(__)?(v?printf|v?fprintf|puts|putchar|perror|stdout|stderr|_?exit|abort|assert_fail|getenv"
    r"|setlocale|s?rand|signal|sigaction|strtok|gsl_set_error_handler\w*|gsl_\w+_c?alloc"
    r"|json_set_alloc_funcs)(_chk)?"
)


def may_include(layer, header):
    """The io library and the command use the core library through its public headers alone."""
    folder = header.split("/")[0]
    if layer == "meter":
        return folder in ("leakybucket", "meter") or header in FREESTANDING or "/" not in header
    if folder not in LAYERS or folder == layer:
        return True
    if layer in ("io", "cli"):
        return layer == "io" and header in ("core/error.h", "core/parse_name.h")
    return LAYERS.index(folder) < LAYERS.index(layer)


def include_faults(source):
    for path in sorted((source / "src").rglob("*.[ch]")):
        layer = path.relative_to(source / "src").parts[0]
        for header in re.findall(r'^#include [<"](.+)[>"]', path.read_text(), re.M):
            if ".." in header or not may_include(layer, header):
                yield f"{path} includes {header}"


def symbols_by_source(source, build, nm):
    paths = sorted(build.glob("CMakeFiles/leakybucket*.dir/src/**/*.c.o"))
    listing = subprocess.run([nm, "-f", "sysv", *paths], capture_output=True, text=True, check=True)
    objects = {}
    for line in listing.stdout.splitlines():
        fields = [field.strip() for field in line.split("|")]
        if line.startswith("Symbols from"):
            own = objects[pathlib.Path(line.split(".dir/")[-1].removesuffix(".o:"))] = []
        elif len(fields) == 7:
            own.append((fields[0], fields[2], fields[6]))
    return {name: own for name, own in objects.items() if (source / name).exists()}


def circle_faults(objects: dict[pathlib.Path, list[tuple[str, str, str]]]) -> list[str]:
    files = {s: name for name, own in objects.items() for s, kind, _ in own if kind in "TRD"}
    calls = {name: {files[s] for s, kind, _ in own if kind == "U" and s in files} for name, own in objects.items()}
    try:
        graphlib.TopologicalSorter(calls).prepare()
    except graphlib.CycleError as error:
        return ["these call each other in a circle: " + ", ".join(map(str, error.args[1][1:]))]
    return []


def symbol_faults(source, build, nm):
    objects = symbols_by_source(source, build, nm)
    if not objects:
        yield f"no object files in {build}"
    yield from circle_faults(objects)
    homes = {s: name.parts[1] for name, own in objects.items() for s, kind, _ in own if kind in "TRD"}
    for name, own in objects.items():
        layer = name.parts[1]
        for symbol, kind, section in own:
            home = homes.get(symbol, layer) if kind == "U" else layer
            if LAYERS.index(home) > LAYERS.index(layer):
                yield f"{name} calls {symbol}, from the later layer {home}"
            elif layer in ("io", "cli") and home != layer and not symbol.startswith(("lb_", "lbi_fenv_")):
                yield f"{name} calls the private {symbol}"
            elif layer != "cli" and kind == "U" and FORBIDDEN.fullmatch(symbol):
                yield f"{name} uses {symbol}"
            elif layer != "cli" and re.fullmatch(r"\.(bss|data(\.rel(\.local)?)?)", section):
                yield f"{name} keeps global state in {symbol}"
            elif layer != "cli" and kind in "TRD" and not re.match("lbi?_", symbol):
                yield f"{name} defines {symbol}, which could clash in a static link"


def main():
    source, build = pathlib.Path(sys.argv[1]), pathlib.Path(sys.argv[2])
    faults = [*include_faults(source), *symbol_faults(source, build, sys.argv[3])]
    print("\n".join(faults) or "the layers hold")
    return bool(faults)


sys.exit(main())
