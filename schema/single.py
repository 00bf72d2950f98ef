"""The rules of rules.md that one event can break by itself, which a proof can show too. Events are in their JSON form."""

import json
import unicodedata
from datetime import datetime, timedelta
from typing import Any

from codec import TYPES, encode, need
from nacl.exceptions import CryptoError
from nacl.signing import VerifyKey

SPACES = "\t\n\v\f\r \x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
ASPECTS = ["classifications", "container", "materials", "parts", "geometry", "present", "global_id", "tag", "model"]
RESERVED = [name for name, _ in TYPES["Attribute"]["enum"]] + ASPECTS
STEPS = [name for name, _ in TYPES["StepKind"]["enum"]]
OF_REVIEW = STEPS[STEPS.index("submission") : STEPS.index("review_approval") + 1]
FORMAT_3_KINDS = "revision_overtaken stated_behind dated_behind links_added documents_added"
NEW_KINDS = "submitted key_limited commit_rejected commit_acknowledged closing_named labelled document_delivered commit_withdrawn"
# By format.
PROGRAMS = {2: "phaselog 0.1.0, operations 1", 3: "phaselog 0.1.0, operations 2"}
NEVER_IDLE = "enrol_key revoke_key rotate_key add_phase add_milestone add_timestamp split add_topic"
CLOCK_SLACK = timedelta(minutes=10)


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


def plain(name: str, composed: bool = True) -> str:
    lower_case = name.strip(SPACES).lower()
    return (unicodedata.normalize("NFC", lower_case) if composed else lower_case).replace(" ", "-").replace("_", "-")


def clashes(older: str, name: str, header: Any) -> bool:
    """Before format 3, two names could differ in nothing but how their accents are composed."""
    composed = header.get("format", 1) >= 3
    return plain(older, composed) == plain(name, composed)


def signed_by(key: str, message: bytes, signature: bytes) -> bool:
    try:
        VerifyKey(bytes.fromhex(key)).verify(message, signature)
    except CryptoError:
        return False
    return True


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


def attachments(value: Any) -> list[Any]:
    if isinstance(value, dict) and "archive" in value:
        return [value]
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return [found for item in inner for found in attachments(item)]


def cited(event: Any) -> list[str]:
    """The hashes of the files that an event names."""
    project, basis = event.get("project", {}), event.get("element", {}).get("basis") or {}
    files = [
        project.get("model_delivered"),
        *(project.get(each, {}).get("file") for each in ("file_imported", "document_delivered", "revision_overtaken")),
    ]
    files += event.get("trust", {}).get("submitted", {}).get("request", {}).get("files", [])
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
        case "stated_behind", behind:
            return may_state(event | {"fact": {"stated": behind["state"]}})
        case "stated", {"geometry": None} | {"attribute": {"name": "class", "value": None}}:
            return not by_hand
        case ("stated", {"tie": _} | {"reading": _}) | ("reread", _):
            return not by_hand
        case "assigned", {"link": {"evidence": evidence, "confidence": confidence}}:
            return not by_hand and evidence != "person" and bool(confidence <= 100)
        case "related", {"kinship": kinship, "confidence": confidence}:
            return bool(by_hand == (kinship == "replaces") and confidence <= 100)
        case "reidentified" | "confirmed" | "reinstated" | "presence_overtaken", _:
            return by_hand
        case "dated" | "dated_by" | "dated_behind" | "undated", _:
            return by_hand
    return True


def as_stated(fact: Any) -> Any:
    """A state that is read again, or stands behind other commits, keeps the rules of any other."""
    kind, content = variant(fact)
    return {"stated": content["state"]} if kind in ("reread", "stated_behind") else fact


def is_of_format_2(event: Any) -> bool:
    kind, content = variant(event["fact"])
    states = [each["state"] for each in (event["basis"] or {}).get("inputs", [])] + [content] * (kind == "stated")
    return kind in ("reread", "dated_by") or any(variant(state)[0] in ("shape", "tie", "reading") for state in states)


def arguments_of(request: Any) -> dict[str, Any]:
    try:
        # `int` refuses NaN and Infinity, which are no JSON.
        arguments = json.loads(request["arguments"], parse_constant=int)
    except (ValueError, RecursionError):
        arguments = None
    rule(isinstance(arguments, dict), "submission", "its arguments are no JSON object")
    return dict(arguments)


