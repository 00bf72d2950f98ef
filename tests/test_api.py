"""The server's replies, against its OpenAPI file and buildingSMART's schemas."""

import base64
import json

import jsonschema
import requests
import yaml
from command import CORPUS, ROOT, Case, Folder, needs_corpus
from openapi_spec_validator import validate

SCHEMAS = CORPUS / "schemas/bcf-api-3.0"
AXIS = {"x": 0, "y": 1, "z": 0}
PICTURE = base64.b64encode(b"\x89PNG\r\n\x1a\n").decode()
VIEWPOINT = {
    "perspective_camera": {
        **dict.fromkeys(("camera_view_point", "camera_direction"), AXIS),
        "camera_up_vector": {"x": 0, "y": 0, "z": 1},
        "field_of_view": 60,
    },
    "lines": [{"start_point": AXIS, "end_point": AXIS}],
    "clipping_planes": [{"location": AXIS, "direction": AXIS}],
    "bitmaps": [
        {"bitmap_type": "png", "bitmap_data": PICTURE, "location": AXIS, "normal": AXIS, "up": AXIS, "height": 1}
    ],
    "snapshot": {"snapshot_type": "png", "snapshot_data": PICTURE},
    "components": {
        "coloring": [{"color": "#ff0000", "components": [{"ifc_guid": "x"}]}],
        "visibility": {"default_visibility": True, "view_setup_hints": {"spaces_visible": True}},
    },
}


def inlined(path):
    """A draft 3 schema with its references resolved, since `required` counts only where it stands."""

    def resolve(node):
        if not isinstance(node, dict):
            return node
        if "$ref" in node:
            return inlined(next(SCHEMAS.rglob(node["$ref"].split("/")[-1])))
        return {key: resolve(value) for key, value in node.items()}

    return resolve(json.loads(path.read_text("utf-8-sig")))


class Api(Case):
    def test_every_reply_fits_the_openapi_file(self) -> None:
        log = Folder(self.addCleanup)
        log.run("topic", "add", "Crack", "--element", "W-01", "--date", "2024-05-01")
        log.run("lifecycle", "add", "W-01", "warranty-start", "2025-01-01", "--for", "25y")
        log.run("set", "W-01", "U", "0.27 W/(m2.K)", "--assumed", "--document", "design.ifc")
        (log.path / "terms.csv").write_text("Name,Allowed values\nRating,A;B\n")
        log.run("set", "W-01", "Rating", "C")
        log.run("dictionary", "import", "terms.csv")
        log.run("lifecycle", "add", "W-02", "inspection", "2025-01-01", "--every", "6m")
        base = log.serve() + "/api/v1"
        spec = yaml.safe_load(requests.get(base + "/openapi.yaml").text)
        self.assertEqual(spec, yaml.safe_load((ROOT / "schema/openapi.yaml").read_text()))
        validate(spec)
        event = log.json("history", "W-01")["states"][0]["event"]
        for path, methods in spec["paths"].items():
            if "get" not in methods:
                continue
            examples = {"from": "design", "to": "as-built", "within": "30y"}
            taken = {parameter.get("name") for parameter in methods["get"].get("parameters", [])}
            query = {name: value for name, value in examples.items() if name in taken}
            reply = requests.get(base + path.format(element="W-01", topic=1, event=event), query)
            self.assertEqual(reply.status_code, 200, reply.text)
            content = methods["get"]["responses"]["200"]["content"]
            self.assertIn(reply.headers["content-type"].split(";")[0], content, path)
            if "application/json" not in content:
                continue
            schema = content["application/json"]["schema"]
            jsonschema.Draft202012Validator({**schema, "components": spec["components"]}).validate(reply.json())
            self.assertTrue(path in ("/doubts", "/floors") or reply.json().get("total") != 0, path)

    @needs_corpus
    def test_every_bcf_reply_fits_its_schema(self) -> None:
        log = Folder(self.addCleanup, "init")
        for file in sorted(it for it in (CORPUS / "bcf").rglob("*") if it.suffix in (".bcf", ".bcfzip")):
            log.run("import", file)
        session, base, seen = requests.Session(), log.serve(), set()
        self.addCleanup(session.close)
        session.headers["Authorization"] = "Bearer " + log.run("token", "add", "Visitor").strip()
        validators = {it.stem: jsonschema.Draft3Validator(inlined(it)) for it in SCHEMAS.rglob("*.json")}

        def get(path, schema, body=None):
            reply = session.request("POST" if body else "GET", base + path, json=body).json()
            for item in reply if isinstance(reply, list) else [reply]:
                validators[schema].validate(item)
                seen.add(schema)
            return reply

        get("/foundation/1.0/current-user", "user_GET")
        get("/bcf/3.0/nothing", "error")
        base += "/bcf/3.0/projects/" + get("/bcf/3.0/projects", "project_GET")[0]["project_id"]
        get(f"/topics/{get('/topics', 'topic_GET', {'title': 'Bare'})['guid']}/viewpoints", "viewpoint_GET", VIEWPOINT)
        get("/extensions", "extensions_GET")
        log.run("import", ROOT / "examples/house/design.ifc", "--phase", "design")
        get("/files_information", "project_file_information")
        get("/documents", "document_GET")
        get("/topics/events", "topic_event_GET")
        get("/topics/comments/events", "comment_event_GET")
        for topic in (f"/topics/{it['guid']}" for it in get("/topics", "topic_GET")):
            for part in ("comment", "file", "related_topic", "document_reference"):
                get(f"{topic}/{part}s", f"{part}_GET")
            for viewpoint in get(f"{topic}/viewpoints", "viewpoint_GET"):
                for part in ("selection", "coloring", "visibility"):
                    get(f"{topic}/viewpoints/{viewpoint['guid']}/{part}", f"{part}_GET")
        self.assertEqual(len(seen), 17)
