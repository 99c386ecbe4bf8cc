//! Which array is meant in a Data Exchange or NXtomo file, or in one group of it.

use super::links::Node;
use crate::error::{Result, refuse};
use crate::formats::Wanted;

/// The path of the projections or the angles, in the group `within` or else in the only scan of the file.
pub(super) fn usual_array(
    root: &Node,
    within: Option<&str>,
    wanted: Wanted,
) -> Result<Option<String>> {
    let (in_exchange, in_entry) = match wanted {
        Wanted::Matrix | Wanted::Frames => ("data", ["instrument/detector/data", "data/data"]),
        Wanted::List => ("theta", ["sample/rotation_angle", "data/rotation_angle"]),
    };
    let first_in = |group: &str, names: &[&str]| -> Result<Option<String>> {
        for name in names {
            let path = format!("{}/{name}", group.trim_matches('/'));
            if root.find(&path)?.is_some_and(|node| node.group().is_none()) {
                return Ok(Some(path));
            }
        }
        Ok(None)
    };
    if let Some(path) = first_in(within.unwrap_or("exchange"), &[in_exchange])? {
        return Ok(Some(path));
    }
    if let Some(entry) = within {
        return first_in(entry, &in_entry);
    }
    // The listing that follows a failed search names any link that cannot be followed.
    match &entries(root, "", 2).unwrap_or_default()[..] {
        [] => Ok(None),
        [only] => first_in(only, &in_entry),
        several => refuse!(
            "the file has {} scans: say which is meant, as FILE:NAME; there are {}",
            several.len(),
            several.join(", ")
        ),
    }
}

/// The NXtomo entries up to `depth` levels below `group`. Some beamlines put theirs in a subentry.
fn entries(group: &Node, prefix: &str, depth: usize) -> Result<Vec<String>> {
    let (mut found, mut seen) = (Vec::new(), Vec::new());
    for member in group.members()? {
        let (node, name) = (member.node?, format!("{prefix}{}", member.name));
        if node.group().is_none() || seen.contains(&node.identity()) {
            continue;
        }
        seen.push(node.identity());
        let subentries =
            if depth > 1 { entries(&node, &format!("{name}/"), depth - 1) } else { Ok(Vec::new()) };
        let has = |path| node.find(path).map(|found| found.is_some());
        let has_keys = has("instrument/detector/image_key")? || has("data/image_key")?;
        let is_plain_scan = has("instrument/detector/data")? && has("sample/rotation_angle")?;
        if has_keys || (is_plain_scan && subentries.as_ref().is_ok_and(Vec::is_empty)) {
            found.push(name);
        } else {
            found.extend(subentries?);
        }
    }
    Ok(found)
}
