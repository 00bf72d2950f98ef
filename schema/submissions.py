"""The rules `as-asked`, `confirmed` and `released`: what a commit may do under a submission."""

import re
from datetime import datetime, timedelta
from typing import Any
from unicodedata import normalize

from blake3 import blake3
from single import CLOCK_SLACK, SPACES, arguments_of, plain, rule, variant

CLOSED_MODEL = (
    b"ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('A closed model'),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n"
    b"FILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\nENDSEC;\nEND-ISO-10303-21;\n"
)
ENTRIES = "set unset restore add_element retire_elements replace_element restore_element add_transition add_step withdraw_step"
TOPICS = "add_topic edit_topic delete_topic add_comment edit_comment add_viewpoint delete_viewpoint"
READER = "phaselog 0.1.0, reading 2, ifc-lite 28.2.0"
READER_WITHOUT_GEOMETRY = "phaselog 0.1.0, reading 2, no geometry"
# What the name of a class starts with if that is surely one of building elements.
BUILT = "IfcBeam IfcBuildingElement IfcColumn IfcCovering IfcDoor IfcDuct IfcFlow IfcFooting IfcMember IfcPile IfcPipe IfcPlate IfcRailing IfcRoof IfcSlab IfcStair IfcWall IfcWindow"
ABOUT_A_COMMIT = {
    "approve": "commit_approved",
    "reject": "commit_rejected",
    "acknowledge": "commit_acknowledged",
    "withdraw": "commit_withdrawn",
}


