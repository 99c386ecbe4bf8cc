//! Results made up for the unit tests.

use irmgl_results::{Ending, Manifest, Measures, Row, Setting, Settings};

/// From words such as `method=tv tau=2`.
fn settings(words: &str) -> Settings {
    let typed = |value: &str| value.parse().map_or(value.into(), Setting::Integer);
    let pairs = words.split(' ').filter_map(|word| word.split_once('='));
    pairs.map(|(key, value)| (key, typed(value))).collect()
}

/// A run of ten steps and one second.
pub(crate) fn row(problem: &str, method: &str, psnr: f32) -> Row {
    let numbers = vec![("psnr", psnr)];
    let measures =
        Measures { iterations: 10, ending: Ending::Discrepancy, numbers, ..Measures::default() };
    let (problem, method) = (settings(problem), settings(method));
    Row { problem, method, seed: 0, measures, seconds: Some(1.0), is_first_call: false }
}

pub(crate) fn manifest(reference: Option<&str>) -> Manifest {
    let manifest = serde_json::json!({
        "format": 2, "title": "", "version": "", "code": "", "machine": {}, "inputs": {}, "settings": {},
        "seeds": [0], "stated": [], "experiment": "", "reference": reference,
    });
    serde_json::from_value(manifest).unwrap()
}
