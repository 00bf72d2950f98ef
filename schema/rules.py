"""The rules of rules.md, by which a commit counts. Events are in their JSON form, in which times sort as text."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from codec import TYPES, need

ROLES = ["admin", "author", "approver"]
SPACES = "\t\n\v\f\r \x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
ASPECTS = ["classifications", "container", "materials", "parts", "geometry", "present", "global_id", "tag", "model"]
RESERVED = [name for name, _ in TYPES["Attribute"]["enum"]] + ASPECTS
STEPS = [name for name, _ in TYPES["StepKind"]["enum"]]
OF_REVIEW = STEPS[STEPS.index("submission") : STEPS.index("review_approval") + 1]
DATE = r"[-t]*[0-9]{4}[-t]+[0-9]{1,2}[-t]+[0-9]{1,2}z?([-t]+[-t0-9.+zuc]*:[-t0-9:.+zuc]*|[-t]*)"


def rule(condition: object, name: str, cause: str) -> None:
    need(condition, f"{cause} (rule `{name}`)")


def variant(value: Any) -> tuple[str, Any]:
    """The name and the content of an enum's value."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def check_name(name: str | None) -> None:
    is_plain = name and name == name.strip(SPACES) and all(unicodedata.category(each) != "Cc" for each in name)
    rule(
        is_plain and name and len(name) <= 200, "name", "a name is empty, too long, padded or holds a control character"
    )


def plain(name: str) -> str:
    return name.strip(SPACES).lower().replace(" ", "-").replace("_", "-")


