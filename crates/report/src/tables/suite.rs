//! Methods side by side over many problems.

use irmgl_results::{Ending, Keyed, Results};

use super::measures::digits_of;
use super::runs::{cell, explain};
use super::table::{Cell, Table};
use crate::groups::{Group, Groups, gather};

/// One method's group on each problem.
struct Method<'a> {
    name: &'a str,
    on: Vec<Option<&'a Group<'a>>>,
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// A mean over fewer problems than the other rows have would not compare with them.
fn whole_mean(values: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    mean(values.collect::<Option<Vec<_>>>()?.into_iter())
}

fn methods<'a>(problems: &[Vec<&'a Group<'a>>]) -> Vec<Method<'a>> {
    let placed = problems
        .iter()
        .enumerate()
        .flat_map(|(problem, all)| all.iter().map(move |&group| (problem, group)));
    let method = |same: Vec<(usize, &'a Group<'a>)>| {
        let mut method = Method { name: &same[0].1.name, on: vec![None; problems.len()] };
        same.into_iter().for_each(|(problem, group)| method.on[problem] = Some(group));
        method
    };
    gather(placed, |(_, group)| group.method).into_iter().map(method).collect()
}

/// A row for each problem, and a column for each method.
pub(super) fn table(results: &Results, groups: &Groups<'_>) -> Table {
    let problems = groups.by_problem();
    let methods = methods(&problems);
    let mut table = Table::new("table", format!("{}: PSNR in dB", results.manifest.title));
    for key in &groups.names.problem_keys {
        table.column(key, "", problems.iter().map(|all| Cell::text(all[0].first().spelled(key))));
    }
    table.column(
        "",
        "Problem",
        problems.iter().map(|all| Cell::Text(groups.names.problem(all[0].first()))),
    );
    for method in &methods {
        let cells = method.on.iter().map(|group| {
            group.map_or(Cell::text(""), |group| {
                cell(group, "psnr", digits_of(&results.manifest, "psnr"), true)
            })
        });
        table.column(method.name, method.name, cells);
    }
    table.rule_between(problems.iter().map(|all| all[0].first().text("image")));
    explain(&mut table, results);
    table
}

/// A row for each method, with its means for each image and over all problems.
pub(super) fn summary(results: &Results, groups: &Groups<'_>) -> Table {
    let problems = groups.by_problem();
    let methods = methods(&problems);
    let mut table = Table::new("summary", format!("{}: mean PSNR in dB", results.manifest.title));
    table.column("method", "Method", methods.iter().map(|method| Cell::text(method.name)));
    let digits = digits_of(&results.manifest, "psnr");
    let psnr = |method: &Method<'_>, problem: usize| method.on[problem]?.mean("psnr");
    let mut add = |key: &str, title: &str, digits, value: &dyn Fn(&Method<'_>) -> Option<f64>| {
        table.column(key, title, methods.iter().map(|method| Cell::number(value(method), digits)));
    };
    let image = |&problem: &usize| problems[problem][0].first().text("image");
    for same in gather(0..problems.len(), image) {
        let file = image(&same[0]);
        let key =
            file.rsplit_once('.').map_or(file, |(stem, _)| stem).trim_start_matches("images/");
        add(key, &groups.names.files.printed(file.into()).to_string(), digits, &|method| {
            whole_mean(same.iter().map(|&problem| psnr(method, problem)))
        });
    }
    add("psnr", "All", digits, &|method| {
        whole_mean((0..problems.len()).map(|problem| psnr(method, problem)))
    });
    for (metric, _) in results.manifest.own_metrics() {
        add(&metric.name, &metric.title, digits_of(&results.manifest, &metric.name), &|method| {
            whole_mean(method.on.iter().map(|group| (*group)?.mean(&metric.name)))
        });
    }
    let leads = |method: &Method<'_>| -> Vec<f64> {
        (0..problems.len())
            .filter_map(|problem| Some(psnr(&methods[0], problem)? - psnr(method, problem)?))
            .collect()
    };
    add("lead", "Lead", digits, &|method| mean(leads(method).into_iter()));
    add("least_lead", "Least lead", digits, &|method| leads(method).into_iter().reduce(f64::min));
    add("ahead", "Ahead", 0, &|method| {
        Some(leads(method).into_iter().filter(|&lead| lead < 0.0).count() as f64)
    });
    add("iterations", "Iterations", 0, &|method| {
        mean(method.on.iter().flatten().filter_map(|group| group.mean("iterations")))
    });
    let ended = |method: &Method<'_>, stop| {
        method.on.iter().flatten().map(|group| group.ended(stop)).sum::<usize>() as f64
    };
    add("capped", "At the cap", 0, &|method| Some(ended(method, Ending::MaxIterations)));
    if results.rows.iter().any(|row| row.measures.is_broken()) {
        add("broken", "Failed or diverged", 0, &|method| {
            Some(ended(method, Ending::Failed) + ended(method, Ending::Diverged))
        });
    }
    let (first, count, seeds) = (&methods[0].name, problems.len(), results.manifest.seeds.len());
    table.notes.push(format!(
        "There are {count} problems, each a mean over {seeds} seed(s). Lead is by how much {first} is ahead of the row, on average \
         and at least. Ahead counts the problems on which the row beats {first}, and At the cap the runs that ended there. \
         A mean is blank where a problem has no finite score."
    ));
    table
}
