//! Writes IFC files from a plain description, in the several ways that exporters do.

use std::collections::BTreeMap;

use phaselog::Source;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Form {
    Block,
    /// The same block as triangles.
    Mesh,
    /// A block with a notch in one corner, so that it matters which way it points.
    Notched,
    /// An upright cylinder with this many sides.
    Round(usize),
    None,
}

/// Lengths are in millimetres.
#[derive(Debug, Clone)]
pub struct Part {
    pub id: String,
    pub class: &'static str,
    pub name: String,
    pub tag: Option<String>,
    /// The middle of its underside.
    pub at: [f64; 3],
    pub size: [f64; 3],
    pub degrees: f64,
    pub form: Form,
    pub lengths: BTreeMap<String, f64>,
    pub layers: Vec<(&'static str, f64)>,
    /// Each is 400 by 500, at this distance from the middle.
    pub openings: Vec<f64>,
    /// The id of its whole.
    pub whole: Option<String>,
    pub more: More,
}

/// What most tests do without.
#[derive(Debug, Clone, Default)]
pub struct More {
    /// The `OperationType` of its type.
    pub hand: Option<&'static str>,
    /// That of each of its materials, in pascals.
    pub strength: Option<f64>,
    /// Whether its layers run towards -y.
    pub backwards: Option<bool>,
    pub system: Option<&'static str>,
    /// The id of another part.
    pub joined_to: Option<String>,
    pub document: Option<&'static str>,
    pub red: Option<f64>,
    /// A square hole of 4 mm that is built into its outline, at this distance from the middle.
    pub hole: Option<f64>,
    /// Whether its openings are 500 by 400, about the same centre.
    pub is_opening_turned: bool,
}

pub fn part(id: &str, class: &'static str, name: &str, at: [f64; 3], size: [f64; 3]) -> Part {
    let (lengths, layers, openings) = Default::default();
    Part {
        id: id.into(),
        class,
        name: name.into(),
        tag: None,
        at,
        size,
        degrees: 0.0,
        form: Form::Block,
        lengths,
        layers,
        openings,
        whole: None,
        more: More::default(),
    }
}

/// A wall whose id and name are `name`, in a row ten metres apart, each of its own length.
pub fn wall(name: &str, place: usize) -> Part {
    part(name, "IFCWALL", name, [10_000.0 * place as f64, 0.0, 0.0], [3000.0 + 100.0 * place as f64, 200.0, 2800.0])
}

pub fn walls(count: usize) -> Vec<Part> {
    (0..count).map(|place| wall(&format!("W{place}"), place)).collect()
}

#[derive(Debug, Clone, Default)]
pub struct Style {
    pub metres: bool,
    pub reversed: bool,
    /// Added to every id.
    pub salt: &'static str,
    /// Materials as constituents, not layers.
    pub constituents: bool,
    /// Places are written into the shapes, and every placement is the origin.
    pub baked: bool,
    pub degrees: f64,
    pub shift: [f64; 3],
}

pub fn file(parts: &[Part]) -> Source {
    Style::default().file(parts)
}

pub fn with_new_ids(parts: &[Part]) -> Source {
    Style { salt: "-new", reversed: true, ..Style::default() }.file(parts)
}

/// A file of these records, with a project in millimetres.
pub fn records(data: &str) -> Source {
    Source::new(
        "m.ifc",
        wrapped(
            "IFC4",
            &format!(
                "#9001=IFCPROJECT('p',$,'P',$,$,$,$,$,#9002);\n#9002=IFCUNITASSIGNMENT((#9003));\n#9003=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);\n{data}"
            ),
        ),
    )
}

pub fn wrapped(schema: &str, data: &str) -> String {
    format!("ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n")
}

struct Writer<'a> {
    style: &'a Style,
    lines: Vec<String>,
}

fn turned([x, y, z]: [f64; 3], degrees: f64, onto: [f64; 3]) -> [f64; 3] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [x * cos - y * sin + onto[0], x * sin + y * cos + onto[1], z + onto[2]]
}

