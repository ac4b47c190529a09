"""Filters abidw's output, so that a struct which no public header defines is only declared.

abidw tells private types by the base name of their file, and so takes the inside of core/result.h
for that of leakybucket/result.h. No caller can see a handle's layout.

Usage: hide_handles.py HEADERS_DIR
"""

import pathlib
import re
import sys
from xml.etree import ElementTree

headers = "".join(path.read_text() for path in pathlib.Path(sys.argv[1]).rglob("*.h"))
if re.search(r"\bstruct\s*\{", headers):
    sys.exit("give each public struct a tag, so that its layout is compared")
public = set(re.findall(r"\bstruct\s+(\w+)\s*\{", headers))
corpus = ElementTree.parse(sys.stdin.buffer).getroot()
for struct in list(corpus.iter("class-decl")):
    if struct.get("name") not in public:
        struct[:] = []
        struct.text = None
        struct.attrib.pop("size-in-bits", None)
        struct.set("is-declaration-only", "yes")
# abidiff knows its own format only in single quotes.
print(re.sub(r'="([^"]*)"', r"='\1'", ElementTree.tostring(corpus, encoding="unicode")))