class Asked:
    def __init__(self, request: Any, names: dict[str, str], milestones: dict[str, int], headers: list[Any]) -> None:
        """The last of the `headers` is that of the commit which holds the request."""
        self.request, self.key_names, self.milestones, self.headers = request, names, milestones, headers[:-1]
        self.recorded_at = headers[-1]["recorded_at"]
        self.arguments = arguments_of(request)

    def text(self, *path: str) -> str | None:
        value: Any = self.arguments
        for step in path:
            value = value.get(step) if isinstance(value, dict) else None
        return value.strip(SPACES) if isinstance(value, str) else None

    def texts(self, name: str) -> list[str]:
        items = self.arguments.get(name)
        return [each.strip(SPACES) for each in items if isinstance(each, str)] if isinstance(items, list) else []

    def names(self, name: str, *path: str) -> bool:
        return plain(self.text(*path) or "") == plain(name)

    def names_key(self, member: str, key: str) -> bool:
        words = self.text(member)
        holder, typed = (normalize("NFC", it.lower()) for it in (self.key_names.get(key, ""), words or ""))
        is_holder = bool(words) and holder == typed
        return is_holder or (words is not None and len(words) >= 8 and key.startswith(words))

    def point(self) -> tuple[str, str]:
        """In lower case; and the same without the `@` or `commit:` of a number or a hash."""
        words = (self.text("point") or "").lower()
        return words, words[1:] if words.startswith("@") else words.removeprefix("commit:")

    def calls(self, seq: int, commit: str) -> bool:
        words, digits = self.point()
        is_named = digits != words and digits == str(seq) or len(digits) >= 6 and commit.startswith(digits)
        return is_named or self.milestones.get(plain(words)) == seq

    def is_done_already(self, done: dict[int, str]) -> bool:
        """`done` has the number and the hash of each commit to which its sender's holder has done what it asks."""
        words, digits = self.point()
        is_phase_or_date = (
            digits == words and not re.fullmatch("[0-9a-f]{6,}", words) and plain(words) not in self.milestones
        )
        return any(is_phase_or_date or self.calls(seq, commit) for seq, commit in done.items())

    def names_commit(self, named: Any) -> bool:
        (_, digits), seq = self.point(), named["seq"]
        if digits == named["hash"] or not 0 < seq <= len(self.headers):
            return bool(digits == named["hash"])
        if (bound := self.text("bound", "commit")) is not None:
            return self.calls(seq, named["hash"]) and bound == named["hash"]
        # A commit that claims a later time than this one came from a clock that was ahead.
        times = [it["recorded_at"] for it in self.headers[:seq] if it["recorded_at"] <= self.recorded_at]
        recorded, signed = map(
            datetime.fromisoformat, (times[-1] if times else "0001-01-01T00:00Z", self.request["signed_at"])
        )
        return self.calls(seq, named["hash"]) and recorded - signed <= CLOCK_SLACK

    def has_file(self, label: Any, kinds: dict[str, Any]) -> bool:
        others = (
            kinds[kind]["file"]
            for kind in ("file_imported", "document_delivered", "revision_overtaken")
            if kind in kinds
        )
        file: Any = kinds.get("model_delivered") or next(others, None)
        is_labelled = all(self.text(each) == (label or {}).get(each) for each in ("from", "code"))
        has_cause = "transition_recorded" not in kinds or self.text("occasion", "cause") is not None
        return bool(file) and self.text("file", "hash") == file["hash"] and is_labelled and has_cause

    def fits_keys(self, operation: str, kinds: dict[str, Any]) -> bool:
        enrolled, revoked, limit = (kinds.get(each) for each in ("key_enrolled", "key_revoked", "key_limited"))
        if enrolled and revoked:
            is_old = (
                self.names_key("old", revoked["key"])
                if self.text("old") is not None
                else revoked["key"] == self.request["key"]
            )
            return operation == "rotate_key" and self.text("new") == enrolled["key"] and bool(is_old)
        if not enrolled:
            return operation == "revoke_key" and self.names_key("key", kinds["key_revoked"]["key"])
        asked, roles = self.texts("models"), {"admin", "author", "approver"} & set(self.texts("roles"))
        has_models = not asked if limit is None else limit["models"] == asked if limit["models"] else "*" in asked
        is_same = (self.text("key"), self.text("name"), roles) == (
            enrolled["key"],
            enrolled["name"],
            set(enrolled["roles"]),
        )
        return operation == "enrol_key" and is_same and bool(has_models)

    def check_file(self, header: Any, events: list[Any], classes: dict[str, str]) -> None:
        """`classes` has the class that a model last gave each strand."""
        project = dict(variant(event["project"]) for event in events if "project" in event)
        delivery = project.get("model_delivered")
        if delivery:
            is_older, reader = header["format"] < 3, delivery["reader"]
            is_released = reader in (READER, READER_WITHOUT_GEOMETRY) if is_older else reader.split("; ")[0] == READER
            rule(is_released, "released", "no such reader may read a submitted model")
        if self.request["operation"] != "import" or self.arguments.get("confirmed") is True:
            return
        ahead = datetime.fromisoformat(header["effective_at"]) - datetime.fromisoformat(header["recorded_at"])
        is_ahead = (delivery or "document_delivered" in project) and ahead > timedelta(days=2)
        rule(not is_ahead, "confirmed", "its file is dated in the future, and its sender has not confirmed that")
        if delivery:
            facts = [event["element"] for event in events if "element" in event]
            retired = [fact for fact in facts if fact["fact"] == "retired" and fact["effective_at"] is None]
            built = sum(classes.get(fact["element"], "").startswith(tuple(BUILT.split())) for fact in retired)
            kept = sum(count for _, count in delivery["links"])
            rule(built <= kept, "confirmed", "it retires most of its model, and its sender has not confirmed that")

    def fits(self, purpose: str, label: Any, events: list[Any], done: dict[int, str]) -> bool:
        operation = self.request["operation"]
        kinds = dict(variant(content) for family, content in map(variant, events) if family in ("trust", "project"))
        source = kinds.get("model_delivered") or kinds.get("file_imported") or kinds.get("revision_overtaken") or {}
        match operation, purpose:
            case _, "nothing":
                return operation not in ABOUT_A_COMMIT or self.is_done_already(done)
            case _, "keys":
                return self.fits_keys(operation, kinds)
            case _, "approval" | "withdrawal":
                kind, named = next(iter(kinds.items()))
                return ABOUT_A_COMMIT.get(operation) == kind and self.names_commit(named)
            case ("import", "facts" | "document" | "topics" | "overtaken") | ("import_dictionary", "definitions"):
                model = source.get("model")
                asked = "main" if self.text("model") is None else self.text("model") or ""
                is_placed = model is None or (
                    plain(asked) == plain(model) and self.names(source["phase"], "occasion", "phase")
                )
                return self.has_file(label, kinds) and is_placed
            case "close_model", "facts":
                is_closing = source.get("hash") == blake3(CLOSED_MODEL).hexdigest()
                return is_closing and self.names(source["model"], "model") and not label
            case "add_phase", "phase":
                return self.names(kinds["phase_added"]["name"], "name")
            case "add_milestone", "milestone":
                milestone, number = kinds["milestone_named"], self.arguments.get("approvals")
                approvals = number if type(number) is int and 0 <= number < 2**64 else 0
                return self.names(milestone["name"], "name") and bool(approvals == milestone["approvals"])
            case _, "facts" | "topics":
                return not source and operation in (ENTRIES if purpose == "facts" else TOPICS).split()
            case (
                ("add_timestamp", "timestamp")
                | ("name_closed_statuses", "closing")
                | ("confirm" | "link" | "split", "correction")
            ):
                return True
        return False
