//! XML as a tree, read without expanding any entity and written with every text escaped.

use std::borrow::Cow;
use std::fmt::{Display, Write};

use encoding_rs::{Encoding, UTF_8};
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::decoding::{Decoding, line_at};
use crate::model::{Text, plain_text};
use crate::{Error, Result};

const MAX_DEPTH: usize = 64;
const MAX_ATTRIBUTES: usize = 100;

/// An element. Names are compared in any letter case, and without their prefixes.
#[derive(Debug)]
pub(crate) struct Node {
    name: Text,
    attributes: Vec<(Text, Text)>,
    text: String,
    children: Vec<Node>,
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    // .NET writes UTF-8 that calls itself UTF-16, so only a byte-order mark can show that encoding.
    let declared = || {
        let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
        let label = start.split("?>").next()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
        Encoding::for_label(label.as_bytes()).filter(|it| it.is_ascii_compatible())
    };
    let decoded = Decoding::named(declared().unwrap_or(UTF_8)).decode(bytes);
    // No flag names the encoding of XML, so the hint is dropped.
    decoded.map(|decoded| decoded.text).map_err(|cause| Error::input(cause.to_string()))
}

pub(crate) fn referred(reference: &BytesRef<'_>) -> Result<char, String> {
    Ok(match &**reference {
        "lt" => '<',
        "gt" => '>',
        "amp" => '&',
        "quot" => '"',
        "apos" => '\'',
        _ if reference.is_char_ref() => reference.resolve_char_ref().ok().flatten().unwrap_or('\u{FFFD}'),
        name => return Err(format!("it uses the entity '{name:.40}', and entities are not expanded")),
    })
}

/// An attribute of an element that is read from a stream, by its name without the prefix.
pub(crate) fn attribute(start: &BytesStart<'_>, name: &str) -> Option<String> {
    let mut all = start.attributes();
    let found = all.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
    found.normalized_value(XmlVersion::Implicit1_0).ok().map(Cow::into_owned)
}

