//! Recording topics: changed directly, or read from a BCF file.

mod context;
mod crossing;
pub(crate) mod edit;
mod local;
mod merge;
mod thread;

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

pub(crate) use self::context::EditContext;
use self::merge::Merge;
use self::thread::last_number;
use crate::formats::{READER, bcf};
use crate::ledger::{CommitAndEvents, Preparation};
use crate::model::json::As;
use crate::model::{FileKind, Imported, ProjectEvent, Role, Text, TopicChange};
use crate::query::topics::Resolver;
use crate::{Receipt, Result, Signoff, Source};

/// What a BCF file recorded, or would record.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BcfReport {
    /// The commit; none if nothing was new, or after a dry run.
    #[serde(flatten, with = "As::<CommitAndEvents>")]
    pub commit: Option<Receipt>,
    /// The version that the file states, such as `2.1`.
    pub version: String,
    /// How many of its topics are new.
    pub added: usize,
    /// How many gain something.
    pub changed: usize,
    /// How many do not.
    pub unchanged: usize,
    /// Of how many the log knows a later state, which still holds.
    pub outdated: usize,
    /// How many different GlobalIds its topics are about.
    pub components: usize,
    /// How many of those an element in the log has had.
    pub resolved: usize,
    /// What the reader had to guess or skip.
    pub warnings: Vec<String>,
}

pub(crate) fn import_bcf(
    log: &mut Preparation<'_>,
    source: &Source,
    dry_run: bool,
    signoff: &Signoff<'_>,
) -> Result<BcfReport> {
    source.check_size()?;
    let (mut draft, file, known) = (log.draft(signoff, Some(Role::Author))?, source.document(), log.chain.len());
    let mut bcf = bcf::read(&source.bytes, file.hash).map_err(|error| error.within(&source.name))?;
    let mut threads = log.reader_at(known).threads(None)?;
    local::assign_guids(&mut bcf, |guid| threads.get(guid));
    // An export gives a topic its number in this log, which is no news when the file comes back.
    for topic in bcf.topics.iter_mut().map(|markup| &mut markup.topic) {
        let own = threads.get(&topic.guid).map(|thread| last_number(thread.iter()).to_string());
        topic.server_id.take_if(|id| own.as_deref() == Some(&**id));
    }
    let version = format!("{}.{}", bcf.version / 10, bcf.version % 10);
    let mut report = BcfReport { version, warnings: bcf.warnings.clone(), ..BcfReport::default() };

    let viewpoints = bcf.topics.iter().flat_map(|markup| &markup.viewpoints);
    let (mut seen, mut components) =
        (FxHashSet::default(), viewpoints.flat_map(|it| it.concerned()).collect::<Vec<_>>());
    components.retain(|it| it.global_id.as_ref().is_some_and(|id| seen.insert(id)));

    let recorded = bcf.topics.iter().filter_map(|markup| threads.get(&markup.topic.guid)).flatten();
    let recorded =
        recorded.filter_map(|it| if let TopicChange::ViewpointAdded(it) = &it.event.change { Some(it) } else { None });
    let resolver =
        Resolver::of(log.reader(), components.iter().copied().chain(recorded.flat_map(|it| it.concerned())))?;
    report.components = components.len();
    report.resolved = components.iter().filter(|it| resolver.elements(it).next().is_some()).count();
    if log.reader_at(known).imports()?.iter().any(|earlier| earlier.event.file.hash == file.hash) {
        return Ok(BcfReport { unchanged: bcf.topics.len(), ..report });
    }

    // A topic that was withdrawn keeps its number.
    let ever = log.reader().with_withdrawn().threads(None)?;
    let (mut last, mut events) = (last_number(ever.values().flatten()), Vec::new());
    for markup in &bcf.topics {
        let thread = threads.remove(&markup.topic.guid).unwrap_or_default();
        let is_new = thread.is_empty();
        let former = ever.get(&markup.topic.guid).map(|thread| last_number(thread.iter()));
        last += u32::from(former.is_none());
        let number = former.unwrap_or(last);
        let merged = Merge::new(&bcf, markup, thread, &draft.header).run(number, &resolver);
        report.outdated += usize::from(merged.is_outdated);
        report.warnings.extend(merged.warning.filter(|_| report.warnings.len() < 200));
        *match (is_new, merged.events.is_empty()) {
            (true, _) => &mut report.added,
            (_, false) => &mut report.changed,
            (_, true) => &mut report.unchanged,
        } += 1;
        events.extend(merged.events);
    }
    if !events.is_empty() && !dry_run {
        let remarks = std::iter::once(format!("read as BCF {}", report.version)).chain(report.warnings.iter().cloned());
        let remarks = remarks.map(Text::from).collect();
        let imported = Imported { kind: FileKind::Bcf, file, phase: None, model: None, reader: READER.into(), remarks };
        draft.push(ProjectEvent::FileImported(Box::new(imported)))?;
        events.into_iter().try_for_each(|event| draft.push(event)).map_err(|error| error.within(&source.name))?;
        report.commit = Some(log.prepare_keeping(draft, &[source])?);
    }
    Ok(report)
}
