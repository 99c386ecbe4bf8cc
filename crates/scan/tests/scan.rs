//! Simulated scans, with the faults and mistakes of real ones.

use std::path::PathBuf;

use irmgl_core::{GaussianBlur, Image, LinearOperator, Noise, Shape, phantom, vector};
use irmgl_io::encode_npy;
use irmgl_scan::{AngleUnit, Angles, Center, Fan, Geometry, Scan, ScanOptions, Values};
use irmgl_scan::{find_center, load_scan, picture_noise_std, sinogram_noise_std};
use tempfile::TempDir;

const VIEWS: usize = 40;
const DETECTORS: usize = 101;

fn options(count: usize, arc: f64) -> ScanOptions {
    let mut options = ScanOptions::default();
    options.angles = Some(Angles::Even { count, arc });
    options
}

/// The exact sinogram of a phantom that is off the axis, with values up to about 2.
fn simulate(options: &ScanOptions) -> (Image, Geometry) {
    let head = phantom::shepp_logan(64).unwrap();
    let image = Image::from_fn(Shape::new(72, 72), |row, col| {
        if row < 64 && col >= 8 { head[(row, col - 8)] / 8.0 } else { 0.0 }
    });
    let mut options = options.clone();
    (options.size, options.detectors) =
        (Some(image.shape()), options.detectors.or(Some(DETECTORS)));
    let geometry =
        Geometry::new(options.angles.as_ref().unwrap().radians(None).unwrap(), &options).unwrap();
    (geometry.operator().unwrap().forward(&image).unwrap(), geometry)
}

fn sinogram() -> Image {
    simulate(&options(VIEWS, 180.0)).0
}

fn noisy(exact: &Image, std: f64) -> Image {
    Noise::Std(std).add_to(exact, 0).unwrap().data
}

fn transposed(image: &Image) -> Image {
    Image::from_fn(Shape::new(image.shape().cols, image.shape().rows), |row, col| image[(col, row)])
}

fn relative_error(found: &Image, expected: &Image) -> f64 {
    vector::distance(found.as_slice(), expected.as_slice()) / vector::norm(expected.as_slice())
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
        self.0.path().join(name)
    }

    fn save(&self, name: &str, image: &Image) -> PathBuf {
        self.write(name, encode_npy(&[image.shape().rows, image.shape().cols], image.as_slice()))
    }
}

fn load(stored: &Image, options: &ScanOptions) -> Result<Scan, String> {
    load_scan(&Folder::new().save("scan.npy", stored), options, 0)
        .map_err(|error| error.to_string())
}

#[test]
fn the_axis_is_found_in_every_kind_of_scan() {
    let fan = Some(Fan::new(150.0, 30.0));
    for (name, count, arc, detectors, center, fan) in [
        ("half turn", 30, 180.0, 130, 58.3, None),
        ("limited", 60, 140.0, 130, 70.6, None),
        ("full turn", 45, 360.0, 130, 71.8, None),
        ("cut off, half turn", 120, 180.0, 44, 19.4, None),
        ("cut off, full turn", 60, 360.0, 44, 27.25, None),
        ("fan", 90, 360.0, 150, 66.7, fan),
        ("fan, short and backwards", 90, -225.0, 150, 81.2, fan),
    ] {
        let mut options = options(count, arc);
        (options.detectors, options.center, options.fan) =
            (Some(detectors), Some(Center::At(center)), fan);
        let (exact, geometry) = simulate(&options);
        let found =
            find_center(&noisy(&exact, 0.01).map(|value| value + 0.02), &geometry).unwrap().index;
        assert!((found - center).abs() < 0.2, "{name}: {found}, not {center}");
    }
}

#[test]
fn an_axis_off_the_middle_is_mentioned_or_used() {
    let mut options = options(VIEWS, 180.0);
    assert_eq!(load(&sinogram(), &options).unwrap().notes, [""; 0]);
    options.center = Some(Center::At(47.5));
    let shifted = simulate(&options).0;
    options.center = None;
    assert!(load(&shifted, &options).unwrap().notes[0].contains("--center auto"));
    options.center = Some(Center::Auto);
    assert!((load(&shifted, &options).unwrap().geometry.center() - 47.5).abs() < 0.05);
}

