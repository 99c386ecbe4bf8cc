//! The kinds of problem, their images and their noise.

use irmgl::{FanBeam, FanGeometry, LinearOperator, ParallelGeometry};
use irmgl_io::{PngDepth, encode_png};

use super::*;

fn experiment(problem: &str, noise: &str, methods: &str) -> String {
    format!("format = 1\n[problem]\n{problem}\n[noise]\n{noise}\n[[method]]\n{methods}\n")
}

const EXACT: &str = "model = 'std'\nlevels = [0]";

/// A .npy file of 16-bit integers.
fn npy_u16(image: &Image) -> Vec<u8> {
    let Shape { rows, cols } = image.shape();
    let header = format!("{{'descr': '<u2', 'fortran_order': False, 'shape': ({rows}, {cols}), }}");
    let samples =
        image.as_slice().iter().flat_map(|value| ((value * 65535.0).round() as u16).to_le_bytes());
    b"\x93NUMPY\x01\x00\x76\x00"
        .iter()
        .copied()
        .chain(format!("{header:<117}\n").bytes())
        .chain(samples)
        .collect()
}

#[test]
fn a_folder_of_mixed_pictures_runs_from_0_to_1_in_natural_order() {
    let lab = Lab::new(&experiment(
        "kind = 'blur'\nimages = ['set', 'more/*.npy']\nblur_sigma = 1",
        EXACT,
        "name = 'none'",
    ));
    let (small, wide) = (picture(Shape::new(16, 16), 0), picture(Shape::new(16, 20), 1));
    let colour: Vec<f32> = wide.as_slice().iter().flat_map(|&value| [value; 3]).collect();
    lab.write("set/10.png", encode_png([16, 20, 3], &colour, PngDepth::Eight).unwrap());
    lab.write("set/9.npy", npy_u16(&small));
    lab.write("set/notes.md", "");
    lab.write("set/.hidden.png", "");
    lab.save("more/float.npy", &small);
    lab.says(0, "run e.toml --out o", "left out, as no picture by its extension: set/notes.md");
    let runs = lab.exported("o");
    assert!(runs.iter().map(|run| &run.row["image"]).eq([
        "set/9.npy",
        "set/10.png",
        "more/float.npy"
    ]));
    for (run, expected) in runs.iter().zip([&small, &wide, &small]) {
        assert!(relative_error(run.truth.as_ref().unwrap(), expected) < 1e-4);
    }

    lab.write("e.toml", lab.read("e.toml").replace("blur_sigma", "size = 8\nblur_sigma"));
    lab.exits(0, "run e.toml --out o");
    assert!(lab.exported("o").iter().all(|run| run.result.shape() == Shape::new(8, 8)));
    lab.write("e.toml", lab.read("e.toml").replace("more/*", "less/*"));
    lab.says(2, "run e.toml", "less/*.npy: there is no such file");
}

#[test]
fn the_key_image_takes_integers_as_stored_and_its_warning_reaches_the_report() {
    let lab = Lab::new(&experiment(
        "kind = 'blur'\nimage = 'deep.npy'\nblur_sigma = 1",
        EXACT,
        "name = 'none'",
    ));
    lab.write("deep.npy", npy_u16(&picture(Shape::new(16, 16), 0)));
    lab.says(0, "run e.toml --out o", "warning: deep.npy reaches 52428");
    lab.exits(0, "report o");
    assert!(lab.read("o/report.html").contains("deep.npy reaches 52428"));
}

#[test]
fn a_fan_beam_turns_fully_and_sees_the_whole_image() {
    let problem = "kind = 'ct'\nimage = 'shepp-logan'\nsize = 32\nangles = 90\npixel_size = 1\nsource_distance = 60\ndetector_distance = 30";
    let lab = Lab::new(&experiment(problem, EXACT, "name = 'none'\nfbp_filter = 'ram-lak'"));
    lab.exits(0, "run e.toml --out o");
    let Exported { row, result, data, truth } = lab.exported("o").remove(0);
    let (truth, angles) =
        (truth.unwrap(), (0..90).map(|view| (4.0 * f64::from(view) + 2.0).to_radians()));
    let mut sampling = ParallelGeometry::new(truth.shape(), angles.collect());
    (sampling.detectors, sampling.detector_spacing) =
        (data.shape().cols, number(&row, "detector_spacing"));
    let expected =
        FanBeam::new(FanGeometry::new(sampling, 60.0, 30.0)).unwrap().forward(&truth).unwrap();
    assert!(relative_error(&data, &expected) < 1e-5 && relative_error(&result, &truth) < 0.25);
    lab.write("e.toml", lab.read("e.toml").replace("= 60", "= 20"));
    lab.says(2, "run e.toml", "source_distance must be more than half the image's diagonal");
}

