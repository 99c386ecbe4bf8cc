//! One page with everything in it: it needs no other file and no network.

use std::fmt::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use irmgl_results::Manifest;
use sha2::{Digest, Sha256};

use crate::Chapter;
use crate::draw::Figure;
use crate::overview::Overview;
use crate::tables::{Table, escape_html};

/// The only script that the page's policy lets run.
const SCRIPT: &str = include_str!("report.js");

/// The page of `chapters`, which opens with `overview`.
pub fn page(title: &str, overview: Option<&Overview>, chapters: &[Chapter]) -> String {
    let (title, script_hash) = (escape_html(title), BASE64_STANDARD.encode(Sha256::digest(SCRIPT)));
    let mut text = format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script_hash}'\">\n\
         <link rel=\"icon\" href=\"data:,\"><title>{title}</title>\n<style>\n{}</style></head>\n<body><h1>{title}</h1>\n",
        include_str!("report.css")
    );
    if let Some(overview) = overview {
        text += "<header>\n";
        text.extend(overview.abstracts.iter().map(paragraph));
        text += &(figure(&overview.plot) + &overview.verdicts.html() + "</header>\n");
    }
    if chapters.len() > 1 {
        let link = |(number, chapter): (usize, &Chapter)| {
            format!("<li><a href=\"#part-{number}\">{}</a></li>", escape_html(&chapter.title))
        };
        let _ = writeln!(
            text,
            "<nav><ol>{}</ol></nav>",
            chapters.iter().enumerate().map(link).collect::<String>()
        );
    }
    for (number, chapter) in chapters.iter().enumerate() {
        let _ = writeln!(text, "<section id=\"part-{number}\">");
        if chapters.len() > 1 {
            let _ = writeln!(text, "<h2>{}</h2>", escape_html(&chapter.title));
        }
        if overview.is_none() {
            let manifest = chapter.manifest.iter();
            text.extend(manifest.flat_map(|one| &one.presentation.summary).map(paragraph));
        }
        text += &body(chapter);
        text.extend(chapter.manifest.iter().map(provenance));
        text += "</section>\n";
    }
    text + "<script>" + SCRIPT + "</script></body></html>\n"
}

/// The result comes first: the main table, the paired tests and one picture. The warnings follow, and then the rest.
fn body(chapter: &Chapter) -> String {
    let paired = chapter.tables.iter().rposition(|table| table.name.starts_with("paired"));
    let (result, details) =
        chapter.tables.split_at(chapter.tables.len().min(paired.unwrap_or(0) + 1));
    let (picture, other_figures): (Vec<&Figure>, Vec<&Figure>) =
        chapter.figures.iter().partition(|figure| figure.name == "reconstructions");
    let warning =
        |text: &String| format!("<p class=\"warning\">Warning: {}</p>\n", escape_html(text));
    let mut text: String = result.iter().map(Table::html).collect();
    text.extend(picture.into_iter().map(figure));
    text.extend(chapter.warnings.iter().map(warning));
    text.extend(details.iter().map(Table::html));
    text.extend(other_figures.into_iter().map(figure));
    text
}

fn paragraph(text: impl AsRef<str>) -> String {
    format!("<p>{}</p>\n", escape_html(text.as_ref()))
}

fn figure(figure: &Figure) -> String {
    let (kind, bytes) =
        figure.svg.as_ref().map_or(("png", &figure.png[..]), |svg| ("svg+xml", svg.as_bytes()));
    let caption = escape_html(format!("{} {}", figure.caption, figure.hint).trim_end());
    let source = BASE64_STANDARD.encode(bytes);
    let size =
        figure.width_on_screen().map_or(String::new(), |width| format!(" width=\"{width}\""));
    format!(
        "<figure><img alt=\"{caption}\"{size} src=\"data:image/{kind};base64,{source}\"><figcaption>{caption}</figcaption></figure>\n"
    )
}

fn provenance(manifest: &Manifest) -> String {
    let list =
        |values: &mut dyn Iterator<Item = String>| values.take(50).collect::<Vec<_>>().join(", ");
    let mut facts = vec![
        ("irmgl".to_owned(), format!("{}, code {}", manifest.version, manifest.code)),
        ("seeds".to_owned(), list(&mut manifest.seeds.iter().map(u64::to_string))),
    ];
    facts
        .extend(manifest.machine.iter().map(|(key, value)| (key.replace('_', " "), value.clone())));
    facts.extend(
        manifest.inputs.iter().map(|(name, hash)| (name.clone(), format!("BLAKE3 {hash}"))),
    );
    for (name, python) in &manifest.provenance.python {
        let packages =
            python.packages.iter().map(|(package, version)| format!("{package} {version}"));
        facts.push((
            name.clone(),
            format!("{}; {}", python.interpreter, Vec::from_iter(packages).join(", ")),
        ));
    }
    for (method, settings) in &manifest.settings {
        let each = settings
            .iter()
            .map(|(key, values)| format!("{key} = {}", list(&mut values.iter().cloned())));
        facts.push((format!("settings of {method}"), each.collect::<Vec<_>>().join("; ")));
    }
    let facts: String = facts
        .iter()
        .map(|(name, value)| {
            format!("<dt>{}</dt><dd>{}</dd>\n", escape_html(name), escape_html(value))
        })
        .collect();
    format!(
        "<h3>Provenance</h3>\n<dl>\n{facts}</dl>\n<details><summary>The experiment file</summary><pre>{}</pre></details>\n",
        escape_html(&manifest.experiment)
    )
}
