//! Criterion benchmarks on one thread: the paper's scan with 60 angles, at four
//! sizes, and other operators. Throughput is in pixels. Set-up is lazy, so one
//! benchmark starts at once.

use std::cell::LazyCell;
use std::f64::consts::TAU;
use std::time::Duration;

use criterion::{Bencher, BenchmarkId, Criterion, SamplingMode, Throughput};
use irmgl_benches::{Scan, solver, time_steps, use_one_thread};
use irmgl_core::{Convolution, FanBeam, FanGeometry, GaussianBlur, Graph, Image, Initializer};
use irmgl_core::{FourierBeam, FourierFanBeam, OdlSkimage};
use irmgl_core::{Laplacian, LinearOperator, ParallelBeam, ParallelGeometry, Problem, Shape};
use irmgl_methods::INITIALIZERS;

const SIZES: [usize; 4] = [128, 256, 512, 1024];

/// The steps after which the MM solver restarts; a step's cost rises over that cycle.
const MM_CYCLE: u32 = 30;

fn at_sizes(
    criterion: &mut Criterion,
    name: &str,
    sizes: &[usize],
    bench: impl Fn(&mut Bencher<'_>, &Problem<'_>, &Image),
) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for &size in sizes {
        let prepared = LazyCell::new(|| {
            let scan = Scan::new(size, 60, 0.02, 0).unwrap();
            (Initializer::FBP.reconstruct(&scan.problem().unwrap()).unwrap(), scan)
        });
        group.throughput(Throughput::Elements((size * size) as u64));
        group.bench_function(BenchmarkId::from_parameter(size), |bencher| {
            bench(bencher, &prepared.1.problem().unwrap(), &prepared.0)
        });
    }
}

fn kernels(criterion: &mut Criterion) {
    at_sizes(criterion, "project", &SIZES, |bencher, problem, image| {
        let mut data = problem.data().clone();
        bencher.iter(|| problem.operator().apply(image.as_slice(), data.as_mut_slice()));
    });
    at_sizes(criterion, "transpose", &SIZES, |bencher, problem, image| {
        let mut result = image.clone();
        bencher.iter(|| {
            problem.operator().transpose(problem.data().as_slice(), result.as_mut_slice())
        });
    });
    at_sizes(criterion, "blur", &SIZES, |bencher, _, image| {
        let (blur, mut result) = (GaussianBlur::new(image.shape(), 1.5).unwrap(), image.clone());
        bencher.iter(|| blur.apply(image.as_slice(), result.as_mut_slice()));
    });
    for radius in [1, 3, 6] {
        at_sizes(criterion, &format!("laplacian-r{radius}"), &SIZES, |bencher, _, image| {
            let (laplacian, mut result) =
                (Laplacian::new(Graph::new(radius, 0.05), image.shape()).unwrap(), image.clone());
            bencher.iter(|| laplacian.apply(image.as_slice(), result.as_mut_slice()));
        });
    }
}

/// Times an operator on square images, and then its transpose.
fn there_and_back<A: LinearOperator>(
    criterion: &mut Criterion,
    name: &str,
    sizes: &[usize],
    make: impl Fn(Shape) -> A,
) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for &size in sizes {
        let operator = LazyCell::new(|| make(Shape::new(size, size)));
        group.throughput(Throughput::Elements((size * size) as u64));
        group.bench_function(BenchmarkId::from_parameter(size), |bencher| {
            let image = vec![1.0; size * size];
            let (mut data, mut result) = (vec![0.0; operator.range().len()], image.clone());
            bencher.iter(|| {
                operator.apply(&image, &mut data);
                operator.transpose(&data, &mut result);
            });
        });
    }
}

