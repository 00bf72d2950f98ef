//! Writes topics as BCF 3.0 or 2.1. Every name in the archive is one of ours.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use super::{UNKNOWN, Version, visinfo};
use crate::Result;
use crate::formats::archive::{Packer, safe_name};
use crate::formats::xml::Node;
use crate::model::{
    Attachment, Byline, Comment, DocumentReference, Guid, ModelFile, Reference, Snippet, Topic, Viewpoint,
};

/// The schemas demand a title, and this is no white space to them.
const NO_TITLE: &str = "\u{A0}";

/// The lists of values that a file declares, each with the name of its items.
const EXTENSIONS: [(&str, &str); 7] = [
    ("TopicTypes", "TopicType"),
    ("TopicStatuses", "TopicStatus"),
    ("Priorities", "Priority"),
    ("TopicLabels", "TopicLabel"),
    ("Users", "User"),
    ("SnippetTypes", "SnippetType"),
    ("Stages", "Stage"),
];

pub(crate) struct Writer {
    zip: Packer,
    version: Version,
    /// The attachments that the topics so far name, by their members' names.
    wanted: BTreeMap<String, Attachment>,
    documents: BTreeMap<Guid, String>,
    values: [BTreeSet<String>; 7],
}

fn or_unknown(text: Option<&str>) -> Option<&str> {
    text.or(Some(UNKNOWN))
}

fn with_modified(node: Node, modified: Option<&Byline>) -> Node {
    node.leaves("ModifiedDate", modified.and_then(Byline::known_date))
        .leaves("ModifiedAuthor", modified.and_then(|it| it.author.as_ref()))
}

impl Writer {
    pub fn new(version: Version) -> Self {
        Self {
            zip: Packer::new(),
            version,
            wanted: BTreeMap::new(),
            documents: BTreeMap::new(),
            values: Default::default(),
        }
    }

    fn is_new(&self) -> bool {
        self.version == Version::V3_0
    }

    /// In BCF 3.0 a list has an element of its own.
    fn list(&self, node: Node, name: &str, items: Vec<Node>) -> Node {
        if self.is_new() { node.list(name, items) } else { node.with(items) }
    }

    /// Gives an element its flag for something external, and the path from a topic's folder.
    fn refer(&mut self, node: Node, reference: &Reference) -> (Node, String) {
        let node = node
            .attribute(if self.is_new() { "IsExternal" } else { "isExternal" }, Some(reference.attachment().is_none()));
        match reference {
            Reference::Url(url) => (node, url.to_string()),
            Reference::File(file) => {
                let name = format!("{}_{}", file.hash.short(), safe_name(&file.name));
                self.wanted.insert(name.clone(), file.clone());
                (node, format!("../{name}"))
            }
        }
    }

    fn file(&mut self, file: &ModelFile) -> Node {
        let node = Node::new("File").attribute("IfcProject", file.project.as_ref());
        let node = node.attribute("IfcSpatialStructureElement", file.spatial_element.as_ref());
        let node = node.leaves("Filename", &file.name).leaves("Date", file.date);
        let Some(reference) = &file.reference else { return node };
        let (node, path) = self.refer(node, reference);
        node.leaves("Reference", [path])
    }

    fn snippet(&mut self, snippet: &Snippet) -> Node {
        let node = Node::new("BimSnippet").attribute("SnippetType", or_unknown(snippet.kind.as_deref()));
        let (node, path) = self.refer(node, &snippet.reference);
        node.leaves("Reference", [path]).leaves("ReferenceSchema", or_unknown(snippet.schema.as_deref()))
    }

    fn document(&mut self, document: &DocumentReference, guid: Guid) -> Node {
        let node = Node::new("DocumentReference").attribute("Guid", Some(guid));
        let node = match &document.reference {
            reference if !self.is_new() => {
                let (node, path) = self.refer(node, reference);
                node.leaves("ReferencedDocument", [path])
            }
            Reference::Url(url) => node.leaves("Url", [url]),
            Reference::File(file) => {
                let guid = Guid::derived(&[&file.hash.0]);
                self.documents.insert(guid, safe_name(&file.name));
                self.wanted.insert(format!("documents/{guid}"), file.clone());
                node.leaves("DocumentGuid", [guid])
            }
        };
        node.leaves("Description", &document.description)
    }

