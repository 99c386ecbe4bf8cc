//! What the figures show: what `[figures]` chooses, and the best of it where that is still too much.

use std::collections::{BTreeSet, HashSet};

use irmgl_results::{FigureChoice, Keyed, Row, Setting};

use crate::groups::{Group, Groups, gather};
use crate::naming::family_name;

/// The groups that `[figures]` lets through.
pub(super) struct Selection<'a> {
    pub groups: &'a Groups<'a>,
    pub choice: &'a FigureChoice,
    /// Those of each problem and noise level, in the order in which the file lists them.
    pub problems: Vec<Vec<&'a Group<'a>>>,
}

/// The place of the first of `values` in `chosen`; all share one if nothing is chosen.
fn place(chosen: &[String], values: &[Option<Setting>]) -> Option<usize> {
    let find = |value: &Option<Setting>| {
        let spelled = (*value)?.to_string();
        chosen.iter().position(|chosen| *chosen == spelled)
    };
    if chosen.is_empty() { Some(0) } else { values.iter().find_map(find) }
}

impl<'a> Selection<'a> {
    pub(super) fn of(groups: &'a Groups<'a>) -> Self {
        let mut selection =
            Self { groups, choice: &groups.manifest.presentation.figures, problems: Vec::new() };
        let image = |row: &Row| place(&selection.choice.images, &[row.get("image")]);
        let mut problems = groups.by_problem();
        for problem in &mut problems {
            problem
                .retain(|group| selection.shows(group.first()) && image(group.first()).is_some());
            problem.sort_by_key(|group| selection.method_place(group.first()));
        }
        problems.retain(|problem| !problem.is_empty());
        problems.sort_by_key(|problem| image(problem[0].first()));
        selection.problems = problems;
        selection
    }

    fn method_place(&self, row: &Row) -> Option<usize> {
        place(&self.choice.methods, &[row.get("label"), row.get("method")])
    }

    /// Whether the method and the noise level of `row` are among the chosen ones.
    pub(super) fn shows(&self, row: &Row) -> bool {
        self.method_place(row).is_some()
            && place(&self.choice.levels, &[row.get("noise")]).is_some()
    }

    /// Whether `[figures]` narrows the problems, and so has earned room for more of them.
    pub(super) fn is_steered(&self) -> bool {
        !(self.choice.images.is_empty() && self.choice.levels.is_empty())
    }
}

/// At most `most` of `items`, in their order: the best of each method, and then the best of the rest.
pub(super) fn best<T: Clone>(
    items: &[T],
    most: usize,
    row: impl Fn(&T) -> &Row,
    quality: impl Fn(&T) -> f64,
) -> Vec<T> {
    let mut ranked: Vec<(usize, f64)> = items.iter().map(quality).enumerate().collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut seen = HashSet::new();
    let is_first = |&&(index, _): &&(usize, f64)| {
        seen.insert((row(&items[index]).get("label"), row(&items[index]).get("method")))
    };
    let (leaders, others): (Vec<_>, Vec<_>) = ranked.iter().partition(is_first);
    let chosen: BTreeSet<usize> = leaders
        .into_iter()
        .chain(others)
        .map(|&(index, _): &(usize, f64)| index)
        .take(most)
        .collect();
    chosen.into_iter().map(|index| items[index].clone()).collect()
}

/// The same for the groups of one problem.
pub(super) fn best_groups<'a>(groups: &[&'a Group<'a>], most: usize) -> Vec<&'a Group<'a>> {
    best(groups, most, |group| group.first(), |group| group.quality())
}

/// The groups of each method, under its label or name.
pub(super) fn by_family<'a>(
    groups: impl IntoIterator<Item = &'a Group<'a>>,
) -> Vec<(&'static str, Vec<&'a Group<'a>>)> {
    let families =
        gather(groups, |group| (group.first().get("label"), group.first().get("method")));
    families.into_iter().map(|family| (family_name(family[0].first()), family)).collect()
}

/// At most `most` items, in order. Problems have no best, so they are spread over the sweep.
pub(super) fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    // Even steps would fall in with the sweep's own loops, and show one image again and again.
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let mut chosen = BTreeSet::new();
    for step in 0u32.. {
        if chosen.len() == items.len().min(most) {
            break;
        }
        chosen.insert(((f64::from(step) * GOLDEN).fract() * items.len() as f64) as usize);
    }
    chosen.into_iter().map(|index| items[index].clone()).collect()
}

/// How many of something a figure shows, and how many there are.
#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub shown: usize,
    pub all: usize,
}

impl Share {
    pub(super) fn of(all: usize, most: usize) -> Self {
        Self { shown: all.min(most), all }
    }
}

/// What a figure says of itself if it leaves something out; empty otherwise.
pub(super) fn remark(panels: Share, what: &str, settings: Share) -> String {
    let parts = [
        (panels.shown < panels.all).then(|| format!("{} of {} {what}", panels.shown, panels.all)),
        (settings.shown < settings.all).then(|| {
            format!(
                "the {} best of {} settings, each method's best first",
                settings.shown, settings.all
            )
        }),
    ];
    match Vec::from_iter(parts.into_iter().flatten()).join("; ") {
        parts if parts.is_empty() => parts,
        parts => format!("Shown: {parts}. [figures] chooses others."),
    }
}
