"""The pages in headless Chromium: the plan, the 3D view, and what every page must be."""

import re

from browser import CHROMIUM, OFFLINE, PHONE, BrowserCase, expect, one_pixel, visit
from command import CORPUS, Folder, needs_corpus

MARKUP = "</title></svg><img src=x onerror=alert(1)><script>alert(2)</script>"
# For each colour of the 3D view that is asked for, how many pixels have it, and the middle one of those that are on no edge.
COLOURS = """() => {
    const canvas = document.querySelector("canvas");
    const copy = new OffscreenCanvas(canvas.clientWidth, canvas.clientHeight).getContext("2d");
    copy.drawImage(canvas, 0, 0, copy.canvas.width, copy.canvas.height);
    const { data, width } = copy.getImageData(0, 0, copy.canvas.width, copy.canvas.height);
    const found = { green: [], blue: [], amber: [], red: [], pink: [], any: [] };
    for (let at = 0; at < data.length; at += 4) {
        const [r, g, b] = data.slice(at, at + 3);
        const is = { green: g > r + 50 && g > b + 20, blue: b > r + 80 && b > g + 40, amber: r > b + 90 && g > b + 60,
                     red: r > g + 50 && Math.abs(g - b) < 15, pink: r > g + 80 && b > g + 50, any: r < 240 };
        for (const name in is) if (is[name]) found[name].push({ x: (at / 4) % width, y: Math.floor(at / 4 / width) });
    }
    const middle = (all) => {
        const has = new Set(all.map((it) => it.x + width * it.y));
        const inner = all.filter((it) => [-3, 3, -3 * width, 3 * width].every((step) => has.has(it.x + width * it.y + step)));
        return inner[inner.length >> 1];
    };
    return Object.fromEntries(Object.entries(found).map(([name, all]) => [name, [all.length, middle(all)]]));
}"""


def drawn(page):
    page.wait_for_selector(".viewer[data-drawn]")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate(COLOURS)


