"""What a keeper, or a firm with a limited key, could write with a program of their own. Both verifiers must refuse it."""

import json
from typing import Any

from command import ROOT
from forge import BUILDER, HEIR, NOW, OWNER, VECTORS, Case, Forge, enrol, phase, public, revoke, verify
from test_rules import (
    MAIN,
    MAY,
    OF_FIRMS,
    ONE,
    READER,
    A,
    B,
    C,
    D,
    E,
    assigned,
    began,
    corrected,
    delivered,
    fact,
    history,
    milestone,
    project,
    state,
)

FILE = {"name": "f", "hash": ONE}
IMPORT = {"file": FILE, "occasion": {"phase": "built"}}


def submitted(key: Any, operation: str, arguments: Any, signer: Any = None, **fields: Any) -> Any:
    request = {
        "log": VECTORS["commit"]["header"]["log"],
        "key": public(key),
        "nonce": A,
        "signed_at": NOW,
        "date": None,
        "message": VECTORS["commit"]["header"]["message"],
        "operation": operation,
        "arguments": arguments if isinstance(arguments, str) else json.dumps(arguments),
        "files": [],
    } | fields
    signature = (
        (signer or key).sign(b"phaselog 2 submission signature\0" + verify.encode("Request", request)).signature.hex()
    )
    return {
        "trust": {"submitted": {"request": request, "signature": [signature[:64], signature[64:]], "program": None}}
    }


def limited(key: Any, *models: str) -> Any:
    return {"trust": {"key_limited": {"key": public(key), "models": list(models)}}}


def about(log: Forge, kind: str, seq: int) -> Any:
    return {"trust": {f"commit_{kind}": {"seq": seq, "hash": log.hashes[seq - 1].hex()}}}


def withdrawn(log: Forge, seq: int, empties: str | None = None) -> Any:
    return project("commit_withdrawn", seq=seq, hash=log.hashes[seq - 1].hex(), empties=empties)


