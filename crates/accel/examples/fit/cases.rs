//! The problems that the constants are fitted to. All their images are in the repository.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use irmgl_accel::{Accel, Constants};
use irmgl_core::*;

use Scan::{Blur, Ct, LimitedAngle, LowDose, Mild, OwnModel, Shaken};

/// The dB that halving the number of steps is worth.
const PRICE_OF_STEPS: f64 = 0.1;

/// The weights in the score. Drawn images swing by many dB, and would outvote the photographs.
const SCENE: f64 = 1.0;
const TEXTURE: f64 = 0.5;
const DRAWING: f64 = 0.25;

/// The side of a blurred frame.
const FRAME: usize = 112;

/// How many slices of a volume are used.
const SLICES: usize = 12;

#[derive(Clone, Copy)]
enum Scan {
    /// From a grid twice as fine, with relative noise.
    Ct { views: usize, noise: f64 },
    /// 40 such views over 120°, with 0.1% noise.
    LimitedAngle,
    /// From a finer grid too, with the noise of 2000 photons, of which the dimmest ray keeps e⁻⁴.
    LowDose { views: usize },
    /// 60 views from the solver's own projector, as in the paper.
    OwnModel { std: f64 },
    /// A Gaussian of 1.5 pixels, with real borders.
    Blur { std: f64 },
    /// A Gaussian of half a pixel, with real borders.
    Mild { std: f64 },
    /// A slanted line of 13 pixels, with real borders.
    Shaken { std: f64 },
}

pub struct Case {
    pub weight: f64,
    operator: Box<dyn LinearOperator>,
    data: Image,
    noise_norm: f64,
    start: Image,
    /// In the middle of the operator's domain.
    truth: Image,
}

