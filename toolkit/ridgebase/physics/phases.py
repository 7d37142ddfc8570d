"""What a phase name means: its wave type and route, from the name or from a short rule."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from ridgebase.errors import DataError, InputError
from ridgebase.physics.medium import EVERYWHERE, Box
from ridgebase.physics.model import Model
from ridgebase.physics.routes import Horizon, Route
from ridgebase.physics.surface import Surface

_STANDARD = {
    "P": "first",
    "Pg": "first",
    "Pn": "below moho",
    "PmP": "reflect moho",
    "PP": "bounce",
    "S": "shear",
    "Sg": "shear",
    "Sn": "shear below moho",
    "SmS": "shear reflect moho",
    "SS": "shear bounce",
}
_GRAMMAR = (
    "Write NAME=RULE, where a rule is made of: first, shear, bounce, reflect H, above H, below H, "
    "x FROM TO, y FROM TO. H is an interface or a depth in km below the seafloor, as in "
    "'Pb=below 2.2 x -1 1'."
)


@dataclass(frozen=True)
class Phase:
    """The speed that a phase travels at, and the horizons that it keeps above and reaches below.

    A horizon is the name of one of the model's interfaces or a depth in km below the seafloor.
    Both apply only within ``box``.
    """

    quantity: str = "vp"
    above: str | float | None = None
    below: str | float | None = None
    box: Box = EVERYWHERE
    bounce: bool = False

    @classmethod
    def parse(cls, rule: str) -> Phase:
        """Read a rule such as ``reflect moho``, ``below 1 above 3`` or ``below 2.2 x -1 1``."""
        words = [word for word in re.split(r"[\s:]+", rule) if word][::-1]
        limits: dict[str, str | float] = {}
        extent = {"x": (-math.inf, math.inf), "y": (-math.inf, math.inf)}
        flags: set[str] = set()
        try:
            while words or not (flags or limits):
                word = words.pop().lower()
                if word in ("above", "below", "reflect"):
                    sides = ("above", "below") if word == "reflect" else (word,)
                    limits.update(dict.fromkeys(sides, _horizon(words.pop())))
                elif word in extent:
                    low, high = sorted((float(words.pop()), float(words.pop())))
                    extent[word] = (low, high)
                elif word in ("first", "shear", "bounce"):
                    flags.add(word)
                else:
                    raise ValueError(word)
        except InputError:
            raise
        except (IndexError, ValueError):
            raise InputError(f"Cannot read the phase rule {rule!r}. {_GRAMMAR}") from None
        above, below = limits.get("above"), limits.get("below")
        if isinstance(above, float) and isinstance(below, float) and below > above:
            raise InputError(f"No ray can turn below {below:g} km and stay above {above:g} km.")
        quantity = "vs" if "shear" in flags else "vp"
        return cls(quantity, above, below, (*extent["x"], *extent["y"]), "bounce" in flags)

    @property
    def reflector(self) -> str | None:
        """The interface that the phase reflects from, if any."""
        return self.below if isinstance(self.below, str) and self.below == self.above else None

    def route(self, model: Model) -> Route:
        """The route through a model, whose interfaces must be in the engine's frame."""
        horizons: dict[str | float | None, Horizon | None] = {None: None}
        for limit in {self.above, self.below} - {None}:
            if isinstance(limit, float | int):
                horizons[limit] = Horizon(Surface.flat(limit, "seafloor"), self.box)
            elif limit is not None and limit in model.interfaces:
                horizons[limit] = Horizon(model.interfaces[limit], self.box)
            else:
                raise DataError(
                    f"The model has no interface called {limit}. Ingest one, or add it with "
                    f"build-model --interfaces {limit}=DEPTH_KM."
                )
        return Route(horizons[self.above], horizons[self.below], self.bounce)


def _horizon(word: str) -> str | float:
    if word[0].isalpha():
        return word
    if not 0 < float(word) < math.inf:
        raise InputError(
            f"A horizon must be over 0 km below the seafloor, not {word}. For any path through "
            "the rock, the rule is 'first'."
        )
    return float(word)


def phase_rules(rules: Collection[str], picked: Collection[str] = ()) -> dict[str, Phase]:
    """The standard phases, and those that ``NAME=RULE`` strings add or redefine.

    Pg is the first arrival through the rock. Where Pn was ``picked`` apart from it, Pg stays
    above the Moho instead; likewise Sg and Sn.
    """
    texts = dict(_STANDARD)
    for wave in "PS":
        if f"{wave}n" in picked:
            texts[f"{wave}g"] += " above moho"
    for rule in rules:
        name, equals, text = rule.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"Cannot read the phase rule {rule!r}. {_GRAMMAR}")
        texts[name.strip()] = text
    return {name: Phase.parse(text) for name, text in texts.items()}
