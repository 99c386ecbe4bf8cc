//! Which method `init = "method:NAME"` names.

use irmgl_problems::internal::{nearest_name, refuse};
use irmgl_results::{Cause, Keyed};

use super::plan::Entry;
use super::start::Init;

/// The one of `entries` whose label is `name`, or else whose name is. `followers` are the methods
/// that wait for it, of which the last has named it.
pub(super) fn find<'e, 'a>(
    name: &str,
    entries: &[&'e Entry<'a>],
    followers: &[&Entry<'_>],
) -> Result<&'e Entry<'a>, Cause> {
    let matching = |is_match: &dyn Fn(&Entry<'_>) -> bool| {
        Some(Vec::from_iter(entries.iter().copied().filter(|entry| is_match(entry))))
            .filter(|found| !found.is_empty())
    };
    let found = matching(&|entry| entry.label() == Some(name))
        .or_else(|| matching(&|entry| entry.name() == name))
        .or_else(|| matching(&|entry| entry.candidates[0].solver.name() == name));
    let Some(found) = found else {
        let nearest = nearest_name(name, entries.iter().map(|entry| entry.name()));
        let hint =
            nearest.map(|nearest| format!(". Did you mean {nearest:?}?")).unwrap_or_default();
        refuse!(
            "no method has the label or name {name:?} on all of this one's problems and levels{hint}"
        );
    };
    let is_found =
        |follower: &&Entry<'_>| found.iter().any(|entry| std::ptr::addr_eq(*entry, *follower));
    if let Some(first) = followers.iter().position(is_found) {
        let names = followers[first..].iter().chain([&followers[first]]).map(|entry| entry.name());
        refuse!("the starts go in a circle: {}", Vec::from_iter(names).join(" starts from "));
    }
    let [source] = found[..] else {
        refuse!(
            "{name} stands for {} settings; give one of them a label of its own, or let [tune] choose",
            found.len()
        );
    };
    if source
        .candidates
        .iter()
        .any(|spec| matches!(spec.start, Init::Truth) || spec.settings.is_bound())
    {
        refuse!("{name} sees the truth, so no method may start from it");
    }
    Ok(source)
}
