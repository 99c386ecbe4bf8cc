//! The files that a key's folders and patterns stand for, and their pairing by file stem.

use std::collections::BTreeMap;
use std::path::Path;

use irmgl_problems::Rule;
use irmgl_problems::internal::{BUILT_IN_IMAGES, Files, Warning, refuse};
use irmgl_results::Cause;

use super::section::Section;

/// The files that `key` names, in natural order within each folder or pattern.
pub(super) fn listed(
    section: &Section,
    key: &str,
    files: &mut Files,
) -> Result<Option<Vec<String>>, Cause> {
    let Some(entries) = section.list(key, Rule::text())? else { return Ok(None) };
    let mut names = Vec::new();
    for entry in entries {
        if BUILT_IN_IMAGES.contains(&entry.as_str()) && !files.folder().join(&entry).is_dir() {
            names.push(entry);
            continue;
        }
        for name in
            pictures(&entry, files).map_err(|cause| section.fail(format_args!("{key}: {cause}")))?
        {
            if !names.contains(&name) {
                names.push(name);
            }
        }
    }
    Ok(Some(names))
}

/// The pictures of one file, folder or pattern.
pub(super) fn pictures(entry: &str, files: &mut Files) -> Result<Vec<String>, Cause> {
    let listing = irmgl_io::list_pictures(files.folder(), Path::new(entry))?;
    if !listing.skipped.is_empty() {
        let skipped: Vec<_> =
            listing.skipped.iter().map(|file| file.display().to_string()).collect();
        let cause = "left out, as no picture by its extension";
        let subject = format!("{entry}: {}", skipped.join(", "));
        let text = format!("{entry}: {cause}: {}", skipped.join(", "));
        files.warnings.insert(Warning { kind: cause.into(), subject, text });
    }
    let name = |file: &std::path::PathBuf| match file.to_str() {
        Some(text) => Ok(text.replace(std::path::MAIN_SEPARATOR, "/")),
        None => refuse!("the name {} is not UTF-8", file.display()),
    };
    listing.files.iter().map(name).collect()
}

/// A file's name without its folder and its extension.
pub(super) fn stem(name: &str) -> &str {
    let file = name.rsplit('/').next().unwrap_or(name);
    file.rsplit_once('.').map_or(file, |(stem, _)| stem)
}

/// Fails if two of `names` have one stem, since they could not be paired.
pub(super) fn by_stem(names: &[String]) -> Result<BTreeMap<&str, &str>, Cause> {
    let mut stems = BTreeMap::new();
    for name in names {
        if let Some(other) = stems.insert(stem(name), name.as_str()) {
            refuse!("{other} and {name} have the same stem, by which files are paired");
        }
    }
    Ok(stems)
}

/// The file of `data` for each of `images`. One image and one file are a pair whatever their names.
pub(super) fn paired(
    images: &[String],
    data: &[String],
) -> Result<BTreeMap<String, String>, Cause> {
    if let ([image], [file]) = (images, data) {
        return Ok([(image.clone(), file.clone())].into());
    }
    let (images, data) = (by_stem(images)?, by_stem(data)?);
    let unpaired = |own: &BTreeMap<&str, &str>, other: &BTreeMap<&str, &str>| {
        let alone = own.iter().filter(|(stem, _)| !other.contains_key(*stem));
        Vec::from_iter(alone.map(|(_, name)| name.to_string())).join(", ")
    };
    let faults = [
        ("no data for", unpaired(&images, &data)),
        ("no true image for", unpaired(&data, &images)),
    ];
    let faults = faults
        .iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(fault, names)| format!("{fault} {names}"));
    match Vec::from_iter(faults).join(", and ") {
        faults if faults.is_empty() => Ok(images
            .iter()
            .map(|(stem, image)| (image.to_string(), data[stem].to_owned()))
            .collect()),
        faults => refuse!("there is {faults}; files are paired by their stems"),
    }
}
