"""Prints a digest of the events that PyYAML finds in each file that is named."""

import hashlib
import sys
from pathlib import Path

import yaml  # type: ignore[import-untyped]

# What an event means. Its style, such as the kind of quotes, is left out.
FIELDS = ("anchor", "tag", "implicit", "value")


def digest(path: Path) -> str:
    events = [
        (type(event).__name__, [getattr(event, field, None) for field in FIELDS])
        for event in yaml.parse(path.read_bytes(), Loader=yaml.CSafeLoader)
    ]
    return hashlib.sha256(repr(events).encode()).hexdigest()


for name in sys.argv[1:]:
    print(digest(Path(name)))
