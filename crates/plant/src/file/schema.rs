//! The published JSON Schemas.

use serde_json::{Map, Value as Json, json};

use super::{root::Root, scenario::ScenarioFile, shape::Shape};

/// That of one plant file. It requires no key, since a plant may be spread over several.
pub fn json_schema() -> Json {
    publish(Root::schema(), "Farwatch plant file")
}

pub fn scenario_schema() -> Json {
    publish(ScenarioFile::schema(), "Farwatch scenario file")
}

fn publish(mut schema: Json, title: &str) -> Json {
    let mut definitions = Map::new();
    hoist(&mut schema["properties"], &mut definitions);
    schema["definitions"] = definitions.into();
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = title.into();
    schema
}

/// Moves each section to `definitions`, so that it stands there once however often it is used.
fn hoist(schema: &mut Json, definitions: &mut Map<String, Json>) {
    match schema {
        Json::Array(list) => list.iter_mut().for_each(|inner| hoist(inner, definitions)),
        Json::Object(object) => {
            object.values_mut().for_each(|inner| hoist(inner, definitions));
            if let Some(Json::String(title)) = object.get("title").cloned() {
                let description = object.remove("description");
                definitions.insert(title.clone(), std::mem::take(object).into());
                object.insert("allOf".to_owned(), json!([{ "$ref": format!("#/definitions/{title}") }]));
                object.extend(description.map(|text| ("description".to_owned(), text)));
            }
        }
        _ => {}
    }
}

/// Lets a `{{parameter}}` stand for any value in `schema`.
pub(super) fn allow_slots(mut schema: Json) -> Json {
    let slot = json!({ "type": "string", "pattern": "\\{\\{" });
    if let Some(title) = schema.get("title").and_then(Json::as_str) {
        schema["title"] = format!("{title}InTemplate").into();
    }
    let Some(object) = schema.as_object_mut() else { return schema };
    for (key, inner) in object {
        let inner: Vec<&mut Json> = match (key.as_str(), inner) {
            ("properties", Json::Object(properties)) => properties.values_mut().collect(),
            ("anyOf", Json::Array(choices)) => choices.iter_mut().collect(),
            ("items" | "additionalProperties", inner @ Json::Object(_)) => vec![inner],
            _ => vec![],
        };
        for inner in inner {
            let description = inner.as_object_mut().and_then(|inner| inner.remove("description"));
            *inner = allow_slots(inner.take());
            if inner["type"] != "string" && inner["type"] != "object" && inner["anyOf"].is_null() {
                *inner = json!({ "anyOf": [inner.take(), slot] });
            }
            if let Some(description) = description {
                inner["description"] = description;
            }
        }
    }
    schema
}
