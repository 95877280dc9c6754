"""The public surface of the package as plain data, and what would break a user of it.

A release stores its own surface with ``python tests/surface.py > FILE``, run in its root, after
it has stored its samples: see `stored_samples.py`.
"""

import argparse
import ast
import csv
import dataclasses
import enum
import functools
import inspect
import json
import math
import pkgutil
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ucbenders
from ucbenders.benders.policy_registry import SHIPPED as SHIPPED_POLICIES
from ucbenders.cli.main import build_parser
from ucbenders.cuts import strategy_names
from ucbenders.cuts.registry import ENTRY_POINT_GROUP
from ucbenders.cuts.registry import SHIPPED as SHIPPED_STRATEGIES
from ucbenders.formats.builtin import builtin_cases
from ucbenders.model.fingerprint import case_hash

STORED = Path(__file__).parent / "data" / "stored"

MODULES = [
    f"ucbenders{suffix}" for suffix in ("", ".bnb", ".qp", ".cuts", ".testing", ".study", ".pypsa")
]

NOT_CONSTRUCTED = {
    "Evidence",  # the engine makes it
    *("Strategy", "Keep", "Stabilisation", "BranchingRule", "NodeOrder"),  # protocols
}

# Between them, the results of these samples have stores, links, lines, hull prices and scenarios.
TABULATED = ["labelled", "ring", "uncertain-islands"]

IMPORT = re.compile(r"^from (ucbenders[\w.]*) import ([\w, ]+)$", re.MULTILINE)


# Names and signatures


def describe(value):
    """A function's signature, or a class's constructor, bases and members."""
    if not inspect.isclass(value):
        return {"signature": signature(value)}
    if issubclass(value, enum.Enum):
        values = {name: member.value for name, member in value.__members__.items()}
        return {"bases": _bases(value), "values": values}
    description = {"bases": _bases(value), **_members(value)}
    if inspect.isfunction(value.__init__) and value.__name__ not in NOT_CONSTRUCTED:
        description["signature"] = signature(value)
    if dataclasses.is_dataclass(value):
        description["fields"] = _public(field.name for field in dataclasses.fields(value))
    return description


def signature(function):
    """The parameters as Python writes them, without annotations."""
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    factories = {field.name: field.default_factory for field in fields}
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        if isinstance(default, enum.Enum):
            default = default.value
        elif callable(factories.get(parameter.name)):
            default = factories[parameter.name]()
        if isinstance(default, np.ndarray):  # whose repr varies with NumPy's version
            default = default.tolist()
        if not parameter.name.startswith("_"):
            parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(parameters))


def _public(names):
    return [name for name in names if not name.startswith("_")]


def _bases(kind):
    """The ancestors that a user can name, in an `except` or an `isinstance`."""
    return [
        base.__name__
        for base in kind.__mro__[1:-1]
        if base.__module__ == "builtins" or base.__name__ in ucbenders.__all__
    ]


def _members(kind):
    methods, properties = {}, []
    for name in [*_public(dir(kind)), "__call__"]:
        member = getattr(kind, name, None)
        if inspect.isfunction(member) or inspect.ismethod(member):
            methods[name] = signature(member)
        elif isinstance(member, property | functools.cached_property):
            properties.append(name)
    return {"methods": methods, "properties": properties}


class _Parameters(NamedTuple):
    positional: list  # in order
    keywords: set
    defaults: dict
    required: set
    variadic: set  # of "*" and "**"


def _parse(text):
    arguments = ast.parse(f"def function{text}: ...").body[0].args
    positional = [each.arg for each in arguments.posonlyargs + arguments.args]
    keyword_only = [each.arg for each in arguments.kwonlyargs]
    # A parameter that can only be given by position is known by that position.
    positional[: len(arguments.posonlyargs)] = range(len(arguments.posonlyargs))
    nodes = dict(zip(positional[::-1], arguments.defaults[::-1], strict=False))
    nodes |= dict(zip(keyword_only, arguments.kw_defaults, strict=True))
    defaults = {name: ast.unparse(node) for name, node in nodes.items() if node is not None}
    names = {*positional, *keyword_only}
    stars = {"*": arguments.vararg, "**": arguments.kwarg}
    return _Parameters(
        positional=positional,
        keywords={name for name in names if isinstance(name, str)},
        defaults=defaults,
        required=names - defaults.keys(),
        variadic={star for star, present in stars.items() if present},
    )