#[test]
fn poisson_data_are_whole_counts_and_starved_rays_get_a_warning() {
    let run = |problem: &str| {
        let lab = Lab::new(&experiment(
            &format!("image = 'camera'\nsize = 24\n{problem}"),
            "model = 'poisson'\nlevels = [500]",
            "name = 'none'",
        ));
        (lab.exits(0, "run e.toml --out o"), lab.exported("o").remove(0).data)
    };
    let are_whole =
        |counts: Image| counts.as_slice().iter().all(|count| (count - count.round()).abs() < 0.01);
    assert!(are_whole(run("kind = 'blur'\nblur_sigma = 1").1.map(|value| 500.0 * value)));
    let (printed, data) = run("kind = 'ct'\nangles = 12\npixel_size = 0.1");
    assert!(
        are_whole(data.map(|integral| 500.0 * (-integral).exp())) && !printed.contains("warning")
    );
    assert!(!run("kind = 'ct'\nangles = 12").0.contains("warning"));
    assert!(
        run("kind = 'ct'\nangles = 12\npixel_size = 2")
            .0
            .contains("rays expect less than one photon")
    );
}

#[test]
fn a_matrix_acts_on_the_image_in_the_stated_order_with_every_method() {
    let (shape, rows) = (Shape::new(14, 12), 200);
    let entry = |row: usize, column: usize| {
        f32::from((row * 7 + column * column).is_multiple_of(11) || row == column)
    };
    let mut entries = Vec::new();
    for (row, column) in
        (0..rows * shape.len()).map(|index| (index / shape.len(), index % shape.len()))
    {
        entries
            .extend((entry(row, column) > 0.0).then(|| format!("{} {} 1\n", row + 1, column + 1)));
    }
    let methods = "name = ['none', 'cgls', 'landweber', 'tv', 'irmgl', 'irmgl-accel', 'graphla']";
    let problem = "kind = 'matrix'\nmatrix = 'A.mtx'\nimage = 'x.npy'\norder = ['rows', 'columns']";
    let lab = Lab::new(&experiment(problem, "model = 'relative'\nlevels = [0.001]", methods));
    let header = format!(
        "%%MatrixMarket matrix coordinate real general\n{rows} {} {}\n",
        shape.len(),
        entries.len()
    );
    lab.write("A.mtx", header + &entries.concat());
    let truth = picture(shape, 0);
    lab.save("x.npy", &truth);
    lab.exits(0, "run e.toml --out o");
    for run in lab.exported("o") {
        let pixel = |column: usize| match run.row["order"].as_str() {
            "rows" => truth.as_slice()[column],
            _ => truth[(column % shape.rows, column / shape.rows)],
        };
        let product =
            |_, row| (0..shape.len()).map(|column| entry(row, column) * pixel(column)).sum();
        assert!(relative_error(&run.data, &Image::from_fn(Shape::new(1, rows), product)) < 0.0011);
        // The start, zero, has the error 1.
        let bound = if run.row["method"] == "cgls" { 0.3 } else { 0.6 };
        assert!(run.row["method"] == "none" || number(&run.row, "re") < bound, "{:?}", run.row);
    }

    // The image as one column, as IR Tools gives it.
    let column = Image::from_fn(Shape::new(shape.len(), 1), |index, _| {
        truth[(index % shape.rows, index / shape.rows)]
    });
    lab.save("x.npy", &column);
    lab.write(
        "e.toml",
        experiment(&problem.replace("['rows', 'columns']", "'columns'"), EXACT, "name = 'none'"),
    );
    lab.says(2, "run e.toml", "give size = \"HEIGHTxWIDTH\"");
    lab.write("e.toml", lab.read("e.toml").replace("order", "size = '14x12'\norder"));
    lab.exits(0, "run e.toml --out o");
    assert_eq!(lab.exported("o")[0].truth, Some(truth));
}

#[test]
fn an_experiment_and_the_command_give_one_image_for_the_same_keys() {
    let keys = "data = 's.npy'\nangles_file = 'a.txt'\nevery = 2\nintensity_scale = 'auto'\nlayout = 'detectors,angles'\nvalues = 'attenuation'";
    let lab = Lab::new(&format!(
        "format = 1\n[problem]\nkind = 'scan'\n{keys}\n[[method]]\nname = 'irmgl'\n"
    ));
    lab.write(
        "a.txt",
        (0..30).map(|view| format!("{}\n", f64::from(view) * 0.1)).collect::<String>(),
    );
    lab.save("x.npy", &picture(Shape::new(20, 20), 0).map(|value| 7.0 * value));
    lab.exits(0, "project x.npy -o t.npy --angles-file a.txt --angle-unit radians --noise-std 0.5");
    let sinogram = lab.load("t.npy");
    lab.save(
        "s.npy",
        &Image::from_fn(Shape::new(sinogram.shape().cols, 30), |row, col| sinogram[(col, row)]),
    );
    lab.says(2, "run e.toml", "say which with angle_unit = \"radians\" or");

    lab.write("e.toml", lab.read("e.toml").replace("every", "angle_unit = 'radians'\nevery"));
    lab.exits(0, "run e.toml --out o");
    lab.exits(0, "reconstruct s.npy -o r.npy --angles-file a.txt --angle-unit radians --every 2 --layout detectors,angles --values attenuation --method irmgl");
    let run = lab.exported("o").remove(0);
    assert!(
        run.result == lab.load("r.npy")
            && run.truth.is_none()
            && run.row["problem.data"] == "s.npy"
    );
}

