"""What a signer could write that an honest program would not. Both verifiers must refuse each, under the same rule."""

import copy
import os
import random
import re
import shutil
import struct
from typing import Any

from command import PROGRAM, ROOT
from forge import (
    BUILDER,
    FILES,
    FOUNDED,
    FOUNDING,
    HEIR,
    NOW,
    OWNER,
    ROLES,
    VECTORS,
    Case,
    Forge,
    broken_rule,
    enrol,
    named,
    phase,
    places,
    revoke,
    single,
    verify,
)
from submissions import READER

A, B, C, D, E = (f"{letter * 8}-0000-8000-8000-000000000000" for letter in "abcde")
ONE, TWO = FILES
JANUARY, MARCH, APRIL, MAY = (f"2025-0{month}-01T00:00:00.000Z" for month in (1, 3, 4, 5))
NEXT_YEAR = "2026-01-01T00:00:00.000Z"


def sample(kind: str) -> Any:
    found = (value for vector in VECTORS["events"] for path, value in places(vector["json"]) if path[-1:] == (kind,))
    return next(found)


def project(kind: str, /, **content: Any) -> Any:
    return {"project": {kind: content}}


def began(name: str, base: str | None) -> Any:
    return project("phase_began", name=name, base=base)


def milestone(name: str, through: int = 4, phase: str = "built", date: str | None = None) -> Any:
    return project("milestone_named", name=name, phase=phase, date=date, through=through, approvals=1)


def delivered(phase: str = "built", model: str = "main", size: int = 3, reader: str = READER) -> Any:
    return project(
        "model_delivered",
        **sample("model_delivered") | {"phase": phase, "model": model, "hash": ONE, "size": size, "reader": reader},
    )


def imported(kind: str, phase: str | None = None, model: str | None = None) -> Any:
    return project(
        "file_imported", kind=kind, file={"name": "f", "hash": TWO}, phase=phase, model=model, reader="r", remarks=[]
    )


def caused(start: str = "design", elements: tuple[str, ...] = (A,), cause: str = "works") -> Any:
    return project(
        "transition_recorded", **{"from": start}, cause=cause, to="built", elements=list(elements), documents=[]
    )


def defined(**content: Any) -> Any:
    return project("property_defined", **sample("property_defined") | content)


def fact(
    fact: Any,
    element: str = A,
    phase: str = "built",
    model: str | None = None,
    date: str | None = None,
    basis: Any = None,
) -> Any:
    return {
        "element": {
            "element": element,
            "phase": phase,
            "model": model,
            "effective_at": date,
            "basis": basis,
            "fact": fact,
        }
    }


def state(name: str = "Set.Result", **where: Any) -> Any:
    return fact({"stated": {"property": {"name": name, "value": {"number": 0.25}}}}, **where)


def assigned(element: str, lasting: str | None = None, link: str | None = None, **where: Any) -> Any:
    content = {
        "global_id": None,
        "tag": None,
        "lasting": lasting,
        "link": link and {"evidence": link, "confidence": 100, "doubtful": False},
    }
    return fact({"assigned": content}, element, **where)


def step(
    kind: str = "acceptance", timing: Any = None, cycle: int | None = None, label: str | None = None, **where: Any
) -> Any:
    return fact({"dated": {"kind": kind, "timing": timing or {"actual": MAY}, "cycle": cycle, "label": label}}, **where)


def corrected(element: str, lasting: str, since: int = 4, phase: str = "built", date: str = MAY) -> Any:
    return fact({"reidentified": {"since": since, "lasting": lasting}}, element, phase, date=date)


def topic(change: Any, guid: str = A, date: str | None = None, by: str | None = None, on: str | None = None) -> Any:
    claim = None if by is None else {"author": by, "date": on}
    return {"topic": {"topic": guid, "effective_at": date, "claim": claim, "change": change}}


def raised(number: int, **how: Any) -> Any:
    return topic({"created": {"number": number}}, **how)


def attached(archive: str) -> Any:
    reference = {"file": {"name": "f", "hash": "11" * 32, "archive": [archive, "f"]}}
    return topic({"set": {"documents": [{"reference": reference, "description": None}]}}, date=MAY, by="x")