def is_usable(key: str) -> bool:
    """Whether it is a point of the curve, and not one of small order."""
    p = 2**255 - 19
    d, y = -121665 * pow(121666, -1, p), int.from_bytes(bytes.fromhex(key), "little") % 2**255
    for _ in range(3):
        xx = (y * y - 1) * pow(d * y * y + 1, -1, p) % p
        if pow(xx, (p - 1) // 2, p) > 1:
            return False
        y = (y * y + xx) * pow(2 + xx - y * y, -1, p) % p
    return y != 1


# One event


def attachments(value: Any) -> list[Any]:
    if isinstance(value, dict) and "archive" in value:
        return [value]
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return [found for item in inner for found in attachments(item)]


def cited(event: Any) -> list[str]:
    """The hashes of the files that an event names."""
    project, basis = event.get("project", {}), event.get("element", {}).get("basis") or {}
    files = [project.get("model_delivered"), project.get("file_imported", {}).get("file")]
    documents = project.get("transition_recorded", basis).get("documents", [])
    loose = [each for each in attachments(event.get("topic")) if not each["archive"]]
    return [file["hash"] for file in [*files, *documents, *loose] if file]


def check_step(step: Any, recorded_at: str) -> None:
    (timing, when), kind = variant(step["timing"]), step["kind"]
    if step["label"] is not None:
        check_name(step["label"])
    rule((timing == "every") == (kind == "inspection_interval"), "step", "a step has the wrong kind of timing")
    rule(timing != "every" or any(when.values()), "step", "an interval is zero")
    if timing == "actual" and not kind.startswith(("warranty", "design_life")):
        ahead = datetime.fromisoformat(when) - datetime.fromisoformat(recorded_at)
        rule(ahead <= timedelta(days=2), "step", "a step that is done lies in the future")
    rule(step["cycle"] is None or (step["cycle"] and kind in OF_REVIEW), "step", "a step has no such review cycle")


def may_state(event: Any) -> bool:
    by_hand = event["model"] is None
    match variant(event["fact"]):
        case _ if event["basis"] is not None and not by_hand:
            return False
        case "stated", {"geometry": None} | {"attribute": {"name": "class", "value": None}}:
            return not by_hand
        case ("stated", {"tie": _} | {"reading": _}) | ("reread", _):
            return not by_hand
        case "assigned", {"link": {"evidence": evidence, "confidence": confidence}}:
            return not by_hand and evidence != "person" and bool(confidence <= 100)
        case "related", {"kinship": kinship, "confidence": confidence}:
            return bool(by_hand == (kinship == "replaces") and confidence <= 100)
        case "reidentified" | "confirmed" | "reinstated" | "dated" | "dated_by" | "undated", _:
            return by_hand
    return True


def as_stated(fact: Any) -> Any:
    """A state that is read again keeps the rules of any other."""
    kind, content = variant(fact)
    return {"stated": content["state"]} if kind == "reread" else fact


def is_of_format_2(event: Any) -> bool:
    kind, content = variant(event["fact"])
    states = [each["state"] for each in (event["basis"] or {}).get("inputs", [])] + [content] * (kind == "stated")
    return kind in ("reread", "dated_by") or any(variant(state)[0] in ("shape", "tie", "reading") for state in states)


def check_event(event: Any, header: Any) -> None:
    """The rules that one event can break by itself, which a proof can show too."""
    rule(set(cited(event)) <= set(header["sources"]), "files", "a named file is not among the sources")
    match event:
        case {"element": fact}:
            rule(may_state(fact), "speaker", "a person or a model states what only the other can")
            rule("format" in header or not is_of_format_2(fact), "newer-fact", "format 1 has no such fact")
            match as_stated(fact["fact"]):
                case {"stated": {"property": {"name": name}}}:
                    rule(name.strip(SPACES) and name not in RESERVED, "property-name", "a property has a reserved name")
                case {"dated": step} | {"undated": step}:
                    check_step(step, header["recorded_at"])
                case {"dated_by": [step, by]}:
                    for name in by.values():
                        if name is not None:
                            check_name(name)
                    check_step(step, header["recorded_at"])
        case {"project": {"closing_named": closing}}:
            rule("format" in header, "newer-fact", "format 1 has no such event")
            for status in closing["statuses"]:
                check_name(status)
        case {"project": {"transition_recorded": caused}}:
            rule(caused["elements"], "transition", "a transition takes no element")
            check_name(caused["cause"])
        case {"project": {"property_defined": defined}}:
            rule(defined["guid"] and defined["version"], "definition", "a definition lacks its GUID or its version")


# A commit


@dataclass
class Member:
    name: str
    roles: list[str]
    holder: str
    revoked: bool = False


@dataclass
class Phase:
    base: str | None = None
    beginnings: list[tuple[int, str]] = field(default_factory=list)

    def start(self, through: int) -> str | None:
        return min((date for seq, date in self.beginnings if seq <= through), default=None)


class Delivery(NamedTuple):
    seq: int
    phase: str
    date: str
    model: str


class Mark(NamedTuple):
    strand: str
    phase: str
    date: str
    since: int


class Sighting(NamedTuple):
    """An event that says whether a strand is present, or which element it is."""

    at: Mark
    model: str | None
    kind: str
    lasting: str | None


def sighting(event: Any, header: Any) -> Sighting | None:
    kind, content = variant(event["fact"])
    if kind not in ("assigned", "retired", "reidentified", "confirmed"):
        return None
    content, date = content or {}, event["effective_at"] or header["effective_at"]
    lasting = content.get("lasting") or (event["element"] if kind == "assigned" else None)
    at = Mark(event["element"], event["phase"], date, content.get("since", header["seq"]))
    return Sighting(at, event["model"], kind, lasting)


def marks(sightings: list[Sighting]) -> dict[Mark, str]:
    return {each.at: each.lasting for each in sightings if each.lasting}


def mentions(event: Any) -> list[str | None]:
    """The elements that an event is about or refers to."""
    match as_stated(event["fact"]):
        case {"stated": {"container": other}} | {"assigned": {"lasting": other}} | {"related": {"other": other}}:
            return [event["element"], other]
        case {"stated": {"parthood": parts} | {"tie": {"others": parts}}}:
            return [event["element"], *parts]
    return [event["element"]]


def kind_of(event: Any) -> str:
    family, content = variant(event)
    if family == "element":
        kind = variant(content["fact"])[0]
        return "correction" if kind in ("reidentified", "confirmed") else "tie" if kind == "transitioned" else "fact"
    if family == "topic":
        return family
    kind, content = variant(content)
    if kind == "file_imported":
        return (
            f"{content['kind']}{'+phase' * (content['phase'] is not None)}{'+model' * (content['model'] is not None)}"
        )
    return kind


FACTS = "(?:fact |tie |transition_recorded )"
PURPOSES = {
    "keys": "key_enrolled |key_revoked |key_enrolled key_revoked ",
    "approval": "commit_approved ",
    "timestamp": "checkpoint_timestamped ",
    "phase": "phase_added ",
    "milestone": "milestone_named ",
    "closing": "closing_named ",
    "facts": rf"(?:phase_began )?(?:(?:model_delivered|cobie\+phase\+model) {FACTS}*+|(?:table\+phase )?{FACTS}++)",
    "correction": "(?:tie )*+correction (?:tie |correction )*+",
    "definitions": "table (?:property_defined )++",
    "topics": "(?:bcf )?(?:topic )++",
}


class History:
    """What the commits that count add up to."""

    def __init__(self) -> None:
        self.headers: list[Any] = []
        self.hashes: list[bytes] = []
        self.roster: dict[str, Member] = {}
        self.approvals: set[tuple[int, str]] = set()
        self.timestamps: list[tuple[int, int, str]] = []
        self.order: list[str] = []
        self.phases: dict[str, Phase] = {}
        self.points: set[str] = set()
        self.deliveries: list[Delivery] = []
        self.workbooks: list[Delivery] = []
        self.archives: set[str] = set()
        # By the id of a strand, and by each id that it has gone by.
        self.strands: dict[str, set[str]] = {}
        self.sightings: dict[str, list[Sighting]] = {}
        self.topics: dict[str, tuple[int, str]] = {}

    def admit(self, header: Any, commit: bytes, events: list[Any], sizes: dict[str, int]) -> None:
        """Check a commit whose events have each passed `check_event`, and take it in."""
        shape = "".join(kind_of(event) + " " for event in events)
        if header["seq"] > 1:
            self.require(header, "author" if any("trust" not in event for event in events) else None)
        self.check_files(header, events, sizes)
        if header["seq"] == 1:
            rule(re.fullmatch("key_enrolled named (?:phase_added )*", shape), "founding", "it does not found a log")
            self.found(header, events)
        else:
            purpose = next((name for name, pattern in PURPOSES.items() if re.fullmatch(pattern, shape)), None)
            rule(purpose, "purpose", "its events are not those of any one thing that a commit can do")
            getattr(self, f"take_{purpose}")(header, events)
        self.headers.append(header)
        self.hashes.append(commit)

    def check_files(self, header: Any, events: list[Any], sizes: dict[str, int]) -> None:
        named = {file for event in events for file in cited(event)}
        rule(sorted(named) == sorted(header["sources"]), "files", "it cites a file twice, or one that no event names")
        for event in events:
            match event:
                case {"project": {"model_delivered": delivery}}:
                    rule(delivery["size"] == sizes[delivery["hash"]], "files", "it misstates the size of its file")
                case {"project": {"file_imported": {"kind": "bcf", "file": file}}}:
                    self.archives.add(file["hash"])
                case {"topic": topic}:
                    archives = {each["archive"][0] for each in attachments(topic) if each["archive"]}
                    rule(archives <= self.archives, "files", "an attachment lies in a file that was never imported")

    # Keys

    def require(self, header: Any, role: str | None) -> Member:
        rule(header["author"] in self.roster, "rights", "the author is not enrolled")
        author = self.roster[header["author"]]
        rule(not author.revoked, "rights", "the author is revoked")
        rule(role is None or role in author.roles, "rights", f"the author lacks the role {role}")
        return author

    def enrol(self, key: str, name: str, roles: list[str]) -> None:
        rule(is_usable(key), "enrolment", "a key is not usable")
        rule(roles == [role for role in ROLES if role in roles], "enrolment", "roles are repeated or out of order")
        member = self.roster.setdefault(key, Member(name, roles, key))
        rule(not member.revoked, "enrolment", "it enrols a revoked key")
        check_name(name)
        member.name, member.roles = name, roles

    def revoke(self, key: str) -> Member:
        rule(key in self.roster and not self.roster[key].revoked, "revocation", "it revokes a key that is not in force")
        self.roster[key].revoked = True
        return self.roster[key]

    def check_admin(self) -> None:
        has_admin = any("admin" in each.roles and not each.revoked for each in self.roster.values())
        rule(has_admin, "last-admin", "no admin is left")

    def found(self, header: Any, events: list[Any]) -> None:
        founder = events[0]["trust"]["key_enrolled"]
        rule(founder["key"] == header["author"], "founding", "the first event does not enrol the author")
        self.enrol(**founder)
        self.check_admin()
        check_name(events[1]["project"]["named"]["name"])
        for event in events[2:]:
            self.take_phase(header, [event])

    def take_keys(self, header: Any, events: list[Any]) -> None:
        self.require(header, "admin")
        match [event["trust"] for event in events]:
            case [{"key_enrolled": enrolled}]:
                self.enrol(**enrolled)
            case [{"key_revoked": {"key": key, "successor": None}}]:
                self.revoke(key)
            case [{"key_enrolled": new}, {"key_revoked": {"key": key, "successor": heir}}] if heir == new["key"]:
                old = self.revoke(key)
                rule(heir not in self.roster, "rotation", "the successor is not a new key")
                rule((new["name"], new["roles"]) == (old.name, old.roles), "rotation", "the successor differs")
                self.enrol(**new)
                self.roster[heir].holder = old.holder
            case _:
                rule(False, "rotation", "the successor is not enrolled just before")
        self.check_admin()

    def take_approval(self, header: Any, events: list[Any]) -> None:
        holder, approved = self.require(header, "approver").holder, events[0]["trust"]["commit_approved"]
        seq = approved["seq"]
        is_real = 0 < seq < header["seq"] and self.hashes[seq - 1].hex() == approved["hash"]
        rule(is_real, "approval", "it approves no earlier commit")
        author = self.roster[self.headers[seq - 1]["author"]]
        rule(author.holder != holder, "approval", "it approves a commit of the same holder")
        rule((seq, holder) not in self.approvals, "approval", "it approves a commit again")
        self.approvals.add((seq, holder))

    def take_timestamp(self, header: Any, events: list[Any]) -> None:
        stamp = events[0]["trust"]["checkpoint_timestamped"]
        rule(0 < stamp["size"] < header["seq"], "timestamp", "a timestamp's size is out of range")
        self.timestamps.append((header["seq"], stamp["size"], stamp["token"]))

    # Points

    def is_other_point(self, name: str) -> bool:
        phase, _, date = name.rpartition("@")
        is_dated = re.fullmatch(DATE, date) and phase.rstrip("-") in map(plain, self.order)
        is_hash = len(name) >= 6 and any(commit.hex().startswith(name) for commit in self.hashes)
        return bool(is_dated or is_hash or re.fullmatch(f"commit:-*[0-9]+|{DATE}", name))

    def name_point(self, header: Any, name: str) -> None:
        check_name(name)
        rule(plain(name) not in self.points, "point-name", "a phase or a milestone has that name already")
        is_taken = name.startswith("@") or ("format" in header and self.is_other_point(plain(name)))
        rule(not is_taken, "point-name", "a name would be read as a commit or a date")
        self.points.add(plain(name))

    def take_phase(self, header: Any, events: list[Any]) -> None:
        name, after = (events[0]["project"]["phase_added"][each] for each in ("name", "after"))
        self.name_point(header, name)
        rule(after is None or after in self.phases, "phase", "a new phase follows one that does not exist")
        rule(len(self.order) < 1000, "phase", "there are too many phases")
        self.order.insert(0 if after is None else self.order.index(after) + 1, name)
        self.phases[name] = Phase()

    def take_milestone(self, header: Any, events: list[Any]) -> None:
        milestone = events[0]["project"]["milestone_named"]
        self.name_point(header, milestone["name"])
        rule(milestone["through"] < header["seq"], "milestone", "it takes in commits that do not come before it")
        start = self.phases.get(milestone["phase"], Phase()).start(milestone["through"])
        rule(start and start <= (milestone["date"] or start), "milestone", "nothing is recorded at its point")

    # Facts

    def leads_on(self, earlier: str, later: str) -> bool:
        return {earlier, later} <= self.phases.keys() and self.order.index(earlier) < self.order.index(later)

    def begin(self, header: Any, name: str, given: Any, by_hand: bool, only_steps: bool) -> None:
        phase, date = self.phases[name], header["effective_at"]
        begun = [each for each in self.order[: self.order.index(name)] if self.phases[each].beginnings]
        base, start = phase.base if phase.beginnings else [None, *begun][-1], phase.start(header["seq"])
        needs_none = (start and start <= date) or (by_hand and phase.base is not None)
        needed = None if needs_none else {"name": name, "base": base}
        may_lack_it = given is None and by_hand and only_steps
        rule(given == needed or may_lack_it, "beginning", "it does not begin its phase as is required")
        if given:
            phase.base = base
            phase.beginnings.append((header["seq"], date))

    def take_facts(self, header: Any, events: list[Any]) -> None:
        project = [variant(event["project"]) for event in events if "project" in event]
        began, delivery, file = (
            dict(project).get(each) for each in ("phase_began", "model_delivered", "file_imported")
        )
        causes = [content for kind, content in project if kind == "transition_recorded"]
        facts = [(event["element"], *variant(event["element"]["fact"])) for event in events if "element" in event]
        source, date = delivery or file or {}, header["effective_at"]
        model = source.get("model")

        named = {fact["phase"] for fact, kind, _ in facts if kind != "transitioned"} | {each["to"] for each in causes}
        named |= {source["phase"]} if source else set()
        rule(len(named) == 1 and named <= self.phases.keys(), "one-phase", "its facts are not all of one phase")
        (phase,) = named
        start = self.phases[phase].start(header["seq"])
        self.begin(
            header, phase, began, model is None, all(kind in ("dated", "dated_by", "undated") for _, kind, _ in facts)
        )
        for fact, kind, content in facts:
            if kind == "transitioned":
                ends = content["from"], fact["phase"]
                rule(phase in ends and self.leads_on(*ends), "transition", "no transition leads that way")
        is_onward = all(each["from"] == phase or self.leads_on(each["from"], phase) for each in causes)
        rule(is_onward, "transition", "no transition leads that way")

        series = self.deliveries if delivery else self.workbooks
        later = [each.date for each in series if (each.model, each.phase) == (model, phase) and each.date > date]
        if model is not None:
            check_name(model)
            spellings = {each.model for each in series if plain(each.model) == plain(model)}
            rule(spellings <= {model}, "model", "the model is in the log under another spelling")
            rule(delivery or not later, "fact-date", "its phase has a workbook of a later date")
            series.append(Delivery(header["seq"], phase, date, model))
        earlier = {each.seq for each in self.deliveries} - {header["seq"]}
        for fact, kind, content in facts:
            rule(fact["model"] == (model if delivery else None), "model", "a fact speaks for another model")
            rule(kind != "reread" or content["since"] in earlier, "reread", "it reads again what was not delivered")
            if (own := fact["effective_at"]) is None:
                continue
            if delivery:
                is_allowed = kind not in ("transitioned", "reread") and own == min(later, default=None)
            elif kind in ("assigned", "transitioned"):
                is_allowed = model is None and own == start and own > date
            else:
                is_allowed = kind == "stated" and file is not None and model is None
            rule(is_allowed, "fact-date", "a fact bears a date that it cannot have")

        seen = [found for fact, _, _ in facts if (found := sighting(fact, header))]
        self.check_known([fact for fact, _, _ in facts], causes, seen)
        for each in seen:
            if each.kind == "assigned" and each.model is None and each.lasting != each.at.strand:
                is_known = each.lasting in marks(self.sightings.get(each.at.strand, [])).values()
                rule(is_known, "correction", "a fact entered by hand takes one element for another")
        self.take_sightings(seen)

    def check_known(self, facts: list[Any], causes: list[Any], seen: list[Sighting]) -> None:
        named = {each for fact in facts for each in mentions(fact)} | {
            one for each in causes for one in each["elements"]
        }
        named -= {None, *(each.at.strand for each in seen if each.kind == "assigned")}
        rule(all(each in self.strands for each in named), "element", "it names an element that does not exist")

    def take_sightings(self, seen: list[Sighting]) -> None:
        for each in seen:
            self.sightings.setdefault(each.at.strand, []).append(each)
            for name in each.at.strand, each.lasting or each.at.strand:
                self.strands.setdefault(name, set()).add(each.at.strand)

    def take_correction(self, header: Any, events: list[Any]) -> None:
        facts = [event["element"] for event in events]
        rule(all(fact["model"] is None for fact in facts), "purpose", "a model speaks in a correction")
        for fact in facts:
            if tie := fact["fact"].get("transitioned"):
                is_onward = self.leads_on(tie["from"], fact["phase"])
                rule(fact["effective_at"] is None and is_onward, "transition", "no transition leads that way")
        seen = [found for fact in facts if (found := sighting(fact, header))]
        rule(len({each.lasting for each in seen}) == 1, "correction", "it gives several ids, or also confirms")
        self.check_known(facts, [], seen)

        lasting, delivered = seen[0].lasting, {(each.phase, each.date, each.seq) for each in self.deliveries}
        names = [lasting or "", *(each.at.strand for each in seen)]
        strands = {strand for name in names for strand in self.strands.get(name, ())}
        earlier = [each for strand in strands for each in self.sightings[strand]]
        before = marks(earlier) if lasting else {}
        new = [each.at for each in seen if each.at not in before]
        is_decided = all(at[1:] in delivered for at in new) and (lasting is None or len(new) <= 1)
        rule(is_decided, "correction", "it is about what no commit decided")
        former = {before[each.at] for each in seen if each.at in before}
        rule(len(former) <= 1, "correction", "it corrects several elements at once")
        if lasting and ("format" in header or len({each.model for each in earlier} - {None}) < 2):
            after = marks(earlier + seen)
            for at in (at for at, name in after.items() if name == lasting):
                check_apart(at, earlier, before, after)
        self.take_sightings(seen)

    def take_definitions(self, header: Any, events: list[Any]) -> None:
        """Of several versions the last holds, whatever their numbers."""

    def take_closing(self, header: Any, events: list[Any]) -> None:
        """The last list holds."""

    def take_topics(self, header: Any, events: list[Any]) -> None:
        is_imported = "project" in events[0]
        changes = [event["topic"] for event in events if "topic" in event]
        for change in changes:
            date, claim = change["effective_at"] or header["effective_at"], change["claim"]
            rule(date <= header["recorded_at"], "topic-date", "a topic is changed at a date that has not come yet")
            rule(bool(change["effective_at"]) == is_imported, "topic-date", "only a file's changes have own dates")
            if is_imported:
                rule(claim, "topic-claim", "a file's change passes for the signer's own")
            else:
                is_alike = (change["topic"], claim) == (changes[0]["topic"], changes[0]["claim"])
                rule(is_alike and not (claim and claim["date"]), "topic-claim", "it is not one change by one person")
                if claim:
                    check_name(claim["author"])
            kind, content = variant(change["change"])
            given = content["number"] if kind == "created" else None
            if change["topic"] in self.topics:
                number, raised = self.topics[change["topic"]]
                rule(given is None or (is_imported and given == number), "topic-number", "a topic is raised again")
                rule(is_imported or date >= raised, "topic-date", "a topic is changed before it was raised")
            else:
                number, raised = len(self.topics) + 1, date
                rule(given == number, "topic-number", f"a new topic is not raised as number {number}")
            self.topics[change["topic"]] = number, min(raised, date)


def check_apart(at: Mark, earlier: list[Sighting], before: dict[Mark, str], after: dict[Mark, str]) -> None:
    """No model holds two elements at a mark that a correction makes one."""

    def counts(other: Mark) -> bool:
        return other.phase == at.phase and other.date <= at.date and other.since <= at.since

    def elements(taken: dict[Mark, str]) -> dict[str, str]:
        return {mark.strand: taken[mark] for mark in sorted(filter(counts, taken))}

    of_models = sorted((each for each in earlier if each.model is not None and counts(each.at)), key=lambda it: it.at)
    gone = {it.at.strand for it in earlier if it.model is None and it.kind == "retired" and it.at.since <= at.since}
    was, now, held = elements(before), elements(after), dict[str | None, str]()
    for strand, last in {each.at.strand: each for each in of_models}.items():
        if last.kind == "assigned" and strand not in gone and now[strand] == after[at]:
            is_one = held.setdefault(last.model, was[strand]) == was[strand]
            rule(is_one, "two-elements", "one model holds both of the elements that it makes one")
