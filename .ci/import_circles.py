"""Fails if the files of a crate import each other in a circle."""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Name = tuple[str, ...]


def product_code(path: Path) -> str:
    code = re.split(r"#\[cfg\(test\)\]\nmod \w+ \{", path.read_text())[0]
    return re.sub(r"//.*", "", code)


def flattened(tree: str) -> Iterator[str]:
    """The paths of a `use` tree."""
    if group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        members = (group[1] + member.strip() for member in group[2].split(",") if member.strip())
        yield from flattened(tree[: group.start()] + ",".join(members) + tree[group.end() :])
    else:
        yield from (path.strip() for path in tree.split(",") if path.strip())


class Crate:
    def __init__(self, source: Path) -> None:
        def module(path: Path) -> Name:
            parts = path.relative_to(source).with_suffix("").parts
            return parts[:-1] if parts[-1] in ("lib", "main", "mod") else parts

        self.code = {module(path): product_code(path) for path in source.rglob("*.rs")}

    def used(self, module: Name, prefix: str) -> list[Name]:
        trees = re.findall(rf"^{prefix}use ([^;]+);", self.code[module], re.MULTILINE)
        return [tuple(path.split(" as ")[0].split("::")) for tree in trees for path in flattened(tree)]

    def home(self, module: Name, path: Name) -> Name | None:
        """The module that defines what `path` names in `module`; None for another crate."""
        first, rest = path[0], path[1:]
        inner = {"crate": (), "super": module[:-1], "self": module}.get(first, (*module, first))
        if inner in self.code:
            return (self.home(inner, rest) or inner) if rest else inner
        passed_on = (used for used in self.used(module, r"(?:pub\S* )?") if used[0] != used[-1] == first)
        return next((self.home(module, used) for used in passed_on), None)

    def imports(self, module: Name) -> set[Name]:
        body = re.sub(r"^(pub\S* )?(use|mod) [^;]+;", "", self.code[module], flags=re.MULTILINE)
        inline = [tuple(path.split("::")) for path in re.findall(r"\b[a-z_]+(?:::\w+)+", body)]
        exported = [used for used in self.used(module, r"pub\S* ") if re.search(rf"\b{re.escape(used[-1])}\b", body)]
        homes = (self.home(module, path) for path in self.used(module, "") + inline + exported)
        return {home for home in homes if home is not None and home != module}


def circles() -> Iterator[str]:
    for source in sorted(ROOT.glob("*/src")):
        crate = Crate(source)
        try:
            TopologicalSorter({module: crate.imports(module) for module in crate.code}).prepare()
        except CycleError as error:
            yield f"{source.parent.name}: " + " <- ".join("::".join(module) or "crate" for module in error.args[1])


if __name__ == "__main__":
    sys.exit("\n".join(circles()) or None)
