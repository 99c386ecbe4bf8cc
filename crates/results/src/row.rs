//! One row of `runs.csv`.

use irmgl_core::Planes;

use crate::measures::Measures;
use crate::setting::Setting;
use crate::settings::{Keyed, Settings};

/// Lists the keys whose values `[tune]` chose.
pub const TUNED: &str = "tuned";
/// The start that was computed in place of the one that `init` names.
pub const STAND_IN: &str = "stand_in";
/// Stands for the settings and the files of the method that `init = "method:NAME"` names.
pub const INIT_DIGEST: &str = "init_digest";
/// The value of `rule` that takes the iterate nearest to the truth.
pub const BEST_ITERATE: &str = "best-iterate";
/// What a value of `init` begins with if it names another method.
pub const METHOD_PREFIX: &str = "method:";
/// Numbers the choice that a tuning run takes part in.
pub const CHOICE: &str = "choice";
/// The column of `timings.csv` that marks first calls, where there are any.
pub const FIRST_CALL: &str = "first_call";
/// Method settings that describe a run and do not change its result.
pub(crate) const REMARKS: [&str; 3] = ["label", TUNED, CHOICE];

/// A finished run.
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    /// The settings of its problem and noise.
    pub problem: Settings,
    /// The settings of its method and start.
    pub method: Settings,
    /// The seed of the noise.
    pub seed: u64,
    /// What came of it.
    pub measures: Measures,
    /// Its wall time, unless the folder has lost `timings.csv`.
    pub seconds: Option<f64>,
    /// See [`Record::is_first_call`](crate::Record::is_first_call).
    pub is_first_call: bool,
}

impl Keyed for Row {
    fn get(&self, key: &str) -> Option<Setting> {
        self.method.get(key).or_else(|| self.problem.get(key))
    }

    fn entries(&self) -> impl Iterator<Item = (&'static str, Setting)> {
        self.problem.entries().chain(self.method.entries())
    }
}

impl Row {
    /// What its image and its truth consist of.
    pub fn planes(&self) -> Planes {
        let is_set = |key: &str| self.problem.get(key) == Some(Setting::Flag(true));
        let (count, spacing) =
            (self.problem.number("slices"), self.problem.number("slice_spacing"));
        match count.zip(spacing).filter(|_| is_set("volume")) {
            Some((count, spacing)) => {
                Planes::slices(count as usize, spacing).unwrap_or(Planes::Single)
            }
            None if is_set("colour") && ["ct", "blur"].contains(&self.text("kind")) => {
                Planes::Colour
            }
            None => Planes::Single,
        }
    }

    /// The same of its data. Those of the user's own operator are rows of samples.
    pub fn data_planes(&self) -> Planes {
        if ["matrix", "python"].contains(&self.text("kind")) {
            Planes::Single
        } else {
            self.planes()
        }
    }

    /// The method as the experiment lists it: the same for every value that `[tune]` may choose.
    pub fn listed_method(&self) -> Settings {
        self.method
            .only(|key| ![CHOICE, INIT_DIGEST].contains(&key) && !self.tuned_keys().contains(&key))
    }
}