impl Node {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), attributes: Vec::new(), text: String::new(), children: Vec::new() }
    }

    fn opened(start: &BytesStart<'_>) -> Result<Self, String> {
        let mut node = Self::new(start.local_name().as_ref());
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|cause| cause.to_string())?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| cause.to_string())?;
            node.attributes.push((Text::from(attribute.key.local_name().as_ref()), Text::from(&*value)));
            if node.attributes.len() > MAX_ATTRIBUTES {
                return Err(format!("an element has more than the limit of {MAX_ATTRIBUTES} attributes"));
            }
        }
        Ok(node)
    }

    /// `budget` is how many more elements may be read. Inside an element that `is_prose`, given with
    /// those around it, any other is only markup, and its text is part of the prose.
    pub fn read(bytes: &[u8], budget: &mut usize, is_prose: fn(&[Self]) -> bool) -> Result<Self> {
        let text = decode(bytes)?;
        let mut reader = Reader::from_str(text.trim_end_matches('\0'));
        reader.config_mut().expand_empty_elements = true;
        Self::root(&mut reader, budget, is_prose).map_err(|cause| {
            Error::input(format!("line {}: {cause}", line_at(&text, reader.buffer_position() as usize)))
        })
    }

    fn root(reader: &mut Reader<&[u8]>, budget: &mut usize, is_prose: fn(&[Self]) -> bool) -> Result<Self, String> {
        let (mut open, mut markup) = (Vec::<Self>::new(), 0);
        let border = |name: &str, open: &[Self]| {
            let is_block =
                ["p", "br", "div", "li", "tr", "h1", "h2", "h3"].iter().any(|block| block.eq_ignore_ascii_case(name));
            let is_new_line = is_block && open.last().is_some_and(|node| !node.text.ends_with('\n'));
            Cow::from(if is_new_line {
                "\n"
            } else if name.eq_ignore_ascii_case("td") {
                " "
            } else {
                ""
            })
        };
        loop {
            let text: Cow<'_, str> = match reader.read_event().map_err(|cause| cause.to_string())? {
                Event::Start(_) if open.len() + markup == MAX_DEPTH => {
                    return Err(format!("it is nested deeper than the limit of {MAX_DEPTH}"));
                }
                Event::Start(start) if is_prose(&open) => {
                    markup += 1;
                    border(start.local_name().as_ref(), &open)
                }
                Event::End(end) if markup > 0 => {
                    markup -= 1;
                    border(end.local_name().as_ref(), &open)
                }
                Event::Start(start) => {
                    *budget = budget.checked_sub(1).ok_or("the file has more XML elements than the limit")?;
                    open.push(Self::opened(&start)?);
                    continue;
                }
                Event::End(_) => match (open.pop(), open.last_mut()) {
                    (Some(root), None) => return Ok(root),
                    (node, parent) => {
                        parent.into_iter().zip(node).for_each(|(parent, node)| parent.children.push(node));
                        continue;
                    }
                },
                Event::Text(text) => text.xml10_content(),
                Event::CData(text) => text.xml10_content(),
                Event::GeneralRef(reference) => referred(&reference)?.to_string().into(),
                Event::Eof if open.is_empty() => return Err("it holds no XML".into()),
                Event::Eof => return Err("the XML is cut off".into()),
                _ => continue,
            };
            if let Some(node) = open.last_mut().filter(|node| !node.text.is_empty() || !text.trim().is_empty()) {
                node.text.push_str(&text);
            }
        }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.is(name))
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.is(name))
    }

    /// The children with the first of these names, and those with the second, each followed by its
    /// own with the first. That finds the items of a list in every version of BCF.
    pub fn items<'a>(&'a self, item: &'a str, list: &'a str) -> impl Iterator<Item = &'a Self> {
        self.all(item).chain(self.all(list).flat_map(move |list| std::iter::once(list).chain(list.all(item))))
    }

    /// Its own text, unless that is empty.
    pub fn content(&self) -> Option<Text> {
        plain_text(&self.text)
    }

    /// The text of an attribute, or else of a child, unless that is empty.
    pub fn get(&self, name: &str) -> Option<Text> {
        let attribute = self.attributes.iter().find(|(own, _)| own.eq_ignore_ascii_case(name));
        attribute.and_then(|(_, value)| plain_text(value)).or_else(|| self.child(name)?.content())
    }

    pub fn flag(&self, name: &str) -> Option<bool> {
        self.get(name).map(|text| text.eq_ignore_ascii_case("true") || text == "1")
    }

    pub fn attribute(mut self, name: &str, value: Option<impl Display>) -> Self {
        self.attributes.extend(value.map(|value| (name.into(), value.to_string().into())));
        self
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// Adds a child for each value.
    pub fn leaves(self, name: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        self.with(values.into_iter().map(|value| Self { text: value.to_string(), ..Self::new(name) }))
    }

    /// Adds a child that holds others, if there are any.
    pub fn list(self, name: &str, items: impl IntoIterator<Item = Self>) -> Self {
        self.with(Self::new(name).with(items).unless_empty())
    }

    pub fn unless_empty(self) -> Option<Self> {
        (!self.children.is_empty()).then_some(self)
    }

    /// As a whole document in UTF-8.
    pub fn written(&self) -> Vec<u8> {
        let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        self.write(&mut out, 0);
        out.into_bytes()
    }

    fn write(&self, out: &mut String, indent: usize) {
        _ = write!(out, "{:indent$}<{}", "", self.name);
        for (name, value) in &self.attributes {
            _ = write!(out, " {name}=\"{}\"", escaped(value).replace('\n', "&#10;").replace('\t', "&#9;"));
        }
        if self.children.is_empty() {
            _ = writeln!(out, ">{}</{}>", escaped(&self.text), self.name);
        } else {
            out.push_str(">\n");
            self.children.iter().for_each(|child| child.write(out, indent + 2));
            _ = writeln!(out, "{:indent$}</{}>", "", self.name);
        }
    }
}

/// Fit for an element or an attribute.
pub(crate) fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '"' => out.push_str("&quot;"),
            '\r' => out.push_str("&#13;"),
            '\t' | '\n' => out.push(letter),
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => out.push('\u{FFFD}'),
            _ => out.push(letter),
        }
    }
    out
}
