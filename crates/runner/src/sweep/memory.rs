//! How much memory a run needs, and how many fit at once.

use irmgl_io::MemoryLimit;
use irmgl_results::{Error, Result, describe};

use crate::experiment::run::Run;

/// Beside the method: the truth, the start, the result in two units, its record and the metrics' work.
const IMAGES: usize = 6;
/// The data without and with noise, the draw, and their record.
const DATA: usize = 5;

fn estimate(run: &Run) -> u64 {
    let spec = &run.case.problem.spec;
    let (pixels, samples) = (spec.shape().len(), spec.samples());
    let harness = size_of::<f32>() * (IMAGES * pixels + DATA * samples);
    (harness + spec.extra_bytes() + run.method.solver.memory_for(spec.planes(), pixels, samples))
        as u64
}

/// How many of `runs` fit in `limit` at once, up to `wanted`. Fails, naming the run, if not even one does.
pub(crate) fn runs_at_once<'a>(
    runs: impl Iterator<Item = &'a Run>,
    wanted: usize,
    limit: Option<MemoryLimit>,
) -> Result<usize> {
    let largest = runs.map(|run| (estimate(run), run)).max_by_key(|(bytes, _)| *bytes);
    let (Some((bytes, run)), Some(limit)) = (largest, limit) else { return Ok(wanted) };
    if let Some(shortage) = limit.shortage(bytes) {
        let name = describe(
            run,
            &["method", "label", "kind", "image", "size", "angles"].map(String::from),
        );
        return Err(Error::Input(format!("{name} {shortage}: lower size, or ask for more memory")));
    }
    Ok(wanted.min((limit.bytes / bytes.max(1)) as usize))
}