    fn comment(&self, comment: &Comment, viewpoints: &BTreeSet<Guid>) -> Node {
        let viewpoint = comment.viewpoint.filter(|guid| viewpoints.contains(guid));
        let node = Node::new("Comment")
            .attribute("Guid", Some(comment.guid))
            .leaves("Date", [comment.created.required_date()])
            .leaves("Author", or_unknown(comment.created.author.as_deref()))
            .leaves("Comment", Some(&comment.text).filter(|text| !text.is_empty() || !self.is_new()))
            .with(viewpoint.map(|guid| Node::new("Viewpoint").attribute("Guid", Some(guid))));
        with_modified(node, comment.modified.as_ref())
    }

    /// Older tools look for the first viewpoint under its fixed names.
    fn viewpoint(&mut self, topic: Guid, viewpoint: &Viewpoint, is_first: bool) -> Result<Node> {
        let suffix = if is_first { String::new() } else { format!("_{}", viewpoint.guid) };
        let mut place = |name: String, file: &Attachment, jpeg: bool| {
            let name = format!("{name}.{}", if jpeg { "jpg" } else { "png" });
            self.wanted.insert(format!("{topic}/{name}"), file.clone());
            name
        };
        let is_jpeg = |file: &Attachment| [".jpg", ".jpeg"].iter().any(|end| file.name.to_lowercase().ends_with(end));
        let snapshot = viewpoint.snapshot.as_ref().map(|file| place(format!("snapshot{suffix}"), file, is_jpeg(file)));
        let view = visinfo::write(viewpoint, self.version, |file, jpeg| {
            place(format!("bitmap_{}", file.hash.short()), file, jpeg)
        });
        let name = format!("viewpoint{suffix}.bcfv");
        view.iter().try_for_each(|view| self.zip.add(&format!("{topic}/{name}"), &view.written()))?;
        let node =
            Node::new(if self.is_new() { "ViewPoint" } else { "Viewpoints" }).attribute("Guid", Some(viewpoint.guid));
        Ok(node.leaves("Viewpoint", view.map(|_| name)).leaves("Snapshot", snapshot).leaves("Index", viewpoint.index))
    }

    fn declare(&mut self, topic: &Topic) {
        let bylines =
            topic.comments.iter().map(|it| (&it.created, &it.modified)).chain([(&topic.created, &topic.modified)]);
        let authors = bylines.flat_map(|(created, modified)| {
            [or_unknown(created.author.as_deref()), modified.as_ref().and_then(|it| it.author.as_deref())]
        });
        let used: [Vec<Option<&str>>; 7] = [
            vec![or_unknown(topic.kind.as_deref())],
            vec![or_unknown(topic.status.as_deref())],
            vec![topic.priority.as_deref()],
            topic.labels.iter().map(|label| Some(&**label)).collect(),
            authors.chain([topic.assigned_to.as_deref()]).collect(),
            topic.snippet.iter().map(|it| or_unknown(it.kind.as_deref())).collect(),
            vec![topic.stage.as_deref()],
        ];
        self.values
            .iter_mut()
            .zip(used)
            .for_each(|(all, used)| all.extend(used.into_iter().flatten().map(str::to_owned)));
    }

    fn head(&self, topic: &Topic) -> Node {
        let required = |text| if self.is_new() { or_unknown(text) } else { text };
        // The log's own number, since those of other servers may clash. A topic that stands in no log has 0.
        let own_number = (topic.number > 0).then(|| topic.number.to_string().into());
        let node = Node::new("Topic")
            .attribute("Guid", Some(topic.guid))
            .attribute("ServerAssignedId", own_number.or(topic.server_id.clone()).filter(|_| self.is_new()))
            .attribute("TopicType", required(topic.kind.as_deref()))
            .attribute("TopicStatus", required(topic.status.as_deref()));
        let texts = |node: Node, [list, item, old]: [&str; 3], texts: &[crate::Text]| match self.is_new() {
            true => node.with(Node::new(list).leaves(item, texts).unless_empty()),
            false => node.leaves(old, texts),
        };
        let node = texts(node, ["ReferenceLinks", "ReferenceLink", "ReferenceLink"], &topic.links)
            .leaves("Title", [if topic.title.is_empty() { NO_TITLE } else { &topic.title }])
            .leaves("Priority", &topic.priority)
            .leaves("Index", topic.index);
        let node = texts(node, ["Labels", "Label", "Labels"], &topic.labels)
            .leaves("CreationDate", [topic.created.required_date()])
            .leaves("CreationAuthor", or_unknown(topic.created.author.as_deref()));
        with_modified(node, topic.modified.as_ref())
            .leaves("DueDate", topic.due)
            .leaves("AssignedTo", &topic.assigned_to)
            .leaves("Stage", &topic.stage)
            .leaves("Description", &topic.description)
    }