pub fn all() -> std::result::Result<Vec<Case>, Box<dyn Error>> {
    let in_crate = |path: &str| Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    let picture =
        |path: &str| irmgl_io::read_picture(in_crate(path)).map(|picture| picture.scaled_by_type());
    let read = |path: &str| -> std::result::Result<Image, Box<dyn Error>> {
        Ok(Image::from_vec(Shape::new(256, 256), picture(path)?.into_grey().to_f32())?)
    };
    let suite = |name: &str| read(&format!("../../experiments/images/{name}.png"));
    let camera = read("../problems/assets/camera.png")?;
    let (few, many) = (Ct { views: 30, noise: 0.01 }, Ct { views: 60, noise: 0.01 });
    let (clean, noisy) = (Ct { views: 40, noise: 0.001 }, Ct { views: 40, noise: 0.1 });
    let low = LowDose { views: 60 };
    let [fine_blur, blur, rough_blur] = [0.002, 0.01, 0.05].map(|std| Blur { std });
    let [fine_shake, shake, rough_shake] = [0.002, 0.01, 0.03].map(|std| Shaken { std });
    let [mild, noisy_mild] = [0.01, 0.04].map(|std| Mild { std });
    let plan = [
        (cut(&camera, 20, 50, 160), SCENE, vec![few, fine_blur, shake, rough_blur]),
        (camera, SCENE, vec![few, many, low, fine_shake, rough_shake, blur, mild]),
        (
            suite("astronaut")?,
            SCENE,
            vec![few, low, clean, noisy, fine_blur, blur, shake, noisy_mild],
        ),
        (suite("brick")?, TEXTURE, vec![many, fine_blur, shake, noisy_mild]),
        (suite("grass")?, TEXTURE, vec![low, fine_shake]),
        (suite("gravel")?, TEXTURE, vec![clean, blur]),
        (phantom::shepp_logan(256)?, DRAWING, vec![few, low]),
        (phantom::shepp_logan(128)?, TEXTURE, vec![OwnModel { std: 0.2 }]),
        (suite("shapes-1")?, DRAWING, vec![LimitedAngle, noisy, blur]),
        (suite("blobs-1")?, DRAWING, vec![few, blur]),
        (suite("clouds-1")?, DRAWING, vec![few, shake]),
        (suite("waves")?, DRAWING / 2.0, vec![few]),
    ];
    let cases = plan.iter().flat_map(|(image, weight, scans)| {
        scans.iter().map(|&scan| Case::new(image, scan, *weight))
    });
    let mut cases: Vec<Case> = cases.collect::<Result<_>>()?;

    let channels = picture("../../experiments/images/colour/astronaut.png")?.channels;
    let colour = Image::from_vec(
        Shape::new(3 * 256, 256),
        channels.iter().flat_map(|channel| channel.to_f32()).collect(),
    )?;
    let frame = Shape::new(2 * FRAME, 2 * FRAME);
    let in_colour = |blur: Arc<dyn LinearOperator>| Stack::repeated(blur, Planes::Colour);
    for std in [0.01, 0.03] {
        cases.push(Case::blurred(
            in_colour(Arc::new(FreeBorder::gaussian(frame, 1.5)?))?,
            &colour,
            std,
            SCENE,
        )?);
        cases.push(Case::blurred(
            in_colour(Arc::new(FreeBorder::convolution(frame, &slanted_line())?))?,
            &colour,
            std,
            SCENE,
        )?);
    }
    for (name, weight) in [("ellipsoids", TEXTURE), ("rock", SCENE), ("wires", SCENE)] {
        let mut file = irmgl_io::ArrayFile::open(in_crate(&format!(
            "../../experiments/images/volumes/{name}-1.npz"
        )))?;
        let levels = file.slices(0, 0..SLICES)?.into_iter().flat_map(|slice| slice.to_f32());
        let volume = Image::from_vec(
            Shape::new(SLICES * 128, 128),
            levels.map(|level| level / 255.0).collect(),
        )?;
        for (sigma, std) in [(1.0, 0.02), (1.5, 0.003)] {
            let (planes, in_slice) =
                (Planes::slices(SLICES, 1.0)?, FreeBorder::gaussian(Shape::new(64, 64), sigma)?);
            let blur = VolumeBlur::gaussian(Box::new(in_slice), sigma, planes)?;
            cases.push(Case::blurred(blur, &volume, std, weight)?);
        }
        let (planes, coarse) =
            (Planes::slices(SLICES, 0.5)?, projector(Shape::new(64, 64), 45, 180.0)?);
        let exact = planes.map(&volume, |slice| project_finely(&coarse, slice))?;
        for noise in [0.01, 0.03] {
            let data = Noise::Relative(noise).add_to(&exact, 0)?.data;
            let stack = Stack::repeated(Arc::new(coarse.clone()), planes)?;
            cases.push(Case::scanned(stack, volume.binned(2)?, &exact, data, weight)?);
        }
        for (views, noise) in [(30, 0.01), (90, 0.05)] {
            let slice = Arc::new(projector(Shape::new(128, 128), views, 180.0)?);
            let stack = Stack::repeated(slice, Planes::slices(SLICES, 1.0)?)?;
            let exact = stack.forward(&volume)?;
            let data = Noise::Relative(noise).add_to(&exact, 0)?.data;
            cases.push(Case::scanned(stack, volume.clone(), &exact, data, weight)?);
        }
    }
    Ok(cases)
}

fn cut(image: &Image, top: usize, left: usize, side: usize) -> Image {
    Image::from_fn(Shape::new(side, side), |row, col| image[(top + row, left + col)])
}

fn projector(shape: Shape, views: usize, degrees: f64) -> Result<ParallelBeam> {
    let angles = (0..views).map(|view| (degrees * view as f64 / views as f64).to_radians());
    ParallelBeam::new(ParallelGeometry::new(shape, angles.collect()))
}

/// The data of `coarse`, from an image and detectors that are twice as fine.
fn project_finely(coarse: &ParallelBeam, image: &Image) -> Result<Image> {
    let mut geometry = ParallelGeometry::new(image.shape(), coarse.geometry().angles.clone());
    geometry.detectors = 2 * coarse.range().cols;
    let fine = ParallelBeam::new(geometry)?.forward(image)?;
    Ok(Image::from_fn(coarse.range(), |view, at| {
        (fine[(view, 2 * at)] + fine[(view, 2 * at + 1)]) / 4.0
    }))
}

fn with_photon_noise(exact: &Image) -> Result<Image> {
    let rate = 4.0 / exact.as_slice().iter().copied().fold(0.0, f32::max);
    let white = Noise::Std(1.0).add_to(&Image::zeros(exact.shape()), 0)?.data;
    Ok(Image::from_fn(exact.shape(), |view, at| {
        let photons = 2000.0 * libm::expf(-rate * exact[(view, at)]);
        exact[(view, at)] + white[(view, at)] / (rate * photons.sqrt())
    }))
}

