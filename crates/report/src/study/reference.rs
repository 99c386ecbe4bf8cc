//! Which method the others are tested against.

use irmgl_results::Keyed;

use crate::groups::Group;

/// The place among `methods` of the one that is `wanted` by its label or else by its name, and a
/// warning unless exactly one answers to that. Without a wish it is the first.
pub(super) fn choose(wanted: Option<&str>, methods: &[&Group<'_>]) -> (usize, Option<String>) {
    let Some(wanted) = wanted else { return (0, None) };
    let places = |key: &str| {
        Vec::from_iter(
            (0..methods.len()).filter(|&place| methods[place].first().text(key) == wanted),
        )
    };
    let found =
        Some(places("label")).filter(|found| !found.is_empty()).unwrap_or_else(|| places("method"));
    let chosen = found.first().copied().unwrap_or(0);
    let fault = match found.len() {
        0 => "is not among these runs".to_owned(),
        1 => return (chosen, None),
        count => format!("stands for {count} settings; give one of them a label of its own"),
    };
    let name = &methods[chosen].name;
    (chosen, Some(format!("the reference {wanted} {fault}. The others are compared with {name}")))
}
