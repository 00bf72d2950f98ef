"""The pages in headless Chromium."""

import shutil
import struct
import unittest
import zlib

from command import CORPUS, Case, Folder, needs_corpus
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
MARKUP = "</title></svg><img src=x onerror=alert(1)><script>alert(2)</script>"


def one_pixel() -> bytes:
    chunks = (b"IHDR" + struct.pack(">2I5B", 1, 1, 8, 0, 0, 0, 0), b"IDAT" + zlib.compress(b"\0\x80"), b"IEND")
    framed = (struct.pack(">I", len(it) - 4) + it + struct.pack(">I", zlib.crc32(it)) for it in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@unittest.skipUnless(CHROMIUM, "no chromium on the path")
class Pages(Case):
    @classmethod
    def setUpClass(cls) -> None:
        playwright = sync_playwright().start()
        cls.addClassCleanup(playwright.stop)
        cls.browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)

    def open(self, log: Folder, **options):
        """Any script error, dialog, blocked resource or request to elsewhere fails the test."""
        base, faults = log.serve(), []
        page = self.browser.new_page(base_url=base, **options)
        self.addCleanup(lambda: (page.close(), self.assertEqual(faults, [])))
        page.on("pageerror", lambda it: faults.append(it.message))
        page.on("console", lambda it: faults.append(it.text))
        page.on("dialog", lambda it: (faults.append(it.message), it.dismiss()))
        page.on("request", lambda it: it.url.startswith((base, "file:", "data:")) or faults.append(it.url))
        page.goto("/")
        return page

    def test_the_slider_replays_the_house_by_keyboard_and_each_view_has_its_link(self) -> None:
        page = self.open(Folder(self.addCleanup))
        expect(page.locator(".plan path.removed")).to_have_count(1)
        page.get_by_role("slider").press("Home")
        expect(page.locator("#stage h2")).to_contain_text("design")
        expect(page.locator(".plan path.unchanged")).to_have_count(8)
        page.keyboard.press("ArrowRight")
        expect(page.locator(".plan path.moved")).to_have_count(1)
        page.reload()
        expect(page.locator("#stage h2")).to_contain_text("as-built")
        page.get_by_role("button", name="Replay").click()
        expect(page.locator("#stage h2")).to_contain_text("facility-management")
        expect(page.get_by_role("button", name="Replay")).to_be_visible()
        page.keyboard.press("/")
        page.keyboard.type("w-05\n")
        page.get_by_role("link", name="W-05").press("Enter")
        expect(page.locator("h1")).to_have_text("W-05")

    def test_a_click_on_the_plan_leads_to_a_proof(self) -> None:
        log = Folder(self.addCleanup)
        page = self.open(log)
        column = page.locator(".plan path", has_text="C-01")
        width = column.bounding_box()["width"]
        page.get_by_role("button", name="Zoom in").click()
        self.assertGreater(column.bounding_box()["width"], 1.4 * width)
        column.click()
        expect(page.locator("td.delta", has_text="CFRP")).to_have_count(1)
        with page.expect_download() as download:
            page.locator(".facts tr", has_text="reinforced").get_by_role("link").click()
        self.assertIn("reinforced", log.run("verify", "--proof", download.value.path()))

    def test_it_works_without_scripts(self) -> None:
        page = self.open(Folder(self.addCleanup), java_script_enabled=False)
        page.get_by_role("link", name="as-built.ifc").click()
        expect(page.locator(".plan path.added")).to_have_count(1)

    def test_names_with_markup_stay_text(self) -> None:
        log = Folder(self.addCleanup)
        page, wall = self.open(log), log.json("show", "W-01")["elements"][0]["id"]
        (log.path / "s.png").write_bytes(one_pixel())
        log.run("set", wall, "name", MARKUP, "-m", MARKUP)
        log.run("topic", "add", MARKUP, "--element", wall, "--snapshot", "s.png")
        log.run("export", "--format", "html", "--element", wall, "-o", "report.html")
        pictured = (f"/elements/{wall}", "/topics/1", f"/report?element={wall}", (log.path / "report.html").as_uri())
        for path in ("/", "/elements", "/compare", "/commits", "/topics", *pictured):
            page.goto(path)
            expect(page.locator("main")).to_contain_text(MARKUP)
            expect(page.locator("main script, img:not(.snapshot)")).to_have_count(0)
            if path in pictured:
                expect(page.locator("img.snapshot")).to_have_js_property("naturalWidth", 1)
        self.assertTrue(page.pdf().startswith(b"%PDF"))

    @needs_corpus
    def test_a_real_building_fits_a_small_screen(self) -> None:
        log = Folder(self.addCleanup, "init")
        for name, phase in (("old", "design"), ("new", "as-built")):
            log.run("import", CORPUS / f"pairs/duplex/{name}.ifc", "--phase", phase)
        page = self.open(log, viewport={"width": 400, "height": 800})
        page.locator("select[name=storey]").select_option("Level 2")
        page.get_by_role("button", name="Show").click()
        expect(page.locator(".plan path.added")).to_have_count(8)
        for path in ("/", "/compare", "/doubts", "/commits", page.locator(".changes a").first.get_attribute("href")):
            page.goto(path)
            self.assertLessEqual(page.evaluate("document.documentElement.scrollWidth"), 400, path)
