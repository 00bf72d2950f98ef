"""People at headless Chromium."""

import shutil
import struct
import unittest
import zlib

from command import NODE_MODULES, Case
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
AXE = NODE_MODULES / "axe-core/axe.min.js"
PHONE = {"width": 390, "height": 800}
expect.set_options(timeout=30_000)


def one_pixel() -> bytes:
    chunks = (b"IHDR" + struct.pack(">2I5B", 1, 1, 8, 0, 0, 0, 0), b"IDAT" + zlib.compress(b"\0\x80"), b"IEND")
    framed = (struct.pack(">I", len(it) - 4) + it + struct.pack(">I", zlib.crc32(it)) for it in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def visit(page, path: str):
    """Returns once the page's scripts are ready."""
    page.goto(path)
    page.wait_for_selector("html[data-ready]", state="attached")
    return page


def sign(page, *shown: str) -> None:
    """Signs what the dialog asks, which must say some things, and waits until it is done."""
    for words in shown:
        expect(page.locator("dialog")).to_contain_text(words)
    page.get_by_role("button", name="Sign", exact=True).click()
    expect(page.get_by_role("button", name="Continue")).to_be_visible()


def go_on(page) -> None:
    with page.expect_navigation():
        page.get_by_role("button", name="Continue").click()
    page.wait_for_selector("html[data-ready]", state="attached")


@unittest.skipUnless(CHROMIUM, "no chromium on the path")
class BrowserCase(Case):
    @classmethod
    def setUpClass(cls) -> None:
        cls.playwright = sync_playwright().start()
        cls.addClassCleanup(cls.playwright.stop)
        cls.browser = cls.playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)

    def person(self, base: str, browser=None, **options):
        """A browser of their own. A script error, an alert, a blocked resource or a request to elsewhere fails the test."""
        page, faults = (browser or self.browser).new_page(base_url=base, **options), []
        self.addCleanup(lambda: (page.close(), self.assertEqual(faults, [])))
        is_harmless = ("Failed to load resource", "GPU stall", "software WebGL")
        page.on("pageerror", lambda it: faults.append(it.message))
        page.on("console", lambda it: any(words in it.text for words in is_harmless) or faults.append(it.text))
        page.on("dialog", lambda it: (faults.append(it.message), it.dismiss()))
        page.on("request", lambda it: it.url.startswith((base, "file:", "data:", "blob:")) or faults.append(it.url))
        return page

    def keeper(self, log, **options):
        """The holder of the local key, as `serve --open` signs them in."""
        page = self.person(log.serve("--open"), **options)
        page.goto(log.link)
        expect(page.locator("header .person")).to_have_text("Owner")
        return page

    def assert_accessible(self, page) -> None:
        if AXE.exists():
            page.evaluate(AXE.read_text())
            found = page.evaluate("axe.run()")["violations"]
            self.assertEqual([(it["id"], it["nodes"][0]["html"]) for it in found], [], page.url)
        width = page.evaluate("document.documentElement.scrollWidth")
        self.assertLessEqual(width, page.viewport_size["width"], page.url)