#[test]
fn oversampled_data_come_from_a_finer_grid_than_the_solvers() {
    for problem in ["kind = 'ct'\nangles = 9", "kind = 'blur'\nblur_sigma = 1.5"] {
        let lab = Lab::new(&experiment(
            &format!("{problem}\nimage = 'x.npy'\noversample = 2"),
            EXACT,
            "name = 'none'\ninit = 'truth'",
        ));
        let fine = picture(Shape::new(32, 32), 0);
        lab.save("x.npy", &fine);
        lab.exits(0, "run e.toml --out o");
        let Exported { row, data, truth, .. } = lab.exported("o").remove(0);
        assert_eq!(truth, fine.binned(2).ok());
        let model_error = number(&row, "residual") / vector::norm(data.as_slice());
        assert!((1e-4..0.05).contains(&model_error), "{problem}: {model_error}");
    }
}

#[test]
fn a_data_exchange_file_needs_no_options() {
    let lab = Lab::new("");
    fs::copy(checkout("crates/irmgl/tests/harness/exchange/disc.h5"), lab.path("disc.h5")).unwrap();
    lab.exits(0, "reconstruct disc.h5 -o slices.npy");
    let slices =
        irmgl_io::ArrayFile::open(lab.path("slices.npy")).unwrap().slices(0, 0..2).unwrap();
    for (slice, attenuation) in slices.iter().zip([0.02, 0.04]) {
        // The disc has its centre 4 pixels right of the axis and 3 above it, and a radius of 8.
        let (middle, image) = (slice.shape().0 / 2, irmgl_scan::to_image(slice).unwrap());
        assert!((image[(middle - 3, middle + 4)] / attenuation - 1.0).abs() < 0.05);
        assert!(image[(middle + 8, middle - 6)].abs() < 0.05 * attenuation);
    }
}

#[test]
fn a_free_border_scores_the_part_that_the_whole_blur_reaches() {
    let problem = "kind = 'blur'\nimage = 'x.npy'\nblur_sigma = 1\nborder = 'free'";
    let lab = Lab::new(&experiment(problem, EXACT, "name = ['none', 'cgls']"));
    let (scene, frame) = (picture(Shape::new(24, 28), 2), Shape::new(16, 20));
    lab.save("x.npy", &scene);
    lab.exits(0, "run e.toml --out o");
    let runs = lab.exported("o");
    let blurred = irmgl::GaussianBlur::new(scene.shape(), 1.0).unwrap().forward(&scene).unwrap();
    assert_eq!(runs[0].truth, Some(Image::from_fn(frame, |row, col| scene[(row + 4, col + 4)])));
    assert!(runs[0].data == blurred.reframed(frame) && runs[0].result == runs[0].data);
    assert!(number(&runs[1].row, "re") < number(&runs[0].row, "re"), "{:?}", runs[1].row);
}

#[test]
fn a_wide_psf_works_with_either_border() {
    let problem = "kind = 'blur'\nimage = 'x.npy'\npsf = 'psf.npy'\nborder = ['free', 'mirror']";
    let lab = Lab::new(&experiment(problem, EXACT, "name = 'none'"));
    lab.save("x.npy", &picture(Shape::new(24, 28), 2));
    lab.save("psf.npy", &Image::from_fn(Shape::new(7, 5), |_, _| 1.0));
    lab.exits(0, "run e.toml --out o");
    let shapes: Vec<_> = lab.exported("o").iter().map(|run| run.data.shape()).collect();
    assert_eq!(shapes, [Shape::new(18, 24), Shape::new(24, 28)]);
}

#[test]
fn the_fourier_projector_poses_nearly_josephs_problem() {
    let problem = "kind = 'ct'\nimage = 'shepp-logan'\nsize = 48\nangles = 20\nprojector = ['joseph', 'fourier']";
    let lab = Lab::new(&experiment(problem, "model = 'std'\nlevels = [0.5]", "name = 'cgls'"));
    lab.exits(0, "run e.toml --out o");
    let psnr: Vec<f64> =
        lab.rows("o/runs.csv").iter().map(|run| run["psnr"].parse().unwrap()).collect();
    assert!(psnr[0] != psnr[1] && (psnr[0] - psnr[1]).abs() < 0.5, "{psnr:?}");
}
