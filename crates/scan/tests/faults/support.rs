use irmgl_core::{Image, Initializer, Noise, Problem, Shape, vector};
use irmgl_io::encode_npy;
use irmgl_scan::{Angles, Center, Fan, Scan, ScanFile, ScanOptions};
use tempfile::TempDir;

pub const NOISE_STD: f64 = 0.003;

#[derive(Clone, Copy)]
pub struct Disc {
    pub value: f64,
    pub x: f64,
    pub y: f64,
    pub radius: f64,
}

pub fn disc(value: f64, (x, y): (f64, f64), radius: f64) -> Disc {
    Disc { value, x, y, radius }
}

/// A disc of `radius`, a little off the axis, with three others inside. Its rays read up to about 1.
pub fn body(radius: f64) -> Vec<Disc> {
    let part = |value: f64, x: f64, y: f64, size: f64| {
        disc(value * 0.45 / radius, (x * radius, y * radius), size * radius)
    };
    vec![
        part(1.0, 0.08, -0.05, 0.9),
        part(1.0, 0.45, 0.2, 0.15),
        part(-0.7, -0.3, 0.4, 0.2),
        part(0.6, -0.2, -0.5, 0.1),
    ]
}

/// A scanner whose pixels, and detectors at the axis, have the size 1.
#[derive(Debug, Clone, Copy)]
pub struct Scanner {
    pub views: usize,
    pub arc: f64,
    pub detectors: usize,
    pub center: f64,
    pub is_fan: bool,
}

pub const PARALLEL: Scanner =
    Scanner { views: 90, arc: 180.0, detectors: 96, center: 47.5, is_fan: false };
pub const FAN: Scanner = Scanner { views: 120, arc: 360.0, is_fan: true, ..PARALLEL };
const SOURCE_DISTANCE: f64 = 200.0;

impl Scanner {
    pub fn options(self) -> ScanOptions {
        let mut options = ScanOptions::default();
        options.angles = Some(Angles::Even { count: self.views, arc: self.arc });
        options.center = Some(Center::At(self.center));
        options.fan = self.is_fan.then(|| Fan::new(SOURCE_DISTANCE, 0.0));
        options
    }

    pub fn exact(self, object: &[Disc]) -> Image {
        let ray = |view: usize, offset: f64| -> f64 {
            let fan_angle = if self.is_fan { (offset / SOURCE_DISTANCE).atan() } else { 0.0 };
            let angle = (view as f64 * self.arc / self.views as f64).to_radians() - fan_angle;
            let chord = |disc: &Disc| {
                let miss = offset * fan_angle.cos() - disc.x * angle.cos() - disc.y * angle.sin();
                2.0 * disc.value * (disc.radius.powi(2) - miss * miss).max(0.0).sqrt()
            };
            object.iter().map(chord).sum()
        };
        Image::from_fn(Shape::new(self.views, self.detectors), |view, detector| {
            let parts = [-0.375, -0.125, 0.125, 0.375];
            let rays = parts.map(|part| ray(view, detector as f64 + part - self.center));
            (rays.iter().sum::<f64>() / 4.0) as f32
        })
    }

    pub fn noisy(self, object: &[Disc]) -> Image {
        Noise::Std(NOISE_STD).add_to(&self.exact(object), 0).unwrap().data
    }
}

/// `sinogram` with `fault(view, detector)` added.
pub fn plus(sinogram: &Image, fault: impl Fn(usize, usize) -> f32) -> Image {
    Image::from_fn(sinogram.shape(), |view, at| sinogram[(view, at)] + fault(view, at))
}

/// The prepared slices, each with the file's notes before its own.
pub fn load_stack(slices: &[Image], options: &ScanOptions) -> Vec<Scan> {
    try_load_stack(slices, options).unwrap()
}

pub fn try_load_stack(slices: &[Image], options: &ScanOptions) -> irmgl_scan::Result<Vec<Scan>> {
    let (folder, Shape { rows, cols }) = (TempDir::new().unwrap(), slices[0].shape());
    let path = folder.path().join("scan.npy");
    let values: Vec<f32> = slices.iter().flat_map(Image::as_slice).copied().collect();
    std::fs::write(&path, encode_npy(&[slices.len(), rows, cols], &values)).unwrap();
    let mut file = ScanFile::open(&path, options, None)?;
    let mut scans = file.read(file.slices()).unwrap();
    for scan in &mut scans {
        scan.notes.splice(0..0, file.notes().iter().cloned());
    }
    Ok(scans)
}

pub fn load(sinogram: &Image, options: &ScanOptions) -> Scan {
    load_stack(std::slice::from_ref(sinogram), options).remove(0)
}

pub fn rms_difference(a: &Image, b: &Image) -> f64 {
    vector::distance(a.as_slice(), b.as_slice()) / (a.shape().len() as f64).sqrt()
}

/// The relative error of the scan's filtered back-projection, within `radius` of the axis.
pub fn fbp_error(scan: &Scan, object: &[Disc], radius: f64) -> f64 {
    let projector = scan.projector(1.0).unwrap();
    let problem = Problem::new(&*projector, &scan.sinogram, 0.0).unwrap();
    let image = Initializer::FBP.reconstruct(&problem).unwrap();
    let side = image.shape().cols;
    let (middle, mut error, mut size) = ((side as f64 - 1.0) / 2.0, 0.0, 0.0);
    for (index, &found) in image.as_slice().iter().enumerate() {
        let (x, y) = ((index % side) as f64 - middle, middle - (index / side) as f64);
        let depth = |disc: &Disc| disc.radius - (x - disc.x).hypot(y - disc.y);
        // The filter blurs edges, which is no fault of the weights.
        if x.hypot(y) < radius && object.iter().all(|disc| depth(disc).abs() > 2.0) {
            let inside = object.iter().filter(|disc| depth(disc) > 0.0);
            let truth: f64 = inside.map(|disc| disc.value).sum();
            error += (f64::from(found) - truth).powi(2);
            size += truth * truth;
        }
    }
    (error / size).sqrt()
}
