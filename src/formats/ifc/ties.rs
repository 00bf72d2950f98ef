//! The relationships between elements, other than containers and parts.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::digest::{Digests, PassedOver, hash, joint};
use super::relations::{Relation, Relations, layout};
use super::schema::{Classes, Family, is_a};
use super::step::{Fields, Read, Record, Step, split};
use crate::model::reading::geometric;
use crate::model::{Text, Tie};

/// What a relationship says of one element.
pub(super) enum Finding {
    /// With the place of the other element.
    Tie(Tie, usize),
    /// The other end cannot be read.
    Lost(Tie),
    PassedOver(Text, u64),
}

/// A tie leads from the records in one argument to those in another. One of the two holds a single record.
fn ties_of(kind: &str) -> &'static [(Tie, usize, usize)] {
    match kind {
        "IFCRELFILLSELEMENT" | "IFCRELVOIDSELEMENT" | "IFCRELPROJECTSELEMENT" | "IFCRELADHERESTOELEMENT" => {
            &[(Tie::HostedBy, 5, 4)]
        }
        "IFCRELCONNECTSELEMENTS" | "IFCRELCONNECTSPATHELEMENTS" => &[(Tie::JoinedTo, 5, 6), (Tie::JoinedTo, 6, 5)],
        "IFCRELCONNECTSWITHREALIZINGELEMENTS" => {
            &[(Tie::JoinedTo, 5, 6), (Tie::JoinedTo, 6, 5), (Tie::JoinedTo, 7, 5), (Tie::JoinedTo, 7, 6)]
        }
        "IFCRELCONNECTSPORTS" => {
            &[(Tie::ConnectedTo, 4, 5), (Tie::ConnectedTo, 5, 4), (Tie::ConnectedTo, 6, 4), (Tie::ConnectedTo, 6, 5)]
        }
        "IFCRELASSIGNSTOGROUP" | "IFCRELASSIGNSTOGROUPBYFACTOR" => &[(Tie::InGroup, 4, 6)],
        "IFCRELSPACEBOUNDARY" | "IFCRELSPACEBOUNDARY1STLEVEL" | "IFCRELSPACEBOUNDARY2NDLEVEL" => {
            &[(Tie::BoundedBy, 4, 5)]
        }
        "IFCRELCOVERSBLDGELEMENTS" | "IFCRELCOVERSSPACES" => &[(Tie::Covers, 5, 4)],
        "IFCRELREFERENCEDINSPATIALSTRUCTURE" => &[(Tie::ReferencedIn, 4, 5)],
        "IFCRELSERVICESBUILDINGS" => &[(Tie::Serves, 4, 5)],
        "IFCRELFLOWCONTROLELEMENTS" => &[(Tie::Controls, 4, 5)],
        "IFCRELINTERFERESELEMENTS" => &[(Tie::InterferesWith, 4, 5), (Tie::InterferesWith, 5, 4)],
        _ => &[],
    }
}

pub(super) struct Ties<'s> {
    pub classes: &'s Classes,
    pub relations: &'s Relations<'s>,
    pub digests: &'s Digests<'s>,
    /// The place of each element, by that of its record.
    pub places: &'s FxHashMap<u32, usize>,
}

