//! An element's history as dated entries, one for what each commit says.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::words::{author_in_words, evidence_in_words, or_blank, transition_in_words, with_grounds};
use crate::bcf::TopicStep;
use crate::{Basis, CommitInfo, Document, ElementId, Hash, History, Provenance, StateRecord};

pub struct Entry<'a> {
    pub heading: String,
    pub commit: &'a CommitInfo,
    pub facts: Vec<Fact<'a>>,
}

pub struct Fact<'a> {
    pub event: Hash,
    pub name: String,
    pub text: String,
    pub documents: &'a [Document],
    pub about: About<'a>,
}

/// What kind of fact it is, as far as a milestone can cover it.
#[derive(Clone, Copy)]
pub enum About<'a> {
    State(&'a StateRecord),
    /// A lifecycle step that was dated.
    Step,
    Other,
}

/// `heading` is followed by the step's date and author.
pub fn topic_entry<'a>(heading: &str, step: &'a TopicStep) -> Entry<'a> {
    let telling = step.operations.iter().filter(|it| it.name != "comment_created");
    Entry {
        heading: format!("{heading}{}, {}", step.by.date.brief(), author_in_words(step)),
        commit: &step.commit,
        facts: telling
            .map(|it| Fact {
                event: it.event,
                name: it.name.clone(),
                text: or_blank(it.value.as_ref()),
                documents: &[],
                about: About::Other,
            })
            .collect(),
    }
}

fn cited(basis: &Option<Arc<Basis>>) -> &[Document] {
    basis.as_ref().map_or(&[], |it| &it.documents)
}

fn giving_way(commits: &[u64]) -> String {
    commits.iter().map(|seq| format!(" (gives way to commit @{seq})")).collect()
}

/// Oldest first.
pub fn entries<'a>(history: &'a History, only_states: bool) -> Vec<Entry<'a>> {
    let mut entries = BTreeMap::new();
    let mut add = |from: &'a Provenance, name: &str, text: String, documents: &'a [Document], about: About<'a>| {
        let entry = entries.entry((from.effective_at, from.commit.seq, from.phase.clone(), 0)).or_insert_with(|| {
            let heading = format!("{}, from {}", from.phase, from.effective_at.brief());
            Entry { heading, commit: &from.commit, facts: Vec::new() }
        });
        let text = text + &or_blank(from.reread_in.map(|seq| format!(" (read from this file in commit @{seq})")));
        let text =
            text + &or_blank(from.restated_in.map(|seq| format!(" (said again for this file in commit @{seq})")));
        entry.facts.push(Fact { event: from.event, name: name.into(), text, documents, about });
    };
    if !only_states {
        for crate::Recognition { link, provenance: from } in &history.links {
            let (evidence, doubt) = (evidence_in_words(link.evidence), if link.doubtful { ", doubtful" } else { "" });
            // A person may as well have told it apart from another.
            let words = match link.evidence {
                crate::Evidence::Person => "decided by a person".into(),
                _ => format!("recognised by {evidence} (confidence {}{doubt})", link.confidence),
            };
            add(from, "identity", words, &[], About::Other);
        }
        history
            .transitions
            .iter()
            .for_each(|it| add(&it.provenance, "transition", transition_in_words(it), &it.documents, About::Other));
        for record in &history.steps {
            let by = record.claimed_by.as_ref().map(|by| format!(", by {by}, as the table claims")).unwrap_or_default();
            let step = format!("{}{}{by}", if record.withdrawn { "withdrawn: " } else { "" }, record.step);
            add(
                &record.provenance,
                "lifecycle",
                with_grounds(step, record.basis.as_deref(), false) + &giving_way(&record.gives_way_to),
                cited(&record.basis),
                if record.withdrawn { About::Other } else { About::Step },
            );
        }
        let call = |id: ElementId| if id == history.element.id { "this element".into() } else { id.short() };
        for it in &history.relations {
            add(
                &it.provenance,
                "lineage",
                format!("{} {} {}", call(it.element), it.kinship.in_words(), call(it.other)),
                &[],
                About::Other,
            );
        }
    }
    for state in &history.states {
        let text = with_grounds(&state.text, state.basis.as_deref(), state.stale) + &giving_way(&state.gives_way_to);
        add(&state.provenance, &state.name, text, cited(&state.basis), About::State(state));
    }
    let steps = history.topics.iter().flat_map(|it| it.steps.iter().map(|step| (&it.topic, step)));
    for ((topic, step), place) in steps.zip(1..) {
        let entry = topic_entry(&format!("topic {}, \"{}\", ", topic.number, topic.title), step);
        entries.insert((step.effective_at, step.commit.seq, "".into(), place), entry);
    }
    entries.into_values().collect()
}