impl Writer<'_> {
    fn add(&mut self, record: String) -> String {
        let number = if self.style.reversed { 10_000_000 - self.lines.len() } else { self.lines.len() + 1 };
        self.lines.push(format!("#{number}={record};"));
        format!("#{number}")
    }

    fn lengths(&self, millimetres: &[f64]) -> String {
        let spell =
            |length: &f64| if self.style.metres { format!("{:E}", length / 1000.0) } else { format!("{length:?}") };
        millimetres.iter().map(spell).collect::<Vec<_>>().join(",")
    }

    fn axes(&mut self, at: [f64; 3], degrees: f64) -> String {
        let [x, y, _] = turned([1.0, 0.0, 0.0], degrees, [0.0; 3]);
        let (origin, along) = (
            self.add(format!("IFCCARTESIANPOINT(({}))", self.lengths(&at))),
            self.add(format!("IFCDIRECTION(({x:?},{y:?},0.))")),
        );
        self.add(format!("IFCAXIS2PLACEMENT3D({origin},$,{along})"))
    }

    /// The placement and shape arguments of a product.
    fn body(&mut self, form: Form, [x, y, height]: [f64; 3], at: [f64; 3], degrees: f64, more: &More) -> String {
        let (inner, outer) =
            if self.style.baked { ((at, degrees), ([0.0; 3], 0.0)) } else { (([0.0; 3], 0.0), (at, degrees)) };
        let axes = self.axes(outer.0, outer.1);
        let placement = self.add(format!("IFCLOCALPLACEMENT($,{axes})"));
        let outline: Vec<[f64; 2]> = match form {
            Form::None => return format!("{placement},$"),
            Form::Notched => vec![[-1.0, -1.0], [1.0, -1.0], [1.0, 0.0], [0.5, 0.0], [0.5, 1.0], [-1.0, 1.0]],
            Form::Round(sides) => (0..sides)
                .map(|side| turned([1.0, 0.0, 0.0], 360.0 * side as f64 / sides as f64, [0.0; 3]))
                .map(|[a, b, _]| [a, b])
                .collect(),
            Form::Block | Form::Mesh => vec![[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]],
        };
        let outline: Vec<[f64; 2]> = outline.into_iter().map(|[a, b]| [a * x / 2.0, b * y / 2.0]).collect();
        let solid = if form == Form::Mesh {
            let corners = [0.0, height]
                .into_iter()
                .flat_map(|z| outline.iter().map(move |[a, b]| turned([*a, *b, z], inner.1, inner.0)));
            let corners: Vec<String> = corners.map(|corner| format!("({})", self.lengths(&corner))).collect();
            let points = self.add(format!("IFCCARTESIANPOINTLIST3D(({}))", corners.join(",")));
            let faces =
                "(1,4,2),(2,4,3),(5,6,8),(6,7,8),(1,2,5),(2,6,5),(2,3,6),(3,7,6),(3,4,7),(4,8,7),(4,1,8),(1,5,8)";
            self.add(format!("IFCTRIANGULATEDFACESET({points},$,.T.,({faces}),$)"))
        } else {
            let points: Vec<String> =
                outline.iter().map(|point| self.add(format!("IFCCARTESIANPOINT(({}))", self.lengths(point)))).collect();
            let curve = self.add(format!("IFCPOLYLINE(({},{}))", points.join(","), points[0]));
            let hole = |along: f64| {
                let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, -4.0], [0.0, -4.0]]
                    .map(|[a, b]| self.add(format!("IFCCARTESIANPOINT(({}))", self.lengths(&[along + a, b]))));
                let ring = self.add(format!("IFCPOLYLINE(({},{}))", corners.join(","), corners[0]));
                format!("IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{curve},({ring}))")
            };
            let profile = more.hole.map(hole).unwrap_or(format!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{curve})"));
            let (profile, position) = (self.add(profile), self.axes(inner.0, inner.1));
            let up = self.add("IFCDIRECTION((0.,0.,1.))".into());
            self.add(format!("IFCEXTRUDEDAREASOLID({profile},{position},{up},{})", self.lengths(&[height])))
        };
        if let Some(red) = more.red {
            let colour = self.add(format!("IFCCOLOURRGB($,{red:?},0.,0.)"));
            let shading = self.add(format!("IFCSURFACESTYLESHADING({colour},$)"));
            let style = self.add(format!("IFCSURFACESTYLE($,.BOTH.,({shading}))"));
            self.add(format!("IFCSTYLEDITEM({solid},({style}),$)"));
        }
        let body = self.add(format!("IFCSHAPEREPRESENTATION($,'Body','SweptSolid',({solid}))"));
        format!("{placement},{}", self.add(format!("IFCPRODUCTDEFINITIONSHAPE($,$,({body}))")))
    }

    fn part(&mut self, part: &Part) -> String {
        let (at, degrees) = (turned(part.at, self.style.degrees, self.style.shift), part.degrees + self.style.degrees);
        let (body, tag) = (
            self.body(part.form, part.size, at, degrees, &part.more),
            part.tag.as_ref().map_or("$".into(), |tag| format!("'{tag}'")),
        );
        let element =
            self.add(format!("{}('{}{}',$,'{}',$,$,{body},{tag},$)", part.class, part.id, self.style.salt, part.name));
        for along in &part.openings {
            let [width, height] = if part.more.is_opening_turned { [500.0, 400.0] } else { [400.0, 500.0] };
            let body = self.body(
                Form::Block,
                [width, part.size[1] + 200.0, height],
                turned([*along, 0.0, 1250.0 - height / 2.0], degrees, at),
                degrees,
                &More::default(),
            );
            let opening = self.add(format!("IFCOPENINGELEMENT('o',$,$,$,$,{body},$,$)"));
            self.add(format!("IFCRELVOIDSELEMENT('r',$,$,$,{element},{opening})"));
        }
        let property = |(name, length): (&String, &f64)| {
            self.add(format!("IFCPROPERTYSINGLEVALUE('{name}',$,IFCLENGTHMEASURE({}),$)", self.lengths(&[*length])))
        };
        let properties: Vec<String> = part.lengths.iter().map(property).collect();
        if !properties.is_empty() {
            let set = self.add(format!("IFCPROPERTYSET('s',$,'Data',$,({}))", properties.join(",")));
            self.add(format!("IFCRELDEFINESBYPROPERTIES('r',$,$,$,({element}),{set})"));
        }
        let layer = |(name, thickness): &(&str, f64)| {
            let material = self.add(format!("IFCMATERIAL('{name}',$,$)"));
            if let Some(strength) = part.more.strength {
                let value =
                    self.add(format!("IFCPROPERTYSINGLEVALUE('Strength',$,IFCPRESSUREMEASURE({strength:?}),$)"));
                self.add(format!("IFCMATERIALPROPERTIES('Tests',$,({value}),{material})"));
            }
            let layer = format!("IFCMATERIALLAYER({material},{},$,$,$,$,$)", self.lengths(&[*thickness]));
            self.add(if self.style.constituents {
                format!("IFCMATERIALCONSTITUENT($,$,{material},$,$)")
            } else {
                layer
            })
        };
        let layers = part.layers.iter().map(layer).collect::<Vec<_>>().join(",");
        if !layers.is_empty() {
            let set = self.add(if self.style.constituents {
                format!("IFCMATERIALCONSTITUENTSET($,$,({layers}))")
            } else {
                format!("IFCMATERIALLAYERSET(({layers}),$,$)")
            });
            let usage = |backwards: bool| {
                self.add(format!(
                    "IFCMATERIALLAYERSETUSAGE({set},.AXIS2.,.{}.,0.,$)",
                    if backwards { "NEGATIVE" } else { "POSITIVE" }
                ))
            };
            let set = part.more.backwards.map(usage).unwrap_or(set.clone());
            self.add(format!("IFCRELASSOCIATESMATERIAL('r',$,$,$,({element}),{set})"));
        }
        if let Some(hand) = part.more.hand {
            let kind = self.add(format!("IFCDOORTYPE('t',$,'T',$,$,$,$,$,$,.NOTDEFINED.,.{hand}.,$,$)"));
            self.add(format!("IFCRELDEFINESBYTYPE('r',$,$,$,({element}),{kind})"));
        }
        if let Some(location) = part.more.document {
            let document = self.add(format!("IFCDOCUMENTREFERENCE('{location}',$,'Certificate',$,$)"));
            self.add(format!("IFCRELASSOCIATESDOCUMENT('r',$,$,$,({element}),{document})"));
        }
        element
    }
}

