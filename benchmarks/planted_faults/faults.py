"""The faults that can be planted, made by the operators of Cosmic Ray.

Its own runner has one test command for all faults and cannot draw a sample, so only its
operators are used.
"""

import difflib
from collections import defaultdict
from dataclasses import dataclass

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.operator import Operator
from cosmic_ray.plugins import get_operator

PACKAGES = ("bootstrap", "nulls", "slopes", "unitroot", "cointegration", "files")


class DropFactor(Operator):
    """Leave out the last factor or divisor of a product."""

    def mutation_positions(self, node):
        if node.type == "term" and node.children[-2].value in ("*", "/"):
            yield node.children[-2].start_pos, node.end_pos

    def mutate(self, node, index):
        del node.children[-2:]
        return node

    @classmethod
    def examples(cls):
        return ()


def _operators(kind, *names):
    return [get_operator(f"core/{kind}{name}")() for name in names]


KINDS = {
    "sign": _operators("ReplaceBinaryOperator_", "Add_Sub", "Sub_Add")
    + _operators("ReplaceUnaryOperator_", "Delete_USub"),
    "comparison": _operators(
        "ReplaceComparisonOperator_",
        "Lt_GtE",
        "LtE_Gt",
        "Gt_LtE",
        "GtE_Lt",
        "Eq_NotEq",
        "NotEq_Eq",
    )
    + _operators("ReplaceUnaryOperator_", "Delete_Not", "Delete_Invert"),
    "factor": [DropFactor()],
    "index": _operators("NumberReplacer", ""),
}


@dataclass(frozen=True)
class Fault:
    """The `occurrence` of an `operator` in the `file`, which is on this `line`."""

    file: str
    line: int
    kind: str
    operator: Operator
    occurrence: int
    # Whether it lies outside any function, so that it runs at import.
    is_constant: bool

    def planted(self, source):
        return mutate_code(source, self.operator, self.occurrence)

    def shown(self, source):
        """The lines that differ, before and after."""
        lines = list(
            difflib.ndiff(source.splitlines(), self.planted(source).splitlines())
        )
        return [" ".join(x[2:].strip() for x in lines if x[0] == mark) for mark in "-+"]


def _is_index(node):
    """Whether a number is a whole one in a subscript, a range or an offset."""
    around = node.search_ancestor("trailer")
    subscript = around is not None and around.children[0].value == "["
    ranged = around is not None and around.get_previous_leaf().value in (
        "range",
        "arange",
    )
    return node.value.isdigit() and (
        subscript or ranged or node.parent.type == "arith_expr"
    )


def faults_by_line(root):
    """Every fault that can be planted in the packages, grouped by its line."""
    found = defaultdict(list)
    for package in PACKAGES:
        for path in sorted((root / "panelcoint" / package).glob("*.py")):
            file = path.relative_to(root).as_posix()
            nodes = list(ast_nodes(get_ast(path.read_text())))
            for kind, operators in KINDS.items():
                for operator in operators:
                    places = [
                        (x, at) for x in nodes for at in operator.mutation_positions(x)
                    ]
                    for j, (node, ((line, _), _)) in enumerate(places):
                        if kind != "index" or _is_index(node):
                            found[file, line].append(
                                Fault(
                                    file,
                                    line,
                                    kind,
                                    operator,
                                    j,
                                    not node.search_ancestor("funcdef"),
                                )
                            )
    return found


def sample(root, rng, count):
    """One fault on each of `count` random lines."""
    lines = list(faults_by_line(root).values())
    chosen = (lines[j] for j in rng.permutation(len(lines))[:count])
    return [own[rng.integers(len(own))] for own in chosen]
