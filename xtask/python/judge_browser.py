"""Chromium opens a report and `tenon view`, and uses both as a planner would.

With TENON_SCREENSHOTS set to a folder, each step leaves a picture there.
"""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

from judging import Sandbox, main

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
MARKUP = "<img src=x onerror=alert(1)></script>"
# Without a graphics card, WebGL needs the software renderer. The others keep Chromium off the network.
FLAGS = [
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
]


@contextmanager
def opened(address: str, faults: list[str]) -> Iterator[Page]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS).new_page(
            viewport={"width": 1400, "height": 850}
        )
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.on("console", lambda note: faults.append(note.text) if note.type == "error" else None)
        page.on("dialog", lambda dialog: faults.append("a text ran as a script"))
        own = address.split("?")[0]
        page.on(
            "request",
            lambda sent: None if sent.url.startswith((own, "data:")) else faults.append(f"it asked for {sent.url}"),
        )
        page.goto(address)
        expect.set_options(timeout=30_000)
        try:
            yield page
        except AssertionError as error:
            faults.append(str(error)[:600])


def photograph(page: Page, name: str) -> None:
    if folder := os.environ.get("TENON_SCREENSHOTS"):
        page.wait_for_timeout(700)
        page.screenshot(path=Path(folder, f"{name}.png"))


def edit(sandbox: Sandbox, change: str) -> None:
    sandbox.tenon("apply", "house.ifc", str(FIXTURES / "demo" / f"{change}.poml"), "-o", "house.ifc")


def report(sandbox: Sandbox, faults: list[str]) -> None:
    model = sandbox.folder / "house.ifc"
    edit(sandbox, "porch")
    edit(sandbox, "fire")
    model.write_text(model.read_text().replace("'Kitchen door'", f"'{MARKUP}'"))
    sandbox.tenon("diff", "--html", "../report.html")
    with opened((sandbox.folder.parent / "report.html").as_uri(), faults) as page:
        comparer = page.locator(".comparer")
        details = page.locator(".details")
        expect(comparer).to_have_attribute("data-changed", "8")
        expect(page.locator(".tree")).to_contain_text(MARKUP)
        page.locator(".row", has_text="North wall").click()
        expect(details.locator("tr", has_text="FireRating")).to_contain_text("F30F90")
        photograph(page, "report")
        page.get_by_label("Step").fill("0")
        expect(page.locator("output")).to_have_text("Before the change")
        expect(comparer).to_have_attribute("data-changed", "0")
        page.get_by_label("Step").press("ArrowRight")
        expect(page.locator("output")).to_contain_text("modtranslate")
        expect(comparer).not_to_have_attribute("data-changed", "0")
        page.locator("canvas").click(position={"x": 2, "y": 2})
        expect(details).to_contain_text("Select an object")
        page.locator("canvas").click()
        expect(page.locator('.row[aria-pressed="true"]')).to_have_count(1)
        page.get_by_label("Step").press("End")
        page.get_by_role("button", name="Plan").click()
        page.get_by_label("Search").fill("side window")
        expect(page.locator(".row")).to_have_count(2)
        photograph(page, "plan")


def merge(sandbox: Sandbox, faults: list[str]) -> None:
    for branch, changes in [(["-c", "structure"], ["porch", "rating-f60"]), (["main"], ["fire", "rating-f120"])]:
        sandbox.tenon("switch", *branch)
        for change in changes:
            edit(sandbox, change)
            sandbox.tenon("commit", "-m", f"{change} {MARKUP}")
    with sandbox.started("view") as server, opened(next(server.stdout or iter([""])).split()[1], faults) as page:
        page.locator(".versions").get_by_text("rating-f60").click()
        expect(page.locator("canvas")).to_have_count(2)
        photograph(page, "variants")
        page.get_by_role("button", name="Merge", exact=True).click()
        page.get_by_role("button", name="Start").click()
        ours = page.locator(".operation", has_text='"F120"')
        theirs = page.locator(".operation", has_text='"F60"')
        expect(ours).to_contain_text("Also touched by")
        ours.get_by_text("Apply").click()
        expect(page.locator(".result")).to_contain_text("F120")
        page.get_by_role("button", name="Undo").click()
        expect(page.locator(".result")).not_to_contain_text("F120")
        photograph(page, "merge")
        ours.get_by_text("Skip").click()
        expect(ours).to_contain_text("skipped")
        theirs.get_by_text("Apply").click()
        expect(page.locator(".result")).to_contain_text("F60")
        page.get_by_label("Operation").fill("apply A; apply B")
        page.get_by_role("button", name="Add").click()
        page.get_by_role("button", name="Finish").click()
        expect(page.locator(".versions")).to_contain_text("Merge structure into main")
    objects = json.loads(sandbox.tenon("diff-files", str(FIXTURES / "house.ifc"), "house.ifc", "--json"))["files"][0][
        "objects"
    ]
    ratings = {
        each["name"]: feature["new"]
        for each in objects
        for feature in each["features"]
        if feature["name"].endswith("FireRating")
    }
    if (
        ratings != {"North wall": "F90", "Partition wall": "F60"}
        or sum(each["class"] == "IfcColumn" for each in objects) != 4
    ):
        faults.append(f"the merged file has {ratings} among {len(objects)} changes")
    sandbox.tenon("verify")


def judge(sandbox: Sandbox, case: str) -> Iterator[str]:
    shutil.copyfile(FIXTURES / "house.ifc", sandbox.folder / "house.ifc")
    sandbox.tenon("init")
    sandbox.tenon("commit", "-m", "Design the house")
    faults: list[str] = []
    {"report": report, "merge": merge}[case](sandbox, faults)
    yield from faults


if __name__ == "__main__":
    main(["report", "merge"], judge)