LABEL = {"label_added": "urgent"}
BASIS = {"reliability": "confirmed", "documents": [], "inputs": [], "restores": None}
MAIN = {"model": "main"}
# The rules whose forgeries are in test_firms.py.
OF_FIRMS = ["submission", "submitted-once", "as-asked", "own-models", "withdrawal", "built-on", "signed-order"]
OF_FIRMS += ["released", "signed-first", "confirmed"]


def history(format: int) -> Forge:
    """A and B stand in both phases, C only in design, and D only as built. Commit 5 is an approved milestone."""
    log = copy.deepcopy(FOUNDED)
    log.format = format
    designed = [assigned(each, phase="design", **MAIN) for each in (A, B, C)]
    log = log.commit(OWNER, began("design", None), delivered("design"), *designed, effective_at=MARCH)
    built = [*(assigned(each, **MAIN) for each in (A, B, D)), fact("retired", C, **MAIN), state(**MAIN)]
    log = log.commit(BUILDER, began("built", "design"), delivered(), *built, effective_at=MAY)
    log = log.commit(BUILDER, milestone("handover"))
    return log.commit(OWNER, log.approval(5)).commit(OWNER, raised(1), effective_at=MAY)


class Signed:
    """A commit's events, and what is unusual about its header."""

    def __init__(self, *events: Any, by: Any = OWNER, **fields: Any) -> None:
        self.events, self.by, self.fields = events, by, fields

    def after(self, log: Forge) -> Forge:
        return log.commit(self.by, *self.events, **self.fields)


