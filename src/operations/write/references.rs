//! What a topic refers to: its snippet, its documents and its models.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bcf::{DocumentReference, ModelFile, Reference, Snippet, Topic};
use crate::model::plain_text;
use crate::operations::{File, Files};
use crate::record::topics::EditContext;
use crate::{Error, Result, Subject, Timestamp};

/// Data that comes with a topic.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewSnippet {
    /// Its address; or the name of the file that the topic has as its snippet already.
    pub reference: String,
    /// Whether it is that file.
    #[serde(default)]
    pub is_kept: bool,
    /// Or a new file, which the log keeps.
    pub file: Option<File>,
    /// Its type, such as `JSON`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The address of its schema.
    pub schema: String,
}

impl NewSnippet {
    pub(super) fn make(&self, old: Option<&Snippet>, files: &Files, context: &mut EditContext) -> Result<Snippet> {
        let reference = match (&self.file, old.map(|it| &it.reference)) {
            (Some(file), _) => Reference::File(context.attach(files.get(file)?.clone())),
            _ if !self.is_kept => Reference::Url(self.reference.as_str().into()),
            (_, Some(kept @ Reference::File(file))) if *file.name == *self.reference => kept.clone(),
            _ => return Err(Error::input(format!("the topic keeps no snippet '{}'", self.reference))),
        };
        Ok(Snippet { kind: plain_text(&self.kind), reference, schema: plain_text(&self.schema) })
    }
}

/// A document of a topic.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewReference {
    /// Its address.
    pub url: Option<String>,
    /// Or a file, which the log keeps.
    pub file: Option<File>,
    /// What it is.
    pub description: Option<String>,
    /// The place among the topic's documents of the one that it replaces, from 0.
    pub replaces: Option<usize>,
}

impl NewReference {
    /// The documents of a topic, with this one.
    pub(super) fn among(
        &self,
        topic: &Topic,
        files: &Files,
        context: &mut EditContext,
    ) -> Result<Vec<DocumentReference>> {
        let reference = match (self.url.as_deref().and_then(plain_text), &self.file) {
            (Some(url), None) => Reference::Url(url),
            (None, Some(file)) => Reference::File(context.attach(files.get(file)?.clone())),
            _ => return Err(Error::input("a document is either an address or a file")),
        };
        let mut all = topic.documents.clone();
        if all.iter().enumerate().any(|(at, it)| it.reference == reference && Some(at) != self.replaces) {
            return Err(Error::refused(format!("the topic has the document {reference} already")));
        }
        let new = DocumentReference { reference, description: self.description.as_deref().and_then(plain_text) };
        match self.replaces.map(|at| all.get_mut(at)) {
            None => all.push(new),
            Some(Some(old)) => *old = new,
            Some(None) => return Err(Error::not_found(Subject::Value, "the topic has no such document to replace")),
        }
        Ok(all)
    }
}

/// A model that a topic is about.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewModelFile {
    /// The file's name.
    pub name: Option<String>,
    /// The file's date, year first.
    pub date: Option<String>,
    /// The GlobalId of its project.
    pub project: Option<String>,
    /// The GlobalId of the storey or space.
    pub spatial_element: Option<String>,
    /// Its address; or the name of a model that came with the topic.
    pub reference: Option<String>,
}

impl NewModelFile {
    pub(super) fn make(&self, topic: &Topic) -> Result<ModelFile> {
        let [name, date, project, spatial_element, reference] =
            [&self.name, &self.date, &self.project, &self.spatial_element, &self.reference]
                .map(|text| text.as_deref().and_then(plain_text));
        let mut old = topic.files.iter().filter_map(|it| it.reference.as_ref());
        let kept = old.find(|it| matches!(it, Reference::File(file) if Some(&file.name) == reference.as_ref()));
        let (date, reference) =
            (date.as_deref().map(Timestamp::parse_start).transpose()?, kept.cloned().or(reference.map(Reference::Url)));
        Ok(ModelFile { name, date, project, spatial_element, reference })
    }
}