fn slanted_line() -> Image {
    let line = Image::from_fn(Shape::new(13, 13), |row, col| {
        let (x, y) = (col as f32 - 6.0, row as f32 - 6.0);
        let (along, across) = (0.8 * x + 0.6 * y, 0.6 * x - 0.8 * y);
        if along.abs() <= 6.5 { (1.0 - across.abs()).max(0.0) } else { 0.0 }
    });
    let total = vector::sum(line.as_slice()) as f32;
    line.map(|value| value / total)
}

impl Case {
    fn new(image: &Image, scan: Scan, weight: f64) -> Result<Self> {
        let frame = Shape::new(FRAME, FRAME);
        match scan {
            Ct { views, .. } | LowDose { views } => {
                let truth = image.binned(2)?;
                let projector = projector(truth.shape(), views, 180.0)?;
                let exact = project_finely(&projector, image)?;
                let data = match scan {
                    Ct { noise, .. } => Noise::Relative(noise).add_to(&exact, 0)?.data,
                    _ => with_photon_noise(&exact)?,
                };
                Self::scanned(projector, truth, &exact, data, weight)
            }
            LimitedAngle => {
                let truth = image.binned(2)?;
                let projector = projector(truth.shape(), 40, 120.0)?;
                let exact = project_finely(&projector, image)?;
                let data = Noise::Relative(0.001).add_to(&exact, 0)?.data;
                Self::scanned(projector, truth, &exact, data, weight)
            }
            OwnModel { std } => {
                let projector = projector(image.shape(), 60, 180.0)?;
                let exact = projector.forward(image)?;
                let data = Noise::Std(std).add_to(&exact, 0)?.data;
                Self::scanned(projector, image.clone(), &exact, data, weight)
            }
            Blur { std } => Self::blurred(FreeBorder::gaussian(frame, 1.5)?, image, std, weight),
            Mild { std } => Self::blurred(FreeBorder::gaussian(frame, 0.5)?, image, std, weight),
            Shaken { std } => {
                Self::blurred(FreeBorder::convolution(frame, &slanted_line())?, image, std, weight)
            }
        }
    }

    fn scanned(
        projector: impl LinearOperator + Tomography + 'static,
        truth: Image,
        exact: &Image,
        data: Image,
        weight: f64,
    ) -> Result<Self> {
        let noise_norm = vector::distance(data.as_slice(), exact.as_slice());
        let start = projector.filtered_back_projection(&data, Filter::Hann)?;
        Ok(Self { weight, operator: Box::new(projector), data, noise_norm, start, truth })
    }

    fn blurred(
        blur: impl LinearOperator + 'static,
        image: &Image,
        std: f64,
        weight: f64,
    ) -> Result<Self> {
        let planes = blur.planes();
        let scene = planes.reframed(image, blur.domain())?;
        let NoisyData { data, norm, .. } = Noise::Std(std).add_to(&blur.forward(&scene)?, 0)?;
        let (start, truth) =
            (planes.reframed(&data, blur.domain())?, planes.reframed(&scene, blur.range())?);
        Ok(Self { weight, operator: Box::new(blur), data, noise_norm: norm, start, truth })
    }

    /// Whether the constant called `name` is fitted to this problem. Those that all share are
    /// fitted to the grey pictures, and so are the same with or without colour and volumes.
    pub fn fits(&self, name: &str) -> bool {
        let group = name.split_once('.').map(|(group, _)| group);
        match self.operator.planes() {
            Planes::Single if self.operator.tomography().is_some() => {
                matches!(group, None | Some("ct"))
            }
            Planes::Single => matches!(group, None | Some("blur")),
            Planes::Colour => group == Some("chroma") || name.starts_with("blur.streak"),
            _ if self.operator.tomography().is_some() => {
                group == Some("volume") && !name.starts_with("volume.blurred")
            }
            _ => name.starts_with("volume.blurred"),
        }
    }

    /// The PSNR at which the method stops, less the price of its steps.
    pub fn score(&self, constants: &Constants) -> f64 {
        let attempt = || {
            let problem = Problem::new(&*self.operator, &self.data, self.noise_norm)?;
            let outcome = Accel::default().solve_by(constants, &problem, &self.start, &mut ())?;
            let result = self.operator.planes().reframed(&outcome.image, self.truth.shape())?;
            let psnr = metrics::psnr(&result, &self.truth, 1.0)?;
            Result::Ok(psnr - PRICE_OF_STEPS * libm::log2(outcome.iterations as f64))
        };
        attempt().expect("the problems are valid")
    }
}
