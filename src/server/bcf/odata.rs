//! The part of OData that the BCF API uses: `$filter`, `$search`, `$orderby`, `$top` and `$skip`, on rows of JSON.

use std::cmp::Ordering;

use phaselog::bcf::Guid;
use phaselog::{Timestamp, composed};
use serde_json::Value;

use super::search::Search;
use crate::server::message::{Answer, Refusal, Request};

const MAX_TOKENS: usize = 2000;
const MAX_DEPTH: usize = 32;

/// The names of a list's members, with spaces between them. It is sorted by the first, unless asked otherwise.
pub struct Fields {
    pub filtered: &'static str,
    pub sorted: &'static str,
    pub searched: &'static str,
}

pub struct Query {
    filter: Option<Test>,
    search: Option<Search>,
    /// Each with whether it descends.
    order: Vec<(String, bool)>,
    paging: Paging,
}

/// Whether a value passes, given the literal. A missing value is `None`.
type Operator = fn(Option<&str>, Option<&str>) -> bool;

enum Test {
    Any(Vec<Test>),
    All(Vec<Test>),
    Not(Box<Test>),
    /// With no member, it is about the label at hand.
    Compare(Option<String>, Operator, Option<String>),
    AnyLabel(Box<Test>),
}

#[derive(PartialEq)]
enum Token {
    Word(String),
    Text(String),
}

struct Parser<'a> {
    /// The next is the last.
    tokens: Vec<Token>,
    fields: &'a Fields,
    /// What a lambda calls the label at hand.
    variable: Option<String>,
}

fn tokens(filter: &str) -> Result<Vec<Token>, String> {
    let (mut all, mut letters) = (Vec::new(), filter.chars().peekable());
    while let Some(letter) = letters.next() {
        let mut text = String::new();
        match letter {
            '\'' => loop {
                match letters.next().ok_or("a quote is not closed")? {
                    '\'' if letters.next_if_eq(&'\'').is_none() => break all.push(Token::Text(text)),
                    letter => text.push(letter),
                }
            },
            '(' | ')' | ',' | ':' => all.push(Token::Word(letter.into())),
            _ if letter.is_whitespace() => {}
            _ => {
                let goes_on = |next: &char| {
                    !(next.is_whitespace() || "(),'".contains(*next) || (*next == ':' && !letter.is_ascii_digit()))
                };
                text.extend([letter].into_iter().chain(std::iter::from_fn(|| letters.next_if(goes_on))));
                match all.last_mut() {
                    // The + of a time zone arrives as a space, unless the client escaped it.
                    Some(Token::Word(time)) if letter.is_ascii_digit() && time.contains('T') && time.contains(':') => {
                        *time += &format!("+{text}")
                    }
                    _ => all.push(Token::Word(text)),
                }
            }
        }
        if all.len() > MAX_TOKENS {
            return Err(format!("it has more than {MAX_TOKENS} words"));
        }
    }
    all.reverse();
    Ok(all)
}

fn operator(word: &str) -> Option<Operator> {
    Some(match word {
        "eq" => |a, b| a == b,
        "ne" => |a, b| a != b,
        "gt" => |a, b| a.zip(b).is_some_and(|(a, b)| a > b),
        "ge" => |a, b| a.zip(b).is_some_and(|(a, b)| a >= b),
        "lt" => |a, b| a.zip(b).is_some_and(|(a, b)| a < b),
        "le" => |a, b| a.zip(b).is_some_and(|(a, b)| a <= b),
        "contains" => |a, b| a.zip(b).is_some_and(|(a, b)| a.contains(b)),
        "startswith" => |a, b| a.zip(b).is_some_and(|(a, b)| a.starts_with(b)),
        "endswith" => |a, b| a.zip(b).is_some_and(|(a, b)| a.ends_with(b)),
        _ => return None,
    })
}

/// A date with no time stands for the whole of its day in UTC.
fn dated(member: &str, word: &str, literal: &str) -> Result<Test, String> {
    let [first, last] = [Timestamp::parse_start(literal), Timestamp::parse_end(literal)];
    let (first, last) = (first.map_err(|error| error.to_string())?, last.map_err(|error| error.to_string())?);
    let test = |word: &str, end: Timestamp| {
        let operator =
            operator(word).filter(|_| word.len() == 2).ok_or(format!("{word} is for texts, not for dates"))?;
        Ok::<_, String>(Test::Compare(Some(member.into()), operator, Some(end.to_string())))
    };
    match word {
        "eq" => Ok(Test::All(vec![test("ge", first)?, test("le", last)?])),
        "ne" => Ok(Test::Not(dated(member, "eq", literal)?.into())),
        "gt" | "le" => test(word, last),
        _ => test(word, first),
    }
}

