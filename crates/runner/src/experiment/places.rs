//! Which runs must be in one shard, so that no shard waits for another.

use std::collections::HashMap;

use irmgl_results::Settings;

use super::run::Run;

/// What runs wait for: a choice of `[tune]`, or another run.
#[derive(PartialEq, Eq, Hash)]
enum Task {
    Choice(usize),
    Run { case: Settings, method: Settings, seed: u64 },
}

/// Tasks that are joined into groups, as in a union–find.
#[derive(Default)]
struct Groups {
    numbers: HashMap<Task, usize>,
    parents: Vec<usize>,
}

impl Groups {
    /// The group of `run`, which the groups of its sources join.
    fn join(&mut self, run: &Run) -> usize {
        let task = run.choice.map_or_else(
            || Task::Run {
                case: run.case.settings.clone(),
                method: run.method.settings.clone(),
                seed: run.seed,
            },
            Task::Choice,
        );
        let number = *self.numbers.entry(task).or_insert(self.parents.len());
        if number == self.parents.len() {
            self.parents.push(number);
        }
        for (_, source) in &run.sources {
            let of_source = self.join(source);
            let own = self.root(number);
            self.parents[own.max(of_source)] = own.min(of_source);
        }
        self.root(number)
    }

    fn root(&mut self, mut number: usize) -> usize {
        while self.parents[number] != number {
            self.parents[number] = self.parents[self.parents[number]];
            number = self.parents[number];
        }
        number
    }
}

/// Gives each run the number of its group. The numbers are consecutive, so shards are equally full.
pub(super) fn assign(tuning_runs: &mut [Run], runs: &mut [Run]) {
    let mut groups = Groups::default();
    let joined: Vec<usize> = tuning_runs.iter().chain(&*runs).map(|run| groups.join(run)).collect();
    let mut places = HashMap::new();
    for (run, group) in tuning_runs.iter_mut().chain(runs).zip(joined) {
        let next = places.len();
        run.place = *places.entry(groups.root(group)).or_insert(next);
    }
}
