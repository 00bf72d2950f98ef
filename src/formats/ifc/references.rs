//! What an element refers to outside its model: classifications and documents.

use super::digest::PassedOver;
use super::properties::{Reader, Set};
use super::step::{Read, Record};
use crate::model::Text;
use crate::model::reading::sets;

/// More than the deepest classification tree.
const MAX_LEVELS: usize = 32;

pub(super) struct Classification {
    pub system: Option<Text>,
    pub code: Text,
    pub passed: PassedOver,
}

impl Reader<'_> {
    pub fn classification(&self, reference: Record<'_>) -> Read<Classification> {
        let ((system, code), mut passed) = (system_and_code(reference)?, PassedOver::default());
        let above = |below: &Record<'_>| {
            (below.kind() == "IFCCLASSIFICATIONREFERENCE").then(|| below.fields().arg(3).reference()).flatten()
        };
        for record in
            std::iter::successors(Some(reference), |below| reference.step.by_number(above(below)?)).take(MAX_LEVELS)
        {
            let fields = record.fields();
            let is_read = |attribute: &str| {
                let text = fields.text(self.classes.slot(&fields, attribute));
                matches!(attribute, "ReferencedSource" | "NotationFacets")
                    || (text.is_some() && [system.as_ref(), Some(&code)].contains(&text.as_ref()))
            };
            self.digests.rest(&fields, "", is_read, &mut passed);
        }
        Ok(Classification { system, code, passed })
    }

    /// One value under the document's name, with all else that says which it is.
    pub fn document(&self, document: Record<'_>) -> Set {
        let (fields, mut parts) = (document.fields(), Set::default());
        let called = ["Name", "Identification", "ItemReference", "DocumentId", "Location"]
            .map(|name| fields.text(self.classes.slot(&fields, name)));
        let name = called.into_iter().flatten().next().unwrap_or_else(|| "(unnamed)".into());
        let information =
            document.step.by_number(self.classes.arg(&fields, "ReferencedDocument").reference().unwrap_or(u64::MAX));
        self.attributes(&fields, "", |attribute| matches!(attribute, "Name" | "ReferencedDocument"), &mut parts);
        information.inspect(|information| self.attributes(&information.fields(), "", |_| false, &mut parts));
        let words =
            parts.values.iter().map(|(_, value)| value.clone().map(|value| value.map(|value| value.to_string())));
        let words = words.collect::<Read<Vec<_>>>().map(|words| Vec::from_iter(words.into_iter().flatten()).join("; "));
        let value = words.map(|words| Some(if words.is_empty() { &*name } else { &words }.into()));
        parts.values = vec![(format!("{}.{name}", sets::DOCUMENT).into(), value)];
        self.finish(document, parts)
    }
}

fn system_and_code(reference: Record<'_>) -> Read<(Option<Text>, Text)> {
    let fields = reference.fields();
    let code = match reference.kind() {
        "IFCCLASSIFICATIONREFERENCE" => fields.text(1).or_else(|| fields.text(2)).or_else(|| fields.text(0)),
        "IFCCLASSIFICATION" => fields.text(3),
        "IFCCLASSIFICATIONNOTATION" => {
            let facets = fields
                .list(0)
                .map(|facet| Ok(facet?.fields().text(0).map(|text| text.to_string()).unwrap_or_default()));
            Some(facets.collect::<Read<Vec<String>>>()?.join(" ").into())
        }
        _ => None,
    };
    let code = code.ok_or_else(|| reference.warn("a classification has no code and was skipped"))?;
    let mut above = reference;
    for _ in 0..MAX_LEVELS {
        match above.kind() {
            "IFCCLASSIFICATION" if above.at != reference.at => return Ok((above.fields().text(3), code)),
            "IFCCLASSIFICATIONREFERENCE" if let Some(source) = above.fields().optional(3)? => above = source,
            _ => return Ok((None, code)),
        }
    }
    Err(reference.warn("its sources refer to each other in a circle"))
}
