//! Reads a `markup.bcf`. Where the versions differ, every spelling is taken from any of them.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::package::Package;
use super::{FileComment, MAX_ITEMS, Markup, guid_in, known, true_guid, visinfo};
use crate::formats::ifc::global_id_in;
use crate::formats::xml::Node;
use crate::model::{
    Claim, DocumentReference, Field, Guid, ModelFile, Remark, Snippet, Text, Timestamp, Topic, Viewpoint, WrittenDate,
};
use crate::{Error, Result};

struct Reading<'p, 'a> {
    package: &'p mut Package<'a>,
    /// The markup's own member.
    at: usize,
}

fn guid_of(node: &Node) -> Option<Guid> {
    node.get("Guid").map(|text| guid_in(&text)).filter(|guid| guid.0 != [0; 16])
}

fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    items.filter(|item| seen.insert(item.clone())).collect()
}

impl Reading<'_, '_> {
    fn date(&mut self, node: &Node, name: &str) -> Option<Timestamp> {
        let text = node.get(name)?;
        // The first is how .NET spells no date; the second, an xs:date with a zone.
        if text.starts_with("0001-") {
            return None;
        }
        let day = || Timestamp::parse_start(text.get(..10).filter(|_| text[10..].starts_with(['Z', '+', '-']))?).ok();
        let date = if name == "DueDate" { Timestamp::parse_due(&text) } else { Timestamp::parse_start(&text) }
            .ok()
            .or_else(day)
            .or_else(|| WrittenDate::of(&text, false)?.read(&text, Default::default()).ok());
        if date.is_none() {
            self.package.warn(self.at, &format!("its {name} '{text:.60}' is not a date, and was left out"));
        }
        date.filter(|date| !date.is_placeholder())
    }

    fn claim(&mut self, node: &Node, author: &str, date: &str) -> Claim {
        Claim { author: known(node.get(author)), date: self.date(node, date) }
    }

    fn file(&mut self, node: &Node) -> Result<ModelFile> {
        let is_external = node.flag("IsExternal").unwrap_or(true);
        Ok(ModelFile {
            name: node.get("Filename"),
            date: self.date(node, "Date"),
            project: node.get("IfcProject").and_then(|id| global_id_in(&id)),
            spatial_element: node.get("IfcSpatialStructureElement").and_then(|id| global_id_in(&id)),
            reference: node
                .get("Reference")
                .map(|path| self.package.reference(self.at, path, is_external))
                .transpose()?,
        })
    }

    fn document(&mut self, node: &Node) -> Result<Option<DocumentReference>> {
        let reference = match (node.get("DocumentGuid"), node.get("Url"), node.get("ReferencedDocument")) {
            (Some(guid), ..) => self.package.document(self.at, &guid)?,
            (_, Some(url), _) => self.package.reference(self.at, url, true)?,
            (.., Some(path)) => self.package.reference(self.at, path, node.flag("IsExternal") == Some(true))?,
            _ => return Ok(None),
        };
        Ok(Some(DocumentReference { reference, description: node.get("Description") }))
    }

    fn snippet(&mut self, node: &Node) -> Result<Option<Snippet>> {
        let Some(path) = node.get("Reference") else { return Ok(None) };
        let reference = self.package.reference(self.at, path, node.flag("IsExternal") == Some(true))?;
        Ok(Some(Snippet {
            kind: known(node.get("SnippetType")),
            reference,
            schema: known(node.get("ReferenceSchema")),
        }))
    }

    fn topic(&mut self, root: &Node, node: &Node) -> Result<Topic> {
        let folder = self.package.folder(self.at).rsplit('/').find(|part| !part.is_empty()).map(guid_in);
        let title: Text = node.get("Title").unwrap_or_else(|| "".into());
        let guid = guid_of(node).or(folder).unwrap_or_else(|| Guid::derived(&[title.as_bytes()]));
        let files = root.all("Header").flat_map(|header| header.items("File", "Files")).filter(|it| it.is("File"));
        let mut files = files.map(|file| self.file(file)).collect::<Result<Vec<_>>>()?;
        files.retain(|file| *file != ModelFile::default());
        let documents = node.items("DocumentReference", "DocumentReferences");
        Ok(Topic {
            title,
            description: node.get("Description"),
            status: known(node.get("TopicStatus")),
            kind: known(node.get("TopicType")),
            priority: node.get("Priority"),
            assigned_to: node.get("AssignedTo"),
            stage: node.get("Stage"),
            server_id: node.get("ServerAssignedId"),
            due: self.date(node, "DueDate"),
            index: index_of(node),
            labels: distinct(node.items("Label", "Labels").filter_map(Node::content)),
            links: distinct(node.items("ReferenceLink", "ReferenceLinks").filter_map(Node::content)),
            related: distinct(node.items("RelatedTopic", "RelatedTopics").filter_map(guid_of)),
            files,
            snippet: node.child("BimSnippet").map(|it| self.snippet(it)).transpose()?.flatten(),
            documents: documents.filter_map(|it| self.document(it).transpose()).collect::<Result<_>>()?,
            ..Topic::blank(guid)
        })
    }

