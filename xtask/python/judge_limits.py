"""Gives Tenon files beyond its limits, with too little memory to get through them."""

import resource
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import judging
from judging import Sandbox

MEMORY = 600 << 20
START = "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;\n"
END = "\nENDSEC;END-ISO-10303-21;\n"
WALL = "#1=IFCWALL('0123456789abcdefghijkl',$,'Wall',$,$,$,#2,$,$);\n"


def huge(path: Path) -> None:
    with path.open("wb") as file:
        file.truncate(5 << 30)


def bomb(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("a.ifc", "w") as entry:
        for _ in range(700):
            entry.write(b" " * (1 << 20))


def text(make: Callable[[], str]) -> Callable[[Path], object]:
    return lambda path: path.write_text(make())


def chain(length: int) -> str:
    links = (f"#{each}=IFCBOOLEANRESULT(.UNION.,#{each + 1},$);\n" for each in range(2, length))
    return START + WALL + "".join(links) + END


#: The file, how to make it, and what the refusal must say. `None` for a file that must be committed.
CASES: dict[str, tuple[str, Callable[[Path], object], str | None]] = {
    "a file of 5 GiB": ("a.bin", huge, "4 GiB"),
    "a zip bomb": ("a.ifczip", bomb, "limit"),
    "a record of 257 MiB": ("a.ifc", text(lambda: f"{START}#1=A('{'x' * (257 << 20)}');{END}"), "limit"),
    "a DXF value of 17 MiB": ("a.dxf", text(lambda: f"0\nSECTION\n2\n{'x' * (17 << 20)}\n0\nEOF\n"), "limit"),
    "a million brackets in IFC": (
        "a.ifc",
        text(lambda: f"{START}{WALL}#2=A({'(' * 10**6}{')' * 10**6});{END}"),
        "nested",
    ),
    "a million brackets in POML": ("a.poml", text(lambda: f"addpoly {'[' * 10**6};"), "nested"),
    "a chain of 15,000 references": ("a.ifc", text(lambda: chain(15_000)), None),
    "a chain of a million references": ("a.ifc", text(lambda: chain(10**6)), "limit"),
}


def judge(sandbox: Sandbox, case: str) -> Iterator[str]:
    name, make, refusal = CASES[case]
    sandbox.tenon("init")
    make(sandbox.folder / name)
    done = sandbox.run(
        [str(sandbox.binary), "commit", "-m", "Large"],
        variables={"RAYON_NUM_THREADS": "2"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY)),
    )
    if done.returncode != (2 if refusal else 0) or (refusal or "") not in done.stderr:
        yield f"it exited with {done.returncode}: {done.stderr[:500]}"
    sandbox.tenon("verify")


if __name__ == "__main__":
    judging.main(CASES, judge)
