"""The base models, and the states that edits make of them."""

from dataclasses import dataclass
from functools import cached_property

import ifcopenshell

from pairs.graph import Graph
from pairs.model import Model, Trade, Work
from pairs.trades import (
    alignments,
    costs,
    documents,
    geometry,
    grids,
    materials,
    properties,
    schedules,
    shell,
    site,
    structure,
    styles,
    systems,
    types,
)


@dataclass(frozen=True)
class State:
    text: str
    labels: dict[str, int]

    @cached_property
    def graph(self) -> Graph:
        return Graph(ifcopenshell.file.from_string(self.text))

    def after(self, name: str, work: Work) -> "State":
        model = Model(ifcopenshell.file.from_string(self.text), self.labels)
        model.change(name, work)
        return State(model.file.to_string(), self.labels)


@dataclass(frozen=True)
class Base:
    """Several small models are quicker to check than one that has every trade."""

    name: str
    schema: str
    trades: tuple[Trade, ...]

    def edits(self) -> dict[str, Work]:
        return {name: work for trade in self.trades for name, work in trade.edits.items()}

    def build(self) -> State:
        model = Model(ifcopenshell.file(schema=self.schema))
        model.file.header.file_name.time_stamp = "2025-01-01T00:00:00"
        for number, trade in enumerate(self.trades):
            model.change(f"trade {number}", trade.build)
        return State(model.file.to_string(), model.labels)


SHELL = (site.TRADE, shell.TRADE)
BASES = (
    Base("house", "IFC4", (*SHELL, geometry.TRADE, types.TRADE)),
    Base("finishes", "IFC4", (*SHELL, materials.TRADE, styles.TRADE)),
    Base("tender", "IFC4", (*SHELL, properties.TRADE, costs.TRADE)),
    Base("programme", "IFC4", (*SHELL, schedules.TRADE, documents.TRADE)),
    Base("frame", "IFC4", (site.TRADE, grids.TRADE, structure.TRADE)),
    Base("plant", "IFC4", (site.TRADE, systems.TRADE)),
    Base("road", "IFC4X3_ADD2", (site.TRADE, alignments.TRADE)),
    Base("old house", "IFC2X3", (*SHELL, properties.TRADE)),
)