def signature_breaks(released, current):
    """Yield each way in which a call that suited `released` fails or changes under `current`."""
    old, new = _parse(released), _parse(current)
    renamed = {}
    for position, name in enumerate(old.positional):
        now = new.positional[position] if position < len(new.positional) else None
        if now is None or (isinstance(name, str) and now != name):
            yield f"{name} is no longer at position {position}"
        else:
            renamed[name] = now
    for name in sorted(old.keywords - new.keywords):
        yield f"{name} is no longer a keyword"
    for name, default in old.defaults.items():
        if new.defaults.get(renamed.get(name, name)) != default:
            yield f"the default of {name} is no longer {default}"
    for name in new.required - {renamed.get(name, name) for name in old.required}:
        yield f"{name} is now required"
    for star in old.variadic - new.variadic:
        yield f"{star} arguments are no longer taken"


def name_breaks(released, current):
    """Yield what a user of the function or class `released` would miss in `current`."""
    if "signature" in released:
        yield from signature_breaks(released["signature"], current.get("signature", "()"))
    for part in "bases", "fields", "methods":
        for name in released.get(part, ()):
            if name not in current.get(part, ()):
                yield f"{name} is gone from the {part}"
    for name in released.get("properties", ()):
        if name not in [*current.get("properties", ()), *current.get("fields", ())]:
            yield f"the property {name} is gone"
    for name, text in released.get("methods", {}).items():
        now = current.get("methods", {}).get(name, text)
        yield from (f"{name}: {problem}" for problem in signature_breaks(text, now))
    for name, value in released.get("values", {}).items():
        if current.get("values", {}).get(name) != value:
            yield f"{name} is no longer {value!r}"


def plug_ins():
    """By kind and shipped name, the parameters that may follow the name, as in ``level(0.5)``."""
    strategies = {
        name: pkgutil.resolve_name(f"ucbenders.cuts.{place}")
        for name, place in SHIPPED_STRATEGIES.items()
    }
    return {
        kind: {name: _own_parameters(each) for name, each in shipped.items()}
        for kind, shipped in {"cuts": strategies, **SHIPPED_POLICIES}.items()
    }


def _own_parameters(plug_in):
    """A class is made with them. A function gets them after what it is shown."""
    return signature(plug_in if inspect.isclass(plug_in) else functools.partial(plug_in, None))


# The command line


