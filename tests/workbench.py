"""Starts the workbench as a user would, and drives it in Chromium. The benchmarks use this too."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np

LAPTOP = {"width": 1366, "height": 768}


def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def serving(folder, environment=None):
    """The address of a workbench on the campaign in `folder`."""
    command = [sys.executable, "-m", "flows", "ui", "--no-browser", "--catalog", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


class Workbench:
    def __init__(self, page, address):
        self.page, self.address, self.problems = page, address, []
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("request", lambda r: r.url.startswith((address, "data:", "blob:")) or self.problems.append(r.url))
        page.goto(address)
        page.wait_for_selector("main > *")
        self.settle()

    def settle(self):
        self.page.wait_for_selector("body:not(.busy)")
        return self

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self.settle()

    def choose(self, selector, value):
        self.page.select_option(selector, value)
        return self.settle()

    def type(self, parameter, text):
        self.page.fill(f"#field-{parameter}", text)
        self.page.press(f"#field-{parameter}", "Enter")
        return self.settle()

    def enter(self, entries):
        """Fills the fields that have these labels."""
        for label, value in entries.items():
            field = self.page.get_by_label(label, exact=True)
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(value)
        return self.settle()

    def paste(self, label, text):
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.get_by_label(label, exact=True).press("Control+v")
        return self

    def run(self):
        self.click("Run").page.wait_for_selector("#run:enabled, #road", timeout=300_000)
        return self.settle()

    def download(self, name, path):
        with self.page.expect_download() as caught:
            self.click(name)
        caught.value.save_as(path)
        return path

    def pixel(self, plot, x, y):
        """Where a point in a plot's own units is on the screen."""
        return self.page.locator(plot).first.evaluate(
            """(plot, [x, y]) => {
                const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
                return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
            }""",
            [x, y],
        )

    def click_at(self, plot, x, y):
        self.page.mouse.click(*self.pixel(plot, x, y))
        return self.settle()

    def echo_at(self, x, after=8):
        """The place of the highest sample that the radargram shows at a distance, as an eye would find it."""
        seen = self.page.evaluate(
            "() => { const { x, y, z } = radargram.data[0]; return [x, y, z.map(row => [...row])] }"
        )
        along, down, values = map(np.array, seen)
        column = values[:, np.abs(along - x).argmin()] * (down > after)
        return x, float(down[column.argmax()])

    def drag_handle(self, index, x, y):
        self.page.locator(".handle").nth(index).hover()
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel("#radargram", x, y), steps=2)
        self.page.mouse.up()

    def states(self):
        rows = self.page.locator(".step[data-label]").all()
        return {row.get_attribute("data-label"): row.locator(".badge").inner_text() for row in rows}

    def image(self, plot="#radargram"):
        return self.page.locator(f"{plot} .heatmaplayer image").evaluate("image => image.href.baseVal")


@contextmanager
def opened(folder, environment=None):
    from playwright.sync_api import sync_playwright

    with serving(folder, environment) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium())
        yield Workbench(browser.new_page(viewport=LAPTOP), address)
        browser.close()
