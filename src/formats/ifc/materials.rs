//! An element's materials, in every kind of set: its layers, and as values all else that is said of them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::digest::{hash, joint};
use super::properties::{Reader, Set};
use super::schema::is_a;
use super::step::{Fields, Read, Record, Step};
use crate::model::reading::{LAYER_DIRECTION, geometric, sets};
use crate::model::{ChangeKind, Layer, Text, Value, encode};

/// What one definition gives the elements that have it.
pub(super) struct Materials {
    /// Layers keep their order; other sets have none, and are sorted.
    pub layers: Read<Vec<Layer>>,
    /// The materials that it names, for [`MaterialReader::own`], each with the thickness of its layer.
    pub named: Vec<(u32, Option<f64>)>,
    pub set: Set,
}

pub(super) struct MaterialReader<'r> {
    reader: &'r Reader<'r>,
    /// The values of each material itself.
    pub own: FxHashMap<u32, Set>,
}

fn name_of(material: Record<'_>) -> Text {
    material.fields().text(0).unwrap_or_else(|| "(unnamed)".into())
}

impl<'r> MaterialReader<'r> {
    pub fn new(reader: &'r Reader<'r>) -> Self {
        Self { reader, own: FxHashMap::default() }
    }

    /// Reads the attributes and the sets of properties of some materials.
    pub fn read_own(&mut self, step: &Step<'_>, materials: impl Iterator<Item = u32>) {
        let (reader, mut of_material) = (self.reader, FxHashMap::<u64, Vec<Fields<'_>>>::default());
        for fields in step.records(|kind| is_a(kind, "IfcMaterialProperties")).into_iter().map(Record::fields) {
            if let Some(material) = reader.classes.arg(&fields, "Material").reference() {
                of_material.entry(material).or_default().push(fields);
            }
        }
        let read = |material: Record<'_>| {
            let (prefix, mut set) = (format!("{}.{}", sets::MATERIAL, name_of(material)), Set::default());
            reader.attributes(&material.fields(), &prefix, |attribute| attribute == "Name", &mut set);
            for fields in of_material.get(&material.number()).into_iter().flatten() {
                let slot = |attribute: &str| reader.classes.slot(fields, attribute);
                let name = fields.text(slot("Name")).unwrap_or_else(|| reader.classes.get(fields.record).name.clone());
                let (prefix, list) = (format!("{prefix}.{name}"), slot("Properties").min(slot("ExtendedProperties")));
                if list != usize::MAX {
                    reader.members(fields, list, &prefix, 0, &mut set);
                }
                reader.attributes(
                    fields,
                    &prefix,
                    |attribute| matches!(attribute, "Name" | "Material" | "Properties" | "ExtendedProperties"),
                    &mut set,
                );
            }
            set.gather();
            reader.finish(material, set)
        };
        materials.for_each(|at| _ = self.own.entry(at).or_insert_with(|| read(step.record(at))));
    }

    /// Values go by the name of their material. So if two materials share one, this notes which has which layer.
    pub fn tell_namesakes_apart(&self, step: &Step<'_>, found: &mut Materials) {
        let records = FxHashSet::from_iter(found.named.iter().map(|(at, _)| *at));
        if records.len() > 1
            && FxHashSet::from_iter(records.iter().map(|at| name_of(step.record(*at)))).len() < records.len()
        {
            for (at, thickness) in &found.named {
                let values =
                    Vec::from_iter(self.own[at].values.iter().map(|(name, value)| (name, value.as_ref().ok())));
                let digests = [hash(&encode(&values)), self.reader.digests.rounded(thickness.unwrap_or(0.0), b"")];
                found
                    .set
                    .passed
                    .0
                    .extend((!values.is_empty()).then(|| ("IfcMaterialLayer.Material".into(), joint(&digests))));
            }
        }
    }

    pub fn read(&self, definition: Record<'_>) -> Materials {
        let mut found = Materials { layers: Ok(Vec::new()), named: Vec::new(), set: Set::default() };
        found.layers = self.layers(definition, &mut found);
        if found.layers.is_err() {
            found.set.passed.add(ChangeKind::Material.name(), self.reader.digests.whole(definition));
        }
        found.set.gather();
        Materials { set: self.reader.finish(definition, found.set), ..found }
    }

