//! A problem and a method's parameters as JSON, for `problem.json` and for a Python worker.

use std::collections::BTreeMap;

use irmgl_core::{Fact, Image, Problem};
use irmgl_methods::Value;
use serde_json::{Map, Value as Json, json};

use crate::array::Layout;
use crate::settings::absolute;

/// Everything but the data and the start. `encode_image` stands in for an image among the facts.
pub(crate) fn describe<'a>(
    problem: &Problem<'a>,
    parameters: &BTreeMap<String, Value>,
    mut encode_image: impl FnMut(&'a Image) -> Json,
) -> Json {
    let mut geometry = Map::new();
    for (name, fact) in problem.geometry() {
        let value = match fact {
            Fact::Count(count) => json!(count),
            Fact::Number(number) => json!(number),
            Fact::Numbers(numbers) => json!(numbers),
            Fact::Text(text) => json!(text),
            Fact::Image(image) => encode_image(image),
            Fact::Path(path) => json!(absolute(path).to_string_lossy()),
            _ => Json::Null,
        };
        geometry.insert(name.clone(), value);
    }
    json!({
        "shape": Layout::of_images(problem.operator()).lengths(),
        "noise_norm": problem.noise_norm(),
        "seed": problem.seed(),
        "geometry": geometry,
        "parameters": encode_parameters(parameters),
    })
}

pub(crate) fn encode_parameters(parameters: &BTreeMap<String, Value>) -> Json {
    let encode =
        |value: &Value| if is_not_finite(value) { json!(value.to_string()) } else { json!(value) };
    parameters.iter().map(|(name, value)| (name.clone(), encode(value))).collect()
}

/// The parameters that a worker must turn from text back into numbers.
pub(crate) fn not_finite_names(parameters: &BTreeMap<String, Value>) -> Json {
    parameters.keys().filter(|&name| is_not_finite(&parameters[name])).cloned().collect()
}

/// JSON has no such number, so it is written as the text "inf", "-inf" or "NaN".
fn is_not_finite(value: &Value) -> bool {
    value.as_number().is_some_and(|number| !number.is_finite())
}