impl<'s> Ties<'s> {
    /// Each finding with the place of its element. A relationship that concerns none stays unclaimed.
    pub fn read(&self, step: &'s Step<'s>, elements: &[Record<'s>]) -> Vec<(usize, Finding)> {
        let mut hosts = FxHashMap::<u32, Vec<usize>>::default();
        for (place, element) in elements.iter().enumerate() {
            self.relations
                .all(*element, Relation::Opening)
                .flatten()
                .for_each(|opening| hosts.entry(opening.at).or_default().push(place));
        }
        let all = step.records(|kind| kind.starts_with("IFCREL")).into_par_iter();
        let all = all.filter(|record| self.classes.get(*record).family == Family::Relationship);
        all.flat_map_iter(|record| match (ties_of(record.kind()), layout(record.kind())) {
            ([], Some(_)) => self.read_elsewhere(record),
            ([], None) => self.unknown(record),
            (ties, _) => self.known(&record.fields(), ties, &hosts),
        })
        .collect()
    }

    /// A port stands for its element.
    pub fn place_of(&self, record: Record<'_>) -> Option<usize> {
        let owner = || {
            let owners = [Relation::Owner, Relation::Whole]
                .into_iter()
                .flat_map(|relation| self.relations.all(record, relation));
            owners.flatten().find_map(|owner| self.places.get(&owner.at)).filter(|_| record.kind().ends_with("PORT"))
        };
        self.places.get(&record.at).or_else(owner).copied()
    }

    fn read_elsewhere(&self, record: Record<'_>) -> Vec<(usize, Finding)> {
        self.digests.claim(record);
        Vec::new()
    }

    fn unknown(&self, record: Record<'_>) -> Vec<(usize, Finding)> {
        let (kind, mut found) = (&self.classes.get(record).name, Vec::new());
        for (slot, arg) in split(record.body()).unwrap_or_default().iter().enumerate().skip(4) {
            for place in
                arg.items().iter().filter_map(|item| self.places.get(&record.step.by_number(item.reference()?)?.at))
            {
                found.push((
                    *place,
                    Finding::PassedOver(kind.clone(), joint(&[slot as u64, self.digests.whole(record)])),
                ));
            }
        }
        found
    }

    fn known(
        &self,
        fields: &Fields<'s>,
        ties: &[(Tie, usize, usize)],
        hosts: &FxHashMap<u32, Vec<usize>>,
    ) -> Vec<(usize, Finding)> {
        let (record, kind) = (fields.record, &self.classes.get(fields.record).name);
        let (mut found, mut rest) = (Vec::new(), None);
        for &(tie, from, to) in ties {
            let (ours, mut theirs): (Vec<Read<Record<'s>>>, Vec<_>) =
                (fields.list(from).collect(), fields.list(to).collect());
            if ours.len() > 1 && theirs.len() > 1 {
                theirs = vec![Err(record.warn("it relates more records than its kind allows; the rest were skipped"))];
            }
            for (own, place) in ours.into_iter().flatten().filter_map(|own| Some((own, self.place_of(own)?))) {
                let rest = rest.get_or_insert_with(|| self.rest(fields, ties));
                for other in &theirs {
                    let Ok(other) = *other else {
                        let kinds: &[Tie] =
                            if tie == Tie::InGroup { &[Tie::InSystem, Tie::InZone, Tie::InGroup] } else { &[tie] };
                        found.extend(kinds.iter().map(|tie| (place, Finding::Lost(*tie))));
                        continue;
                    };
                    found.extend(rest.0.iter().map(|detail| (place, self.as_seen(fields, detail, from, other))));
                    let voided = hosts.get(&other.at).filter(|_| record.kind() == "IFCRELFILLSELEMENT");
                    let others: Vec<usize> = voided.map_or_else(
                        || Vec::from_iter(self.place_of(other)),
                        |all| all.iter().copied().take(MAX_HOSTS).collect(),
                    );
                    // Which of their ports are connected, or what the other is if it is no element.
                    if others.is_empty() || tie == Tie::ConnectedTo {
                        let names = [own, other]
                            .map(|end| if self.places.contains_key(&end.at) { 0 } else { self.digests.name_of(end) });
                        found.push((place, Finding::PassedOver(kind.clone(), joint(&names))));
                    }
                    let tie = if tie == Tie::InGroup { membership(other.kind()) } else { tie };
                    found.extend(
                        others
                            .into_iter()
                            .filter(|other| *other != place)
                            .map(|other| (place, Finding::Tie(tie, other))),
                    );
                }
            }
        }
        // An opening is told with its host.
        if record.kind() == "IFCRELVOIDSELEMENT" {
            self.digests.claim(record);
        }
        found
    }

    /// What a relationship says beside who is related.
    fn rest(&self, fields: &Fields<'_>, ties: &[(Tie, usize, usize)]) -> PassedOver {
        let is_end = |attribute: &str| {
            ties.iter().any(|(_, from, to)| [*from, *to].contains(&self.classes.slot(fields, attribute)))
        };
        let mut all = PassedOver::default();
        self.digests.rest(fields, "", is_end, &mut all);
        all
    }

    /// A detail of a relationship as the element in the argument `from` sees it, whichever way round it is written.
    fn as_seen(
        &self,
        fields: &Fields<'_>,
        (attribute, digest): &(Text, u64),
        from: usize,
        other: Record<'_>,
    ) -> Finding {
        let class = self.classes.get(fields.record);
        let is_relating = class.attributes.get(from).is_some_and(|name| name.starts_with("Relating"));
        let (own, others) = if is_relating { (".Relating", ".Related") } else { (".Related", ".Relating") };
        let mut name = attribute.replace(own, ".Own").replace(others, ".Other");
        if attribute.ends_with("ImpliedOrder")
            && self.classes.arg(fields, "ImpliedOrder").word().as_deref() == Some("T")
        {
            name += own;
        }
        let kind = if attribute.ends_with("Geometry") { geometric::CONNECTION.into() } else { class.name.clone() };
        Finding::PassedOver(kind, joint(&[hash(name.as_bytes()), *digest, self.digests.name_of(other)]))
    }
}

/// The schema allows an opening one host. Some exporters give it one for each leaf of a wall.
const MAX_HOSTS: usize = 64;

fn membership(group: &str) -> Tie {
    match group {
        "IFCZONE" => Tie::InZone,
        "IFCGROUP" => Tie::InGroup,
        "IFCSYSTEM" | "IFCDISTRIBUTIONSYSTEM" => Tie::InSystem,
        _ if is_a(group, "IfcSystem") => Tie::InSystem,
        _ => Tie::InGroup,
    }
}