/// An option of the query, which OData lets a client write in any letter case, and without its `$`.
fn option<'a>(request: &'a Request, name: &str) -> Answer<Option<&'a str>> {
    let is_it = |own: &str| own.trim_start_matches('$').eq_ignore_ascii_case(name);
    let mut given = request.parameters.iter().filter(|(own, value)| is_it(own) && !value.trim().is_empty());
    match (given.next(), given.next()) {
        (_, Some(_)) => Err(Refusal::bad(format!("${name} is given twice"))),
        (only, None) => Ok(only.map(|(_, value)| value.trim())),
    }
}

fn count(request: &Request, name: &str) -> Answer<Option<usize>> {
    let refusal = |text: &str| Refusal::bad(format!("${name} must be a whole number, and is '{text}'"));
    option(request, name)?.map(|text| text.parse().map_err(|_| refusal(text))).transpose()
}

/// What `$skip` and `$top` ask for.
struct Paging {
    skip: usize,
    top: usize,
}

impl Paging {
    fn of(request: &Request) -> Answer<Self> {
        Ok(Self { skip: count(request, "skip")?.unwrap_or(0), top: count(request, "top")?.unwrap_or(usize::MAX) })
    }

    fn cut(&self, rows: impl IntoIterator<Item = Value>) -> Value {
        rows.into_iter().skip(self.skip).take(self.top).collect()
    }
}

/// The part of a list that `$skip` and `$top` ask for, for a list that is neither filtered nor sorted.
pub fn paged(request: &Request, rows: impl IntoIterator<Item = Value>) -> Answer<Value> {
    Ok(Paging::of(request)?.cut(rows))
}

impl Parser<'_> {
    fn takes(&mut self, word: &str) -> bool {
        self.tokens.pop_if(|next| matches!(next, Token::Word(own) if own.eq_ignore_ascii_case(word))).is_some()
    }

    fn expect(&mut self, word: &str) -> Result<(), String> {
        if self.takes(word) { Ok(()) } else { Err(format!("'{word}' is missing")) }
    }

    fn word(&mut self) -> Result<String, String> {
        match self.tokens.pop() {
            Some(Token::Word(word)) => Ok(word),
            Some(Token::Text(text)) => Err(format!("the text '{text}' stands where a name should")),
            None => Err("it ends too soon".into()),
        }
    }

    /// Compares a member with the next literal, spelled as the rows spell it, so that the two compare as text.
    fn compare(&mut self, name: &str, word: &str) -> Result<Test, String> {
        let operator = operator(word).ok_or(format!("'{word}' is no comparison"))?;
        let member = Some(name.to_owned()).filter(|name| self.variable.as_ref() != Some(name));
        if member.is_some() && !self.fields.filtered.split(' ').any(|known| known == name) {
            return Err(format!("'{name}' is not one of: {}", self.fields.filtered));
        }
        _ = self.takes("datetime") || self.takes("guid");
        let literal = match self.tokens.pop().ok_or("a value is missing")? {
            // A topic with no label has the labels null.
            Token::Word(word) if word == "null" && member.as_deref() == Some("labels") => {
                let has_any = Test::AnyLabel(Test::All(Vec::new()).into());
                return Ok(match (operator(None, None), operator(Some(""), None)) {
                    (true, _) => Test::Not(has_any.into()),
                    (_, true) => has_any,
                    _ => Test::Any(Vec::new()),
                });
            }
            Token::Word(word) if word == "null" => return Ok(Test::Compare(member, operator, None)),
            Token::Word(text) | Token::Text(text) if name.ends_with("date") => return dated(name, word, &text),
            Token::Word(text) | Token::Text(text) if name.ends_with("guid") => {
                text.parse::<Guid>().map(|it| it.to_string())
            }
            Token::Word(word) => return Err(format!("the value {word} needs quotes")),
            Token::Text(text) => Ok(text),
        };
        let literal = Some(literal.map_err(|error| error.to_string())?);
        Ok(match member.as_deref() {
            // Only `ne` lets a missing value pass. It means that no label is that one.
            Some("labels") if operator(None, Some("")) => {
                Test::Not(Test::AnyLabel(Test::Compare(None, |a, b| a == b, literal).into()).into())
            }
            Some("labels") => Test::AnyLabel(Test::Compare(None, operator, literal).into()),
            _ => Test::Compare(member, operator, literal),
        })
    }

    /// What stands in brackets, of which the first has been taken.
    fn enclosed<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T, String>) -> Result<T, String> {
        inner(self).and_then(|inner| self.expect(")").map(|()| inner))
    }

    fn list(
        &mut self,
        between: &str,
        mut item: impl FnMut(&mut Self) -> Result<Test, String>,
    ) -> Result<Vec<Test>, String> {
        let mut all = vec![item(self)?];
        while self.takes(between) {
            all.push(item(self)?);
        }
        Ok(all)
    }

    fn single(&mut self, depth: usize) -> Result<Test, String> {
        if depth > MAX_DEPTH {
            return Err(format!("it nests deeper than {MAX_DEPTH}"));
        }
        match self.word()?.as_str() {
            "not" => Ok(Test::Not(self.single(depth + 1)?.into())),
            "(" => self.enclosed(|this| this.whole(depth + 1)),
            "labels/any" if self.variable.is_none() && self.fields.filtered.contains("labels") => {
                self.expect("(")?;
                if self.takes(")") {
                    return Ok(Test::AnyLabel(Test::All(Vec::new()).into()));
                }
                self.variable = Some(self.word()?);
                let test = self.expect(":").and_then(|()| self.enclosed(|this| this.whole(depth + 1)))?;
                self.variable = None;
                Ok(Test::AnyLabel(test.into()))
            }
            function if self.takes("(") => {
                operator(function).ok_or(format!("'{function}' is no function here"))?;
                let name = self.word()?;
                // Version 2.1 asks so whether a topic has a label.
                let word = if (function, &*name) == ("contains", "labels") { "eq" } else { function };
                self.expect(",").and_then(|()| self.enclosed(|this| this.compare(&name, word)))
            }
            name if self.takes("in") => {
                self.expect("(")?;
                self.enclosed(|this| this.list(",", |this| this.compare(name, "eq"))).map(Test::Any)
            }
            name => {
                let word = self.word()?.to_lowercase();
                self.compare(name, &word)
            }
        }
    }

    fn whole(&mut self, depth: usize) -> Result<Test, String> {
        self.list("or", |this| this.list("and", |this| this.single(depth)).map(Test::All)).map(Test::Any)
    }
}

