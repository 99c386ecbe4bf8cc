//! The folder that a command reads.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use irmgl_core::{Fact, Image, Problem, Shape};
use irmgl_methods::Value;
use serde_json::Value as Json;

use super::mat::{self, Variable};
use crate::array::Layout;
use crate::description::describe;
use crate::settings::absolute;

/// Creates `folder` with `data.npy`, `start.npy`, `problem.json` and `problem.mat`.
pub(super) fn write(
    folder: &Path,
    problem: &Problem<'_>,
    start: &Image,
    parameters: &BTreeMap<String, Value>,
) -> Result<(), String> {
    let failure =
        |error| format!("cannot write the command's input to {}: {error}", folder.display());
    let write = |name: &str, bytes: &[u8]| fs::write(folder.join(name), bytes).map_err(failure);
    fs::create_dir(folder).map_err(failure)?;
    write("data.npy", &npy(problem.data(), Layout::of_data(problem.operator())))?;
    write("start.npy", &npy(start, Layout::of_images(problem.operator())))?;
    write("problem.json", format!("{:#}\n", describe(problem, parameters, rows)).as_bytes())?;
    let matlab = matlab(problem, start, parameters);
    write("problem.mat", &matlab.map_err(|cause| format!("cannot write problem.mat: {cause}"))?)
}

fn npy(image: &Image, layout: Layout) -> Vec<u8> {
    irmgl_io::encode_npy(&layout.lengths(), &layout.values(image))
}

fn rows(image: &Image) -> Json {
    image.as_slice().chunks(image.shape().cols.max(1)).collect()
}

fn matlab(
    problem: &Problem<'_>,
    start: &Image,
    parameters: &BTreeMap<String, Value>,
) -> Result<Vec<u8>, String> {
    let geometry = problem.geometry().iter().map(|(name, value)| (name.as_str(), fact(value)));
    let parameters = parameters.iter().map(|(name, value)| (name.as_str(), parameter(value)));
    // The data follow the matrix's rows, row after row of the array, and `data(:)` runs down its columns.
    let (data, Shape { rows, cols }) = (problem.data(), problem.data().shape());
    let is_by_columns = problem.geometry().get("order") == Some(&"columns".into());
    let turned = (is_by_columns && rows > 1)
        .then(|| Image::from_fn(Shape::new(cols, rows), |col, row| data[(row, col)]));
    let images = Layout::of_images(problem.operator());
    let data = match &turned {
        Some(turned) => Variable::Image(turned, Layout::grey(turned)),
        None => Variable::Image(data, Layout::of_data(problem.operator())),
    };
    mat::encode(&[
        ("data", data),
        ("start", Variable::Image(start, images)),
        (
            "shape",
            Variable::Row(images.lengths().into_iter().map(|length| length as f64).collect()),
        ),
        ("noise_norm", Variable::Row(vec![problem.noise_norm()])),
        ("seed", Variable::Row(vec![problem.seed() as f64])),
        ("geometry", Variable::Struct(geometry.collect())),
        ("parameters", Variable::Struct(parameters.collect())),
    ])
}

fn fact(fact: &Fact) -> Variable<'_> {
    match fact {
        Fact::Count(count) => Variable::Row(vec![*count as f64]),
        Fact::Number(number) => Variable::Row(vec![*number]),
        Fact::Numbers(numbers) => Variable::Row(numbers.clone()),
        Fact::Text(text) => Variable::Text(text.clone()),
        Fact::Image(image) => Variable::Image(image, Layout::grey(image)),
        Fact::Path(path) => Variable::Text(absolute(path).to_string_lossy().into()),
        _ => Variable::Row(Vec::new()),
    }
}

fn parameter(value: &Value) -> Variable<'_> {
    match (value, value.as_number()) {
        (Value::Bool(value), _) => Variable::Logical(*value),
        (_, Some(number)) => Variable::Row(vec![number]),
        (text, None) => Variable::Text(text.to_string()),
    }
}
