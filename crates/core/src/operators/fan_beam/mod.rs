//! Joseph's projector for a fan beam and a flat detector.

mod fbp;
mod geometry;
mod kernels;
mod lines;
mod rays;
mod turns;

pub use geometry::FanGeometry;
use kernels::{ProjectBand, SpreadBand};
use rays::{BUNDLE, Family};
use turns::Turns;

use crate::compute::parallel::{Pool, for_each_chunk, threads};
use crate::compute::simd::{Aligned, dispatch};
use crate::operators::operator::assert_lengths;
use crate::{LinearOperator, Result, Shape, Tomography, Weighted};

/// Views differ in how many rays of a family they have, so the threads share several tasks.
const TASKS_PER_THREAD: usize = 4;

/// The fan-beam projector, matrix-free. Each ray is summed as in
/// [`ParallelBeam`](crate::ParallelBeam), over rows or columns according to its own slope.
#[derive(Debug, Clone)]
pub struct FanBeam {
    geometry: FanGeometry,
    turns: Turns,
    /// The rays that are summed over rows, and those summed over columns.
    families: [Family; 2],
    /// Room for the lines of either family.
    places: Pool<Aligned>,
    /// Room for the data, group by group.
    sums: Pool<Aligned>,
}

impl FanBeam {
    /// Fails, naming the field, if the geometry is impossible.
    pub fn new(geometry: FanGeometry) -> Result<Self> {
        geometry.validate()?;
        let turns = Turns::best(geometry.sampling.image, &geometry.sampling.angles);
        let families =
            [false, true].map(|over_columns| Family::new(&geometry, &turns, over_columns));
        Ok(Self { geometry, turns, families, places: Pool::default(), sums: Pool::default() })
    }

    /// The geometry.
    pub fn geometry(&self) -> &FanGeometry {
        &self.geometry
    }

    /// The projector between the spaces of [`ParallelBeam::weighted`](crate::ParallelBeam::weighted),
    /// with the detector spacing as seen at the axis.
    pub fn weighted(self) -> Weighted<Self> {
        let weights = self.geometry.space_weights();
        Weighted::new(self, weights)
    }

    /// Runs `work` on each family, with room for its lines.
    fn for_each_family<const TURNS: usize>(
        &self,
        mut work: impl FnMut(&Family, &mut [[f32; TURNS]]),
    ) {
        let [rows, columns] = self.families.each_ref().map(|family| family.lines.places());
        self.places.with(
            || Aligned::zeros(TURNS * rows.max(columns)),
            |places| {
                for family in &self.families {
                    work(family, &mut places.as_chunks_mut().0[..family.lines.places()]);
                }
            },
        );
    }

    fn project<const TURNS: usize>(&self, image: &[f32], data: &mut [f32]) {
        let (groups, detectors) = (&self.turns.groups, self.range().cols);
        let row_len = detectors.next_multiple_of(BUNDLE);
        let new_sums = || Aligned::zeros(TURNS * groups.len() * row_len);
        self.sums.with(new_sums, |sums| {
            sums.fill(0.0);
            let sums = sums.as_chunks_mut::<TURNS>().0;
            self.for_each_family(|family, places| {
                family.lines.pack(image, places);
                // No sum crosses views, so splitting them by the number of threads changes no bit.
                let per_task = groups.len().div_ceil(TASKS_PER_THREAD * threads());
                for_each_chunk(sums, per_task * row_len, |task, sums| {
                    let bands = places.chunks(lines::BAND * family.lines.stride);
                    for (top, band) in (0..).step_by(lines::BAND).zip(bands) {
                        let groups = task * per_task..task * per_task + sums.len() / row_len;
                        dispatch(ProjectBand { family, top, band, groups, sums });
                    }
                });
            });
            for (group, sums) in groups.iter().zip(sums.chunks(row_len)) {
                for (turn, row) in group.rows.into_iter().enumerate() {
                    let Some(row) = row else { continue };
                    let samples = &mut data[row * detectors..][..detectors];
                    samples.iter_mut().zip(sums).for_each(|(sample, sums)| *sample = sums[turn]);
                }
            }
        });
    }

    fn spread<const TURNS: usize>(&self, data: &[f32], image: &mut [f32]) {
        image.fill(0.0);
        self.for_each_family(|family, places| {
            for_each_chunk(places, lines::BAND * family.lines.stride, |number, band| {
                band.fill([0.0; TURNS]);
                let (groups, top) = (&self.turns.groups, number * lines::BAND);
                dispatch(SpreadBand { family, groups, data, top, band });
            });
            family.lines.unpack(places, image);
        });
    }
}

impl LinearOperator for FanBeam {
    fn domain(&self) -> Shape {
        self.geometry.sampling.image
    }

    fn range(&self) -> Shape {
        self.geometry.sampling.sinogram_shape()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        match self.turns.count {
            4 => self.project::<4>(image, data),
            2 => self.project::<2>(image, data),
            _ => self.project::<1>(image, data),
        }
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        match self.turns.count {
            4 => self.spread::<4>(data, image),
            2 => self.spread::<2>(data, image),
            _ => self.spread::<1>(data, image),
        }
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }

    fn views(&self, rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        let sampling = self.geometry.sampling.of_views(rows)?;
        Some(Box::new(Self::new(FanGeometry { sampling, ..self.geometry }).ok()?))
    }
}