def twins(log: Forge) -> dict[str, list[tuple[Any, ...]]]:
    """For each rule: an honest commit, and then forgeries that differ from it in little. A bare event is a commit."""
    raw = verify.encode("Event", state())
    early = {"effective_at": APRIL}
    tie = {"transitioned": {"from": "design"}}
    weak = {"trust": {"key_enrolled": {"key": "01" + "00" * 31, "name": "Somebody", "roles": []}}}
    off_curve = {"trust": {"key_enrolled": {"key": "02" + "00" * 31, "name": "Somebody", "roles": []}}}
    related = {
        kinship: {"related": {"kinship": kinship, "other": B, "confidence": 100}} for kinship in ("replaces", "may_be")
    }
    return {
        "encoding": [
            (
                raw,
                b"\xfb\2\0" + raw[1:],
                raw + b"\0",
                b"\4",
                b"",
                raw.replace(b"\5built", b"\xfb\5\0built"),
                raw[:-9] + b"\5\1\5\0",
            )
        ],
        "files": [
            (
                delivered(),
                Signed(delivered(), sources=[]),
                Signed(delivered(), sources=[ONE, ONE]),
                Signed(delivered(), sources=[ONE, TWO]),
                delivered(size=4),
            ),
            (Signed(imported("bcf"), attached(TWO)), Signed(imported("bcf"), attached(ONE))),
        ],
        "purpose": [
            (
                phase("late"),
                named("Another house"),
                Signed(phase("late"), state()),
                Signed(phase("late"), phase("later")),
            ),
            (milestone("done"), Signed(milestone("done"), state()), Signed(began("used", "built"), milestone("done"))),
            (log.approval(4), Signed(log.approval(4), state()), Signed(log.approval(4), enrol(HEIR, "admin"))),
            (
                Signed(delivered(), state(**MAIN)),
                Signed(state(**MAIN), delivered()),
                Signed(delivered(), delivered()),
                Signed(delivered(), topic(LABEL)),
            ),
            (
                corrected(D, E),
                Signed(corrected(D, E), state()),
                Signed(delivered(), corrected(D, E)),
                began("used", "built"),
            ),
            (
                Signed(imported("table"), defined()),
                defined(),
                Signed(imported("model"), defined()),
                imported("table", "built"),
                Signed(imported("bcf"), state()),
            ),
        ],
        "rights": [
            (
                Signed(state(), by=BUILDER),
                Signed(state(), by=HEIR),
                Signed(enrol(HEIR, *ROLES), by=HEIR),
                Signed(enrol(HEIR), by=BUILDER),
                Signed(log.approval(3), by=BUILDER),
                Signed(revoke(OWNER), by=BUILDER),
            ),
        ],
        "name": [
            (
                enrol(HEIR),
                *(enrol(HEIR, name=name) for name in ("", "Owner ", "\u2003Owner", "Owner\nAll is well", "x" * 201)),
            ),
            (
                phase("x" * 200),
                phase(" late"),
                milestone("handover "),
                delivered(model=""),
                caused(cause="\x1b[2J"),
                step(label=""),
                topic(LABEL, by=""),
            ),
        ],
        "enrolment": [
            (enrol(HEIR, *ROLES), weak, off_curve, enrol(HEIR, "author", "admin"), enrol(HEIR, "author", "author"))
        ],
        "revocation": [(revoke(BUILDER), revoke(HEIR))],
        "rotation": [
            (
                Signed(enrol(HEIR, "author"), revoke(BUILDER, HEIR)),
                revoke(BUILDER, HEIR),
                Signed(enrol(HEIR, "author"), revoke(BUILDER)),
                Signed(enrol(HEIR, *ROLES), revoke(BUILDER, HEIR)),
                Signed(enrol(HEIR, "author", name="Other"), revoke(BUILDER, HEIR)),
                Signed(enrol(BUILDER, *ROLES), revoke(OWNER, BUILDER)),
            ),
        ],
        "last-admin": [(Signed(enrol(HEIR, *ROLES), revoke(OWNER, HEIR)), revoke(OWNER), enrol(OWNER, "author"))],
        "approval": [
            (
                log.approval(4),
                log.approval(3),
                log.approval(5),
                {"trust": {"commit_approved": {"seq": 4, "hash": "00" * 32}}},
                {"trust": {"commit_approved": {"seq": 8, "hash": "00" * 32}}},
            )
        ],
        "timestamp": [
            (state(), *({"trust": {"checkpoint_timestamped": {"size": size, "token": ""}}} for size in (0, 8)))
        ],
        "point-name": [
            (
                phase("late"),
                phase("handover"),
                phase("HANDOVER"),
                phase("Design"),
                milestone("handover", 3, "design"),
                milestone("built"),
                milestone("@4"),
            )
        ],
        "phase": [(phase("late", "used"), phase("late", "nowhere"))],
        "milestone": [
            (
                milestone("done", 7, date=MAY),
                milestone("done", 8),
                milestone("done", 99),
                milestone("done", 3),
                milestone("done", phase="used"),
                milestone("done", phase="nowhere"),
                milestone("done", date=APRIL),
            )
        ],
        "one-phase": [
            (Signed(state(), state()), Signed(state(), state(phase="design")), state(phase="nowhere"), fact(tie)),
            (
                Signed(delivered(), state(**MAIN)),
                Signed(delivered("design"), state(**MAIN)),
                Signed(imported("table", "design"), state()),
            ),
        ],
        "beginning": [
            (
                Signed(began("used", "built"), state(phase="used")),
                state(phase="used"),
                Signed(began("used", None), state(phase="used")),
                Signed(began("used", "design"), state(phase="used")),
                Signed(began("used", "built"), state()),
            ),
            (
                Signed(began("built", "design"), delivered(), **early),
                Signed(delivered(), **early),
                Signed(began("built", "design"), delivered()),
                Signed(began("built", "design"), state(), **early),
            ),
            (step(phase="used"), Signed(step(phase="used"), state(phase="used"))),
        ],
        "model": [
            (
                Signed(delivered(model="other"), state(model="other")),
                state(**MAIN),
                Signed(delivered(model="other"), state(**MAIN)),
                Signed(delivered(), state()),
                delivered(model="Main"),
            ),
            (
                Signed(imported("cobie", "built", "main"), state()),
                Signed(imported("cobie", "built", "main"), state(**MAIN)),
            ),
        ],
        "fact-date": [
            (
                Signed(began("built", "design"), delivered(), state(date=MAY, **MAIN), **early),
                Signed(delivered(), state(date=JANUARY, **MAIN)),
                Signed(delivered(), state(date=NEXT_YEAR, **MAIN)),
            ),
            (
                Signed(imported("table", "built"), state(date=JANUARY)),
                state(date=JANUARY),
                Signed(imported("table", "built"), fact("retired", date=JANUARY)),
            ),
            (Signed(assigned(A, date=MAY), **early), assigned(A, date=MAY), Signed(assigned(A, date=JANUARY), **early)),
        ],
        "speaker": [
            (
                state(basis=BASIS),
                Signed(delivered(), state(basis=BASIS, **MAIN)),
                Signed(delivered(), step(**MAIN)),
                Signed(delivered(), fact("reinstated", **MAIN)),
            ),
            (
                Signed(delivered(), assigned(A, link="place", **MAIN)),
                assigned(A, link="place"),
                Signed(delivered(), assigned(A, link="person", **MAIN)),
            ),
            (
                fact(related["replaces"]),
                fact(related["may_be"]),
                Signed(delivered(), fact(related["replaces"], **MAIN)),
            ),
            (
                fact({"stated": {"attribute": {"name": "name", "value": None}}}),
                fact({"stated": {"attribute": {"name": "class", "value": None}}}),
                fact({"stated": {"geometry": None}}),
            ),
        ],
        "property-name": [
            (
                state("Result"),
                *(Signed(state(), state(name)) for name in ("global_id", "materials", "present", "name", " ")),
            )
        ],
        "element": [
            (
                Signed(state(element=E), assigned(E)),
                state(element=E),
                Signed(state(), state(element=E)),
                step(element=E),
                caused(elements=(E,)),
                fact({"stated": {"parthood": [E]}}),
                Signed(delivered(), assigned(A, E, **MAIN)),
                corrected(E, A),
            ),
        ],
        "transition": [
            (
                Signed(assigned(A), fact(tie)),
                Signed(assigned(A), fact({"transitioned": {"from": "used"}})),
                Signed(assigned(A), fact(tie, phase="used")),
                Signed(corrected(D, E), fact(tie, date=MAY)),
            ),
            (caused(), caused("used"), caused("nowhere"), caused(elements=())),
        ],
        "step": [
            (
                step("warranty_end", {"actual": NEXT_YEAR}),
                step(timing={"actual": NEXT_YEAR}),
                step(timing={"every": {"months": 1, "days": 0}}),
                step("inspection_interval"),
            ),
            (
                step("submission", cycle=1),
                step(cycle=1),
                step("submission", cycle=0),
                step("inspection_interval", {"every": {"months": 0, "days": 0}}),
            ),
        ],
        "correction": [
            (
                corrected(D, C),
                corrected(D, C, since=99),
                corrected(D, C, since=5),
                corrected(D, C, date=NEXT_YEAR),
                corrected(D, C, phase="used"),
                assigned(A, B),
            ),
            (
                Signed(corrected(A, E), corrected(A, E, 3, "design", MARCH)),
                Signed(corrected(A, B), corrected(B, A)),
                Signed(corrected(A, E), corrected(B, E)),
            ),
            (
                fact({"confirmed": {"since": 4}}, date=MAY),
                fact({"confirmed": {"since": 5}}, date=MAY),
                Signed(corrected(D, C), fact({"confirmed": {"since": 4}}, date=MAY)),
            ),
        ],
        "two-elements": [(corrected(C, D, 3, "design", MARCH), corrected(A, B), corrected(C, A, 3, "design", MARCH))],
        "definition": [
            (
                Signed(imported("table"), defined()),
                Signed(imported("table"), defined(version=0)),
                Signed(imported("table"), defined(guid="")),
            )
        ],
        "topic-number": [
            (raised(2, guid=B), raised(1, guid=B), raised(3, guid=B), topic(LABEL, B), raised(1)),
            (
                Signed(imported("bcf"), raised(1, date=APRIL, by="x")),
                Signed(imported("bcf"), raised(2, date=APRIL, by="x")),
            ),
        ],
        "topic-date": [
            (
                topic(LABEL),
                topic(LABEL, date=MAY),
                Signed(topic(LABEL), effective_at=NEXT_YEAR),
                Signed(topic(LABEL), **early),
            ),
            (
                Signed(imported("bcf"), topic(LABEL, date=NOW, by="x")),
                Signed(imported("bcf"), topic(LABEL, date=NEXT_YEAR, by="x")),
                Signed(imported("bcf"), topic(LABEL, by="x")),
            ),
        ],
        "topic-claim": [
            (
                Signed(topic(LABEL, by="x"), topic(LABEL, by="x")),
                Signed(topic(LABEL), topic(LABEL, by="x")),
                topic(LABEL, by="x", on=JANUARY),
                Signed(topic(LABEL), raised(2, guid=B)),
                Signed(imported("bcf"), topic(LABEL, date=MAY)),
            ),
        ],
    }


