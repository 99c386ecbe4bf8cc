//! Which old setting is which new one.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use crate::error::{Error, Result};
use crate::row::Row;
use crate::settings::{Keyed, Settings, describe, differing_keys};
use crate::storage::paths::RUNS;

const ALWAYS_STATED: [&str; 5] = ["method", "init", "noise", "noise_model", "label"];

/// The runs of one setting.
pub(super) struct Setting<'a> {
    /// The keys that either experiment file sets. So an edited default, or another choice of
    /// `[tune]`, is a change and not a different run.
    pub identity: Settings,
    problem: Settings,
    /// Its label, or else its method, with the keys that are swept under that name.
    role: Settings,
    pub runs: BTreeMap<u64, &'a Row>,
}

impl Setting<'_> {
    fn if_labelled(&self, keys: &[&str]) -> Option<Settings> {
        self.identity.get("label").map(|_| self.identity.only(|key| keys.contains(&key)))
    }
}

/// The settings of one folder, in order.
pub(super) struct Side<'a> {
    pub settings: Vec<Setting<'a>>,
}

impl<'a> Side<'a> {
    pub(super) fn of(folder: &Path, rows: &'a [Row], stated: &BTreeSet<String>) -> Result<Self> {
        let (mut places, mut settings) = (HashMap::new(), Vec::<Setting<'a>>::new());
        for row in rows {
            let method = row.text("method");
            let is_stated = |key: &str| {
                ALWAYS_STATED.contains(&key)
                    || stated.contains(key)
                    || stated.contains(&format!("{method}.{key}"))
            };
            let (problem, listed) =
                (row.problem.only(is_stated), row.listed_method().only(is_stated));
            let identity: Settings = problem.entries().chain(listed.entries()).collect();
            let place = *places.entry(identity.clone()).or_insert(settings.len());
            if place == settings.len() {
                settings.push(Setting { identity, problem, role: listed, runs: BTreeMap::new() });
            }
            if settings[place].runs.insert(row.seed, row).is_some() {
                let keys: Vec<_> =
                    settings[place].identity.entries().map(|(key, _)| key.to_owned()).collect();
                let cause = format_args!("{} seed={} stands twice", describe(row, &keys), row.seed);
                return Err(Error::input(&folder.join(RUNS), cause));
            }
        }
        keep_swept_keys(&mut settings);
        Ok(Self { settings })
    }

    /// The place of each setting that `name` tells apart from all others on its problem.
    fn unambiguous(&self, name: Naming) -> HashMap<(&Settings, Settings), Option<usize>> {
        let mut places = HashMap::new();
        for (place, setting) in self.settings.iter().enumerate() {
            if let Some(name) = name(setting) {
                places
                    .entry((&setting.problem, name))
                    .and_modify(|known| *known = None)
                    .or_insert(Some(place));
            }
        }
        places
    }
}

/// Narrows each role from all the keys of its method to those that tell it from its namesakes.
fn keep_swept_keys(settings: &mut [Setting<'_>]) {
    let name = |role: &Settings| {
        let key = if role.get("label").is_some() { "label" } else { "method" };
        role.only(|other| other == key)
    };
    let mut namesakes: HashMap<Settings, Vec<&Settings>> = HashMap::new();
    for Setting { role, .. } in settings.iter() {
        namesakes.entry(name(role)).or_default().push(role);
    }
    let swept: HashMap<Settings, BTreeSet<&str>> =
        namesakes.into_iter().map(|(name, roles)| (name, differing_keys(&roles))).collect();
    for Setting { role, .. } in settings {
        let name = name(role);
        *role = role.only(|key| name.get(key).is_some() || swept[&name].contains(key));
    }
}

type Naming = fn(&Setting<'_>) -> Option<Settings>;

/// The ways to recognise a setting, the strictest first.
const NAMINGS: [Naming; 7] = [
    |setting| Some(setting.identity.clone()),
    |setting| setting.if_labelled(&["label", "init"]),
    |setting| setting.if_labelled(&["label"]),
    |setting| Some(setting.identity.only(|key| key != "label")),
    |setting| Some(setting.role.clone()),
    |setting| Some(setting.identity.only(|key| ["method", "init"].contains(&key))),
    |setting| Some(setting.identity.only(|key| key == "method")),
];

/// Every setting once, with its counterpart if it has one: the same keys, or else the same label
/// or name where that is unambiguous on both sides.
pub(super) fn pair<'s, 'a>(
    old: &'s Side<'a>,
    new: &'s Side<'a>,
) -> Vec<(Option<&'s Setting<'a>>, Option<&'s Setting<'a>>)> {
    let (mut partners, mut is_taken) =
        (vec![None; old.settings.len()], vec![false; new.settings.len()]);
    for naming in NAMINGS {
        if partners.iter().all(Option::is_some) || is_taken.iter().all(|&taken| taken) {
            break;
        }
        let new_places = new.unambiguous(naming);
        for (name, place) in old.unambiguous(naming) {
            if let (Some(place), Some(&Some(other))) = (place, new_places.get(&name))
                && partners[place].is_none()
                && !is_taken[other]
            {
                (partners[place], is_taken[other]) = (Some(other), true);
            }
        }
    }
    let olds = old
        .settings
        .iter()
        .zip(partners)
        .map(|(old, partner)| (Some(old), partner.map(|place| &new.settings[place])));
    let added = new
        .settings
        .iter()
        .zip(is_taken)
        .filter(|(_, taken)| !taken)
        .map(|(new, _)| (None, Some(new)));
    olds.chain(added).collect()
}
