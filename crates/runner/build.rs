//! Fingerprints the code that computes results, committed or not, so that the
//! cache never serves what other code computed.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// Crates that no cached run depends on. Every other one counts, new ones included.
const UNCOUNTED: [&str; 5] = ["irmgl", "own-data", "python", "report", "theory"];

fn main() -> io::Result<()> {
    let compiler =
        Command::new(env::var_os("RUSTC").unwrap_or("rustc".into())).arg("-V").output()?;
    let compiler = String::from_utf8_lossy(&compiler.stdout);
    let mut hasher = blake3::Hasher::new();
    hasher.update(compiler.as_bytes()).update(env!("CARGO_PKG_VERSION").as_bytes());
    for source in sources()? {
        println!("cargo::rerun-if-changed={}", source.display());
        hash_tree(&source, &mut hasher)?;
    }
    println!("cargo::rustc-env=IRMGL_CODE={}", &hasher.finalize().to_hex()[..16]);
    println!("cargo::rustc-env=IRMGL_COMPILER={}", compiler.trim());
    Ok(())
}

/// In a package the other crates are out of reach, and the version stands for them.
fn sources() -> io::Result<Vec<PathBuf>> {
    let in_workspace = Path::new("../core/Cargo.toml").exists();
    let crates = if in_workspace { sorted_entries(Path::new(".."))? } else { vec![".".into()] };
    let mut sources: Vec<PathBuf> = crates
        .iter()
        .filter(|path| !UNCOUNTED.iter().any(|name| path.ends_with(name)))
        .flat_map(|path| ["src", "assets", "Cargo.toml"].map(|part| path.join(part)))
        .collect();
    sources.extend(in_workspace.then(|| "../../Cargo.lock".into()));
    sources.retain(|path| path.exists());
    Ok(sources)
}

fn sorted_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries: Vec<_> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    // Editors keep swap files and dangling lock links under hidden names.
    entries.retain(|path| {
        !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    });
    entries.sort();
    Ok(entries)
}

fn hash_tree(path: &Path, hasher: &mut blake3::Hasher) -> io::Result<()> {
    if path.is_dir() {
        return sorted_entries(path)?.iter().try_for_each(|entry| hash_tree(entry, hasher));
    }
    hasher
        .update(path.as_os_str().as_encoded_bytes())
        .update(blake3::hash(&fs::read(path)?).as_bytes());
    Ok(())
}