class Firms(Case):
    def setUp(self) -> None:
        super().setUp()
        # Commit 8. Commit 4 is the builder's delivery, and 5 its milestone.
        self.log = history(2).commit(OWNER, enrol(HEIR, "author", "approver"), limited(HEIR, "St*l"))

    def holds(self, *logs: Forge) -> None:
        for log in logs:
            self.passes("bundle", log.bundle())

    def refuses(self, rule: str, *logs: Forge) -> None:
        self.assertIn(
            rule, [*OF_FIRMS, "rights", "approval", "enrolment", "purpose", "files", "element", "name", "beginning"]
        )
        for number, log in enumerate(logs):
            with self.subTest(rule, forgery=number):
                self.fails(f"commit {len(log.hashes)}: .*rule `{rule}`", "bundle", log.bundle())
                self.command_says(f"rule `{rule}`")

    def test_a_keeper_cannot_make_an_approval_of_another_request(self) -> None:
        log = self.log

        def approving(seq: int, operation: str = "approve", point: str = "Handover", **fields: Any) -> Forge:
            return log.commit(
                OWNER,
                submitted(HEIR, operation, {"point": point}, **fields),
                log.approval(seq),
                effective_at=fields.get("signed_at", NOW),
            )

        honest = approving(5)
        self.holds(honest, approving(4, point="commit:4"), approving(4, point=log.hashes[3].hex(), signed_at=MAY))
        self.assertIn(
            f"Commit 9 was submitted by 'Somebody', key {public(HEIR)}", self.passes("bundle", honest.bundle())
        )
        self.refuses(
            "as-asked",
            approving(4),
            approving(5, "acknowledge"),
            approving(5, "add_comment"),
            approving(4, point="built"),
            approving(4, point="4"),
            approving(5, signed_at=MAY),
        )
        self.refuses(
            "submission",
            approving(5, signer=OWNER),
            approving(5, log=B),
            approving(5, message="other"),
            approving(5, date=MAY),
            log.commit(OWNER, submitted(HEIR, "approve", "[NaN]"), log.approval(5)),
        )
        self.refuses("submitted-once", honest.commit(OWNER, submitted(HEIR, "approve", {"point": "Handover"})))
        self.refuses("approval", honest.commit(HEIR, log.approval(5)))
        self.refuses(
            "rights",
            log.commit(OWNER, submitted(BUILDER, "approve", {"point": "@3"}), log.approval(3)),
            log.commit(OWNER, revoke(HEIR)).commit(OWNER, submitted(HEIR, "approve", {})),
            log.commit(HEIR, submitted(BUILDER, "set", {}), state()),
        )
        self.refuses("purpose", log.commit(OWNER, log.approval(4), submitted(HEIR, "approve", {})))

    def test_a_keeper_chooses_nothing_about_how_it_is_checked(self) -> None:
        def importing(log: Forge, reader: str = READER, program: str | None = None) -> Forge:
            request = submitted(BUILDER, "import", IMPORT, files=[FILE | {"size": 3}])
            request["trust"]["submitted"]["program"] = program
            return log.commit(OWNER, request, delivered(reader=reader))

        old, new, no_shapes = history(2), history(3), "phaselog 0.1.0, reading 2, no geometry"
        self.holds(importing(old), importing(old, no_shapes), importing(new, f"{READER}; windows-1252"))
        self.refuses(
            "released",
            importing(old, f"{READER} "),
            importing(old, f"{READER}; windows-1252"),
            importing(old, "phaselog 0.1.0, ifc-lite 28.2.0"),
            importing(new, no_shapes),
            importing(old, program="phaselog 0.1.0, operations 1 "),
            importing(new, program="phaselog 0.1.0, operations 1"),
        )

    def test_a_preview_or_a_slip_is_no_delivery(self) -> None:
        def importing(date: str = NOW, **flags: bool) -> Forge:
            request = submitted(BUILDER, "import", IMPORT | flags, date=date, files=[FILE | {"size": 3}])
            return self.log.commit(OWNER, request, delivered(), effective_at=date)

        ahead = "2062-06-01T12:00:00.000Z"
        self.holds(importing(dry_run=False), importing(ahead, confirmed=True))
        self.refuses("as-asked", importing(dry_run=True))
        self.refuses("confirmed", importing(ahead))
        keeper = ROOT / "tests/data/keeper"
        self.fails("rule `confirmed`", "bundle", (keeper / "slip-confirmed-by-the-keeper.bundle").read_bytes())
        self.passes("bundle", (keeper / "honest-models.bundle").read_bytes())
        self.passes("bundle", (ROOT / "tests/data/submitted-in-format-2.bundle").read_bytes())

    def test_a_reply_changes_nothing_only_if_it_was_given_before(self) -> None:
        approved = self.log.commit(HEIR, self.log.approval(4))

        def idle(operation: str, point: str) -> Forge:
            return approved.commit(OWNER, submitted(HEIR, operation, {"point": point}))

        self.holds(idle("approve", "@4"), idle("approve", self.log.hashes[3].hex()))
        self.refuses(
            "as-asked",
            *(idle("approve", point) for point in ("@3", "handover", self.log.hashes[2].hex())),
            *(idle(operation, "@4") for operation in ("reject", "acknowledge", "withdraw", "revoke_key")),
        )

    def test_a_signature_counts_from_no_earlier_than_it_was_made(self) -> None:
        def acknowledging(format: int, signed_at: str, **bound: str) -> Forge:
            log = history(format)
            request = submitted(BUILDER, "acknowledge", {"point": "@3", "bound": bound}, signed_at=signed_at)
            return log.commit(OWNER, request, about(log, "acknowledged", 3), effective_at=min(signed_at, NOW))

        december, hashes = "2025-12-01T12:00:00.000Z", history(3).hashes
        self.holds(acknowledging(3, "2025-06-01T12:09:00.000Z"), acknowledging(2, december))
        self.refuses("signed-first", acknowledging(3, december))
        self.holds(acknowledging(3, MAY, commit=hashes[2].hex()))
        self.refuses("as-asked", acknowledging(3, NOW, commit=hashes[1].hex()))

    def test_the_sender_and_not_the_keeper_is_the_author_for_four_eyes(self) -> None:
        log = self.log.commit(
            OWNER, submitted(HEIR, "add_milestone", {"name": "done", "approvals": 1}), milestone("done")
        )
        self.holds(log.commit(OWNER, log.approval(9)))
        self.refuses("approval", log.commit(HEIR, log.approval(9)))
        self.refuses(
            "as-asked",
            self.log.commit(
                OWNER, submitted(HEIR, "add_milestone", {"name": "done", "approvals": 2}), milestone("done")
            ),
        )

    def test_a_submitted_file_goes_where_its_sender_said(self) -> None:
        asked = {"file": FILE, "model": "Steel", "occasion": {"phase": "built"}}

        def importing(*events: Any, size: int = 3, **changes: Any) -> Forge:
            return self.log.commit(
                OWNER, submitted(HEIR, "import", asked | changes, files=[FILE | {"size": size}]), *events
            )

        label = project("labelled", code="S2", **{"from": None})
        self.holds(
            importing(delivered(model="steel")), importing(label, delivered(model="steel"), code="S2"), importing()
        )
        self.refuses(
            "as-asked",
            importing(delivered(model="stool")),
            importing(delivered("design", "steel")),
            importing(label, delivered(model="steel")),
            importing(delivered(model="steel"), file=FILE | {"hash": "00" * 32}),
            importing(state()),
        )
        self.refuses("files", importing(delivered(model="steel"), size=4))

    def test_a_revision_that_was_signed_earlier_cannot_displace_one_of_its_date(self) -> None:
        def importing(log: Forge, event: Any, hour: int) -> Forge:
            arguments = {"file": FILE, "occasion": {"phase": "built"}}
            signed_at = f"2025-06-01T{hour:02}:00:00.000Z"
            request = submitted(BUILDER, "import", arguments, signed_at=signed_at, date=NOW, files=[FILE | {"size": 3}])
            return log.commit(OWNER, request, event)

        def overtaken(by: int = 8, kind: str = "model") -> Any:
            return project("revision_overtaken", kind=kind, file=FILE, phase="built", model="main", by=by)

        old, log = (importing(history(format), delivered(), hour=10) for format in (2, 3))
        self.holds(importing(log, delivered(), 11), importing(log, overtaken(), 9), importing(old, delivered(), 9))
        self.refuses(
            "signed-order",
            importing(log, delivered(), 9),
            importing(log, overtaken(), 11),
            importing(log, overtaken(by=4), 9),
            importing(log, overtaken(kind="cobie"), 9),
            log.commit(OWNER, overtaken()),
        )

    def test_an_approval_cannot_be_held_back_and_recorded_over_a_later_rejection(self) -> None:
        def replies(format: int, approved_at: int) -> Forge:
            def at(hour: int) -> Any:
                return {"signed_at": f"2025-06-01T{hour:02}:00:00.000Z", "date": NOW}

            log = history(format).commit(OWNER, enrol(HEIR, "approver"))
            point = {"point": log.hashes[3].hex()}
            rejection = submitted(HEIR, "reject", point, message="Too thin", **at(10))
            log = log.commit(OWNER, rejection, about(log, "rejected", 4), message="Too thin")
            return log.commit(OWNER, submitted(HEIR, "approve", point, **at(approved_at)), log.approval(4))

        self.holds(replies(3, approved_at=11), replies(2, approved_at=9))
        self.refuses("signed-order", replies(3, approved_at=9))

    def test_keys_change_only_as_an_admin_asked(self) -> None:
        log = self.log.commit(OWNER, enrol(BUILDER, "admin", "author"))
        asked = {"key": public(HEIR), "name": "Somebody", "roles": ["author"], "models": ["a"]}
        request = submitted(BUILDER, "enrol_key", asked)
        self.holds(
            log.commit(OWNER, request, enrol(HEIR, "author"), limited(HEIR, "a")),
            log.commit(OWNER, submitted(BUILDER, "revoke_key", {"key": public(HEIR)}), revoke(HEIR)),
        )
        self.refuses(
            "as-asked",
            log.commit(OWNER, request, enrol(HEIR, "author")),
            log.commit(OWNER, request, enrol(HEIR, "author"), limited(HEIR)),
            log.commit(OWNER, request, enrol(HEIR, "author", "approver"), limited(HEIR, "a")),
            log.commit(OWNER, request, revoke(HEIR)),
            log.commit(OWNER, submitted(BUILDER, "revoke_key", {"key": public(HEIR)}), revoke(OWNER)),
        )
        self.refuses(
            "enrolment",
            log.commit(OWNER, enrol(HEIR, "admin")),
            log.commit(OWNER, enrol(HEIR, "author"), limited(BUILDER, "a")),
        )
        self.refuses("purpose", log.commit(OWNER, limited(HEIR)))

    def test_a_limited_key_keeps_to_its_models(self) -> None:
        steel = {"model": "steel"}
        log = self.log.commit(HEIR, delivered(**steel), assigned(E, **steel))
        self.holds(
            log.commit(HEIR, state(element=E)),
            log.commit(HEIR, milestone("mine")),
            log.commit(OWNER, enrol(HEIR, "author"), limited(HEIR)).commit(HEIR, state()),
        )
        self.refuses(
            "own-models",
            log.commit(HEIR, delivered()),
            log.commit(HEIR, state()),
            log.commit(HEIR, fact("retired")),
            log.commit(HEIR, phase("late")),
            log.commit(HEIR, delivered(**steel), fact("retired", **steel)),
            log.commit(HEIR, delivered(**steel), assigned(A, **steel)),
            log.commit(HEIR, delivered(**steel), assigned(E, A, **steel)),
            log.commit(HEIR, corrected(D, E)),
            log.commit(HEIR, corrected(E, C, 9, date=NOW)),
            log.commit(OWNER, submitted(HEIR, "set", {}), state()),
            log.commit(OWNER, enrol(HEIR, "author")).commit(HEIR, state()),
        )

    def test_rejections_and_acknowledgements(self) -> None:
        log = self.log
        rejected = log.commit(HEIR, about(log, "rejected", 4), message="Too thin")
        self.holds(rejected.commit(HEIR, log.approval(4)), log.commit(BUILDER, about(log, "acknowledged", 3)))
        self.refuses(
            "approval",
            log.commit(HEIR, about(log, "rejected", 4), message=" "),
            rejected.commit(HEIR, about(log, "rejected", 4), message="Again"),
            log.commit(OWNER, about(log, "rejected", 5), message="Too late"),
            log.commit(BUILDER, about(log, "acknowledged", 4)),
        )
        self.refuses("rights", log.commit(BUILDER, about(log, "rejected", 3), message="No"))

    def test_labels_and_documents(self) -> None:
        log, label = self.log, project("labelled", code=None, **{"from": "Steel"})
        self.holds(log.commit(HEIR, label, project("document_delivered", file=FILE, title="t", elements=[A])))
        self.refuses(
            "purpose",
            log.commit(OWNER, label, state()),
            log.commit(OWNER, label),
            log.commit(OWNER, delivered(), label),
        )
        self.refuses("element", log.commit(OWNER, project("document_delivered", file=FILE, title="t", elements=[E])))
        self.refuses("name", log.commit(OWNER, project("labelled", code=None, **{"from": None}), delivered()))

    def test_a_withdrawal_leaves_each_model_what_its_file_says(self) -> None:
        log = self.log
        gone = log.commit(BUILDER, withdrawn(log, 4, "built"))
        self.holds(
            gone,
            gone.commit(OWNER, withdrawn(log, 3, "design")),
            gone.commit(OWNER, began("built", "design"), delivered()),
        )
        self.refuses("beginning", gone.commit(OWNER, delivered()))
        self.refuses("approval", gone.commit(OWNER, log.approval(4)))
        self.refuses(
            "withdrawal",
            log.commit(HEIR, withdrawn(log, 4, "built")),
            log.commit(OWNER, withdrawn(log, 4)),
            gone.commit(OWNER, withdrawn(log, 4)),
            *(log.commit(OWNER, withdrawn(log, seq)) for seq in (1, 2, 5, 6)),
            gone.commit(OWNER, withdrawn(gone, 9)),
        )
        beside = log.commit(OWNER, delivered(model="other"), assigned(E, model="other"))
        self.holds(beside.commit(OWNER, withdrawn(log, 4)))
        self.refuses("withdrawal", beside.commit(OWNER, withdrawn(log, 4, "built")))
        split = log.commit(OWNER, delivered(model="other"), assigned(A, model="other"))
        self.holds(split.commit(OWNER, withdrawn(split, 9)).commit(OWNER, withdrawn(log, 4, "built")))
        self.refuses(
            "built-on",
            log.commit(OWNER, withdrawn(log, 3)),
            split.commit(OWNER, withdrawn(log, 4)),
            split.commit(OWNER, delivered(), state(element=B, **MAIN)).commit(OWNER, withdrawn(split, 9)),
        )
