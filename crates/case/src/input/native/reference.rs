//! The manual's tables of keys, from a schema.

use serde_json::Value;

const INTRODUCTION: &str = "`binodal schema --markdown` prints this page from the types that read the input. **Bold** keys are \
    required.\nA dimension, such as length, is a string with its unit. [Native cases](cases.md) has the rules that all keys share.\n";

/// The tables found so far: each one's name in the schema, and the key by which it was first reached.
struct Walk<'a> {
    definitions: &'a Value,
    tables: Vec<(&'a str, String)>,
}

impl<'a> Walk<'a> {
    /// What a value at this `path` may be, in words.
    fn kind(&mut self, schema: &'a Value, path: &str) -> String {
        if let Some(name) = schema["$ref"].as_str().and_then(|reference| reference.rsplit('/').next()) {
            let definitions = self.definitions;
            return match definitions[name]["properties"].is_object() {
                true => self.link(name, path),
                false => self.kind(&definitions[name], path),
            };
        }
        if let Some(choices) = ["anyOf", "oneOf", "allOf"].iter().find_map(|key| schema[key].as_array()) {
            let mut kinds: Vec<String> = choices.iter().map(|choice| self.kind(choice, path)).collect();
            kinds.dedup();
            return kinds.join(if schema["oneOf"].is_array() { ", " } else { " or " });
        }
        if let Some(words) =
            schema["enum"].as_array().map(Vec::as_slice).or(schema.get("const").map(std::slice::from_ref))
        {
            return words.iter().map(|word| format!("`{word}`")).collect::<Vec<_>>().join(", ");
        }
        match (schema["title"].as_str(), schema["type"].as_str().unwrap_or_default()) {
            (Some(title), _) => title.to_owned(),
            (_, "array") => match schema["maxItems"].as_u64() {
                Some(count) => format!("{count} × {}", self.entry(&schema["items"], path)),
                None => format!("list of {}", self.entry(&schema["items"], path)),
            },
            (_, "object") if schema["properties"].is_object() => "table".to_owned(),
            (_, "object") => format!("{} by name", self.entry(&schema["additionalProperties"], path)),
            (_, "string") => "text".to_owned(),
            (_, plain) => plain.to_owned(),
        }
    }

    /// The same within a list or a table, where a choice needs brackets.
    fn entry(&mut self, schema: &'a Value, path: &str) -> String {
        let kind = self.kind(schema, path);
        if kind.contains(" or ") || kind.contains(", ") { format!("({kind})") } else { kind }
    }

    fn link(&mut self, name: &'a str, path: &str) -> String {
        let known = self.tables.iter().find(|table| table.0 == name).map(|table| table.1.clone());
        // A table that many keys take has a title of its own.
        let title = self.definitions[name]["title"].as_str();
        let heading = known.unwrap_or_else(|| {
            let heading = title.unwrap_or(path).to_owned();
            self.tables.push((name, heading.clone()));
            heading
        });
        format!("[{}](#{})", title.unwrap_or("table"), heading.replace('.', "").replace(' ', "-"))
    }

    /// Its rows, and then the tables that they are the first to reach.
    fn table(&mut self, table: &'a Value, path: &str) -> String {
        let (mut text, first) = (String::from("\n| Key | Value | Meaning |\n|---|---|---|\n"), self.tables.len());
        for (key, schema) in table["properties"].as_object().into_iter().flatten() {
            let is_required = table["required"].as_array().is_some_and(|keys| keys.iter().any(|own| own == key));
            let kind = self.kind(schema, format!("{path}.{key}").trim_start_matches('.'));
            let (mark, meaning) =
                (if is_required { "**" } else { "" }, schema["description"].as_str().unwrap_or_default());
            text += &format!("| {mark}`{key}`{mark} | {kind} | {} |\n", meaning.trim_end_matches('.'));
        }
        for at in first..self.tables.len() {
            let (definitions, (name, heading)) = (self.definitions, self.tables[at].clone());
            text += &format!("\n{} `{heading}`\n", if path.is_empty() { "##" } else { "###" });
            text.extend(definitions[name]["description"].as_str().map(|description| format!("\n{description}\n")));
            text += &self.table(&definitions[name], &heading);
        }
        text
    }
}

pub fn reference(schema: &Value) -> String {
    let tables = Walk { definitions: &schema["definitions"], tables: Vec::new() }.table(schema, "");
    format!("# {} reference\n\n{INTRODUCTION}{tables}", schema["title"].as_str().unwrap_or_default())
}
