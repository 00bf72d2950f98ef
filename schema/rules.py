"""The rules of rules.md, by which a commit counts. Events are in their JSON form, in which times sort as text."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from codec import encode
from single import as_stated, attachments, check_name, cited, clashes, is_usable, plain, rule, variant
from submissions import ABOUT_A_COMMIT, Asked

ROLES = ["admin", "author", "approver"]
DATE = r"[-t]*[0-9]{4}[-t]+[0-9]{1,2}[-t]+[0-9]{1,2}z?([-t]+[-t0-9.+zuc]*:[-t0-9:.+zuc]*|[-t]*)"


@dataclass
class Member:
    name: str
    roles: list[str]
    holder: str
    revoked: bool = False
    models: list[str] = field(default_factory=list)

    def may_write(self, model: str) -> bool:
        patterns = (".*".join(map(re.escape, plain(each).split("*"))) for each in self.models)
        return not self.models or any(re.fullmatch(each, plain(model), re.DOTALL) for each in patterns)


class Begun(NamedTuple):
    first: int
    base: str | None
    start: str


@dataclass
class Phase:
    beginnings: list[tuple[int, str]] = field(default_factory=list)
    # How it has begun, from each of these commits on.
    changes: list[tuple[int, Begun | None]] = field(default_factory=list)

    def begun(self, through: int = 2**32) -> Begun | None:
        return next((begun for seq, begun in reversed(self.changes) if seq <= through), None)

    def start(self, through: int) -> str | None:
        return begun.start if (begun := self.begun(through)) else None


class Footprint(NamedTuple):
    """What is kept of a commit that counts."""

    actor: str
    purpose: str
    # The phase to which it gives content.
    phase: str | None
    assigned: list[str]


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


def content_phase(events: list[Any]) -> str | None:
    for event in events:
        match event:
            case {
                "project": {"model_delivered": {"phase": phase}} | {"file_imported": {"kind": "cobie", "phase": phase}}
            }:
                return str(phase)
            case {"project": {"phase_began": {"name": phase}} | {"transition_recorded": {"to": phase}}}:
                return str(phase)
            case {"element": {"phase": phase, "fact": fact}}:
                if variant(fact)[0] in CONTENT.split():
                    return str(phase)
    return None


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


# The facts that give a phase content.
CONTENT = "stated stated_behind assigned retired reinstated presence_overtaken related"
FACTS = "(?:fact |tie |transition_recorded )"
PURPOSES = {
    "keys": "key_enrolled (?:key_revoked |key_limited )?|key_revoked ",
    "approval": "commit_approved |commit_rejected |commit_acknowledged ",
    "withdrawal": "commit_withdrawn ",
    "document": "document_delivered ",
    "overtaken": "revision_overtaken ",
    "nothing": "",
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
        # The commit of each reply, by its kind, the commit that it answers, and its holder.
        self.approvals: dict[tuple[str, int, str], int] = {}
        self.footprints: list[Footprint] = []
        self.submissions: set[bytes] = set()
        self.milestones: dict[str, int] = {}
        self.withdrawn: set[int] = set()
        # Of the commit that is being judged: the key whose rights count.
        self.actor = ""
        # For each commit, and for that one too: when its actor signed it.
        self.signed_at: list[str] = []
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
        # The class that a model last gave each strand.
        self.classes: dict[str, str] = {}
        self.topics: dict[str, tuple[int, str]] = {}

    def admit(self, header: Any, commit: bytes, events: list[Any], sizes: dict[str, int | None]) -> None:
        """Check a commit whose events have each passed `check_event`, and take it in."""
        is_first, own = header["seq"] == 1, events
        request = None if is_first else events[0].get("trust", {}).get("submitted", {}).get("request")
        self.actor = request["key"] if request else header["author"]
        self.signed_at.append(min(request["signed_at"], header["recorded_at"]) if request else header["recorded_at"])
        if not is_first:
            self.require("author" if any("trust" not in event for event in events) else None)
        self.check_files(header, events, sizes)
        own = own[1:] if request else own
        label = own[0].get("project", {}).get("labelled") if own and not is_first else None
        own = own[1:] if label else own
        shape = "".join(kind_of(event) + " " for event in own)
        if is_first:
            rule(re.fullmatch("key_enrolled named (?:phase_added )*", shape), "founding", "it does not found a log")
            purpose = "founding"
            self.found(header, events)
        else:
            purpose = next((name for name, pattern in PURPOSES.items() if re.fullmatch(pattern, shape)), "")
            has_file = re.match(
                "(?:phase_began )?(?:model_delivered|document_delivered|revision_overtaken|table|cobie|bcf)", shape
            )
            rule(
                purpose and (has_file or not label),
                "purpose",
                "its events are not those of any one thing that a commit can do",
            )
            if request:
                self.check_submission(header, request, purpose, label, own)
            self.check_limit(header, purpose, own)
            getattr(self, f"take_{purpose}")(header, own)
        facts = [event["element"] for event in own if "element" in event]
        assigned = [
            each["element"] for each in facts if each["model"] is not None and variant(each["fact"])[0] == "assigned"
        ]
        for each in facts:
            match each:
                case {"model": str(), "fact": {"stated": {"attribute": {"name": "class", "value": str(name)}}}}:
                    self.classes[each["element"]] = name
        self.footprints.append(Footprint(self.actor, purpose, content_phase(own), assigned))
        self.headers.append(header)
        self.hashes.append(commit)

    def check_files(self, header: Any, events: list[Any], sizes: dict[str, int | None]) -> None:
        named = {file for event in events for file in cited(event)}
        rule(sorted(named) == sorted(header["sources"]), "files", "it cites a file twice, or one that no event names")
        for event in events:
            match event:
                case {"project": {"model_delivered": delivery}}:
                    rule(
                        sizes[delivery["hash"]] in (None, delivery["size"]),
                        "files",
                        "it misstates the size of its file",
                    )
                case {"trust": {"submitted": {"request": {"files": files}}}}:
                    rule(
                        all(sizes[each["hash"]] in (None, each["size"]) for each in files),
                        "files",
                        "it misstates a size",
                    )
                case {"project": {"file_imported": {"kind": "bcf", "file": file}}}:
                    self.archives.add(file["hash"])
                case {"topic": topic}:
                    archives = {each["archive"][0] for each in attachments(topic) if each["archive"]}
                    rule(archives <= self.archives, "files", "an attachment lies in a file that was never imported")

    # Keys

    def require(self, role: str | None, key: str | None = None) -> Member:
        rule((key or self.actor) in self.roster, "rights", "the author is not enrolled")
        author = self.roster[key or self.actor]
        rule(not author.revoked, "rights", "the author is revoked")
        rule(role is None or role in author.roles, "rights", f"the author lacks the role {role}")
        return author

    def check_submission(self, header: Any, request: Any, purpose: str, label: Any, events: list[Any]) -> None:
        rule(not self.require("author", header["author"]).models, "rights", "a limited key records a submission")
        data = encode("Request", request)
        rule(data not in self.submissions, "submitted-once", "its submission is in an earlier commit")
        self.submissions.add(data)
        names = {key: member.name for key, member in self.roster.items()}
        asked = Asked(request, names, self.milestones, [*self.headers, header])
        kind, holder = ABOUT_A_COMMIT.get(request["operation"]), self.roster[self.actor].holder
        replied = [seq for its_kind, seq, its_holder in self.approvals if (its_kind, its_holder) == (kind, holder)]
        done = {seq: self.hashes[seq - 1].hex() for seq in (self.withdrawn if kind == "commit_withdrawn" else replied)}
        rule(asked.fits(purpose, label, events, done), "as-asked", "it does something else than its submission asks")
        asked.check_file(header, events, self.classes)

    def check_limit(self, header: Any, purpose: str, events: list[Any]) -> None:
        member = self.require(None)
        if not member.models:
            return
        rule(purpose not in ("phase", "definitions", "closing"), "own-models", "it concerns the whole project")
        project = [variant(event["project"]) for event in events if "project" in event]
        models = {it["model"] for kind, it in project if kind in ("model_delivered", "file_imported")} - {None}
        subjects = {one for kind, it in project if kind == "transition_recorded" for one in it["elements"]}
        for fact in (event["element"] for event in events if "element" in event):
            seen = sighting(fact, header)
            subjects |= {fact["element"], (seen.lasting if seen else None) or fact["element"]}
        phase = content_phase(events)
        for strand in {strand for name in subjects for strand in self.strands.get(name, ())}:
            own = self.sightings[strand]
            if strand in subjects or any(each.lasting in subjects for each in own):
                own = [each for each in own if each.kind == "assigned" and each.model is not None]
                models |= {each.model for each in ([it for it in own if it.at.phase == phase] or own)[-1:]}
        rule(all(map(member.may_write, models)), "own-models", "it writes to a model that is not its key's")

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
        self.require("admin")
        match [event["trust"] for event in events]:
            case [{"key_enrolled": enrolled}]:
                self.enrol(**enrolled)
            case [{"key_enrolled": enrolled}, {"key_limited": limit}]:
                rule(limit["key"] == enrolled["key"], "enrolment", "it limits another key than it enrols")
                self.enrol(**enrolled)
                self.roster[limit["key"]].models = limit["models"]
            case [{"key_revoked": {"key": key, "successor": None}}]:
                self.revoke(key)
            case [{"key_enrolled": new}, {"key_revoked": {"key": key, "successor": heir}}] if heir == new["key"]:
                old = self.revoke(key)
                rule(heir not in self.roster, "rotation", "the successor is not a new key")
                rule((new["name"], new["roles"]) == (old.name, old.roles), "rotation", "the successor differs")
                self.enrol(**new)
                self.roster[heir].holder, self.roster[heir].models = old.holder, old.models
            case _:
                rule(False, "rotation", "the successor is not enrolled just before")
        rule(
            not any(it.models and "admin" in it.roles for it in self.roster.values()),
            "enrolment",
            "an admin is limited",
        )
        self.check_admin()

    def holder_of(self, named: Any, name: str) -> str:
        """Of the commit that an event names by its number and hash."""
        seq = named["seq"]
        rule(
            0 < seq <= len(self.hashes) and self.hashes[seq - 1].hex() == named["hash"],
            name,
            "it names no earlier commit",
        )
        return self.roster[self.footprints[seq - 1].actor].holder

    def take_approval(self, header: Any, events: list[Any]) -> None:
        kind, named = variant(events[0]["trust"])
        holder, seq = self.require(None if kind == "commit_acknowledged" else "approver").holder, named["seq"]
        rule(self.holder_of(named, "approval") != holder, "approval", "it is about a commit of the same holder")
        rule(seq not in self.withdrawn, "approval", "it is about a withdrawn commit")
        bars = [kind, "commit_approved"] if kind == "commit_rejected" else [kind]
        rule(
            all((bar, seq, holder) not in self.approvals for bar in bars),
            "approval",
            "its holder has said so, or approved",
        )
        rejection = self.approvals.get(("commit_rejected", seq, holder)) if kind == "commit_approved" else None
        is_overtaken = rejection is not None and self.is_signed_later(header, rejection)
        rule(not is_overtaken, "signed-order", "its holder has signed a rejection since")
        self.approvals[kind, seq, holder] = header["seq"]

    def take_nothing(self, header: Any, events: list[Any]) -> None:
        """A submission that changed nothing."""

    def take_document(self, header: Any, events: list[Any]) -> None:
        self.check_known([], [events[0]["project"]["document_delivered"]], [])

    def is_signed_later(self, header: Any, seq: int) -> bool:
        """Whether an earlier commit was signed after this one. That counts from format 3 on."""
        is_later = self.signed_at[-1] < self.signed_at[seq - 1] <= header["recorded_at"]
        return bool(is_later and header.get("format", 1) >= 3)

    def overtaking(self, header: Any, series: list[Delivery], model: str, phase: str) -> int | None:
        """The first revision that has the date of this one, and was signed later."""
        rivals = (it.seq for it in series if (it.model, it.phase, it.date) == (model, phase, header["effective_at"]))
        return next((seq for seq in rivals if self.is_signed_later(header, seq)), None)

    def take_overtaken(self, header: Any, events: list[Any]) -> None:
        late = events[0]["project"]["revision_overtaken"]
        series = {"model": self.deliveries, "cobie": self.workbooks}.get(late["kind"], [])
        is_so = self.overtaking(header, series, late["model"], late["phase"]) == late["by"]
        rule(is_so, "signed-order", "that is not the first revision of the same date that was signed later")

    # Withdrawals

    def donors(self, seq: int) -> set[str | None]:
        """The models that had last assigned the strands which a delivery assigns."""
        found = set()
        for strand in self.footprints[seq - 1].assigned:
            own = [it for it in self.sightings[strand] if it.kind == "assigned" and it.model is not None]
            found |= {former.model for former, it in pairwise(own) if it.at.since == seq}
        return found

    def is_built_on(self, seq: int) -> bool:
        for series in self.deliveries, self.workbooks:
            for own in (each for each in series if each.seq == seq):
                donors = self.donors(seq)
                later = (each for each in series if each.seq > seq)
                return any(it.model in {own.model, *donors} or own.model in self.donors(it.seq) for it in later)
        return False

    def take_withdrawal(self, header: Any, events: list[Any]) -> None:
        named, member = events[0]["project"]["commit_withdrawn"], self.require(None)
        holder, seq = self.holder_of(named, "withdrawal"), named["seq"]
        own = self.footprints[seq - 1]
        rule(
            own.purpose in ("facts", "definitions", "topics", "document", "overtaken"),
            "withdrawal",
            "that cannot be withdrawn",
        )
        rule(seq not in self.withdrawn, "withdrawal", "that is withdrawn already")
        rule(holder == member.holder or "admin" in member.roles, "withdrawal", "that is somebody else's")
        rule(not self.is_built_on(seq), "built-on", "a later delivery builds on what it withdraws")

        self.withdrawn.add(seq)
        begun = {name: found for name, phase in self.phases.items() if (found := phase.begun())}
        is_empty = own.phase in begun and all(each.base != own.phase for each in begun.values())
        others = (it for at, it in enumerate(self.footprints, 1) if at not in self.withdrawn)
        is_empty = is_empty and all(each.phase != own.phase for each in others)
        rule(
            named["empties"] == (own.phase if is_empty else None), "withdrawal", "it misstates whether a phase is empty"
        )

        self.deliveries = [each for each in self.deliveries if each.seq != seq]
        self.workbooks = [each for each in self.workbooks if each.seq != seq]
        for strand, seen in self.sightings.items():
            self.sightings[strand] = [it for it in seen if it.at.since != seq or it.kind not in ("assigned", "retired")]
        for name, was in begun.items():
            phase = self.phases[name]
            phase.beginnings = [each for each in phase.beginnings if each[0] != seq]
            dates = [each.date for each in self.deliveries + self.workbooks if each.phase == name]
            start = min(dates + [date for _, date in phase.beginnings], default=was.start)
            phase.changes.append((header["seq"], None if name == named["empties"] else was._replace(start=start)))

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
        is_free = not any(clashes(older, name, header) for older in self.points)
        rule(is_free, "point-name", "a phase or a milestone has that name already")
        is_taken = name.startswith("@") or ("format" in header and self.is_other_point(plain(name)))
        rule(not is_taken, "point-name", "a name would be read as a commit or a date")
        self.points.add(name)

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
        self.milestones[plain(milestone["name"])] = header["seq"]
        rule(milestone["through"] < header["seq"], "milestone", "it takes in commits that do not come before it")
        start = self.phases.get(milestone["phase"], Phase()).start(milestone["through"])
        rule(start and start <= (milestone["date"] or start), "milestone", "nothing is recorded at its point")

    # Facts

    def leads_on(self, earlier: str, later: str) -> bool:
        return {earlier, later} <= self.phases.keys() and self.order.index(earlier) < self.order.index(later)

    def begin(self, header: Any, name: str, given: Any, by_hand: bool, only_steps: bool) -> None:
        phase, date = self.phases[name], header["effective_at"]
        begun = [each for each in self.order[: self.order.index(name)] if self.phases[each].begun()]
        was = phase.begun()
        base = was.base if was else [None, *begun][-1]
        needs_none = was and (was.start <= date or (by_hand and base is not None))
        needed = None if needs_none else {"name": name, "base": base}
        may_lack_it = given is None and by_hand and only_steps
        rule(given == needed or may_lack_it, "beginning", "it does not begin its phase as is required")
        if given:
            phase.changes.append((header["seq"], Begun(was.first if was else header["seq"], base, date)))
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
            header,
            phase,
            began,
            model is None,
            all(kind in ("dated", "dated_by", "dated_behind", "undated") for _, kind, _ in facts),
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
            spellings = {each.model for each in series if clashes(each.model, model, header)}
            rule(spellings <= {model}, "model", "the model is in the log under another spelling")
            rule(delivery or not later, "fact-date", "its phase has a workbook of a later date")
            is_overtaken = self.overtaking(header, series, model, phase) is not None
            rule(not is_overtaken, "signed-order", "a revision of the same date was signed later")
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
                is_allowed = kind in ("stated", "stated_behind") and file is not None and model is None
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
        strands = {it for it in strands if it in names or any(each.lasting in names for each in self.sightings[it])}
        earlier = [each for strand in strands for each in self.sightings[strand]]
        before = marks(earlier) if lasting else {}
        new = [each.at for each in seen if each.at not in before]
        are_alike = len({at.strand for at in new} if header.get("format", 1) >= 3 else new) <= 1
        is_decided = all(at[1:] in delivered for at in new) and (lasting is None or are_alike)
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