#[test]
fn low_dose_noise_is_estimated_without_bias() {
    let exact = simulate(&options(90, 180.0)).0;
    let rate = 4.0 / exact.as_slice().iter().copied().fold(0.0, f32::max);
    let ratios = [0, 1, 2, 3, 4, 5].map(|seed| {
        let unit = Noise::Std(1.0).add_to(&Image::zeros(exact.shape()), seed).unwrap().data;
        let data = Image::from_fn(exact.shape(), |row, col| {
            let photons = 500.0 * (-rate * exact[(row, col)]).exp();
            exact[(row, col)] + unit[(row, col)] / (rate * photons.sqrt())
        });
        sinogram_noise_std(&data) * (exact.shape().len() as f64).sqrt()
            / vector::distance(data.as_slice(), exact.as_slice())
    });
    assert!(ratios.iter().all(|ratio| (0.93..1.07).contains(ratio)), "{ratios:?}");
}

#[test]
fn noise_is_estimated_in_sinograms() {
    let exact = simulate(&options(90, 180.0)).0;
    for std in [0.002, 0.02, 0.2] {
        let ratio = sinogram_noise_std(&noisy(&exact, std)) / std;
        assert!((0.9..1.15).contains(&ratio), "{std}: {ratio}");
    }
    // Counting noise, which is several times higher behind the object than beside it.
    let unit = noisy(&Image::zeros(exact.shape()), 1.0);
    let noise =
        Image::from_fn(exact.shape(), |row, col| 0.02 * exact[(row, col)].exp() * unit[(row, col)]);
    let data = Image::from_fn(exact.shape(), |row, col| exact[(row, col)] + noise[(row, col)]);
    let ratio = sinogram_noise_std(&data) * (exact.shape().len() as f64).sqrt()
        / vector::norm(noise.as_slice());
    assert!((0.7..1.3).contains(&ratio), "{ratio}");
}

#[test]
fn noise_is_estimated_in_blurred_pictures() {
    let sharp = phantom::shepp_logan(128).unwrap();
    let blurred = GaussianBlur::new(sharp.shape(), 1.5).unwrap().forward(&sharp).unwrap();
    for std in [0.001, 0.05] {
        let data = noisy(&blurred, std);
        let saturated =
            Image::from_fn(data.shape(), |row, col| if row < 70 { 1.0 } else { data[(row, col)] });
        for picture in [&data, &saturated] {
            let ratio = picture_noise_std(picture) / std;
            assert!((0.93..1.07).contains(&ratio), "{std}: {ratio}");
        }
    }
}

#[test]
fn counts_are_corrected_and_dead_detectors_filled() {
    let (folder, exact) = (Folder::new(), sinogram());
    let dark = |detector: usize| 100.0 + (detector % 7) as f32;
    let gain =
        |detector: usize| if detector == 55 { 0.0 } else { 900.0 + 30.0 * (detector % 5) as f32 };
    let counts =
        Image::from_fn(exact.shape(), |view, d| dark(d) + gain(d) * (-exact[(view, d)]).exp());
    let mut options = options(VIEWS, 180.0);
    assert!(load(&counts, &options).unwrap_err().contains("raw counts"));

    let flats =
        Image::from_fn(Shape::new(2, DETECTORS), |frame, d| dark(d) + gain(d) * [0.9, 1.1][frame]);
    options.flat = Some(folder.save("flat.npy", &flats));
    options.dark =
        Some(folder.save("dark.npy", &Image::from_fn(Shape::new(1, DETECTORS), |_, d| dark(d))));
    let scan = load(&counts, &options).unwrap();
    assert!(relative_error(&scan.sinogram, &exact) < 0.02);
    assert!((scan.sinogram[(3, 50)] - exact[(3, 50)]).abs() < 1e-5);
    assert!(scan.notes.concat().contains("dead samples: 40"), "{:?}", scan.notes);

    (options.flat, options.dark) = (options.dark, options.flat);
    assert!(load(&counts, &options).unwrap_err().contains("swapped"));
    (options.flat, options.dark, options.values) = (None, None, Some(Values::Counts));
    let scan = load(&exact.map(|value| 500.0 * (-value).exp()), &options).unwrap();
    assert!(relative_error(&scan.sinogram, &exact) < 1e-5);
}

