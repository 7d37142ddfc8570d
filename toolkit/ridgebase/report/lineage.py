"""Laying out runs as a graph, with each run to the right of those it rests on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ridgebase.archive.runs import Run
from ridgebase.workflow.history import History

WIDTH, HEIGHT = 168, 40
_STEP_X, _STEP_Y, _MARGIN = 204, 54, 4


@dataclass(frozen=True)
class Node:
    run: Run
    x: int
    y: int


@dataclass(frozen=True)
class Graph:
    nodes: list[Node]
    edges: list[str]
    width: int
    height: int


def parents(history: History, run: Run) -> set[int]:
    """The runs that made what a run read, or the version that it added to."""
    used = [(each.dataset, each.version) for each in run.inputs]
    used += [(each.dataset, each.base) for each in run.outputs]
    return {history.makers[dataset][number - 1] for dataset, number in used if number}


def ancestry(history: History, run: Run) -> list[Run]:
    """A run and everything behind it, oldest first."""
    found, pending = {run.id: run}, [run]
    while pending:
        new = [history.runs[number] for number in parents(history, pending.pop()) - found.keys()]
        found |= {each.id: each for each in new}
        pending += new
    return [found[number] for number in sorted(found)]


def lay_out(history: History, runs: Sequence[Run]) -> Graph:
    """An edge is left out where a longer chain already implies it."""
    nodes: dict[int, Node] = {}
    behind: dict[int, set[int]] = {}
    taken: set[tuple[int, int]] = set()
    edges = []
    for run in runs:
        direct = parents(history, run) & nodes.keys()
        implied = set[int]().union(*(behind[number] for number in direct))
        behind[run.id] = direct | implied
        before = [nodes[number] for number in sorted(direct - implied)]
        x = max((node.x + _STEP_X for node in before), default=_MARGIN)
        y = min((node.y for node in before if node.x + _STEP_X == x), default=_MARGIN)
        while (x, y) in taken:
            y += _STEP_Y
        taken.add((x, y))
        nodes[run.id] = Node(run, x, y)
        for node in before:
            # An edge that spans columns runs in the gap below its row, clear of other boxes.
            start, level, end = node.x + WIDTH, node.y + HEIGHT // 2, y + HEIGHT // 2
            lane, turn = level + _STEP_Y // 2, x - _STEP_X + WIDTH
            path = f"M{start} {level}"
            if turn > start:
                path += f"C{start + 18} {level} {start + 18} {lane} {start + 36} {lane}H{turn}"
                level = lane
            edges.append(f"{path}C{turn + 18} {level} {turn + 18} {end} {x} {end}")
    width = max((node.x for node in nodes.values()), default=0) + WIDTH + _MARGIN
    height = max((node.y for node in nodes.values()), default=0) + _STEP_Y
    return Graph(list(nodes.values()), edges, width, height)