def commands():
    """By command, its flags and positional arguments. The program's own are under "ucbenders"."""
    parser = build_parser()
    (group,) = (each for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    parsers = {"ucbenders": parser, **group.choices}
    return {name: _arguments(each, group) for name, each in parsers.items()}


def _arguments(parser, group):
    arguments, position = {}, 0
    for action in parser._actions:
        if action is group:
            continue
        position += not action.option_strings
        description = {"takes": 1 if action.nargs is None else action.nargs}
        if action.required:
            description["required"] = True
        if action.choices:
            description["choices"] = list(action.choices)
        if action.nargs != 0 and action.default is not None:
            description["default"] = str(action.default)
        for name in action.option_strings or [f"argument {position}"]:
            arguments[name] = description
    return arguments


def _counts(takes):
    """The fewest and the most values that an argument takes."""
    return {"?": (0, 1), "*": (0, math.inf), "+": (1, math.inf)}.get(takes, (takes, takes))


def command_breaks(released, current):
    """Yield each way in which a command line that suited `released` fails or changes."""
    for name, old in released.items():
        if name not in current:
            yield f"{name} is gone"
            continue
        new = current[name]
        (fewest, most), (fewest_now, most_now) = _counts(old["takes"]), _counts(new["takes"])
        if fewest_now > fewest or most_now < most:
            yield f"{name} no longer takes {old['takes']} values"
        if "choices" in new and not set(old.get("choices", [None])) <= set(new["choices"]):
            yield f"{name} has lost a choice"
        if "default" in old and new.get("default") != old["default"]:
            yield f"the default of {name} is no longer {old['default']}"
    for name, new in current.items():
        if new.get("required") and not released.get(name, {}).get("required"):
            yield f"{name} is now required"


# What only a solve shows


@functools.cache
def observed():
    """The phases of both methods, and the attributes of the objects that a solve hands out."""
    ten = ucbenders.load_case("kazarlis-10")
    ramped = [
        dataclasses.replace(unit, ramp_up=unit.p_max / 5, ramp_down=unit.p_max / 5)
        for unit in ten.units
    ]
    case = ucbenders.Case(ramped, ten.demand[:12])
    phases, evidence = [], []

    def watcher(seen):
        evidence.append(seen)
        return []

    callbacks = ucbenders.Callbacks(on_round=lambda state: phases.append(state.phase))
    options = {"gap": 0, "time_limit": 60, "callbacks": callbacks, "cuts": [watcher, "price"]}
    result = ucbenders.solve(case, tuning=ucbenders.Tuning(node_limit=3), **options)
    # Left to cuts alone, the root is fractional, so there is a tree.
    plain = ucbenders.Tuning(root_prices=False, heuristics=False, retention="none", node_limit=3)
    shown = {}
    ucbenders.solve(case, tuning=plain, policies=_watching_policies(shown), **options)
    ucbenders.solve(case, method="classic", tuning=plain, **options)
    heavier = ucbenders.Case(ramped, [load + 1 for load in case.demand])
    violation = ucbenders.check_schedule(heavier, result.schedule).violations[0]
    objects = {
        "Evidence": evidence[0],
        "Result.costs": result.costs,
        "Result.history": result.history[0],
        "ScheduleCheck.violations": violation,
        "Evidence.pool": evidence[0].pool,
        "OpenNodes.best": shown["Policies.next_node"].best,
        **shown,
    }
    attributes = {name: _public(dir(each)) for name, each in objects.items()}
    attributes["Result.statistics"] = sorted(result.statistics)
    # A label and a line's key are tuples, whose methods are not ours.
    attributes["Candidates.labels"] = list(shown["Policies.branch"].labels[0]._fields)
    attributes["Multipliers.lines"] = list(_binding_line()._fields)
    attributes["Result.options"] = sorted(result.options)
    attributes["Result.versions"] = sorted(result.versions)
    attributes["Violation.kind"] = [kind.value for kind in type(violation.kind)]
    return {"phases": list(dict.fromkeys(phases)), "attributes": attributes}


def _watching_policies(shown):
    """Policies that put into `shown` the first thing that each is handed."""
    answers = {
        "keep": lambda pool: pool.in_lp,
        "stabilise": lambda situation: situation.point,
        "branch": lambda candidates: 0,
        "next_node": lambda open_nodes: open_nodes.best,
    }

    def watching(kind):
        def policy(seen):
            shown.setdefault(f"Policies.{kind}", seen)
            return answers[kind](seen)

        return policy

    return ucbenders.Policies(**{kind: watching(kind) for kind in answers})


def _binding_line():
    """The key under which a strategy finds the multiplier of a line."""
    units = [
        ucbenders.Unit(bus, 0, 100, ucbenders.QuadraticCost(1, price), bus=bus)
        for bus, price in [("far", 10), ("near", 30)]
    ]
    buses = [ucbenders.Bus("far", [0]), ucbenders.Bus("near", [80])]
    network = ucbenders.Network(buses, [ucbenders.Line("weak", "far", "near", 1, limit=50)])
    keys = []

    def watcher(evidence):
        keys.extend(evidence.dispatch.multipliers.lines)
        return []

    ucbenders.solve(ucbenders.Case(units, network=network), method="classic", cuts=watcher)
    return keys[0]


# What the stored samples show


def stored_case_hashes():
    """By path among the stored samples, the hash of each case."""
    patterns = ["case-v1.json", "tables-v1", "proof-v1-case.json", "*/*/case.*", "*/*/tables"]
    paths = sorted(path for pattern in patterns for path in STORED.glob(pattern))
    return {
        path.relative_to(STORED).as_posix(): case_hash(ucbenders.load_case(path)) for path in paths
    }


def result_tables(sample):
    """By table, the header that `write_tables` gives the result in the folder `sample`."""
    case = ucbenders.load_case(STORED / sample / "case.json")
    result = ucbenders.load_result(STORED / sample / "result.json")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "tables"
        ucbenders.write_tables(case, result, folder)
        return {
            file.stem: next(csv.reader(file.read_text(encoding="utf-8-sig").splitlines()))
            for file in sorted(folder.glob("*.csv"))
        }


# The whole surface


def documented_imports(root):
    """Every ``module:name`` that the manual and the examples under `root` import."""
    files = [root / "README.md", *root.glob("docs/*.md"), *root.glob("examples/*.py")]
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    found = IMPORT.findall(text)
    return sorted(
        {f"{module}:{name.strip()}" for module, names in found for name in names.split(",")}
    )


def surface(root):
    modules = {name: pkgutil.resolve_name(name) for name in MODULES}
    names = [f"{module}:{name}" for module in modules for name in modules[module].__all__]
    imports = documented_imports(root)
    samples = [f"{ucbenders.__version__}/{name}" for name in TABULATED]
    return {
        "version": ucbenders.__version__,
        "exported": {name: module.__all__ for name, module in modules.items()},
        "documented_imports": imports,
        "names": {name: describe(pkgutil.resolve_name(name)) for name in [*names, *imports]},
        "commands": commands(),
        "strategies": strategy_names(),
        "case_hashes": {name: case_hash(ucbenders.load_case(name)) for name in builtin_cases()},
        "plug_ins": plug_ins(),
        "entry_point_group": ENTRY_POINT_GROUP,
        "stored_case_hashes": stored_case_hashes(),
        "result_tables": {sample: result_tables(sample) for sample in samples},
        **observed(),
    }


if __name__ == "__main__":
    print(json.dumps(surface(Path.cwd()), indent=1))
