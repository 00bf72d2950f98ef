"""BCF tools sign in through the browser: `bcf-client` as it is shipped, and a page of another site."""

import concurrent.futures
import http.server
import json
import queue
import shutil
import threading
from unittest import mock

import requests
from bcf.v3.bcfapi import BcfClient, FoundationClient, OAuthReceiver
from browser import BrowserCase, expect
from command import Folder
from test_api import VIEWPOINT

# What a viewer's page does once it is back: it trades the code, and lists the projects in version 2.1.
VIEWER = """async ([base, verifier]) => {
    const code = new URL(location).searchParams.get("code");
    const body = new URLSearchParams({ grant_type: "authorization_code", client_id: "Viewer", code, code_verifier: verifier });
    const { access_token } = await (await fetch(base + "/oauth/token", { method: "POST", body })).json();
    const reply = await fetch(base + "/bcf/2.1/projects", { headers: { authorization: "Bearer " + access_token } });
    return [(await reply.json())[0].name, reply.headers.has("etag"), await fetch(base + "/api/v1/elements").then(() => "read", () => "blocked")];
}"""


class Tools(BrowserCase):
    def test_bcf_client_signs_in_by_a_persons_key_and_works_until_that_is_revoked(self) -> None:
        log = Folder(self.addCleanup)
        secret = log.json("client", "add", "Bonsai", "--redirect", "http://localhost/back")["client_secret"]
        base = log.serve()
        page = self.browser.new_page()
        self.addCleanup(page.close)
        page.goto(log.run("invite", "Visitor", "--url", base).strip())
        with page.expect_navigation():
            page.get_by_role("button", name="Join").click()

        foundation, opened = FoundationClient("Bonsai", secret, base + "/", "back"), queue.Queue()
        # Only the user's browser is put in, and the client's own log is silenced.
        with (
            mock.patch("webbrowser.open", opened.put),
            mock.patch.object(OAuthReceiver, "log_message"),
            concurrent.futures.ThreadPoolExecutor() as pool,
        ):
            signed_in = pool.submit(foundation.get_access_token)
            page.goto(opened.get(timeout=30))
            self.assert_accessible(page)
            page.get_by_role("button", name="Allow as Visitor").click()
            expect(page.locator("dialog")).to_contain_text("Let Bonsai work on the issues")
            page.get_by_role("button", name="Sign", exact=True).click()
            self.assertTrue(signed_in.result(timeout=30))

        client = BcfClient(foundation)
        self.addCleanup(shutil.rmtree, client.filepath)
        client.set_version(next(it for it in foundation.get_versions() if it["api_id"] == "bcf"))
        project = client.get_projects()[0]["project_id"]
        self.assertIn("createTopic", client.get_extensions(project)["project_actions"])
        topic = json.loads(client.create_topic(project, json.dumps({"title": "Leak"}))[1])["guid"]
        self.assertEqual(client.create_comments(project, topic, json.dumps({"comment": "Wet"}))[0], 201)
        self.assertEqual(client.create_viewpoints(project, topic, json.dumps(VIEWPOINT))[0], 201)
        client.update_topic(project, topic, json.dumps({"title": "Leak", "topic_status": "Closed"}))
        self.assertEqual(client.get_topic(project, topic)["topic_status"], "Closed")
        self.assertEqual(client.update_snippet(project, topic, files={"file": ("clash.xml", "<clash/>")}), 200)
        self.assertEqual(client.get_snippet(project, topic), (200, "<clash/>"))
        model = client.get_files_information(project)[0]["file"]
        client.update_files(project, topic, json.dumps([model]))
        self.assertEqual(client.get_files(project, topic)[0]["filename"], model["filename"])
        self.assertEqual(client.delete_topic(project, topic)[0], 200)
        last = log.json("topic", "history", topic)["steps"][-1]
        self.assertEqual(
            (last["author"], last["state"]["deleted"], len(last["state"]["comments"])), ("Visitor", True, 1)
        )

        log.run("key", "revoke", "Visitor")
        header = {"Authorization": f"Bearer {foundation.access_token}"}
        self.assertEqual(requests.get(f"{base}/bcf/3.0/projects", headers=header).status_code, 401)
        refresh = {"grant_type": "refresh_token", "refresh_token": foundation.refresh_token}
        self.assertEqual(requests.post(foundation.token_endpoint, refresh, auth=("Bonsai", secret)).status_code, 400)

    def test_a_viewer_on_another_site_signs_in_with_pkce(self) -> None:
        class Site(http.server.BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                self.send_response(200)
                self.send_header("content-type", "text/html")
                self.end_headers()
                self.wfile.write(b"<h1>Viewer</h1>")

            def log_message(self, *_) -> None:
                pass

        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Site)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.addCleanup(lambda: (server.shutdown(), server.server_close()))
        log, site = Folder(self.addCleanup), f"http://localhost:{server.server_port}"
        log.run("client", "add", "Viewer", "--public", "--redirect", f"{site}/back")
        base, page = log.serve("--allow-origin", site), self.browser.new_page()
        self.addCleanup(page.close)
        challenge = "code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM&code_challenge_method=S256"
        page.goto(f"{base}/oauth/authorize?response_type=code&client_id=Viewer&{challenge}")
        page.get_by_label("Your token").fill(log.run("token", "add", "Visitor").strip())
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("Viewer")
        seen = page.evaluate(VIEWER, [base, "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"])
        self.assertEqual(seen, ["Example house", True, "blocked"])