fn operators(criterion: &mut Criterion) {
    // Of 359 views, no two share their rays.
    for views in [360, 359] {
        there_and_back(criterion, &format!("fan-{views}-views"), &[512], |shape| {
            let angles = (0..views).map(|k| TAU * f64::from(k) / f64::from(views)).collect();
            let mut sampling = ParallelGeometry::new(shape, angles);
            (sampling.detectors, sampling.detector_spacing) = (768, 1.5);
            FanBeam::new(FanGeometry::new(sampling, 1024.0, 512.0)).unwrap()
        });
    }
    for spacing in [0.4, 1.0, 2.0] {
        there_and_back(criterion, &format!("spacing-{spacing}"), &[512], |shape| {
            let mut geometry = ParallelGeometry::new(shape, ParallelGeometry::even_angles(180));
            geometry.detectors = ParallelGeometry::covering_detectors(shape, 1.0, spacing);
            geometry.detector_spacing = spacing;
            ParallelBeam::new(geometry).unwrap()
        });
    }
    // Of 59 even angles at most two share a rotation, and of 60 four.
    for views in [60, 59] {
        there_and_back(criterion, &format!("odl-skimage-{views}-views"), &SIZES[..3], |shape| {
            OdlSkimage::new(ParallelGeometry::paper(shape, views)).unwrap()
        });
    }
    there_and_back(criterion, "joseph-60-views", &SIZES[..3], |shape| {
        ParallelBeam::new(ParallelGeometry::paper(shape, 60)).unwrap()
    });
    // 450 views at 1024², and 900 at 2048².
    there_and_back(criterion, "fourier", &[512, 1024, 2048], |shape| {
        let angles = ParallelGeometry::even_angles(shape.cols * 450 / 1024);
        FourierBeam::new(ParallelGeometry::new(shape, angles)).unwrap()
    });
    // 720 views at 1024², and 1440 at 2048².
    let full_fan = |shape: Shape| {
        let views = shape.cols * 720 / 1024;
        let angles = (0..views).map(|view| TAU * view as f64 / views as f64).collect();
        FanGeometry::new(ParallelGeometry::new(shape, angles), 2.0 * shape.cols as f64, 0.0)
    };
    there_and_back(criterion, "full-fan", &[512, 1024, 2048], |shape| {
        FanBeam::new(full_fan(shape)).unwrap()
    });
    there_and_back(criterion, "fourier-full-fan", &[512, 1024, 2048], |shape| {
        FourierFanBeam::new(full_fan(shape)).unwrap()
    });
    for side in [5, 55] {
        there_and_back(criterion, &format!("psf-{side}"), &[256, 2048], |shape| {
            let psf = Image::from_fn(Shape::new(side, side), |row, col| (1 + row + col) as f32);
            Convolution::new(shape, &psf).unwrap()
        });
    }
    there_and_back(criterion, "wide-blur", &[1024], |shape| {
        GaussianBlur::new(shape, 30.0).unwrap()
    });
}

fn methods(criterion: &mut Criterion) {
    for init in INITIALIZERS.iter().filter(|&&init| init != "zero") {
        at_sizes(criterion, &format!("init-{init}"), &SIZES, |bencher, problem, _| {
            let solver = solver("none").unwrap();
            bencher.iter(|| solver.start(init, problem).unwrap());
        });
    }
    at_sizes(criterion, "step-irmgl", &SIZES, |bencher, problem, start| {
        let solver = solver("irmgl").unwrap();
        bencher.iter_custom(|steps| time_steps(&solver, problem, start, steps as usize).unwrap());
    });
    at_sizes(criterion, "step-mm", &SIZES, |bencher, problem, start| {
        let solver = solver("graphla").unwrap();
        let cycle = || time_steps(&solver, problem, start, MM_CYCLE as usize).unwrap();
        // Criterion sizes its samples by the time reported, so one cycle stands for up to thirty steps.
        bencher.iter_custom(|steps| {
            let cycles = steps.div_ceil(MM_CYCLE.into());
            (0..cycles)
                .map(|_| cycle())
                .sum::<Duration>()
                .mul_f64(steps as f64 / (cycles as f64 * f64::from(MM_CYCLE)))
        });
    });
    // A fixed count of steps, or a change in the stopping step would pass for one of speed.
    let irmgl = "irmgl tau=1e-9 max_iterations=200";
    for method in [irmgl, "irmgl-accel", "graphla", "it-graphla", "cgls", "tv"] {
        let solver = solver(method).unwrap();
        let sizes = if solver.name() == "irmgl-accel" { &SIZES[..2] } else { &SIZES[..1] };
        at_sizes(
            criterion,
            &format!("solve-{}", solver.name()),
            sizes,
            |bencher, problem, start| {
                bencher.iter(|| solver.solve(problem, start, &mut ()).unwrap());
            },
        );
    }
}

fn main() {
    use_one_thread().unwrap();
    let quick = Criterion::default().sample_size(10).nresamples(2000).without_plots();
    let mut criterion = quick
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
        .configure_from_args();
    kernels(&mut criterion);
    operators(&mut criterion);
    methods(&mut criterion);
    criterion.final_summary();
}
