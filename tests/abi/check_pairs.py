"""Checks that every setter has a getter, and that every enum with names has a parser.

Usage: check_pairs.py SOURCE_DIR
"""

import pathlib
import re
import sys

# Setters whose values are read under other names.
READ_BY = {
    "lb_model_set_hot_spot": ["lb_model_hot_node", "lb_model_hot_class"],
    "lb_model_set_link": ["lb_model_link_rate", "lb_model_cell_bytes"],
    "lb_model_set_ports": ["lb_model_route_node"],
    "lb_device_set_tilts": ["lb_device_tilt"],
    "lb_policer_set_bucket": ["lb_policer_rate", "lb_policer_burst"],
}


def faults(headers: str) -> list[str]:
    functions = set(re.findall(r"LB_API [^;(]*\b(lb_\w+)\(", headers))
    found = [] if functions else ["no functions were found"]
    for setter in sorted(name for name in functions if "_set_" in name):
        getters = READ_BY.get(setter, [setter.replace("_set_", "_")])
        if not all(any(f"{name}_".startswith(f"{getter}_") for name in functions) for getter in getters):
            found.append(f"{setter} has no getter")
    for enum in re.findall(r"typedef enum (\w+)", headers):
        if f"{enum}_name" in functions and f"{enum}_parse" not in functions:
            found.append(f"{enum} has names, but no parser")
    return found


if __name__ == "__main__":
    paths = sorted(pathlib.Path(sys.argv[1], "include", "leakybucket").glob("*.h"))
    sys.exit("\n".join(faults("".join(path.read_text() for path in paths))) or None)