    fn comment(&mut self, node: &Node, topic: &Topic) -> Option<FileComment> {
        let (text, created) = (node.get("Comment"), self.claim(node, "Author", "Date"));
        let guid = guid_of(node).or_else(|| {
            let rest = format!("{:?} {:?}", created.date.map(Timestamp::millis), created.author);
            Some(Guid::derived(&[&topic.guid.0, text.as_ref()?.as_bytes(), rest.as_bytes()]))
        })?;
        let linked = |name: &str| node.child(name).and_then(guid_of);
        let status =
            known(node.get("VerbalStatus")).filter(|_| topic.status.is_none()).map(|it| Field::Status(Some(it)));
        // Status is meant to be Error, Warning or Info, but some tools put Open or Closed there.
        let plain = known(node.get("Status")).and_then(|word| {
            let is_type = ["error", "warning", "info"].iter().any(|known| known.eq_ignore_ascii_case(&word));
            match is_type || status.is_some() {
                true => topic.kind.is_none().then_some(Field::Type(Some(word))),
                false => topic.status.is_none().then_some(Field::Status(Some(word))),
            }
        });
        let text = text.unwrap_or_else(|| "".into());
        Some(FileComment {
            remark: Remark { guid, text, viewpoint: linked("Viewpoint"), reply_to: linked("ReplyToComment") },
            created,
            modified: self.claim(node, "ModifiedAuthor", "ModifiedDate"),
            sets: status.into_iter().chain(plain).collect(),
        })
    }

    /// One with no GUID is known by its content.
    fn viewpoint(
        &mut self,
        topic: Guid,
        guid: Option<Guid>,
        [view, snapshot]: [Option<usize>; 2],
    ) -> Result<Option<Viewpoint>> {
        let mut viewpoint = Viewpoint::blank(topic);
        if let Some(at) = view {
            match self.package.xml_unless_empty(at)? {
                Some(node) => visinfo::read(&node, self.package, at, &mut viewpoint)?,
                None => self.package.warn(at, "the viewpoint is empty, so it shows nothing"),
            }
        }
        viewpoint.snapshot = snapshot.map(|at| self.package.attachment(at)).transpose()?;
        let bare = Viewpoint { snapshot: None, bitmaps: Vec::new(), ..viewpoint.clone() };
        let picture = viewpoint.snapshot.as_ref().map_or([0; 32], |it| it.hash.0);
        viewpoint.guid = guid.unwrap_or_else(|| Guid::derived(&[&crate::model::encode(&bare), &picture]));
        Ok((guid.is_some() || view.or(snapshot).is_some()).then_some(viewpoint))
    }

    fn viewpoints(&mut self, nodes: Vec<&Node>, topic: Guid) -> Result<Vec<Arc<Viewpoint>>> {
        let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
        for node in nodes {
            let members = ["Viewpoint", "Snapshot"].map(|name| self.package.expect(self.at, &node.get(name)?));
            let found = self.viewpoint(topic, guid_of(node), members)?.filter(|it| seen.insert(it.guid));
            all.extend(found.map(|it| Arc::new(Viewpoint { index: index_of(node), ..it })));
        }
        if all.is_empty() {
            let snapshot =
                ["snapshot.png", "snapshot.jpg", "snapshot.jpeg"].iter().find_map(|it| self.package.find(self.at, it));
            all.extend(
                self.viewpoint(topic, None, [self.package.find(self.at, "viewpoint.bcfv"), snapshot])?.map(Arc::new),
            );
        }
        Ok(all)
    }
}

fn index_of(node: &Node) -> Option<i64> {
    node.get("Index")?.parse::<i32>().ok().map(i64::from)
}

pub(super) fn read(package: &mut Package<'_>, at: usize) -> Result<Markup> {
    let root = package.xml(at)?;
    let name = package.name(at).to_owned();
    let node = root.child("Topic").ok_or_else(|| Error::input("it has no Topic").within(&name))?;
    let folder = package.folder(at).rsplit('/').find(|part| !part.is_empty()).map(Text::from);
    let is_local =
        node.get("Guid").filter(|_| guid_of(node).is_some()).or(folder).is_none_or(|id| true_guid(&id).is_none());
    let mut reading = Reading { package, at };
    let topic = reading.topic(&root, node)?;

    let comments: Vec<&Node> = root
        .all("Comment")
        .chain([&root, node].into_iter().flat_map(|it| it.all("Comments")).flat_map(|it| it.all("Comment")))
        .collect();
    // In BCF 3.0, Viewpoints is the list; before that it is the item, and its Viewpoint is a file's name.
    let lists = root.all("Viewpoints").chain(node.all("Viewpoints"));
    let items = lists.flat_map(|list| {
        match list.get("Guid").is_some() || list.get("Viewpoint").or(list.get("Snapshot")).is_some() {
            true => vec![list],
            false => list.all("ViewPoint").collect(),
        }
    });
    let items: Vec<&Node> = items.collect();
    if comments.len().max(items.len()).max(topic.labels.len()) > MAX_ITEMS {
        return Err(Error::input(format!("it has more than the limit of {MAX_ITEMS} comments, viewpoints or labels"))
            .within(&name));
    }
    let (mut comments, mut seen): (Vec<FileComment>, _) =
        (comments.into_iter().filter_map(|it| reading.comment(it, &topic)).collect(), FxHashSet::default());
    for (comment, place) in comments.iter_mut().zip(0u32..) {
        if !seen.insert(comment.remark.guid) {
            comment.remark.guid = Guid::derived(&[&comment.remark.guid.0, &place.to_le_bytes()]);
        }
    }
    comments.sort_by_key(|comment| comment.created.date.unwrap_or(Timestamp::MAX));

    // BCF 1.0 says who raised a topic only by its first comment.
    let own = reading.claim(node, "CreationAuthor", "CreationDate");
    let first = comments.first().map(|it| it.created.clone()).filter(|_| own.date.is_none()).unwrap_or_default();
    Ok(Markup {
        is_local,
        created: Claim { author: own.author.or(first.author), date: own.date.or(first.date) },
        modified: reading.claim(node, "ModifiedAuthor", "ModifiedDate"),
        viewpoints: reading.viewpoints(items, topic.guid)?,
        comments,
        topic,
    })
}
