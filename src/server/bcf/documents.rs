//! Documents, snippets and models, and a topic's references to them.

use phaselog::bcf::{Attachment, DocumentReference, Guid, Reference, Topic};
use phaselog::operations::ask::{self, Delivered};
use phaselog::operations::{Files, Give, Giver, give, serving, write};
use phaselog::render::words::day;
use phaselog::{Hash, Source, Text, request};
use serde::Deserialize;
use serde_json::{Value, json};

use super::odata::paged;
use super::upload::uploaded;
use super::{Call, absent, created, guid, ok};
use crate::server::message::{Answer, Refusal, Reply};

/// The register has no place for a GUID, so that of an uploaded document stands in its commit's reason, after this.
const UPLOADED: &str = "Uploaded through the BCF API as the document ";

struct Kept {
    guid: String,
    name: Text,
    hash: Hash,
    /// A model can be fetched, but is not listed among the documents.
    is_model: bool,
}

#[derive(Deserialize)]
struct PostedReference {
    document_guid: Option<Guid>,
    url: Option<String>,
    description: Option<String>,
}

#[derive(Deserialize)]
struct PostedFile {
    ifc_project: Option<String>,
    ifc_spatial_structure_element: Option<String>,
    filename: Option<String>,
    /// As version 2.1 spells it.
    file_name: Option<String>,
    date: Option<String>,
    reference: Option<String>,
}

/// The API wants a GUID for what the log knows by its content.
pub(super) fn guid_of(content: impl std::fmt::Display) -> String {
    let mut bytes = [0; 16];
    blake3::Hasher::new().update(content.to_string().as_bytes()).finalize_xof().fill(&mut bytes);
    uuid::Builder::from_custom_bytes(bytes).into_uuid().to_string()
}

pub(super) fn place(reference: &Reference) -> &Text {
    match reference {
        Reference::Url(url) => url,
        Reference::File(file) => &file.name,
    }
}

fn reference_guid(topic: &Topic, it: &DocumentReference) -> String {
    guid_of(format!("{} {}", topic.guid, it.reference))
}

fn spell_reference(topic: &Topic, it: &DocumentReference, kept: &[Kept]) -> Value {
    let (url, document) = match &it.reference {
        Reference::Url(url) => (Some(url), None),
        Reference::File(file) => (None, kept.iter().find(|it| it.hash == file.hash).map(|it| &it.guid)),
    };
    json!({"guid": reference_guid(topic, it), "document_guid": document, "url": url, "description": it.description})
}

fn spell_files(topic: &Topic) -> Answer {
    let spell = |it: &phaselog::bcf::ModelFile| {
        json!({
            "ifc_project": it.project, "ifc_spatial_structure_element": it.spatial_element, "filename": it.name,
            "file_name": it.name, "date": it.date, "reference": it.reference.as_ref().map(place),
        })
    };
    ok(&topic.files.iter().map(spell).collect())
}

impl Call<'_, '_> {
    pub(super) fn attachment(&self, file: &Attachment) -> Answer {
        Ok(Reply::file(Some(&file.name), serving::attachment(&self.log, file)?))
    }

    fn deliveries(&self) -> Answer<Vec<Delivered>> {
        let all = self.site.ask(&self.log, &ask::Deliveries::default())?.content.deliveries;
        Ok(all.into_iter().filter(|it| it.withdrawn_in.is_none()).collect())
    }

