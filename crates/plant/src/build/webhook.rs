//! Webhooks.

use super::{
    entries,
    host::{ca_file, login},
    value,
};
use crate::{
    ContactKind, Field, Secret, Webhook,
    file::{
        callouts::WebhookSection,
        report::Report,
        shape::{At, Named, mismatch},
        tree::{Item, Node, Table},
    },
    webhook::{Body, JsonTemplate, Part, Template},
};

pub(super) fn build(section: WebhookSection, report: &mut Report) -> Option<Webhook> {
    let keys = &section.keys;
    keys.require(&["url"], "this webhook needs url = \"https://…\"", report);
    let bodies: Vec<_> = ["json", "form", "body"].into_iter().filter(|key| keys.has(key)).collect();
    let method =
        value(&section.method).map_or(if bodies.is_empty() { "GET" } else { "POST" }, |method| method.0);
    if method == "GET" {
        keys.forbid(&bodies, "cannot go with GET; put the fields in the url", report);
    } else if let [first, others @ ..] = &bodies[..] {
        keys.forbid(others, &format!("cannot be combined with {first}: a request has one body"), report);
    }
    for (name, _) in section.headers.iter().flat_map(|headers| &headers.0) {
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
            report.error(name.span, "a header's name has only letters, digits and hyphens");
        }
    }
    let body = match (&section.json, &section.body) {
        (Some(table), _) => Body::Json(object(table, report)),
        (_, Some(text)) => {
            if text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')) {
                report.error(
                    text.span,
                    "a quote in an alarm would break this JSON; write json = { text = \"{text}\" }",
                );
            }
            Body::Text(template(text, report))
        }
        _ if section.form.is_some() => Body::Form(pairs(section.form, report)),
        _ => Body::None,
    };
    let url = section.url.as_ref()?;
    if !["http://", "https://", "${"].iter().any(|start| url.starts_with(start))
        || url.contains(char::is_whitespace)
    {
        report.error(url.span, "a url starts with https:// or http://, and has no spaces");
    }
    let mut hook = Webhook {
        method,
        url: template(url, report),
        headers: pairs(section.headers, report),
        body,
        login: login(keys, &section.user, &section.password, report),
        expect: value(&section.expect),
        ca_file: ca_file(&section.ca_file),
        needs: Vec::new(),
    };
    let uses = |wanted| hook.parts().any(|part| matches!(part, Part::Field(field) if *field == wanted));
    if !uses(Field::Text) && !keys.has_unknown {
        report.error(keys.section, "this webhook has {text} nowhere, so it would not say what is wrong");
    }
    let is_needed = |kind: &ContactKind| {
        uses(Field::Contact(*kind)) || *kind == ContactKind::Phone && uses(Field::Digits)
    };
    hook.needs = ContactKind::ALL.into_iter().filter(is_needed).collect();
    Some(hook)
}

fn pairs(named: Option<At<Named<String>>>, report: &mut Report) -> Vec<(String, Template)> {
    let pair = |(name, text): (At<String>, Option<String>)| {
        Some((name.value, template(&At { value: text?, span: name.span }, report)))
    };
    entries(named).into_iter().filter_map(pair).collect()
}

fn object(table: &Table, report: &mut Report) -> JsonTemplate {
    JsonTemplate::Object(
        table.iter().filter_map(|(key, entry)| Some((key.clone(), json(&entry.node, report)?))).collect(),
    )
}

fn json(node: &Node, report: &mut Report) -> Option<JsonTemplate> {
    Some(match &node.item {
        Item::Text(text) => {
            JsonTemplate::Text(template(&At { value: text.clone(), span: node.span }, report))
        }
        Item::Integer(number) if let Ok(number) = i64::try_from(*number) => {
            JsonTemplate::Fixed(number.into())
        }
        Item::Float(number) => JsonTemplate::Fixed((*number).into()),
        Item::Bool(state) => JsonTemplate::Fixed((*state).into()),
        Item::List(nodes) => JsonTemplate::List(nodes.iter().filter_map(|node| json(node, report)).collect()),
        Item::Table(table) => object(table, report),
        _ => return mismatch(node, "something that JSON can hold", report),
    })
}

/// Braces around anything but one word are plain text.
fn template(text: &At<String>, report: &mut Report) -> Template {
    let (mut parts, mut rest) = (Vec::new(), text.as_str());
    while let Some((before, after)) = rest.split_once('{') {
        let is_word =
            |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
        let Some((word, after)) = after.split_once('}').filter(|(word, _)| is_word(word)) else {
            parts.push(Part::Plain(format!("{before}{{")));
            rest = after;
            continue;
        };
        parts.push(Part::Plain(before.strip_suffix('$').unwrap_or(before).to_owned()));
        match Field::NAMES.iter().find(|(name, _)| *name == word) {
            _ if before.ends_with('$') => parts.push(Part::Variable(Secret(format!("${{{word}}}")))),
            Some((_, field)) => parts.push(Part::Field(*field)),
            None => {
                let hint = report.hint(word, &Field::NAMES.map(|(name, _)| name));
                report.error(text.span, format!("a webhook has no field {word}{hint}"));
            }
        }
        rest = after;
    }
    parts.push(Part::Plain(rest.to_owned()));
    Template(parts)
}