    pub fn add(&mut self, topic: &Topic) -> Result<()> {
        self.declare(topic);
        let files: Vec<Node> = topic.files.iter().map(|file| self.file(file)).collect();
        let document = |(document, place): (_, u32)| {
            self.document(document, Guid::derived(&[&topic.guid.0, &place.to_le_bytes()]))
        };
        let documents = topic.documents.iter().zip(0..).map(document).collect();
        let related =
            topic.related.iter().map(|guid| Node::new("RelatedTopic").attribute("Guid", Some(guid))).collect();
        let guids = topic.viewpoints.iter().map(|it| it.guid).collect();
        let comments: Vec<Node> = topic.comments.iter().map(|comment| self.comment(comment, &guids)).collect();
        let viewpoints =
            topic.viewpoints.iter().enumerate().map(|(place, it)| self.viewpoint(topic.guid, it, place == 0));
        let viewpoints = viewpoints.collect::<Result<Vec<Node>>>()?;

        let node = self.head(topic).with(topic.snippet.as_ref().map(|snippet| self.snippet(snippet)));
        let node = self.list(self.list(node, "DocumentReferences", documents), "RelatedTopics", related);
        let markup = Node::new("Markup").with(self.list(Node::new("Header"), "Files", files).unless_empty());
        let markup = match self.is_new() {
            true => markup.with([node.list("Comments", comments).list("Viewpoints", viewpoints)]),
            false => markup.with([node]).with(comments).with(viewpoints),
        };
        self.zip.add(&format!("{}/markup.bcf", topic.guid), &markup.written())
    }

    /// The members that the caller must [`Self::attach`].
    pub fn wanted(&mut self) -> Vec<(String, Attachment)> {
        std::mem::take(&mut self.wanted).into_iter().collect()
    }

    pub fn attach(&mut self, member: &str, content: &[u8]) -> Result<()> {
        self.zip.add(member, content)
    }

    /// The schema in which BCF 2.1 declares its values.
    fn extension_schema(&self) -> Node {
        let kinds =
            EXTENSIONS.iter().zip(&self.values).filter(|(_, values)| !values.is_empty()).map(|((_, item), values)| {
                let name = if *item == "User" { "UserIdType" } else { item };
                let values = values.iter().map(|value| Node::new("enumeration").attribute("value", Some(value)));
                let restriction = Node::new("restriction").attribute("base", Some(name)).with(values);
                Node::new("simpleType").attribute("name", Some(name)).with([restriction])
            });
        let redefine = Node::new("redefine").attribute("schemaLocation", Some("markup.xsd")).with(kinds);
        Node::new("schema").attribute("xmlns", Some("http://www.w3.org/2001/XMLSchema")).with([redefine])
    }

    pub fn finish(mut self, project_id: &str, project: &str, out: &mut dyn Write) -> Result<()> {
        let project = Node::new("Project").attribute("ProjectId", Some(project_id)).leaves("Name", [project]);
        let members = if self.is_new() {
            let lists = EXTENSIONS
                .iter()
                .zip(&self.values)
                .filter_map(|((list, item), values)| Node::new(list).leaves(item, values).unless_empty());
            let documents = self
                .documents
                .iter()
                .map(|(guid, name)| Node::new("Document").attribute("Guid", Some(guid)).leaves("Filename", [name]));
            let mut members = vec![
                ("bcf.version", Node::new("Version").attribute("VersionId", Some("3.0"))),
                ("project.bcfp", Node::new("ProjectInfo").with([project])),
                ("extensions.xml", Node::new("Extensions").with(lists)),
            ];
            members.extend(
                Node::new("DocumentInfo").list("Documents", documents).unless_empty().map(|it| ("documents.xml", it)),
            );
            members
        } else {
            vec![
                (
                    "bcf.version",
                    Node::new("Version").attribute("VersionId", Some("2.1")).leaves("DetailedVersion", ["2.1"]),
                ),
                (
                    "project.bcfp",
                    Node::new("ProjectExtension").with([project]).leaves("ExtensionSchema", ["extensions.xsd"]),
                ),
                ("extensions.xsd", self.extension_schema()),
            ]
        };
        members.iter().try_for_each(|(name, node)| self.zip.add(name, &node.written()))?;
        self.zip.finish(out)
    }
}
