//! Our side of a run: its residuals, its points on the curves, and whose time is whose.

use std::time::{Duration, Instant};

use irmgl_core::{Error, Image, Observer, Outcome, Problem, Progress, Result, Stop};

use crate::timeout::Halt;

pub(crate) struct Call<'a> {
    pub problem: &'a Problem<'a>,
    pub start: &'a Image,
    observer: &'a mut dyn Observer,
    reports: usize,
    /// The observer has been told of all overhead before this moment.
    settled: Instant,
}

impl<'a> Call<'a> {
    /// Shows the start as point 0, lets `work` make the image, and measures that.
    pub fn perform(
        problem: &'a Problem<'a>,
        start: &'a Image,
        observer: &'a mut dyn Observer,
        work: impl FnOnce(&mut Self) -> std::result::Result<Image, Halt>,
    ) -> Result<Outcome> {
        let mut call = Self { problem, start, observer, reports: 0, settled: Instant::now() };
        let (image, stop) = match call.show(start).and_then(|()| work(&mut call)) {
            Ok(image) => (image, None),
            Err(Halt::Cancelled) => (start.clone(), Some(Stop::Cancelled)),
            Err(Halt::Failed(cause)) => return Err(Error::method(cause)),
        };
        let mut outcome = Outcome::direct(problem, image, &mut ())?;
        outcome.iterations = call.reports;
        outcome.stop = stop.unwrap_or(outcome.stop);
        call.count_work(Duration::ZERO);
        Ok(outcome)
    }

    pub fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }

    /// Of the time since the last call, `work` was the method's; the rest is excluded.
    pub fn count_work(&mut self, work: Duration) {
        let now = Instant::now();
        self.observer.exclude_time((now - self.settled).saturating_sub(work));
        self.settled = now;
    }

    /// Adds the next point to the curves.
    pub fn report(&mut self, image: &Image) -> std::result::Result<(), Halt> {
        self.reports += 1;
        self.show(image)
    }

    fn show(&mut self, image: &Image) -> std::result::Result<(), Halt> {
        let progress = Progress::measure(self.problem, self.reports, image)?;
        self.count_work(Duration::ZERO);
        let wish = self.observer.observe(&progress);
        // An observer accounts for its own time.
        self.settled = Instant::now();
        if wish.is_break() { Err(Halt::Cancelled) } else { Ok(()) }
    }
}
