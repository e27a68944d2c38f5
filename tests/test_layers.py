"""Imports point one way, and only `data` reads inputs. Both are checked from the source."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from wppkit._internal import moved
from wppkit._internal.paths import PACKAGE

MANUAL = (Path(__file__).parents[1] / "book" / "extending.md").read_text(encoding="utf-8")
TABLE = [
    [re.findall(r"`(\w+)`", cell) for cell in line.split("|")[1:-1]]
    for line in MANUAL.partition("## Where things live")[2].partition("\n## ")[0].splitlines()
    if line.startswith("| `")
]
ROOMS = {name: set(rooms) for (name,), _, rooms, _ in TABLE}
# A part may import those that it lists, and all that they may.
BELOW = {name: below for (name,), _, _, below in TABLE}
BELOW |= {"__main__": ["cli"], "__init__": ["run", "methods"]}
ON_ARRAYS = ("core", "inference", "projection", "estimation", "figures")
PARSERS = {"csv", "h5netcdf", "pickle", "rdata", "requests", "yaml"}
FILE_SYSTEM = {"glob", "pathlib", "shutil", "tempfile"}
READERS = {
    *("open", "open_dataset", "open_datatree", "load_dataset", "load_workbook", "loadtxt"),
    *("read_bytes", "read_text", "read_csv", "read_excel", "read_table"),
}
OWN_OUTPUTS = {"run.results", "run.exports.text", "run.exports.earlier"}  # they open a run's files

SOURCES = {
    ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text(encoding="utf-8")
    )
    for file in sorted(PACKAGE.rglob("*.py"))
}


def part(module):
    return module.split(".")[0]


def imports(tree):
    """The full name of all that a module imports, within functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "the store's keys follow only absolute imports"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_imports(tree):
    """The modules of wppkit among them."""
    homes = {"Run": "run.context", "life_table": "methods.life_tables"}
    names = (n.removeprefix("wppkit.") for n in imports(tree) if n.startswith("wppkit."))
    return {n if n in SOURCES else homes.get(n) or n.rpartition(".")[0] for n in names}


def reach(name):
    return {name}.union(*map(reach, BELOW[name]))


def wrong_way(module, tree):
    return {other for other in own_imports(tree) if part(other) not in reach(part(module))}


def reading(module, tree):
    """The calls and libraries with which a module could read an input."""
    calls = (node.func for node in ast.walk(tree) if isinstance(node, ast.Call))
    called = {getattr(call, "attr", None) or getattr(call, "id", None) for call in calls}
    barred = PARSERS | FILE_SYSTEM if part(module) in ON_ARRAYS else PARSERS
    return called & READERS | set(map(part, imports(tree))) & barred


def test_the_manual_has_every_part_and_room():
    found = {
        name: {file.parent.name for file in (PACKAGE / name).glob("*/__init__.py")}
        for name in map(part, SOURCES)
        if not name.startswith("__")
    }
    assert found == ROOMS


def test_the_library_takes_no_path_of_an_earlier_release():
    """A stage's key would not follow it."""
    old = tuple(f"wppkit.{name}." for name in (*moved.MODULES, *moved.EMPTIED, *moved.NAMES))
    assert not [n for tree in SOURCES.values() for n in imports(tree) if f"{n}.".startswith(old)]


def test_imports_point_one_way():
    found = {module: wrong_way(module, tree) for module, tree in SOURCES.items()}
    assert not {module: others for module, others in found.items() if others}


def test_no_modules_import_each_other_in_a_circle():
    TopologicalSorter({module: own_imports(tree) for module, tree in SOURCES.items()}).prepare()


def test_only_data_reads_inputs():
    checked = (m for m in SOURCES.keys() - OWN_OUTPUTS if part(m) in (*ON_ARRAYS, "run"))
    found = {module: reading(module, SOURCES[module]) for module in checked}
    assert not {module: means for module, means in found.items() if means}


def test_no_kernel_lets_the_compiler_reorder_its_sums():
    """The last bit would then depend on whether the code came from numba's cache."""
    for module, tree in SOURCES.items():
        options = {node.arg for node in ast.walk(tree) if isinstance(node, ast.keyword)}
        assert "fastmath" not in options, module


def test_kernels_are_compiled_through_the_cache_that_follows_imports():
    direct = {"numba", "numba.jit", "numba.njit", "numba.vectorize", "numba.guvectorize"}
    found = [name for name, tree in SOURCES.items() if direct & set(imports(tree))]
    assert found == ["_internal.compiling"]


@pytest.mark.parametrize(
    ("check", "module", "source"),
    [
        (wrong_way, "core.engine", "from wppkit.data import places"),
        (wrong_way, "core.engine", "from wppkit import parameters"),
        (wrong_way, "projection.hiv", "import wppkit.estimation.mortality.adult"),
        (wrong_way, "estimation.rates", "from wppkit.projection import scenarios"),
        (wrong_way, "data.places", "def f():\n    from wppkit import Run"),
        (wrong_way, "figures.style", "from wppkit.run.world import summary"),
        (reading, "core.engine", "from pathlib import Path"),
        (reading, "run.tfr", "table = pd.read_csv(name)"),
    ],
)
def test_a_breach_is_found(check, module, source):
    assert check(module, ast.parse(source))
