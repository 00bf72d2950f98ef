//! What happens to the example house: two firms deliver, and its owner rejects one delivery and approves the next.

use std::path::Path;

use phaselog::operations::{Files, Point, Write, write};
use phaselog::{Key, Log, Role, Signoff, Source, Timestamp, request};

use crate::cli::failure::{Failure, Outcome};
use crate::cli::keys::holder_of;

const DESIGN: &str = include_str!("../../../examples/house/design.ifc");
const AS_BUILT: &str = include_str!("../../../examples/house/as-built.ifc");
const IN_USE: &str = include_str!("../../../examples/house/facility-management.ifc");
/// Not recorded, but there to practise on.
const INSPECTIONS: &str = include_str!("../../../examples/house/inspections.csv");
/// The insulation of the wall W-01, and what the builder's first file has for it.
const MISTAKE: [&str; 2] = ["#40=IFCMATERIALLAYER(#39,50.,", "#40=IFCMATERIALLAYER(#39,5.,"];

struct Story<'a> {
    log: Log,
    folder: &'a Path,
    /// Each date with what happened on it.
    told: Vec<[String; 2]>,
}

impl Story<'_> {
    fn record<W: Write>(
        &mut self,
        request: W,
        files: &Files,
        (key, date, reason): (&Key, &str, &str),
    ) -> Outcome<W::Outcome> {
        let signoff = Signoff::new(key).message(reason).date(Timestamp::parse_start(date)?);
        Ok(request.record(&mut self.log, files, &signoff)?)
    }

    /// Tells of the last commit.
    fn tell(&mut self, (key, date, reason): (&Key, &str, &str), what: &str) -> Outcome {
        let name = holder_of(&self.log, key.public())?;
        self.told.push([date.into(), format!("{name} {what}: \"{reason}\"")]);
        Ok(())
    }

    fn enrol(&mut self, name: &str, owner: &Key) -> Outcome<Key> {
        let key = Key::generate();
        let enrol =
            request!(write::EnrolKey { key: key.public().to_string(), name: name.into(), roles: vec![Role::Author] });
        enrol.record(&mut self.log, &Files::new(), &Signoff::new(owner))?;
        Ok(key)
    }

    /// A file that is there already stays.
    fn leave(&self, name: &str, text: &str) -> Outcome {
        let path = self.folder.join(name);
        if path.exists() {
            Ok(())
        } else {
            std::fs::write(&path, text).map_err(|cause| Failure::output(path.display(), &cause))
        }
    }

    fn deliver(&mut self, [phase, name, text, code]: [&str; 4], signed: (&Key, &str, &str)) -> Outcome<Point> {
        self.leave(name, text)?;
        let mut files = Files::new();
        let (file, occasion) =
            (files.add(Source::new(name, text.as_bytes())), request!(write::Occasion { phase: Some(phase.into()) }));
        self.record(
            request!(write::Import { file, occasion, code: Some(code.into()), confirmed: true }),
            &files,
            signed,
        )?;
        self.tell(signed, &format!("delivers {name}"))?;
        Ok(Point::commit(self.log.head().seq))
    }

    fn reply(&mut self, request: impl Write, what: &str, signed: (&Key, &str, &str)) -> Outcome {
        self.record(request, &Files::new(), signed)?;
        self.tell(signed, what)
    }
}

/// Records it all, and puts the delivered files into `folder`. The firms' keys are not kept.
pub fn play(path: &Path, folder: &Path, owner: &Key) -> Outcome<(Log, Vec<[String; 2]>)> {
    request!(write::Init { project: "Example house".into(), author: "Owner".into() })
        .record_in(path, &Signoff::new(owner))?;
    let log = Log::open(path)?;
    let mut story = Story { log, folder, told: Vec::new() };
    let (architect, builder) = (&story.enrol("Example Architects", owner)?, &story.enrol("Example Builders", owner)?);
    story.deliver(["design", "design.ifc", DESIGN, "A1 C01"], (architect, "2024-03-04", "Issued for construction"))?;

    let draft = AS_BUILT.replace(MISTAKE[0], MISTAKE[1]);
    let point = story.deliver(
        ["as-built", "as-built-draft.ifc", &draft, "S4 P01"],
        (builder, "2025-11-07", "Surveyed at handover"),
    )?;
    story.reply(
        request!(write::Reject { point }),
        "rejects it",
        (owner, "2025-11-10", "W-01 has 50 mm of insulation, not 5"),
    )?;
    let point = story
        .deliver(["as-built", "as-built.ifc", AS_BUILT, "S4 P02"], (builder, "2025-11-14", "Insulation corrected"))?;
    story.reply(request!(write::Approve { point }), "approves it", (owner, "2025-11-17", "As found on site"))?;

    let handover = request!(write::AddMilestone { name: "handover".into(), at: Some("as-built".into()), approvals: 1 });
    story.record(handover, &Files::new(), (builder, "2025-11-18", ""))?;
    let approval = request!(write::Approve { point: "handover".into() });
    story.reply(approval, "approves the milestone handover", (owner, "2025-11-18", "Keys received"))?;
    let in_use = ["facility-management", "facility-management.ifc", IN_USE, "A6 C01"];
    story.deliver(in_use, (owner, "2026-06-30", "First inspection"))?;
    story.leave("inspections.csv", INSPECTIONS)?;
    Ok((story.log, story.told))
}
