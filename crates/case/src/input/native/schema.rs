//! JSON Schemas of the input files, from the types that read them.

use super::{CaseInput, FluidInput};
use serde_json::Value;

pub fn case_schema() -> Value {
    for_toml(schemars::generate::SchemaSettings::draft07().into_generator().into_root_schema_for::<CaseInput>(), "Case")
}

pub fn fluid_schema() -> Value {
    for_toml(
        schemars::generate::SchemaSettings::draft07().into_generator().into_root_schema_for::<FluidInput>(),
        "Fluid",
    )
}

fn for_toml(schema: schemars::Schema, title: &str) -> Value {
    let mut schema = schema.to_value();
    schema["title"] = title.into();
    tidy(&mut schema);
    schema
}

/// Takes out null, which TOML lacks; the defaults, which the descriptions give; and the line breaks of comments.
fn tidy(schema: &mut Value) {
    let Value::Object(keys) = schema else { return };
    keys.shift_remove("default");
    keys.shift_remove("format");
    for (key, value) in keys.iter_mut() {
        match (key.as_str(), value) {
            ("description", Value::String(text)) => *text = text.replace('\n', " "),
            ("type", value) if value.is_array() => *value = value[0].take(),
            ("properties" | "definitions", Value::Object(members)) => members.values_mut().for_each(tidy),
            ("anyOf" | "oneOf" | "allOf", Value::Array(choices)) => {
                choices.retain(|choice| choice["type"] != "null");
                choices.iter_mut().for_each(tidy);
            }
            ("items" | "additionalProperties", value) => tidy(value),
            _ => {}
        }
    }
}
