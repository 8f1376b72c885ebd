"""On seeded well-constrained sketches, Tenon finds what SolveSpace finds, or another solution that holds."""

import json
import math
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass

import slvs

from judging import Sandbox, main

COUNT = 200


@dataclass(frozen=True)
class Constraint:
    kind: str
    points: tuple[int, ...]
    value: float | None = None

    def measure(self, at: list[complex]) -> float:
        """Its value at these places, which is 0 for a kind without one."""
        a, b, c, d = [at[point] for point in self.points] + [0j] * (4 - len(self.points))
        match self.kind:
            case "distance":
                return abs(b - a)
            case "horizontal":
                return (b - a).imag
            case "vertical":
                return (b - a).real
            case "angle3":
                turn = (c - b) / (a - b)
                return abs(math.degrees(math.atan2(turn.imag, turn.real)))
            case "linedistance":
                return abs(((c - a) / (b - a)).imag) * abs(b - a)
            case "equal":
                return abs(b - a) - abs(d - c)
            case "parallel":
                return ((d - c) / (b - a)).imag
            case _:
                return ((d - c) / (b - a)).real


def sketch(chance: random.Random) -> tuple[list[complex], list[Constraint]]:
    """Each new point takes two constraints. Some take three and replace an earlier one, which makes a cycle."""
    at = [0j, complex(chance.uniform(5, 10))]
    plain = [Constraint("horizontal", (0, 1)), Constraint("distance", (0, 1))]
    for new in range(2, chance.randint(4, 14)):
        a, b = chance.sample(range(new), 2)
        c = chance.randrange(new)
        place = complex(chance.uniform(-10, 20), chance.uniform(-15, 15))
        arm = at[b] - at[a]
        reach = chance.uniform(0.5, 1.5)
        bars = [each for each in plain[2:] if each.kind == "distance" and c not in each.points]
        match chance.choice(
            [
                "distance",
                "angle3",
                "linedistance",
                "horizontal",
                "vertical",
                "parallel",
                "perpendicular",
                "equal",
                "split",
                "split",
            ]
        ):
            case "split" if bars:
                bar = chance.choice(bars)
                plain.remove(bar)
                first = [Constraint("distance", (end, new)) for end in bar.points]
            case "angle3" | "linedistance" as kind:
                first = [Constraint(kind, (a, b, new))]
            case "horizontal" | "vertical" as kind:
                place = complex(place.real, at[a].imag) if kind == "horizontal" else complex(at[a].real, place.imag)
                first = [Constraint(kind, (a, new))]
            case "parallel" | "perpendicular" | "equal" as kind:
                place = (
                    at[c] + arm * {"parallel": reach, "perpendicular": reach * 1j, "equal": place / abs(place)}[kind]
                )
                first = [Constraint(kind, (a, b, c, new))]
                c = a if kind == "equal" else c
            case _:
                first = [Constraint("distance", (a, new))]
                c = b
        at.append(place)
        plain += [*first, Constraint("distance", (c, new))]
    has_value = ["distance", "angle3", "linedistance"]
    if min(abs(one - other) for place, one in enumerate(at) for other in at[:place]) < 1:
        return sketch(chance)
    return at, [
        Constraint(each.kind, each.points, each.measure(at) if each.kind in has_value else None) for each in plain
    ]


def solvespace(start: list[complex], constraints: list[Constraint]) -> list[complex] | None:
    """`None` unless it solves the sketch and finds no freedom left."""
    slvs.clear_sketch()
    plane = slvs.add_base_2d(1)
    points = [slvs.add_point_2d(2 if place else 1, each.real, each.imag, plane) for place, each in enumerate(start)]
    for each in constraints:
        own = [points[point] for point in each.points]
        value = each.value or 0.0
        first = slvs.add_line_2d(2, own[0], own[1], plane)
        last = slvs.add_line_2d(2, own[-2], own[-1], plane)
        match each.kind:
            case "distance":
                slvs.distance(2, own[0], own[1], value, plane)
            case "angle3":
                slvs.angle(2, first, last, 180 - value, plane)
            case "linedistance":
                a, b, c = (start[point] for point in each.points)
                slvs.distance(2, own[2], first, math.copysign(value, -((c - a) / (b - a)).imag), plane)
            case "horizontal" | "vertical":
                getattr(slvs, each.kind)(2, first, plane)
            case _:
                getattr(slvs, each.kind)(2, first, last, plane)
    result = slvs.solve_sketch(2, False)
    if result["result"] != slvs.ResultFlag.OKAY or result["dof"] != 0:
        return None
    return [complex(*map(slvs.get_param_value, point["param"][:2])) for point in points]


def program(start: list[complex], constraints: list[Constraint]) -> str:
    """Draws a sketch as a planner would, one constraint after the other."""
    corners = ", ".join(f"[{each.real:.9f}, {each.imag:.9f}]" for each in start)
    lines = [f"addpoly [{corners}], <s>;", 'addconstraint "fixed", [[<s>, 1]];']
    for each in constraints:
        value = "" if each.value is None else f", {each.value:.12f}"
        lines.append(
            f'addconstraint "{each.kind}", [{", ".join(f"[<s>, {point + 1}]" for point in each.points)}]{value};'
        )
    return "\n".join([*lines, "getpoints [<s>]; getfreedom;"])


def judge(sandbox: Sandbox, case: str) -> Iterator[str]:
    chance = random.Random(1)
    same = 0
    done = 0
    our_seconds = 0.0
    their_seconds = 0.0
    while done < COUNT:
        exact, constraints = sketch(chance)
        start = [0j] + [each + complex(chance.gauss(0, 0.1), chance.gauss(0, 0.1)) for each in exact[1:]]
        began = time.perf_counter()
        theirs = solvespace(start, constraints)
        if theirs is None or solvespace(exact, constraints) is None:
            continue
        their_seconds += (time.perf_counter() - began) / 2
        done += 1
        (sandbox.folder / "sketch.opl").write_text(program(start, constraints))
        began = time.perf_counter()
        output = sandbox.tenon("run", "sketch.opl", "--on", f"{done}.poml").splitlines()
        our_seconds += time.perf_counter() - began
        ours = [complex(*point) for point in json.loads(output[0])]
        worst = max(abs(each.measure(ours) - (each.value or 0)) for each in constraints)
        if worst > 1e-4 or output[1] != "0":
            yield f"sketch {done} is off by {worst}, with {output[1]} degrees of freedom"
        same += all(abs(one - other) < 1e-3 for one, other in zip(ours, theirs, strict=True))
    print(f"         {same} of {COUNT} as SolveSpace, {COUNT - same} another solution")
    process = our_seconds / COUNT * 1e3
    inner = their_seconds / COUNT * 1e3
    print(f"         each took {process:.1f} ms as a process, and {inner:.1f} ms within SolveSpace")


if __name__ == "__main__":
    main([f"{COUNT} sketches"], judge)