    /// The register's documents and models, and the topics' documents.
    fn kept(&self) -> Answer<Vec<Kept>> {
        let (deliveries, topics) = (self.deliveries()?, self.histories()?);
        let delivered = deliveries.into_iter().filter(|it| ["document", "model"].contains(&it.kind)).map(|it| {
            let given = it.message.strip_prefix(UPLOADED).and_then(|guid| guid.parse::<Guid>().ok());
            let guid = given.map_or_else(|| guid_of(it.hash), |guid| guid.to_string());
            Kept { guid, name: it.file, hash: it.hash, is_model: it.kind == "model" }
        });
        let attached = topics.iter().flat_map(|it| &it.topic.documents).filter_map(|it| match &it.reference {
            Reference::File(it) => {
                Some(Kept { guid: guid_of(it.hash), name: it.name.clone(), hash: it.hash, is_model: false })
            }
            Reference::Url(_) => None,
        });
        let mut all = Vec::from_iter(delivered);
        let mut hashes =
            std::collections::HashSet::<Hash>::from_iter(all.iter().filter(|it| !it.is_model).map(|it| it.hash));
        all.extend(attached.filter(|it| hashes.insert(it.hash)));
        all.sort_by_key(|it| it.is_model);
        let mut guids = std::collections::HashSet::new();
        all.retain(|it| guids.insert(it.guid.clone()));
        Ok(all)
    }

    fn document(&self, guid: Guid) -> Answer<Option<Source>> {
        let (all, guid) = (self.kept()?, guid.to_string());
        let Some(kept) = all.iter().find(|kept| kept.guid == guid || guid_of(kept.hash) == guid) else {
            return Ok(None);
        };
        let mut bytes = Vec::new();
        request!(give::Checkout { file: Some(kept.hash.to_string()) }).give(
            &self.log,
            &Giver::default(),
            &mut bytes,
        )?;
        Ok(Some(Source::new(&kept.name, bytes)))
    }

    /// It enters the register, as claimed to be from the token's user.
    pub(super) fn add_document(&mut self) -> Answer {
        let (source, mut files) = (uploaded(self.request, None)?, Files::new());
        let guid = match self.request.get("guid") {
            Some(words) => words.parse::<Guid>()?.to_string(),
            None => uuid::Uuid::new_v4().to_string(),
        };
        if self.kept()?.iter().any(|it| it.guid == guid || guid_of(it.hash) == guid) {
            return Err(Refusal::new(409, format!("there is a document {guid} already")));
        }
        let reply = created(&json!({"guid": guid, "filename": source.name()}));
        let import =
            request!(write::Import { file: files.add(source), as_document: true, again: true, from: self.user()? });
        self.record_with(&import, &files, &format!("{UPLOADED}{guid}")).and(reply)
    }

    pub(super) fn list_documents(&self) -> Answer {
        let documents = self.kept()?.into_iter().filter(|kept| !kept.is_model);
        ok(&paged(self.request, documents.map(|kept| json!({"guid": kept.guid, "filename": kept.name})))?)
    }

    pub(super) fn get_document(&self) -> Answer {
        let words = self.request.segment("document")?;
        let file = self.document(guid(words, "document")?)?.ok_or_else(|| absent("document", words))?;
        Ok(Reply::file(Some(file.name()), file.bytes().into()))
    }

    fn record_reference(&mut self, topic: &Topic, replaces: Option<usize>) -> Answer<Value> {
        let (PostedReference { document_guid, url, description }, mut files) = (self.body()?, Files::new());
        let known = |guid| self.document(guid)?.ok_or_else(|| Refusal::bad(format!("there is no document {guid}")));
        let file = document_guid.map(known).transpose()?.map(|source| files.add(source));
        let reference = Some(request!(write::NewReference { url, file, description, replaces }));
        let topic = self.edit(topic.guid, request!(write::EditTopic { reference }), &files)?.topic;
        let it = replaces.map_or(topic.documents.last(), |at| topic.documents.get(at)).ok_or_else(Refusal::nowhere)?;
        Ok(spell_reference(&topic, it, &self.kept()?))
    }

    pub(super) fn list_references(&self) -> Answer {
        let topic = self.named_topic()?.topic;
        let is_any_kept = topic.documents.iter().any(|document| matches!(document.reference, Reference::File(_)));
        let kept = if is_any_kept { self.kept()? } else { Vec::new() };
        ok(&paged(self.request, topic.documents.iter().map(|document| spell_reference(&topic, document, &kept)))?)
    }

