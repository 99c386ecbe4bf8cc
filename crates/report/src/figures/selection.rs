//! What the figures show: what `[figures]` chooses, and the best of it where that is still too much.

use std::collections::{BTreeSet, HashMap, HashSet};

use irmgl_results::statistics::mean;
use irmgl_results::{FigureChoice, Keyed, Result, Row, Setting};

use crate::draw::{COLOURS, Canvas, Figure, Palette};
use crate::groups::{Group, Groups, gather};
use crate::naming::family_name;

/// Three rows of three fill a page.
pub(super) const MOST_PANELS: usize = 9;
/// The most curves in a panel, and the most results in a row of pictures.
pub(super) const MOST_SERIES: usize = 8;

/// The groups that `[figures]` lets through.
pub(super) struct Selection<'a> {
    pub groups: &'a Groups<'a>,
    pub choice: &'a FigureChoice,
    /// Those of each problem and noise level, in the order in which the file lists them.
    pub problems: Vec<Vec<&'a Group<'a>>>,
    /// The same with every image, whichever are chosen.
    pub on_all_images: Vec<Vec<&'a Group<'a>>>,
    qualities: HashMap<usize, f64>,
    pub palette: Palette,
}

/// The place of the first of `values` in `chosen`; all share one if nothing is chosen.
fn place(chosen: &[String], values: &[Option<Setting>]) -> Option<usize> {
    let find = |value: &Option<Setting>| {
        let spelled = (*value)?.to_string();
        chosen.iter().position(|chosen| *chosen == spelled)
    };
    if chosen.is_empty() { Some(0) } else { values.iter().find_map(find) }
}

fn method_place(choice: &FigureChoice, row: &Row) -> Option<usize> {
    place(&choice.methods, &[row.get("label"), row.get("method")])
}

fn is_chosen(choice: &FigureChoice, row: &Row) -> bool {
    method_place(choice, row).is_some() && place(&choice.levels, &[row.get("noise")]).is_some()
}

/// The mean quality of each method over `problems`, by its number.
fn qualities(problems: &[Vec<&Group<'_>>]) -> HashMap<usize, f64> {
    let quality = |same: Vec<&&Group<'_>>| {
        let mean = mean(&Vec::from_iter(same.iter().map(|group| group.quality())));
        (same[0].method, if mean.is_nan() { f64::NEG_INFINITY } else { mean })
    };
    gather(problems.iter().flatten(), |group| group.method).into_iter().map(quality).collect()
}

impl<'a> Selection<'a> {
    pub(super) fn of(groups: &'a Groups<'a>) -> Self {
        let choice = &groups.manifest.presentation.figures;
        let mut on_all_images = groups.by_problem();
        for problem in &mut on_all_images {
            problem.retain(|group| is_chosen(choice, group.first()));
            problem.sort_by_key(|group| method_place(choice, group.first()));
        }
        on_all_images.retain(|problem| !problem.is_empty());
        let image =
            |problem: &Vec<&Group<'_>>| place(&choice.images, &[problem[0].first().get("image")]);
        let mut problems = on_all_images.clone();
        problems.retain(|problem| image(problem).is_some());
        problems.sort_by_key(image);
        let (qualities, palette) = (qualities(&on_all_images), Palette::default());
        let mut selection = Self { groups, choice, problems, on_all_images, qualities, palette };
        selection.palette = selection.methods_in_order();
        selection
    }

    /// In a large sweep those that are drawn come first, and so get different colours.
    fn methods_in_order(&self) -> Palette {
        let drawn =
            self.on_all_images.iter().flat_map(|problem| match problem.len() > COLOURS.len() {
                true => self.best(problem, MOST_SERIES, |group| group),
                false => problem.clone(),
            });
        let all = self.on_all_images.iter().flatten().copied();
        let by_method = gather(drawn.chain(all), |group| group.method);
        Palette(by_method.iter().map(|same| same[0].name.clone()).collect())
    }

    /// At most `most` of `items`, in their order: the best setting of each method, and then the best of
    /// the rest. They are judged over all problems, so that every panel shows the same ones.
    pub(super) fn best<T: Clone>(
        &self,
        items: &[T],
        most: usize,
        group: impl Fn(&T) -> &Group<'_>,
    ) -> Vec<T> {
        let quality = |index: usize| self.qualities[&group(&items[index]).method];
        let mut ranked: Vec<usize> = (0..items.len()).collect();
        ranked.sort_by(|&a, &b| quality(b).total_cmp(&quality(a)));
        let mut seen = HashSet::new();
        let (leaders, others): (Vec<usize>, Vec<usize>) =
            ranked.into_iter().partition(|&index| seen.insert(family(group(&items[index]))));
        let chosen: BTreeSet<usize> = leaders.into_iter().chain(others).take(most).collect();
        chosen.into_iter().map(|index| items[index].clone()).collect()
    }

    /// Whether the method and the noise level of `row` are among the chosen ones.
    pub(super) fn shows(&self, row: &Row) -> bool {
        is_chosen(self.choice, row)
    }

    /// Whether `[figures]` narrows the problems, and so has earned room for more of them.
    pub(super) fn is_steered(&self) -> bool {
        !(self.choice.images.is_empty() && self.choice.levels.is_empty())
    }
}

/// What all the settings of one method have in common.
fn family(group: &Group<'_>) -> [Option<Setting>; 2] {
    ["label", "method"].map(|key| group.first().get(key))
}

/// The groups of each method, under its label or name.
pub(super) fn by_family<'a>(
    groups: impl IntoIterator<Item = &'a Group<'a>>,
) -> Vec<(&'static str, Vec<&'a Group<'a>>)> {
    let families = gather(groups, |group| family(group));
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

/// What a figure's caption says if it leaves something out.
pub(super) struct Omitted(String);

impl Omitted {
    /// `what` is the plural of what the `panels` are.
    pub(super) fn new(panels: Share, what: &str, settings: Share) -> Self {
        let mut text = String::new();
        if panels.shown < panels.all {
            text += &format!(" Shown are {} of {} {what}.", panels.shown, panels.all);
        }
        if settings.shown < settings.all {
            text += &format!(
                " Shown are the {} best of {} settings, starting with the best of each method.",
                settings.shown, settings.all
            );
        }
        Self(text)
    }

    pub(super) fn figure(&self, name: &str, caption: &str, canvas: &Canvas) -> Result<Figure> {
        let hint = if self.0.is_empty() { "" } else { "[figures] chooses what is shown." };
        Ok(Figure { hint, ..Figure::new(name, &format!("{caption}{}", self.0), canvas)? })
    }
}