impl Test {
    fn holds(&self, row: &Value, label: &Value) -> bool {
        match self {
            Self::Any(tests) => tests.iter().any(|test| test.holds(row, label)),
            Self::All(tests) => tests.iter().all(|test| test.holds(row, label)),
            Self::Not(test) => !test.holds(row, label),
            Self::Compare(member, operator, literal) => {
                let own = member.as_ref().map_or(label, |name| &row[name]).as_str();
                let [own, literal] = [own, literal.as_deref()].map(|text| text.map(composed));
                operator(own.as_deref(), literal.as_deref())
            }
            Self::AnyLabel(test) => row["labels"].as_array().into_iter().flatten().any(|label| test.holds(row, label)),
        }
    }
}

fn parse(filter: &str, fields: &Fields) -> Result<Test, String> {
    let mut parser = Parser { tokens: tokens(filter)?, fields, variable: None };
    let test = parser.whole(0)?;
    match parser.tokens.last() {
        Some(Token::Word(rest) | Token::Text(rest)) => Err(format!("'{rest}' follows its end")),
        None => Ok(test),
    }
}

/// Numbers by their size, also where they are given as text.
fn rank(value: &Value) -> (Option<i64>, Option<&str>) {
    (value.as_i64().or_else(|| value.as_str()?.parse().ok()), value.as_str())
}

impl Query {
    pub fn of(request: &Request, fields: &Fields) -> Answer<Self> {
        let filter = option(request, "filter")?.map(|filter| parse(filter, fields)).transpose();
        let filter = filter.map_err(|cause| Refusal::bad(format!("$filter cannot be read: {cause}")))?;
        let key = |words: &str| match words.to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
            [name, ref way @ ..]
                if fields.sorted.split(' ').any(|known| known == name) && matches!(way, [] | ["asc" | "desc"]) =>
            {
                Ok((name.to_owned(), way == ["desc"]))
            }
            _ => Err(Refusal::bad(format!("$orderby takes asc or desc after one of: {}", fields.sorted))),
        };
        let keys = option(request, "orderby")?.or(fields.sorted.split(' ').next()).unwrap_or_default();
        let order = keys.split(',').take(8).map(key).collect::<Answer<_>>()?;
        Ok(Self {
            filter,
            search: option(request, "search")?.map(|words| Search::of(words, fields.searched)).transpose()?,
            order,
            paging: Paging::of(request)?,
        })
    }

    pub fn takes(&self, row: &Value) -> bool {
        self.filter.as_ref().is_none_or(|test| test.holds(row, &Value::Null))
            && self.search.as_ref().is_none_or(|search| search.finds(row))
    }

    /// Sorts and pages rows that have passed the filter.
    pub fn page(&self, mut rows: Vec<Value>) -> Value {
        // Of those that are equal, the later one comes first in a descending list.
        if self.order.first().is_some_and(|(_, descends)| *descends) {
            rows.reverse();
        }
        rows.sort_by(|a, b| {
            let by = |(name, descends): &(String, bool)| {
                if *descends { rank(&b[name]).cmp(&rank(&a[name])) } else { rank(&a[name]).cmp(&rank(&b[name])) }
            };
            self.order.iter().map(by).fold(Ordering::Equal, Ordering::then)
        });
        self.paging.cut(rows)
    }

    pub fn answer(&self, rows: impl Iterator<Item = Value>) -> Value {
        self.page(rows.filter(|row| self.takes(row)).collect())
    }
}