    pub(super) fn add_reference(&mut self) -> Answer {
        let topic = self.named_topic()?.topic;
        created(&self.record_reference(&topic, None)?)
    }

    pub(super) fn put_reference(&mut self) -> Answer {
        let topic = self.named_topic()?.topic;
        let words = self.request.segment("reference")?;
        let place =
            topic.documents.iter().position(|document| reference_guid(&topic, document).eq_ignore_ascii_case(words));
        let place = place.ok_or_else(|| absent("document reference", words))?;
        ok(&self.record_reference(&topic, Some(place))?)
    }

    pub(super) fn get_snippet(&self) -> Answer {
        match self.named_topic()?.topic.snippet.map(|snippet| snippet.reference) {
            Some(Reference::File(file)) => self.attachment(&file),
            _ => Err(Refusal::new(404, "the log keeps no snippet for this topic")),
        }
    }

    /// The new file keeps the name, the type and the schema of the snippet that the topic has.
    pub(super) fn put_snippet(&mut self) -> Answer {
        let topic = self.named_topic()?.topic;
        let old = topic.snippet.as_ref();
        let name = old.and_then(|snippet| place(&snippet.reference).rsplit('/').next());
        let mut files = Files::new();
        let file = Some(files.add(uploaded(self.request, name)?));
        let kind = old.and_then(|snippet| snippet.kind.as_deref()).unwrap_or_default().to_owned();
        let schema = old.and_then(|snippet| snippet.schema.as_deref()).unwrap_or_default().to_owned();
        let fields = request!(write::TopicFields { snippet: Some(request!(write::NewSnippet { file, kind, schema })) });
        let changed = self.edit(topic.guid, request!(write::EditTopic { fields }), &files)?;
        ok(&self.spell_topic(&changed))
    }

    pub(super) fn get_files(&self) -> Answer {
        spell_files(&self.named_topic()?.topic)
    }

    pub(super) fn put_files(&mut self) -> Answer {
        let topic = self.named_topic()?.topic.guid;
        let model = |posted: PostedFile| {
            request!(write::NewModelFile {
                name: posted.filename.or(posted.file_name),
                date: posted.date,
                project: posted.ifc_project,
                spatial_element: posted.ifc_spatial_structure_element,
                reference: posted.reference,
            })
        };
        let models = Some(self.body::<Vec<PostedFile>>()?.into_iter().map(model).collect());
        spell_files(&self.edit(topic, request!(write::EditTopic { models }), &Files::new())?.topic)
    }

    /// The latest revision of each model in each phase. Its reference is the GUID by which it is fetched as a document.
    pub(super) fn files_information(&self) -> Answer {
        let spell = |it: Delivered| {
            let text = |text: &Option<Text>| text.as_deref().unwrap_or_default().to_owned();
            let values = [text(&it.model), text(&it.phase), it.by.to_string(), day(it.effective_at), text(&it.code)];
            let shown = ["Model", "Phase", "By", "Date", "Status and revision"].into_iter().zip(values);
            let shown: Value =
                shown.map(|(name, value)| json!({"field_display_name": name, "field_value": value})).collect();
            let file = json!({"filename": it.file, "file_name": it.file, "date": it.effective_at, "reference": guid_of(it.hash)});
            json!({"display_information": shown, "file": file})
        };
        let mut latest = std::collections::BTreeMap::new();
        let mut all = Vec::from_iter(self.deliveries()?.into_iter().filter(|it| it.kind == "model"));
        all.sort_by_key(|it| (it.effective_at, it.superseded_by.is_none_or(|next| next > it.commit), it.commit));
        latest.extend(all.into_iter().map(|it| ((it.model.clone(), it.phase.clone()), it)));
        ok(&paged(self.request, latest.into_values().map(spell))?)
    }
}