def check_submitted(submitted: Any, header: Any) -> None:
    request, data = submitted["request"], encode("Request", submitted["request"])
    is_small = len(data) + 64 <= 1 << 20 and len(request["files"]) <= 32
    rule(is_small and sum(each["size"] for each in request["files"]) <= 2 << 30, "submission", "it is over a limit")
    signature = bytes.fromhex("".join(submitted["signature"]))
    is_signed = signed_by(request["key"], b"phaselog 2 submission signature\0" + data, signature)
    rule(is_signed, "submission", "the sender's signature is wrong")
    date = request["date"] or min(request["signed_at"], header["recorded_at"])
    fits = (request["log"], request["message"], date) == (header["log"], header["message"], header["effective_at"])
    rule(fits, "submission", "the log, the reason or the date is not that of its submission")
    arguments, version = arguments_of(request), header.get("format", 1)
    rule(submitted["program"] == PROGRAMS.get(version), "released", "no such program was released")
    ahead = datetime.fromisoformat(request["signed_at"]) - datetime.fromisoformat(header["recorded_at"])
    rule(version < 3 or ahead <= CLOCK_SLACK, "signed-first", "it is recorded before it was signed")
    rule(arguments.get("dry_run") is not True, "as-asked", "its sender signed only a preview")
    is_idle = header["events"] == 1 and request["operation"] in NEVER_IDLE.split()
    rule(not is_idle, "as-asked", "it does nothing of what its submission asks")


def check_event(event: Any, header: Any) -> None:
    rule(set(cited(event)) <= set(header["sources"]), "files", "a named file is not among the sources")
    family, content = variant(event)
    is_new = family in ("trust", "project") and variant(content)[0] in NEW_KINDS.split()
    rule("format" in header or not is_new, "newer-fact", "format 1 has no such event")
    kind, detail = variant(content.get("fact") or content.get("change") or content)
    is_overtaken = kind in ("presence_overtaken", "set_overtaken", "label_overtaken", "deletion_overtaken")
    is_of_format_3 = is_overtaken or kind in FORMAT_3_KINDS.split()
    rule(header.get("format", 1) >= 3 or not is_of_format_3, "newer-fact", "format 2 has no such event")
    rule(not is_overtaken or 0 < detail["by"] < header["seq"], "speaker", "a word gives way to no earlier commit")
    if kind in ("stated_behind", "dated_behind"):
        commits = detail["commits"] if kind == "stated_behind" else [detail["commit"]]
        are_earlier = commits and all(0 < seq < header["seq"] for seq in commits)
        rule(are_earlier, "speaker", "a fact stands behind no earlier commit")
    match event:
        case {"trust": {"submitted": submitted}}:
            check_submitted(submitted, header)
        case {"trust": {"key_limited": limit}}:
            for model in limit["models"]:
                check_name(model)
        case {"trust": {"commit_rejected": _}}:
            rule(header["message"].strip(SPACES), "approval", "a rejection has no reason")
        case {"project": {"labelled": label}}:
            for name in [each for each in label.values() if each is not None] or [None]:
                check_name(name)
        case {"project": {"document_delivered": filed}}:
            check_name(filed["title"])
        case {"element": fact}:
            rule(may_state(fact), "speaker", "a person or a model states what only the other can")
            rule("format" in header or not is_of_format_2(fact), "newer-fact", "format 1 has no such fact")
            match as_stated(fact["fact"]):
                case {"stated": {"property": {"name": name}}}:
                    rule(name.strip(SPACES) and name not in RESERVED, "property-name", "a property has a reserved name")
                case {"dated": step} | {"undated": step}:
                    check_step(step, header["recorded_at"])
                case {"dated_by": [step, by]} | {"dated_behind": {"step": step, "by": by}}:
                    for name in (by or {}).values():
                        if name is not None:
                            check_name(name)
                    check_step(step, header["recorded_at"])
        case {"project": {"closing_named": closing}}:
            for status in closing["statuses"]:
                check_name(status)
        case {"project": {"transition_recorded": caused}}:
            rule(caused["elements"], "transition", "a transition takes no element")
            check_name(caused["cause"])
        case {"project": {"property_defined": defined}}:
            rule(defined["guid"] and defined["version"], "definition", "a definition lacks its GUID or its version")
