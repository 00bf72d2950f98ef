//! What a key may write that is limited to some models.

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::plain;
use super::purpose::{Origin, Purpose};
use super::{Case, Member, Sighting};
use crate::Result;
use crate::model::{ElementId, Text};

/// Whether a name fits a pattern, in which `*` is any text.
pub(crate) fn fits(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split('*');
    let Some(mut rest) = parts.next().and_then(|first| name.strip_prefix(first)) else { return false };
    let Some(last) = parts.next_back() else { return rest.is_empty() };
    for part in parts {
        let Some((_, after)) = rest.split_once(part) else { return false };
        rest = after;
    }
    rest.ends_with(last)
}

impl Member {
    /// Whether its limit lets it write to a model.
    pub fn may_write(&self, model: &str) -> bool {
        self.models.is_empty() || self.models.iter().any(|pattern| fits(&plain(pattern), &plain(model)))
    }

    fn limit_in_words(&self) -> String {
        format!("the key of {} may write only to {}", self.name, self.models.join(", "))
    }

    pub(crate) fn check_model(&self, model: &str) -> Result<()> {
        require!(self.may_write(model), "own-models", "{}, and not to the model '{model}'", self.limit_in_words());
        Ok(())
    }
}

pub(super) fn check(case: &Case<'_>, member: &Member, purpose: &Purpose<'_>) -> Result<()> {
    if member.models.is_empty() {
        return Ok(());
    }
    match purpose {
        Purpose::Facts { origin: Origin::Model(delivery), .. } => member.check_model(&delivery.model)?,
        Purpose::Facts { origin: Origin::Workbook { series, .. }, .. } => member.check_model(series)?,
        _ => {}
    }
    let is_for_all = matches!(purpose, Purpose::Phase { .. } | Purpose::Definitions | Purpose::Closing);
    require!(!is_for_all, "own-models", "{}, and this concerns the whole project", member.limit_in_words());

    let corrected = case.outline.sightings.iter().filter_map(Sighting::lasting);
    let subjects: FxHashSet<ElementId> = case.outline.subjects.iter().copied().chain(corrected).collect();
    let phase = case.outline.phase();
    // A strand is that of the model which assigned it last: in the commit's phase, if any did there.
    let mut owners = FxHashMap::<ElementId, (bool, Text)>::default();
    for (sighting, model) in case.past.sightings(&subjects)?.iter().filter_map(|it| Some((it, it.assigned_by()?))) {
        let is_here = Some(sighting.phase()) == phase;
        if is_here || !owners.get(&sighting.strand()).is_some_and(|(was_here, _)| *was_here) {
            owners.insert(sighting.strand(), (is_here, model.clone()));
        }
    }
    let models: FxHashSet<&Text> = owners.values().map(|(_, model)| model).collect();
    let other = models.into_iter().filter(|model| !member.may_write(model)).min();
    require!(
        other.is_none(),
        "own-models",
        "{}, and this is about an element of the model '{}'",
        member.limit_in_words(),
        other.map_or("", |it| it)
    );
    Ok(())
}

#[test]
fn a_star_is_any_text() {
    let cases = [
        ("a", "a", true),
        ("a", "ab", false),
        ("a*", "a", true),
        ("*b", "ab", true),
        ("a*a", "a", false),
        ("a*b*c", "a-b-b-c", true),
        ("a*b*c", "acb", false),
    ];
    cases.into_iter().for_each(|(pattern, name, is_fit)| assert_eq!(fits(pattern, name), is_fit, "{pattern} {name}"));
}
