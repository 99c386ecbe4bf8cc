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
    let in_exchange = if wanted == Wanted::List { "theta" } else { "data" };
    if let Some(path) = first_in(root, within.unwrap_or("exchange"), [in_exchange.to_owned()])? {
        return Ok(Some(path));
    }
    let entry = match (within, &entries(root, "", 2)[..]) {
        (Some(entry), _) => entry.to_owned(),
        (None, []) => return Ok(None),
        (None, [only]) => only.clone(),
        (None, several) => refuse!(
            "the file has {} scans: say which is meant, as FILE:NAME; there are {}",
            several.len(),
            several.join(", ")
        ),
    };
    let names = match (wanted, root.find(&entry)?) {
        (_, None) => Vec::new(),
        (Wanted::List, _) => vec!["sample/rotation_angle".into(), "data/rotation_angle".into()],
        (_, Some(node)) => {
            detector_groups(&node).iter().map(|group| format!("{group}/data")).collect()
        }
    };
    first_in(root, &entry, names)
}

fn first_in(
    root: &Node,
    group: &str,
    names: impl IntoIterator<Item = String>,
) -> Result<Option<String>> {
    for name in names {
        let path = format!("{}/{name}", group.trim_matches('/'));
        if root.find(&path)?.is_some_and(|node| node.group().is_none()) {
            return Ok(Some(path));
        }
    }
    Ok(None)
}

/// A link that leads nowhere is there too, and is named when it is opened.
fn has(node: &Node, path: &str) -> bool {
    !matches!(node.find(path), Ok(None))
}

/// The groups of `entry` that may hold its frames: any instrument that has keys, and those that NXtomo names.
fn detector_groups(entry: &Node) -> Vec<String> {
    let instrument = entry.find("instrument").ok().flatten();
    let members = instrument.and_then(|instrument| instrument.members().ok()).unwrap_or_default();
    let keyed = members
        .into_iter()
        .filter(|member| member.node.as_ref().is_ok_and(|node| has(node, "image_key")));
    let mut groups: Vec<String> =
        keyed.map(|member| format!("instrument/{}", member.name)).collect();
    groups.extend(["instrument/detector".into(), "data".into()]);
    groups
}

/// The entries with a scan, up to `depth` levels below `group`. Some beamlines put theirs in a subentry.
fn entries(group: &Node, prefix: &str, depth: usize) -> Vec<String> {
    let (mut found, mut seen) = (Vec::new(), Vec::new());
    for member in group.members().unwrap_or_default() {
        let (Ok(node), name) = (member.node, format!("{prefix}{}", member.name)) else { continue };
        if node.group().is_none() || seen.contains(&node.identity()) {
            continue;
        }
        seen.push(node.identity());
        let subentries =
            if depth > 1 { entries(&node, &format!("{name}/"), depth - 1) } else { Vec::new() };
        let is_there = |path: &str| matches!(node.find(path), Ok(Some(_)));
        let has_keys =
            detector_groups(&node).iter().any(|group| is_there(&format!("{group}/image_key")));
        let is_plain_scan =
            has(&node, "instrument/detector/data") && is_there("sample/rotation_angle");
        if has_keys || (is_plain_scan && subentries.is_empty()) {
            found.push(name);
        } else {
            found.extend(subentries);
        }
    }
    found
}
