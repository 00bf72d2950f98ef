"""The daily work in the browser, with no terminal after `serve`."""

import http.server
import os
import re
import threading
import zipfile

from browser import PHONE, BrowserCase, expect, go_on, one_pixel, sign, visit
from command import ROOT, Folder

HOUSE = ROOT / "examples/house"


def named(name: str, content: bytes):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def click(page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).click()


class Story(BrowserCase):
    def invite(self, admin, name: str, *rights: str, models: str = "") -> str:
        visit(admin, "/people")
        admin.get_by_label("Name, as the log").fill(name)
        for right in ("Deliver files", "Approve and reject", "Invite others"):
            admin.get_by_label(right).set_checked(right in rights)
        admin.get_by_label("Only these models").fill(models)
        click(admin, "Invite")
        sign(admin, name, *rights)
        return admin.get_by_label(f"The link for {name}").input_value()

    def join(self, link: str, **options):
        page = self.person(link.split("/join")[0], **options)
        page.goto(link)
        expect(page.locator("#invited")).to_contain_text("invites you")
        self.assert_accessible(page)
        with page.expect_navigation():
            click(page, "Join")
        return page

    def deliver(self, page, file, effect: str, code: str = "") -> str:
        visit(page, "/deliver")
        page.get_by_label("Status and revision").fill(code)
        page.locator("[name=file]").set_input_files(file)
        expect(page.locator("#preview")).to_contain_text(effect)
        click(page, "Record it")
        sign(page, effect, code)
        go_on(page)
        return page.url

    def check(self, page, file, verdict: str) -> None:
        visit(page, "/verification").locator("[name=file]").set_input_files(file)
        expect(page.locator("#checked h2")).to_contain_text(verdict)

    def test_three_people_invite_deliver_revise_reject_approve_and_check_the_pack(self) -> None:
        log = Folder(self.addCleanup, "nothing")
        keeper = self.person(log.serve())
        expect(visit(keeper, "/").locator("h1:visible")).to_contain_text("no log in this folder")
        keeper.goto(log.link)
        keeper.get_by_label("The project").fill("Town hall")
        keeper.get_by_label("Your name").fill("Site office")
        click(keeper, "Start the log")
        expect(keeper.locator("header")).to_contain_text("Town hall")

        link = self.invite(keeper, "Walls Ltd", "Deliver files", models="walls")
        firm = self.join(link)
        client = self.join(self.invite(keeper, "Client", "Approve and reject"), viewport=PHONE)
        late = self.person(link.split("/join")[0])
        late.goto(link)
        expect(late.get_by_role("alert")).to_contain_text("has been used")
        exported = """import("/assets/identity.js").then((it) => it.ownKeys(document.body.dataset.log))
            .then(([own]) => crypto.subtle.exportKey("pkcs8", own.secret)).catch((cause) => cause.name)"""
        self.assertEqual(visit(firm, "/").evaluate(exported), "InvalidAccessError")

        self.deliver(firm, HOUSE / "design.ifc", "8 added", "S2 P01")
        revision = self.deliver(firm, HOUSE / "as-built.ifc", "1 added", "S3 P02")
        expect(firm.get_by_role("button", name="Approve")).to_have_count(0)

        expect(visit(client, "/").locator(".waiting li")).to_have_count(1)
        client.locator(".waiting").get_by_role("link", name="as-built.ifc").click()
        self.assertEqual(client.url, revision)
        expect(client.locator("main")).to_contain_text("moved 150 mm")
        client.wait_for_selector(".viewer[data-drawn]")
        click(client, "Reject")
        expect(client.get_by_role("alert")).to_have_text("Say why.")
        client.get_by_label("Reason or reservation").fill("W-05 must not move")
        click(client, "Reject")
        expect(client.locator("dialog")).to_be_visible()
        self.assert_accessible(client)
        sign(client, "Sign as Client", "Reject the delivery as-built.ifc", "W-05 must not move")

        expect(visit(firm, "/").locator(".waiting")).to_contain_text("W-05 must not move")
        again = self.deliver(firm, named("walls.ifc", (HOUSE / "design.ifc").read_bytes()), "1 removed", "S4 P03")
        expect(visit(firm, "/").locator(".panel")).not_to_contain_text("rejected")
        click(visit(client, again), "Approve")
        sign(client, "Approve the delivery walls.ifc", "Walls Ltd")
        with client.expect_download() as receipt:
            client.get_by_role("link", name="Save the receipt").click()
        go_on(client)
        expect(client.locator(".reply")).to_contain_text("Approved by Client")

        visit(keeper, "/milestones").get_by_label("Name", exact=True).fill("tender")
        click(keeper, "Name it")
        sign(keeper, "Sign as Site office", "tender")
        click(visit(client, "/milestones"), "Approve")
        sign(client, "the milestone tender")
        go_on(client)
        expect(client.locator(".entry h2")).to_have_text("tender approved")

        with client.expect_download() as pack:
            visit(client, "/reports").get_by_role("button", name="Download the pack").first.click()
        pack.value.save_as(log.path / "pack.zip")
        self.check(client, log.path / "pack.zip", "the pack is intact, and is of this log")
        expect(client.locator("#checked")).to_contain_text("Site office")
        self.check(client, receipt.value.path(), "the proof is intact, and is of this log")
        with zipfile.ZipFile(log.path / "pack.zip") as whole, zipfile.ZipFile(log.path / "edited.zip", "w") as edited:
            self.assertIn(b"W-05 must not move", whole.read("report.html"))
            for name in whole.namelist():
                edited.writestr(name, whole.read(name).replace(b"must not move", b"may well move"))
        self.check(client, log.path / "edited.zip", "FAILS")
        other = Folder(self.addCleanup)
        other.run("export", "--format", "pack", "--element", "W-01", "-o", "other.zip")
        self.check(client, other.path / "other.zip", "the pack is of ANOTHER log")

        deliveries = log.json("delivery", "list")["deliveries"]
        found = [(it["by"], it["by_strength"], it["code"], it["review"]) for it in deliveries]
        reviews = {"S2 P01": None, "S3 P02": "rejected", "S4 P03": "approved"}
        self.assertEqual(found, [("Walls Ltd", "signed", *it) for it in reviews.items()])
        log.run("verify", "--deep", "--checkpoint", receipt.value.path())

    def test_a_preview_that_another_delivery_has_outdated_is_not_signed(self) -> None:
        log = Folder(self.addCleanup)
        page = visit(self.keeper(log), "/deliver")
        page.locator("[name=file]").set_input_files(HOUSE / "design.ifc")
        expect(page.locator("#preview")).to_contain_text("1 added, 1 removed")
        log.run("import", "as-built.ifc", "--phase", "facility-management")
        click(page, "Record it")
        expect(page.get_by_role("alert")).to_contain_text("The log has changed meanwhile")
        log.run("topic", "add", "Unrelated")
        click(page, "Record it")
        expect(page.locator("dialog")).to_contain_text("0 added, 1 removed")
        # The same, between the last look and the signature.
        log.run("import", "as-built.ifc", "--phase", "facility-management", "--again")
        click(page, "Sign")
        expect(page.get_by_role("alert")).to_contain_text("has changed since this was previewed")
        click(page, "Record it")
        sign(page, "0 added, 1 removed")
        expect(page.locator("dialog")).to_contain_text("model main: 0 added, 1 removed")

    def test_an_admin_in_a_browser_enrols_whom_they_invited_and_a_lost_cookie_is_no_loss(self) -> None:
        log = Folder(self.addCleanup)
        admin = self.join(self.invite(self.keeper(log), "Manager", "Invite others"))
        guest = self.join(self.invite(admin, "Guest", "Deliver files"))
        expect(guest.locator("main")).to_contain_text("once an admin has enrolled your key")
        expect(visit(admin, "/").locator(".waiting")).to_contain_text("Guest")
        click(visit(admin, "/people"), "Enrol Guest")
        sign(admin, guest.locator(".lead code").text_content())
        self.assertEqual(log.json("log")["commits"][-1]["submitted_by"], "Manager")
        guest.context.clear_cookies()
        guest.goto("/join")
        expect(guest.locator("header .person")).to_have_text("Guest")

    def test_a_table_raises_its_question_and_a_refusal_keeps_what_was_typed(self) -> None:
        log = Folder(self.addCleanup)
        page = visit(self.keeper(log), "/deliver")
        page.get_by_label("Reason", exact=True).fill("Rundgang – Süd")
        table = b"Name,Inspection,Note\nW-01,03/08/2026,dry\n"
        page.locator("[name=file]").set_input_files(named("Prüfung.csv", table))
        expect(page.get_by_role("alert")).to_contain_text("03/08/2026")
        page.locator("#asked").get_by_label("Dates are written").select_option("day_first")
        click(page, "Show what it would record")
        expect(page.locator("#preview")).to_contain_text("2026-08-03")
        click(page, "Change what Note holds")
        page.keyboard.type("Site.Remark")
        expect(page.get_by_role("button", name="Record it")).to_be_disabled()
        click(page, "Show what it would record")
        click(page, "Record it")
        sign(page, "Day first", "Rundgang – Süd", "Note=Site.Remark")
        self.assertIn("dry", log.run("history", "W-01", "Site.Remark"))

        visit(page, "/elements/W-01").get_by_text("Set a value").click()
        page.get_by_label("Property").first.fill("Site.Crack")
        page.get_by_label("Value", exact=True).fill("1.234 mm")
        click(page, "Record the value")
        click(page, "Sign")
        expect(page.get_by_role("alert")).to_contain_text("1.234")
        page.get_by_label("Value", exact=True).fill("1,234 mm")
        page.get_by_label("Date, if not today").first.fill("2026-07-01")
        # Sizes at the edges of BLAKE3's blocks, chunks and trees, and of the pieces in which a file is read.
        sizes = (1, 64, 1024, 1025, 2048, 3073, 7 * 1024, (4 << 20) + 1)
        page.get_by_label("Photo or document").set_input_files([named(f"{it}.jpg", os.urandom(it)) for it in sizes])
        click(page, "Record the value")
        click(page, "Sign")
        expect(page.get_by_role("alert")).to_contain_text("1,234")
        expect(page.get_by_label("Property").first).to_have_value("Site.Crack")
        page.get_by_label("Value", exact=True).fill("2 mm")
        click(page, "Record the value")
        sign(page, "W-01", "2 mm", "2026-07-01")
        go_on(page)
        expect(page.get_by_role("link", name=re.compile(r"Download \d+\.jpg"))).to_have_count(len(sizes))
        self.assertEqual(log.json("log")["commits"][-1]["effective_at"], "2026-07-01T00:00:00.000Z")

        visit(page, f"/commits/{len(log.json('log')['commits'])}").get_by_text("Withdraw it as a mistake").click()
        page.get_by_label("What was wrong").fill("The wrong wall")
        click(page, "Withdraw")
        sign(page, "set Site.Crack")
        visit(page, "/elements/W-01").get_by_text("Take a value away").click()
        page.get_by_label("Property").last.fill("Site.Remark")
        click(page, "Unset it")
        sign(page, "no longer has", "Site.Remark")
        self.assertFalse({"Site.Crack", "Site.Remark"} & log.json("show", "W-01")["elements"][0]["properties"].keys())

        visit(page, "/elements/W-02").get_by_text("Set a value").click()
        page.get_by_label("Property").first.fill("Site.Origin")
        page.get_by_label("Value", exact=True).fill("the old mill")
        page.get_by_label("Date, if not today").first.fill("1850-07-01")
        click(page, "Record the value")
        click(page, "Sign")
        expect(page.get_by_role("alert")).to_contain_text("the year 1850")
        page.get_by_label("I confirm that it is right").check()
        click(page, "Record the value")
        sign(page, "W-02", "1850-07-01")
        self.assertEqual(log.json("log")["commits"][-1]["effective_at"], "1850-07-01T00:00:00.000Z")

    def test_an_issue_is_raised_found_and_answered_once_though_a_reply_is_lost(self) -> None:
        log = Folder(self.addCleanup)
        page = visit(self.keeper(log), "/elements/W-01")
        page.get_by_text("Raise an issue").click()
        page.get_by_label("Title").fill("Remark")
        page.get_by_label("Description").fill("Damp at the foot")
        page.get_by_label("Photo", exact=True).set_input_files(named("damp.png", one_pixel()))
        click(page, "Raise it")
        sign(page, "about W-01", "damp.png")
        go_on(page)
        expect(page.locator(".card img")).to_have_js_property("naturalWidth", 1)
        expect(visit(page, "/topics?q=leak").locator(".card")).to_have_count(0)
        expect(visit(page, "/topics?q=DAMP").locator(".card")).to_contain_text("Damp at the foot")

        visit(page, "/topics/1").get_by_label("Your answer").fill("Dried out")
        page.route(re.compile(r"/submissions\?"), lambda it: (it.fetch(), it.abort()), times=1)
        click(page, "Answer")
        click(page, "Sign")
        expect(page.locator("dialog")).to_contain_text("may or may not be recorded")
        click(page, "Try again")
        go_on(page)
        self.assertEqual(len(log.json("topic", "show", "1")["comments"]), 1)

    def test_doubtful_matches_are_settled_by_keyboard_and_in_bulk(self) -> None:
        log = Folder(self.addCleanup, "init")
        # New ids beside one that is kept are doubtful: its exporter would have kept those too.
        design = (HOUSE / "design.ifc").read_text()
        renamed = re.sub(
            r"IFCWALL\('.(.{21}',\$,'W-0[123]')", r"IFCWALL('0\1", design.replace("IFCWALL('0", "IFCWALL('1")
        )
        (log.path / "a.ifc").write_text(design.replace("IFCWALL('0", "IFCWALL('1"))
        (log.path / "b.ifc").write_text(renamed)
        for name in ("a.ifc", "b.ifc"):
            log.run("import", name, "--phase", "design")
        doubts = log.json("identity", "review")["matches"]
        page = visit(self.keeper(log), "/doubts")
        expect(page.locator(".doubt")).to_have_count(3)
        expect(page.locator(".sketch").first).to_have_js_property("complete", True)
        self.assertIn("<polygon", page.request.get(page.locator(".sketch").first.get_attribute("src")).text())
        self.assert_accessible(page)
        page.keyboard.type("jj" + ("d" if doubts[1]["linked"] else "s"))
        expect(page.locator("#decided")).to_have_text("1 of 3 decided")
        click(page, "Agree with all on this page")
        click(page, "Sign the decisions")
        sign(page, "Agree with what the imports decided", "Two elements", "The same")
        go_on(page)
        expect(page.locator("main")).to_contain_text("Nothing needs a look")
        self.assertEqual(log.json("diff", "commit:2", "design")["summary"]["added"], 1 if doubts[1]["linked"] else 2)

    def test_no_other_site_can_cause_a_write(self) -> None:
        log = Folder(self.addCleanup)
        page = visit(self.keeper(log), "/")
        base, before = page.url.rstrip("/"), log.json("log")
        # It has even the secret of the local key, and a sound submission.
        secret = page.evaluate("Object.values(localStorage)[0]")
        log.run("submit", "--to", "sound", "set", "W-01", "A.B", "1")

        class Other(http.server.BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                self.send_response(200)
                self.send_header("content-type", "text/html")
                self.end_headers()
                self.wfile.write(
                    f'<iframe src="{base}/people"></iframe><form method=post action="{base}/sign">'.encode()
                )

            def log_message(self, *_) -> None:
                pass

        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Other)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.addCleanup(lambda: (server.shutdown(), server.server_close()))
        other = self.browser.new_page(storage_state=page.context.storage_state())
        self.addCleanup(other.close)
        other.goto(f"http://127.0.0.1:{server.server_port}/")
        attack = """async ([base, secret, bytes]) => {
            const how = { method: "POST", credentials: "include", body: Uint8Array.from(bytes) };
            const tries = ["/api/v1/submissions", "/invitations", "/join"].map((path) => fetch(base + path, { ...how, mode: "no-cors" }));
            await Promise.allSettled(tries);
            return fetch(base + "/sign", { ...how, headers: { "phaselog-secret": secret } }).then(() => "read", () => "blocked");
        }"""
        self.assertEqual(other.evaluate(attack, [base, secret, list((log.path / "sound").read_bytes())]), "blocked")
        self.assertNotIn("People", other.frames[1].content())
        with other.expect_navigation() as posted:
            other.evaluate("document.forms[0].submit()")
        self.assertEqual(posted.value.status, 403)
        self.assertEqual(log.json("log"), before)
