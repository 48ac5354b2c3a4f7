"""Prints what a crate promises to Rust programs, a line for each promise, from rustdoc's JSON.

A later version is compatible if it prints every line of an earlier one. A line is a public path
with its types, a trait that a type implements, or a list that programs may rely on being complete:
the fields of a struct that they can build, an enum's variants, or what a trait requires.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any


class Crate:
    def __init__(self, path: Path) -> None:
        document = json.loads(path.read_text())
        self.index, self.paths = document["index"], document["paths"]
        self.root = self.index[str(document["root"])]

    def items(self, ids: list[int | None]) -> list[Json]:
        return [self.index[str(id)] for id in ids if str(id) in self.index]

    def text(self, value: Json) -> str:
        """A type or a signature, without the ids and the spellings that differ between builds."""
        if isinstance(value, list):
            return "[" + ", ".join(map(self.text, value)) + "]"
        if not isinstance(value, dict):
            return str(value)
        if "id" in value and "path" in value:
            value = {self.paths[str(value["id"])]["path"][-1]: value["args"] or ""}
        if "inputs" in value and "is_c_variadic" in value:
            value = {"takes": [kind for _, kind in value["inputs"]], "gives": value["output"]}
        parts = (
            f"{key} {self.text(part)}".strip()
            for key, part in value.items()
            if part not in (None, False, [])
        )
        return "(" + " ".join(parts) + ")"

    def promises(self, item: Json, parent: str, name: str | None = None) -> Iterator[str]:
        [(kind, inner)] = item["inner"].items()
        if kind == "use":
            yield from self.reexported(inner, parent)
            return
        path = f"{parent}::{name or item['name']}"
        yield f"{path} is a {kind}"
        if kind == "module":
            for member in self.items(inner["items"]):
                yield from self.promises(member, path)
        elif kind in ("struct", "variant", "enum"):
            yield from self.shape(item, inner, path)
        elif kind == "trait":
            yield from self.contract(inner, path)
        elif kind == "function":
            yield f"{path}: {self.text([inner['generics'], inner['sig']])}"
            if inner["header"]["is_const"]:
                yield f"{path} is const"
        elif kind == "struct_field":
            yield f"{path}: {self.text(inner)}"
        else:
            yield f"{path}: {self.text([inner.get('type'), inner.get('bounds')])}"

    def reexported(self, use: Json, parent: str) -> Iterator[str]:
        for target in self.items([use["id"]]):
            if use["is_glob"]:
                for member in self.items(target["inner"]["module"]["items"]):
                    yield from self.promises(member, parent)
            else:
                yield from self.promises(target, parent, use["name"])

    def shape(self, item: Json, inner: Json, path: str) -> Iterator[str]:
        ids, is_partial = inner.get("variants", []), inner.get("has_stripped_variants", False)
        if isinstance(inner.get("kind"), dict):
            [form] = inner["kind"].values()
            is_tuple = isinstance(form, list)
            ids, is_partial = (
                (form, None in form) if is_tuple else (form["fields"], form["has_stripped_fields"])
            )
        members = self.items(ids)
        if not is_partial and "non_exhaustive" not in item["attrs"]:
            yield f"{path} has exactly {sorted(member['name'] for member in members)}"
        for block in (it["inner"]["impl"] for it in self.items(inner.get("impls", []))):
            if block["trait"] is None:
                members += self.items(block["items"])
            elif not block["is_negative"] and block["blanket_impl"] is None:
                trait = self.text(block["trait"])
                # Stable Rust cannot name these.
                if not any(hidden in trait for hidden in ("Freeze", "UnsafeUnpin")):
                    yield f"{path} implements {trait}"
        for member in members:
            yield from self.promises(member, path)

    def contract(self, trait: Json, path: str) -> Iterator[str]:
        required = []
        for member in self.items(trait["items"]):
            yield from self.promises(member, path)
            [(kind, inner)] = member["inner"].items()
            if not inner[
                {"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]
            ]:
                required.append(member["name"])
        yield f"{path} requires exactly {sorted(required)} and {self.text(trait['bounds'])}"
        if trait["is_dyn_compatible"]:
            yield f"{path} can be dyn"


if __name__ == "__main__":
    crate = Crate(Path(sys.argv[1]))
    print("\n".join(crate.promises(crate.root, "")))