#[test]
fn faulty_samples_are_repaired_and_sound_ones_kept() {
    let exact = sinogram();
    let faulty = Image::from_fn(exact.shape(), |view, detector| match (view, detector) {
        (3, 40..=41) => f32::NAN,
        (5, 0) => f32::INFINITY,
        (9, 60) => 1e4,
        (_, 48) => 0.0,
        _ => exact[(view, detector)],
    });
    let scan = load(&faulty, &options(VIEWS, 180.0)).unwrap();
    assert!(relative_error(&scan.sinogram, &exact) < 0.02);
    for note in ["samples: 3", "spikes: 1", "stuck detectors: 1"] {
        assert!(scan.notes.concat().contains(note), "{:?}", scan.notes);
    }

    let geometry = simulate(&options(VIEWS, 180.0)).1;
    let (plate, wire) = (
        |row: usize, col: usize| col == 30 && (5..65).contains(&row),
        |row, col| (row, col) == (20, 45),
    );
    for object in [&plate as &dyn Fn(usize, usize) -> bool, &wire] {
        let image = Image::from_fn(geometry.sampling.image, |row, col| f32::from(object(row, col)));
        let sharp = geometry.operator().unwrap().forward(&image).unwrap();
        assert_eq!(load(&sharp, &options(VIEWS, 180.0)).unwrap().sinogram, sharp);
    }
}

#[test]
fn a_transposed_sinogram_is_turned_back_even_when_square() {
    for views in [VIEWS, DETECTORS] {
        let options = options(views, 180.0);
        let data = noisy(&simulate(&options).0, 0.02);
        assert_eq!(load(&data, &options).unwrap().sinogram, data);
        let scan = load(&transposed(&data), &options).unwrap();
        assert_eq!(scan.sinogram, data);
        assert!(scan.notes[0].contains("transposed"));
    }
}

#[test]
fn a_slice_is_found_in_any_order_of_axes() {
    let (folder, exact) = (Folder::new(), sinogram());
    let lengths = [3, VIEWS, DETECTORS];
    for order in [[0, 1, 2], [1, 0, 2], [2, 1, 0], [0, 2, 1], [1, 2, 0], [2, 0, 1]] {
        let shape = order.map(|axis| lengths[axis]);
        let value = |flat: usize| {
            let mut index = [0; 3];
            [index[order[0]], index[order[1]], index[order[2]]] =
                [flat / (shape[1] * shape[2]), flat / shape[2] % shape[1], flat % shape[2]];
            index[0] as f32 * exact[(index[1], index[2])]
        };
        let values: Vec<f32> = (0..shape.iter().product()).map(value).collect();
        let path = folder.write("stack.npy", encode_npy(&shape, &values));
        assert_eq!(
            load_scan(&path, &options(VIEWS, 180.0), 2).unwrap().sinogram,
            exact.map(|value| 2.0 * value),
            "{order:?}"
        );
        assert!(
            load_scan(&path, &options(VIEWS, 180.0), 3).unwrap_err().to_string().contains("0 to 2")
        );
    }
}

#[test]
fn radians_are_refused_unless_stated() {
    let folder = Folder::new();
    let angles = Angles::Even { count: VIEWS, arc: 180.0 }.radians(None).unwrap();
    let mut options = ScanOptions::default();
    options.angles =
        Some(Angles::File(folder.write(
            "angles.txt",
            angles.iter().map(|angle| format!("{angle}\n")).collect::<String>(),
        )));
    assert!(load(&sinogram(), &options).unwrap_err().contains("look like radians"));
    options.angle_unit = Some(AngleUnit::Radians);
    assert_eq!(load(&sinogram(), &options).unwrap().geometry.sampling.angles, angles);
}

#[test]
fn other_mistakes_are_named() {
    let (exact, usual) = (sinogram(), options(VIEWS, 180.0));
    for (data, options, cause) in [
        (exact.clone(), &options(41, 180.0), "40×101, which does not match 41 angles"),
        (exact.clone(), &ScanOptions::default(), "no angles"),
        (exact.map(|_| 0.0), &usual, "all zero"),
        (exact.map(|_| f32::NAN), &usual, "NaN"),
        (exact.map(|value| -value), &usual, "take −log"),
        (exact.map(|value| value * 1e35), &usual, "single precision"),
        (simulate(&options(VIEWS, 360.0)).0, &usual, "--arc 360"),
    ] {
        let error = load(&data, options).unwrap_err();
        assert!(error.contains(cause) && error.contains("scan.npy"), "{error}");
    }
}

#[test]
fn held_back_views_are_the_rest() {
    let scan = load(&sinogram(), &options(VIEWS, 180.0)).unwrap();
    let (used, held_back) = scan.split_views(6).unwrap();
    assert_eq!((used.sinogram.shape().rows, held_back.sinogram.shape().rows), (7, 33));
    assert_eq!(used.geometry.sampling.angles[1], scan.geometry.sampling.angles[6]);
    assert_eq!(held_back.sinogram[(5, 50)], scan.sinogram[(7, 50)]);
    assert_eq!(held_back.relative_error(&Image::zeros(scan.geometry.sampling.image)).unwrap(), 1.0);
}
