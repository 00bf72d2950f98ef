"""Prints src/formats/ifc/measures.txt: the measure of each IFC attribute that has a unit.

The reader's schema tables name the attributes, but not their types. IfcOpenShell's have those.
"""

import textwrap
from collections import defaultdict
from typing import Any

import ifcopenshell

SCHEMAS = ["IFC2X3", "IFC4", "IFC4X3_ADD2"]
UNITLESS = ("Ratio", "Count", "Numeric", "Descriptive", "ContextDependent", "PH")
HEADING = "# Made by schema/measures.py. A measure, then its attributes; with their class where that matters."


def measure(kind: Any) -> str:
    """The innermost named measure of a type, through lists; empty if it has none."""
    found = ""
    while kind is not None:
        if hasattr(kind, "name") and kind.name().endswith("Measure"):
            found = kind.name()
        inner = getattr(kind, "type_of_element", None) or getattr(kind, "declared_type", None)
        kind = inner() if inner else None
        if isinstance(kind, str):
            break
    return "" if any(word in found for word in UNITLESS) else found


def holds_numbers(kind: Any) -> bool:
    return any(word in str(kind) for word in ("<real>", "<integer>", "<number>")) and "<select" not in str(kind)


def table() -> str:
    uses: dict[str, dict[str, str]] = defaultdict(dict)
    for name in SCHEMAS:
        for entity in ifcopenshell.schema_by_name(name).entities():
            for attribute in entity.attributes():
                if holds_numbers(attribute.type_of_attribute()):
                    uses[attribute.name()][entity.name()] = measure(attribute.type_of_attribute())
    names = defaultdict(list)
    for used, classes in uses.items():
        for owner, kind in classes.items():
            names[kind].append(used if len(set(classes.values())) == 1 else f"{owner}.{used}")
    lines = [
        f"{kind} {line}"
        for kind in sorted(names)
        if kind
        for line in textwrap.wrap(" ".join(sorted(set(names[kind]))), 100)
    ]
    return "\n".join([HEADING, *lines, ""])


if __name__ == "__main__":
    print(table(), end="")
