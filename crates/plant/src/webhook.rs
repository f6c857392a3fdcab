//! A web request with gaps for a message. Whatever fills a gap is escaped for its place, so it stays text.

use std::{fmt, path::PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value as Json;

use crate::{ContactKind, Secret};

/// All but the unreserved characters of RFC 3986.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

const SHORTEST_TOKEN: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Text,
    Plant,
    Alarm,
    Priority,
    Person,
    /// The phone number without its plus sign.
    Digits,
    Contact(ContactKind),
}

impl Field {
    pub(crate) const NAMES: [(&str, Self); 9] = [
        ("text", Self::Text),
        ("plant", Self::Plant),
        ("alarm", Self::Alarm),
        ("priority", Self::Priority),
        ("person", Self::Person),
        ("digits", Self::Digits),
        ("phone", Self::Contact(ContactKind::Phone)),
        ("email", Self::Contact(ContactKind::Email)),
        ("chat", Self::Contact(ContactKind::Chat)),
    ];
}

pub(crate) enum Part {
    Plain(String),
    Field(Field),
    Variable(Secret),
}

pub(crate) struct Template(pub Vec<Part>);

/// A token may stand in it as plain text.
impl fmt::Debug for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Template")
    }
}

type Fields<'a> = &'a dyn Fn(Field) -> String;

impl Template {
    fn fill(&self, fields: Fields<'_>) -> String {
        let fill = |part: &Part| match part {
            Part::Plain(text) => text.clone(),
            Part::Field(field) => fields(*field),
            Part::Variable(secret) => secret.reveal().trim().to_owned(),
        };
        self.0.iter().map(fill).collect()
    }
}

#[derive(Debug)]
pub(crate) enum JsonTemplate {
    Fixed(Json),
    Text(Template),
    List(Vec<Self>),
    Object(Vec<(String, Self)>),
}

impl JsonTemplate {
    fn fill(&self, fields: Fields<'_>) -> Json {
        match self {
            Self::Fixed(json) => json.clone(),
            Self::Text(text) => text.fill(fields).into(),
            Self::List(items) => items.iter().map(|item| item.fill(fields)).collect(),
            Self::Object(items) => items.iter().map(|(key, item)| (key.clone(), item.fill(fields))).collect(),
        }
    }

    fn templates(&self) -> Vec<&Template> {
        match self {
            Self::Fixed(_) => Vec::new(),
            Self::Text(text) => vec![text],
            Self::List(items) => items.iter().flat_map(Self::templates).collect(),
            Self::Object(items) => items.iter().flat_map(|(_, item)| item.templates()).collect(),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Body {
    None,
    Json(JsonTemplate),
    Form(Vec<(String, Template)>),
    Text(Template),
}

#[derive(Debug)]
pub struct Webhook {
    pub method: &'static str,
    pub(crate) url: Template,
    pub(crate) headers: Vec<(String, Template)>,
    pub(crate) body: Body,
    /// User and password.
    pub login: Option<[Secret; 2]>,
    /// Words that the reply must hold.
    pub expect: Option<String>,
    pub ca_file: Option<PathBuf>,
    pub(crate) needs: Vec<ContactKind>,
}

pub struct WebRequest {
    pub url: String,
    pub headers: Vec<(String, String)>,
    pub body: Option<String>,
}

fn escape(text: &str) -> String {
    utf8_percent_encode(text, ESCAPED).to_string()
}

impl Webhook {
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Part> {
        let of_body = match &self.body {
            Body::None => Vec::new(),
            Body::Json(json) => json.templates(),
            Body::Form(fields) => fields.iter().map(|(_, value)| value).collect(),
            Body::Text(text) => vec![text],
        };
        let of_headers = self.headers.iter().map(|(_, value)| value);
        of_headers.chain([&self.url]).chain(of_body).flat_map(|template| &template.0)
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = &str> {
        self.parts()
            .filter_map(|part| if let Part::Variable(secret) = part { secret.variable() } else { None })
    }

    /// Nothing says which word of a request is its token, and a server may quote any part, escaped or not. So
    /// this gives each longer word that is not the host or the name of a parameter.
    pub(crate) fn possible_tokens(&self) -> Vec<String> {
        let url = self.url.fill(&|_| String::new());
        let authority = url.split('/').nth(2).unwrap_or("");
        let host = authority.split('?').next().and_then(|start| start.rsplit('@').next()).unwrap_or("");
        let text = |part: &Part| match part {
            Part::Plain(text) => text.clone(),
            Part::Field(_) => String::new(),
            Part::Variable(secret) => secret.reveal(),
        };
        let all = self.parts().map(text).collect::<Vec<_>>().join(" ");
        let is_name = |word: &str| ['?', '&'].iter().any(|mark| url.contains(&format!("{mark}{word}=")));
        let words = all.split(|c: char| !c.is_alphanumeric() && !"-_".contains(c));
        let is_possible =
            |word: &&str| word.len() >= SHORTEST_TOKEN && !host.contains(word) && !is_name(word);
        words.filter(is_possible).map(str::to_owned).collect()
    }

    pub fn request(&self, fields: Fields<'_>) -> WebRequest {
        let (kind, body) = match &self.body {
            Body::None => None,
            Body::Json(json) => Some(("application/json", json.fill(fields).to_string())),
            Body::Form(form) => {
                let pair = |(name, value): &(String, Template)| {
                    format!("{}={}", escape(name), escape(&value.fill(fields)))
                };
                Some((
                    "application/x-www-form-urlencoded",
                    form.iter().map(pair).collect::<Vec<_>>().join("&"),
                ))
            }
            Body::Text(text) => Some(("text/plain; charset=utf-8", text.fill(fields))),
        }
        .unzip();
        // A header holds one line of ASCII.
        let line = |value: &Template| {
            deunicode::deunicode(&value.fill(fields).replace(char::is_control, " "))
                .replace(char::is_control, " ")
        };
        let mut headers: Vec<_> =
            self.headers.iter().map(|(name, value)| (name.clone(), line(value))).collect();
        if headers.iter().all(|(name, _)| !name.eq_ignore_ascii_case("content-type")) {
            headers.extend(kind.map(|kind| ("Content-Type".to_owned(), kind.to_owned())));
        }
        WebRequest { url: self.url.fill(&|field| escape(&fields(field))), headers, body }
    }
}
