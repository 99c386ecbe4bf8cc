//! The rule by which one row matches a published one, is close to it, or differs.

use irmgl_results::{Ending, Keyed, Published, STAND_IN, Setting};

use crate::groups::Group;

/// Fewer seeds than this give a provisional verdict.
pub(crate) const FULL_SEEDS: usize = 10;

/// How a row, or one measure of it, stands to the published one; the best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Matches,
    Close,
    Differs,
}

impl Verdict {
    pub(crate) const ALL: [Self; 3] = [Self::Matches, Self::Close, Self::Differs];

    /// The heading of a column that counts rows.
    pub(crate) fn heading(self) -> &'static str {
        match self {
            Self::Matches => "Match",
            Self::Close => "Close",
            Self::Differs => "Differ",
        }
    }

    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Matches => "matches",
            Self::Close => "close",
            Self::Differs => "differs",
        }
    }
}

/// A measure that verdicts and rankings rest on.
pub(crate) struct Criterion {
    /// Its column in `runs.csv`.
    pub measure: &'static str,
    pub title: &'static str,
    /// Whether a gap is a number of doublings, and not a difference.
    pub is_ratio: bool,
    /// The widest gap that matches.
    matching_gap: f64,
    /// The widest gap that is close.
    pub close_gap: f64,
}

pub(crate) const PSNR: Criterion = Criterion {
    measure: "psnr",
    title: "PSNR",
    is_ratio: false,
    matching_gap: 0.5,
    close_gap: 1.5,
};
pub(crate) const SSIM: Criterion = Criterion {
    measure: "ssim",
    title: "SSIM",
    is_ratio: false,
    matching_gap: 0.01,
    close_gap: 0.03,
};
pub(crate) const STEPS: Criterion = Criterion {
    measure: "iterations",
    title: "steps",
    is_ratio: true,
    matching_gap: 0.5,
    close_gap: 1.0,
};
pub(crate) const CRITERIA: [&Criterion; 3] = [&PSNR, &SSIM, &STEPS];

/// The rule in words, for the table's notes.
pub(crate) fn rule() -> String {
    let within = |gap: fn(&Criterion) -> f64| {
        let (psnr, ssim, factor) = (gap(&PSNR), gap(&SSIM), gap(&STEPS).exp2());
        format!("{psnr} dB, {ssim} of SSIM and a factor of {factor:.1} in steps")
    };
    format!(
        "A row matches if its means over the seeds are within {} of the published values, and is close within {}. \
         Otherwise it differs. With a run at the cap it is close at best, and with a failed or diverged run it differs.",
        within(|criterion| criterion.matching_gap),
        within(|criterion| criterion.close_gap)
    )
}

/// A published row with the runs that stand for it.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a> {
    pub published: &'a Published,
    pub ours: &'a Group<'a>,
}

impl Pair<'_> {
    /// The start that we computed in place of the published row's.
    pub(crate) fn stand_in(&self) -> Option<Setting> {
        self.ours.first().get(STAND_IN)
    }

    pub(crate) fn printed(&self, measure: &str) -> Option<f64> {
        match measure {
            "iterations" => self.published.iterations,
            "residual" => self.published.residual,
            "re" => self.published.re,
            "psnr" => self.published.psnr,
            "ssim" => self.published.ssim,
            _ => None,
        }
    }

    /// How far our mean is from the published value; `None` if either is missing.
    pub(crate) fn gap(&self, criterion: &Criterion) -> Option<f64> {
        let (ours, printed) =
            (self.ours.mean(criterion.measure)?, self.printed(criterion.measure)?);
        Some(match criterion.is_ratio {
            // A start that already meets the threshold takes no step.
            true => (ours.max(1.0) / printed.max(1.0)).log2().abs(),
            false => (ours - printed).abs(),
        })
    }

    pub(crate) fn verdict_on(&self, criterion: &Criterion) -> Option<Verdict> {
        self.gap(criterion).map(|gap| match gap {
            gap if gap <= criterion.matching_gap => Verdict::Matches,
            gap if gap <= criterion.close_gap => Verdict::Close,
            _ => Verdict::Differs,
        })
    }

    /// The runs that did not end by the method's own rule.
    pub(crate) fn never_stopped(&self) -> usize {
        self.ours.ended(Ending::MaxIterations) + self.broken()
    }

    fn broken(&self) -> usize {
        self.ours.rows.iter().filter(|row| row.measures.is_broken()).count()
    }

    /// The worst verdict on any measure; `None` if there is nothing to compare.
    pub(crate) fn verdict(&self) -> Option<Verdict> {
        if self.broken() > 0 {
            return Some(Verdict::Differs);
        }
        let worst = CRITERIA.iter().filter_map(|criterion| self.verdict_on(criterion)).max()?;
        Some(if self.never_stopped() > 0 { worst.max(Verdict::Close) } else { worst })
    }

    /// What keeps the row from the next better verdict.
    pub(crate) fn shortfalls(&self) -> Vec<&'static str> {
        let Some(verdict) = self.verdict().filter(|&verdict| verdict != Verdict::Matches) else {
            return Vec::new();
        };
        let measures =
            CRITERIA.iter().filter(|criterion| self.verdict_on(criterion) == Some(verdict));
        let ending = match verdict {
            Verdict::Differs => (self.broken() > 0).then_some("broken runs"),
            _ => (self.never_stopped() > 0).then_some("the cap"),
        };
        measures.map(|criterion| criterion.title).chain(ending).collect()
    }
}
