//! What an element is associated with: materials, in every kind of set, and classifications.

use super::step::{Read, Record};
use crate::model::{Layer, Text};

/// More than the deepest material definition or classification tree.
const MAX_LEVELS: usize = 32;

/// The materials of a definition. Layers keep their order; other sets have none, and are sorted.
pub(super) fn materials(definition: Record<'_>, metres: f64) -> Read<Vec<Layer>> {
    let set = match definition.kind() {
        "IFCMATERIALLAYERSETUSAGE" | "IFCMATERIALPROFILESETUSAGE" | "IFCMATERIALPROFILESETUSAGETAPERING" => {
            definition.fields().required(0)?
        }
        _ => definition,
    };
    let members: Read<Vec<Record<'_>>> = match set.kind() {
        "IFCMATERIALLAYERSET" | "IFCMATERIALLIST" => set.fields().list(0).collect(),
        "IFCMATERIALCONSTITUENTSET" | "IFCMATERIALPROFILESET" => set.fields().list(2).collect(),
        _ => Ok(vec![set]),
    };
    let mut layers = members?.into_iter().map(|member| layer(member, metres)).collect::<Read<Vec<Layer>>>()?;
    if layers.iter().all(|layer| layer.thickness.is_none()) {
        layers.retain(|layer| layer.material.is_some());
        layers.sort_by(|a, b| a.material.cmp(&b.material));
        layers.dedup();
    }
    Ok(layers)
}

fn layer(member: Record<'_>, metres: f64) -> Read<Layer> {
    let fields = member.fields();
    let (material, thickness) = match member.kind() {
        "IFCMATERIAL" => (Some(member), None),
        "IFCMATERIALLAYER" | "IFCMATERIALLAYERWITHOFFSETS" => (fields.optional(0)?, fields.number(1)?),
        "IFCMATERIALCONSTITUENT" | "IFCMATERIALPROFILE" | "IFCMATERIALPROFILEWITHOFFSETS" => {
            (fields.optional(2)?, None)
        }
        kind => return Err(member.warn(format!("a material of the kind {kind} is not read"))),
    };
    let thickness =
        thickness.map(|thickness| (thickness * metres * 1e9).round() / 1e9).filter(|thickness| thickness.is_finite());
    Ok(Layer { material: material.and_then(|material| material.fields().text(0)), thickness })
}

/// A classification reference: its system, and its code in that system.
pub(super) fn classification(reference: Record<'_>) -> Read<(Option<Text>, Text)> {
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