class Pages(BrowserCase):
    def open(self, log: Folder, path: str, **options):
        page = self.person(log.serve(), **options)
        page.goto(path)
        return page

    def test_the_slider_replays_the_house_by_keyboard_and_each_view_has_its_link(self) -> None:
        page = self.open(Folder(self.addCleanup), "/timeline")
        expect(page.locator(".plan path.removed")).to_have_count(1)
        page.get_by_role("slider").press("Home")
        expect(page.locator("#top")).to_contain_text("design")
        expect(page.locator(".plan path.unchanged")).to_have_count(8)
        page.keyboard.press("ArrowRight")
        expect(page.locator(".plan path.moved")).to_have_count(1)
        page.reload()
        expect(page.locator("h1")).to_contain_text("as-built")
        page.get_by_role("button", name="Replay").click()
        expect(page.locator("h1")).to_contain_text("facility-management")
        expect(page.get_by_role("button", name="Replay")).to_be_visible()
        page.keyboard.press("/")
        page.keyboard.type("w-05\n")
        page.get_by_role("link", name="W-05").press("Enter")
        expect(page.locator("h1")).to_have_text("W-05")

    def test_a_click_on_the_plan_leads_to_a_proof(self) -> None:
        log = Folder(self.addCleanup)
        page = self.open(log, "/timeline")
        column = page.locator(".plan path", has_text="C-01")
        width = column.bounding_box()["width"]
        page.get_by_role("button", name="Zoom in").click()
        self.assertGreater(column.bounding_box()["width"], 1.4 * width)
        column.click()
        expect(page.locator("td.delta", has_text="CFRP")).to_have_count(1)
        with page.expect_download() as download:
            page.locator(".facts tr", has_text="reinforced").get_by_role("link").click()
        self.assertIn("reinforced", log.run("verify", "--proof", download.value.path()))

    def test_it_works_without_scripts_and_without_webgl(self) -> None:
        log = Folder(self.addCleanup)
        page = self.open(log, "/timeline", java_script_enabled=False)
        page.locator(".replay summary").click()
        page.locator("#stops").get_by_role("link", name="as-built-draft.ifc").click()
        expect(page.locator(".plan path.added")).to_have_count(1)

        flat = self.playwright.chromium.launch(executable_path=CHROMIUM, args=[*OFFLINE, "--disable-3d-apis"])
        self.addCleanup(flat.close)
        page = self.open(log, "/3d?from=design&at=as-built", browser=flat)
        expect(page.locator(".plan path.added")).to_have_count(1)
        expect(page.locator("main")).to_contain_text("cannot draw in 3D")

    def test_the_3d_view_colours_the_changes_and_leads_to_an_element(self) -> None:
        page = self.open(Folder(self.addCleanup), "/3d?from=design&at=facility-management&kind=placement,shape")
        seen = drawn(page)
        self.assertTrue(all(seen[colour][0] > 50 for colour in ("green", "blue", "amber", "red")), seen)
        page.locator("canvas").click(position=seen["blue"][1])
        expect(page.locator(".picked h2")).to_have_text("W-05")
        self.assertGreater(drawn(page)["pink"][0], 50)

        page.get_by_role("button", name="Close").click()
        page.locator("select[name=class]").select_option("IfcSlab")
        expect(page.locator(".viewer")).to_have_attribute("data-shapes", "2")
        page.locator("select[name=class]").select_option("")
        whole = drawn(page)["any"][0]
        page.locator("[name=cut]").fill("1")
        self.assertLess(drawn(page)["any"][0], 0.9 * whole)
        page.locator("canvas").press("ArrowLeft")
        page.wait_for_url(re.compile("cut=1.*eye="))
        page.wait_for_timeout(300)
        turned = drawn(page)["any"][0]
        page.reload()
        drawn(page)
        page.wait_for_timeout(700)
        self.assertAlmostEqual(drawn(page)["any"][0] / turned, 1, delta=0.02)

    def test_the_3d_view_replays_and_flies_to_an_issue(self) -> None:
        log = Folder(self.addCleanup)
        log.run("topic", "add", "Crack", "--element", "C-01")
        page = self.open(log, "/3d?at=commit:4", reduced_motion="reduce")
        self.assertEqual(drawn(page)["amber"][0], 0)
        with page.expect_response(re.compile("/view/scene")) as step:
            page.get_by_role("slider", name="Point in the history").press("ArrowRight")
        self.assertFalse(step.value.json()[0]["whole"])
        self.assertGreater(drawn(page)["amber"][0], 0)
        page.locator("select[name=issue]").select_option(label="1. Crack")
        expect(page.locator(".picked h2")).to_have_text("C-01")
        middle, box = drawn(page)["pink"][1], page.locator("canvas").bounding_box()
        self.assertAlmostEqual(middle["x"] / box["width"], 0.5, delta=0.1)

    def test_names_with_markup_stay_text(self) -> None:
        log = Folder(self.addCleanup)
        wall = log.json("show", "W-01")["elements"][0]["id"]
        (log.path / "s.png").write_bytes(one_pixel())
        log.run("set", wall, "name", MARKUP, "-m", MARKUP)
        log.run("topic", "add", MARKUP, "--element", wall, "--snapshot", "s.png")
        log.run("export", "--format", "html", "--element", wall, "-o", "report.html")
        page = self.keeper(log)
        pictured = (f"/elements/{wall}", "/topics/1", f"/report?element={wall}", (log.path / "report.html").as_uri())
        for path in (
            "/",
            "/timeline",
            f"/3d?element={wall}",
            "/elements",
            "/compare",
            "/commits",
            "/topics",
            *pictured,
        ):
            page.goto(path)
            expect(page.locator(".picked" if path.startswith("/3d") else "main")).to_contain_text(MARKUP)
            expect(page.locator("main script, img:not(.snapshot)")).to_have_count(0)
            if path in pictured:
                expect(page.locator("img.snapshot")).to_have_js_property("naturalWidth", 1)
        self.assertTrue(page.pdf().startswith(b"%PDF"))

    def test_the_policy_lets_no_script_run_that_is_not_the_programs(self) -> None:
        page = self.browser.new_page()
        self.addCleanup(page.close)
        visit(page, Folder(self.addCleanup).serve())
        blocked = page.evaluate("""async () => {
            const blocked = [];
            document.addEventListener("securitypolicyviolation", (it) => blocked.push(it.effectiveDirective));
            document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" }));
            document.body.insertAdjacentHTML("beforeend", '<img src="data:," style="color: red" onerror="window.ran = true">');
            await new Promise((done) => setTimeout(done, 500));
            return [window.ran ?? false, ...blocked.sort()];
        }""")
        self.assertEqual(blocked, [False, "img-src", "script-src-attr", "script-src-elem", "style-src-attr"])

    @needs_corpus
    def test_every_page_of_a_real_project_passes_axe_and_fits_a_phone(self) -> None:
        log = Folder(self.addCleanup, "init")
        for name, phase in (("old", "design"), ("new", "as-built")):
            model = CORPUS / f"pairs/precast-balconies/{name}.ifc"
            log.run("import", model, "--phase", phase, "--from", "Multicom", "--yes")
        log.run("import", min((CORPUS / "bcf/site").iterdir()))
        log.run("milestone", "add", "handover", "--approvals", "1")
        log.run("invite", "Client", "--role", "approver")
        element = log.json("show")["elements"][0]["id"]
        page = self.keeper(log)
        paths = "3d timeline?by=dates timeline deliver deliveries deliveries/3 deliveries/4 compare topics topics/1 "
        paths += f"elements elements/{element} due doubts milestones reports commits commits/4 verification people x"
        for size in (page.viewport_size, PHONE):
            page.set_viewport_size(size)
            for path in ["", *paths.split()]:
                visit(page, f"/{path}")
                page.evaluate("for (const it of document.querySelectorAll('details')) it.open = true")
                self.assert_accessible(page)