def signed(commit: Any) -> Signed:
    return commit if isinstance(commit, Signed) else Signed(commit)


class Rules(Case):
    def refuses(self, rule: str, log: Forge) -> None:
        self.fails(f"commit {len(log.hashes)}: .*rule `{rule}`", "bundle", log.bundle())
        self.command_says(f"commit @{len(log.hashes)}: it does not count")
        self.command_says(f"rule `{rule}`")

    def test_each_forgery_breaks_its_rule_and_its_honest_twin_none(self) -> None:
        for log in history(1), history(2), history(3):
            for rule, groups in twins(log).items():
                for place, (honest, *forgeries) in enumerate(groups):
                    with self.subTest(rule, format=log.format, group=place):
                        self.passes("bundle", signed(honest).after(log).bundle())
                    for number, forged in enumerate(forgeries):
                        with self.subTest(rule, format=log.format, group=place, forgery=number):
                            self.refuses(rule, signed(forged).after(log))

    def test_every_rule_of_the_specification_has_a_forgery(self) -> None:
        listed = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "schema/rules.md").read_text(), re.MULTILINE)
        self.assertEqual(
            sorted(listed), sorted([*twins(history(1)), "founding", "finite", "newer-fact", "reread", *OF_FIRMS])
        )

    def test_the_facts_of_format_2(self) -> None:
        for vector in VECTORS["events_of_format_2"]:
            self.assertEqual(verify.encode("Event", vector["json"]).hex(), vector["bytes"])
            match vector["json"]:
                case {"element": {"model": None, "fact": by_hand}}:
                    events = [fact(by_hand)]
                case {"element": {"fact": of_model}}:
                    events = [delivered(), fact(of_model, **MAIN)]
                case {"project": {"closing_named": _}} as closing:
                    events = [closing]
                case other:
                    if not single.cited(other):
                        self.refuses("newer-fact", history(1).commit(OWNER, other))
                    continue
            self.passes("bundle", history(2).commit(OWNER, *events).bundle())
            self.refuses("newer-fact", history(1).commit(OWNER, *events))
        self.refuses("name", history(2).commit(OWNER, project("closing_named", statuses=[" "])))
        self.refuses("purpose", history(2).commit(OWNER, project("closing_named", statuses=[]), state()))
        tie, unknown = ({"tie": {"tie": "in_system", "others": [other]}} for other in (B, E))
        derived = state(basis=BASIS | {"inputs": [{"element": B, "event": ONE, "state": tie}]})
        self.passes("bundle", history(2).commit(OWNER, derived).bundle())
        self.refuses("newer-fact", history(1).commit(OWNER, derived))

        def again(state: Any = tie, since: int = 4) -> Any:
            return {"reread": {"since": since, "state": state}}

        for rule, forged in (
            ("speaker", fact({"stated": tie})),
            ("speaker", fact({"stated": {"reading": None}})),
            ("speaker", fact(again())),
            ("reread", Signed(delivered(), fact(again(since=5), **MAIN))),
            ("reread", Signed(delivered(), fact(again(since=8), **MAIN))),
            ("element", Signed(delivered(), fact({"stated": unknown}, **MAIN))),
            ("element", Signed(delivered(), fact(again(unknown), **MAIN))),
            ("fact-date", Signed(delivered(), fact(again(), date=MAY, **MAIN), effective_at=NEXT_YEAR)),
            ("property-name", Signed(delivered(), fact(again({"property": {"name": "tag", "value": None}}), **MAIN))),
        ):
            with self.subTest(rule):
                self.refuses(rule, signed(forged).after(history(2)))

    def test_the_facts_of_format_3(self) -> None:
        for vector in VECTORS["events_of_format_3"]:
            self.assertEqual(verify.encode("Event", vector["json"]).hex(), vector["bytes"])

        def behind(*commits: int, name: str = "Set.Result", **where: Any) -> Any:
            content = {"commits": list(commits), "state": {"property": {"name": name, "value": None}}}
            return fact({"stated_behind": content}, **where)

        self.passes("bundle", history(3).commit(OWNER, behind(4)).bundle())
        self.refuses("newer-fact", history(2).commit(OWNER, behind(4)))
        self.refuses("property-name", history(3).commit(OWNER, behind(4, name="tag")))
        self.passes("bundle", history(3).commit(OWNER, delivered(), behind(4, **MAIN)).bundle())

        def late(commit: int, firm: str = "Builder", **where: Any) -> Any:
            content = {
                "commit": commit,
                "step": step()["element"]["fact"]["dated"],
                "by": {"firm": firm, "person": None},
            }
            return fact({"dated_behind": content}, **where)

        self.passes("bundle", history(3).commit(OWNER, late(4)).bundle())
        self.refuses("newer-fact", history(2).commit(OWNER, late(4)))
        self.refuses("name", history(3).commit(OWNER, late(4, firm=" ")))
        for events in [behind()], [behind(0)], [behind(4, 8)], [late(8)], [delivered(), late(4, **MAIN)]:
            self.refuses("speaker", history(3).commit(OWNER, *events))

    def test_from_format_3_a_correction_may_make_several_marks_of_one_strand(self) -> None:
        def revised(format: int) -> Forge:
            log = history(format).commit(BUILDER, delivered(), effective_at=MAY)
            return log.commit(BUILDER, delivered(), effective_at=MAY)

        self.passes("bundle", revised(3).commit(OWNER, corrected(D, E, 8), corrected(D, E, 9)).bundle())
        self.refuses("correction", revised(2).commit(OWNER, corrected(D, E, 8), corrected(D, E, 9)))
        self.refuses("correction", revised(3).commit(OWNER, corrected(D, E, 8), corrected(A, E, 9)))

    def test_an_addition_to_a_list_of_a_topic_is_of_format_3(self) -> None:
        for change in {"links_added": ["https://example.org/a"]}, {"documents_added": []}:
            added = {"topic": raised(1)["topic"] | {"change": change}}
            self.passes("bundle", history(3).commit(OWNER, added).bundle())
            self.refuses("newer-fact", history(2).commit(OWNER, added))

    def test_an_overtaken_word_is_of_format_3_and_gives_way_to_an_earlier_commit(self) -> None:
        def presence(by: int, **where: Any) -> Any:
            return fact({"presence_overtaken": {"by": by, "is_retired": True}}, **where)

        def field(by: int) -> Any:
            change = {"set_overtaken": {"by": by, "field": {"status": "Closed"}}}
            return {"topic": raised(1)["topic"] | {"change": change}}

        def label(by: int) -> Any:
            change = {"label_overtaken": {"by": by, "label": "Urgent", "is_added": True}}
            return {"topic": raised(1)["topic"] | {"change": change}}

        def deletion(by: int) -> Any:
            return {"topic": raised(1)["topic"] | {"change": {"deletion_overtaken": {"by": by, "is_deleted": True}}}}

        for word in presence, field, label, deletion:
            self.passes("bundle", history(3).commit(OWNER, word(4)).bundle())
            self.refuses("newer-fact", history(2).commit(OWNER, word(4)))
            for by in 0, 8:
                self.refuses("speaker", history(3).commit(OWNER, word(by)))
        self.refuses("speaker", history(3).commit(OWNER, delivered(), presence(4, **MAIN)))

    def test_from_format_3_names_do_not_differ_by_how_their_accents_are_composed(self) -> None:
        old, new = (
            history(format).commit(OWNER, milestone("T\u00fcr")).commit(OWNER, milestone("Tu\u0308r"))
            for format in (2, 3)
        )
        self.passes("bundle", old.bundle())
        self.refuses("point-name", new)

    def test_time_goes_back_only_in_format_3_and_only_by_more_than_a_day(self) -> None:
        def after(ahead: str, format: int) -> bytes:
            return history(format).commit(OWNER, state(), recorded_at=ahead).commit(OWNER, state()).bundle()

        self.assertIn("one of the two clocks was wrong", self.passes("bundle", after(NEXT_YEAR, 3)))
        self.command_says("That the signers' clocks were right")
        for bundle in after(NEXT_YEAR, 2), after("2025-06-02T12:00:00.000Z", 3):
            self.fails("older than the commit before", "bundle", bundle)

    def test_founding(self) -> None:
        for events in (
            (enrol(BUILDER, *ROLES), *FOUNDING[1:]),
            FOUNDING[:1],
            FOUNDING[1:],
            (*FOUNDING, enrol(HEIR)),
            (*FOUNDING, assigned(A)),
        ):
            self.refuses("founding", Forge().commit(OWNER, *events))
        self.refuses("last-admin", Forge().commit(OWNER, enrol(OWNER, "author"), named()))
        self.refuses("point-name", Forge().commit(OWNER, *FOUNDING, phase("Design")))
        self.refuses("phase", Forge().commit(OWNER, *FOUNDING, *(phase(f"p{n}") for n in range(998))))

    def test_what_the_first_release_could_write_is_refused_only_in_format_2(self) -> None:
        infinite = verify.encode("Event", state())[:-8] + struct.pack("<d", float("nan"))
        for log in history(1), history(2):
            names = (
                log.hashes[3].hex(),
                log.hashes[3].hex()[:6].upper(),
                "design@2025-03-31",
                "2025_3_31 14:30 UTC",
                "commit:4",
            )
            cases = [
                *(("point-name", log.commit(OWNER, milestone(name))) for name in names),
                ("finite", log.commit(OWNER, state(), infinite)),
            ]
            # The element is in a second model too, and then takes in its neighbour in the first.
            twice = log.commit(OWNER, delivered(model="other"), assigned(E, A, model="other"))
            for rule, longer in [*cases, ("two-elements", twice.commit(OWNER, corrected(B, A)))]:
                self.passes("bundle", longer.bundle()) if log.format == 1 else self.refuses(rule, longer)
            for name in "facade", "2025-03", "2025-03-31 site meeting", "review@2025-03-31":
                self.passes("bundle", log.commit(OWNER, milestone(name)).bundle())

    def test_a_revoked_key_and_its_successor(self) -> None:
        log = history(2).commit(OWNER, enrol(HEIR, *ROLES), revoke(OWNER, HEIR))
        self.passes("bundle", log.commit(HEIR, log.approval(4)).bundle())
        self.refuses("rights", log.commit(OWNER, state()))
        self.refuses("enrolment", log.commit(HEIR, enrol(OWNER)))
        self.refuses("revocation", log.commit(HEIR, revoke(OWNER)))
        for approved in 3, 5:
            self.refuses("approval", log.commit(HEIR, log.approval(approved)))
        self.refuses("rights", log.commit(HEIR, enrol(HEIR, "admin")).commit(HEIR, state()))

    def test_a_workbook_does_not_go_before_a_later_one(self) -> None:
        log = history(2).commit(OWNER, imported("cobie", "design", "assets"), effective_at=MAY)
        self.refuses("fact-date", log.commit(OWNER, imported("cobie", "design", "assets"), effective_at=APRIL))
        self.refuses("model", log.commit(OWNER, imported("cobie", "built", "Assets")))

    def test_the_verifiers_agree_on_random_changes_and_what_passes_leaves_the_milestone_alone(self) -> None:
        chance, log = random.Random(1), history(2)
        honest = [signed(group[0]) for rule, groups in twins(log).items() for group in groups if rule != "encoding"]
        values = [
            None,
            0,
            3,
            4,
            99,
            "design",
            "built",
            "used",
            "main",
            "handover",
            "",
            A,
            B,
            C,
            D,
            E,
            JANUARY,
            MARCH,
            MAY,
            NEXT_YEAR,
        ]
        milestone, verdicts = self.answers(log), set()
        for _ in range(int(os.environ.get("PROPTEST_CASES", "150"))):
            commit = copy.deepcopy(chance.choice(honest))
            events = [*commit.events, *copy.deepcopy(chance.choice(honest).events[-1:]) * (chance.random() < 0.2)]
            while True:
                changed, (path, _) = (
                    copy.deepcopy(events),
                    chance.choice([it for it in places(events) if not isinstance(it[1], dict | list)]),
                )
                parent = next(value for place, value in places(changed) if place == path[:-1])
                parent[path[-1]] = chance.choice(values)
                try:
                    longer = log.commit(commit.by, *changed, **commit.fields)
                    break
                except (verify.Unsound, ValueError, TypeError, AttributeError):
                    continue
            with self.subTest(changed):
                status, output = self.call("bundle", longer.bundle())
                verdicts.add(broken_rule(output))
                if status == 0 and (found := self.answers(longer)) != milestone:
                    self.assertIn("corrected the identity", found)
        self.assertGreater(len(verdicts), 10)

    def answers(self, log: Forge) -> str:
        """What the milestone shows. No other question may fail on a log that passes."""
        if not PROGRAM:
            return ""
        (self.folder / "sound").write_bytes(log.bundle())
        shutil.rmtree(self.folder / "log", ignore_errors=True)
        self.assertEqual(self.phaselog("clone", "sound", "--log", "log"), 0, self.said)
        for words in "log --details", "diff design built", f"history {A}", "export --format turtle -o -", "topic list":
            self.assertIn(self.phaselog(*words.split(), "--log", "log"), (0, 2), self.said)
        self.assertEqual(self.phaselog("show", "--at", "handover", "--json", "--log", "log"), 0, self.said)
        return self.said