impl Style {
    pub fn file(&self, parts: &[Part]) -> Source {
        let mut writer = Writer { style: self, lines: Vec::new() };
        let unit =
            writer.add(format!("IFCSIUNIT(*,.LENGTHUNIT.,{},.METRE.)", if self.metres { "$" } else { ".MILLI." }));
        let units = writer.add(format!("IFCUNITASSIGNMENT(({unit}))"));
        writer.add(format!("IFCPROJECT('p',$,'P',$,$,$,$,$,{units})"));
        let numbers: Vec<String> = parts.iter().map(|part| writer.part(part)).collect();
        let by_id: BTreeMap<&String, &String> = parts.iter().map(|part| &part.id).zip(&numbers).collect();
        for (number, whole) in
            parts.iter().zip(&numbers).filter_map(|(part, number)| Some((number, by_id.get(part.whole.as_ref()?)?)))
        {
            writer.add(format!("IFCRELAGGREGATES('r',$,$,$,{whole},({number}))"));
        }
        let mut systems = BTreeMap::new();
        for (part, number) in parts.iter().zip(&numbers) {
            if let Some(name) = part.more.system {
                let system = systems
                    .entry(name)
                    .or_insert_with(|| writer.add(format!("IFCSYSTEM('{name}{}',$,'{name}',$,$)", self.salt)))
                    .clone();
                writer.add(format!("IFCRELASSIGNSTOGROUP('r',$,$,$,({number}),$,{system})"));
            }
            if let Some(other) = part.more.joined_to.as_ref().and_then(|id| by_id.get(id)) {
                writer.add(format!("IFCRELCONNECTSELEMENTS('r',$,$,$,$,{number},{other})"));
            }
        }
        if self.reversed {
            writer.lines.reverse();
        }
        Source::new("m.ifc", wrapped("IFC4", &writer.lines.join("\n")))
    }
}

/// A little of everything that is read, with each of some texts replaced.
pub fn plant_room(edits: &[(&str, &str)]) -> Source {
    let text = edits.iter().fold(include_str!("../../data/plant-room.ifc").to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    });
    Source::new("plant-room.ifc", text)
}