    fn layers(&self, definition: Record<'_>, found: &mut Materials) -> Read<Vec<Layer>> {
        let is_usage = matches!(
            definition.kind(),
            "IFCMATERIALLAYERSETUSAGE" | "IFCMATERIALPROFILESETUSAGE" | "IFCMATERIALPROFILESETUSAGETAPERING"
        );
        let set = if is_usage { definition.fields().required(0)? } else { definition }.fields();
        let list = match set.record.kind() {
            "IFCMATERIALLAYERSET" | "IFCMATERIALLIST" => Some(0),
            "IFCMATERIALCONSTITUENTSET" | "IFCMATERIALPROFILESET" => Some(2),
            _ => None,
        };
        let members = list.map_or(Ok(vec![set.record]), |list| set.list(list).collect())?;
        let names =
            members.iter().filter(|it| it.kind() == "IFCMATERIALCONSTITUENT").filter_map(|it| it.fields().text(0));
        // The values of namesakes are sorted, and so no longer tell which fraction is of which material.
        if names.clone().count() > FxHashSet::from_iter(names).len() {
            members
                .iter()
                .for_each(|member| found.set.passed.add("IfcMaterialConstituent", self.reader.digests.whole(*member)));
        }
        let mut layers = members.into_iter().map(|member| self.layer(member, found)).collect::<Read<Vec<Layer>>>()?;
        if let Some(list) = list {
            self.reader.digests.rest(
                &set,
                "",
                |attribute| self.reader.classes.slot(&set, attribute) == list,
                &mut found.set.passed,
            );
        }
        if is_usage {
            self.usage(&definition.fields(), &layers, &mut found.set);
        }
        if layers.iter().all(|layer| layer.thickness.is_none()) {
            layers.retain(|layer| layer.material.is_some());
            layers.sort_by(|a, b| a.material.cmp(&b.material));
            layers.dedup();
        }
        Ok(layers)
    }

    fn usage(&self, usage: &Fields<'_>, layers: &[Layer], set: &mut Set) {
        let (digests, metres) = (self.reader.digests, self.reader.units.length);
        let is_read = |attribute: &str| {
            matches!(
                attribute,
                "ForLayerSet" | "ForProfileSet" | "LayerSetDirection" | "DirectionSense" | "OffsetFromReferenceLine"
            )
        };
        digests.rest(usage, "", is_read, &mut set.passed);
        let axis = ["AXIS1", "AXIS2", "AXIS3"].iter().position(|axis| usage.arg(1).word().as_deref() == Some(axis));
        let Some(axis) = axis.filter(|_| usage.record.kind() == "IFCMATERIALLAYERSETUSAGE") else { return };
        let is_negative = usage.arg(2).word().as_deref() == Some("NEGATIVE");
        // One layer lies the same either way.
        if layers.len() > 1 {
            set.put(
                LAYER_DIRECTION.into(),
                &*format!("{}{}", if is_negative { '-' } else { '+' }, ["x", "y", "z"][axis]),
            );
        }
        let thickness: f64 = layers.iter().filter_map(|layer| layer.thickness).sum();
        let lower_face =
            usage.arg(3).untyped().number().unwrap_or(0.0) * metres - if is_negative { thickness } else { 0.0 };
        set.passed.add(geometric::LAYER_OFFSET, joint(&[axis as u64, digests.rounded(lower_face, b"")]));
    }

    fn layer(&self, member: Record<'_>, found: &mut Materials) -> Read<Layer> {
        let (fields, metres) = (member.fields(), self.reader.units.length);
        let (material, thickness) = match member.kind() {
            "IFCMATERIAL" => (Some(member), None),
            "IFCMATERIALLAYER" | "IFCMATERIALLAYERWITHOFFSETS" => (fields.optional(0)?, fields.number(1)?),
            "IFCMATERIALCONSTITUENT" | "IFCMATERIALPROFILE" | "IFCMATERIALPROFILEWITHOFFSETS" => {
                (fields.optional(2)?, None)
            }
            kind => return Err(member.warn(format!("a material of the kind {kind} is not read"))),
        };
        found.named.extend(material.map(|material| (material.at, thickness.map(|it| it * metres))));
        let material = material.and_then(|material| material.fields().text(0));
        match member.kind() {
            "IFCMATERIAL" => {}
            "IFCMATERIALCONSTITUENT" => {
                let name = fields.text(0).or(material.clone()).unwrap_or_else(|| "(unnamed)".into());
                let prefix = format!("{}.{name}", sets::CONSTITUENT);
                self.reader.attributes(
                    &fields,
                    &prefix,
                    |attribute| matches!(attribute, "Name" | "Material"),
                    &mut found.set,
                );
                if let Some(material) = material.clone().filter(|material| *material != name) {
                    found.set.put(format!("{prefix}.Material"), Value::Text(material));
                }
            }
            _ => {
                let is_read = |attribute: &str| matches!(attribute, "Material" | "LayerThickness");
                self.reader.digests.rest(
                    &fields,
                    material.as_deref().unwrap_or_default(),
                    is_read,
                    &mut found.set.passed,
                );
            }
        }
        let thickness = thickness
            .map(|thickness| (thickness * metres * 1e9).round() / 1e9)
            .filter(|thickness| thickness.is_finite());
        Ok(Layer { material, thickness })
    }
}
