//! `reconstruct --matrix`.

use std::fmt::Write;

use irmgl_core::{LinearOperator, Noise, ParallelBeam, ParallelGeometry};

use super::*;

/// A scan of 900 × [`blocks`] as MATLAB has it: detectors × views, with A·x(:) = m(:).
fn scan() -> (Folder, Image) {
    let (folder, truth) = (Folder::new(), blocks().binned(2).unwrap().map(|value| 900.0 * value));
    let Shape { rows, cols } = truth.shape();
    let projector =
        ParallelBeam::new(ParallelGeometry::new(truth.shape(), ParallelGeometry::even_angles(30)))
            .unwrap();
    let (mut entries, mut count) = (String::new(), 0);
    for column in 0..rows * cols {
        let pixel = Image::from_fn(truth.shape(), |row, col| f32::from(col * rows + row == column));
        for (row, value) in projector
            .forward(&pixel)
            .unwrap()
            .as_slice()
            .iter()
            .enumerate()
            .filter(|(_, value)| **value != 0.0)
        {
            writeln!(entries, "{} {} {value}", row + 1, column + 1).unwrap();
            count += 1;
        }
    }
    let header = format!(
        "%%MatrixMarket matrix coordinate real general\n{} {} {count}\n",
        projector.range().len(),
        rows * cols
    );
    fs::write(folder.path("A.mtx"), header + &entries).unwrap();
    let data = Noise::Relative(0.005).add_to(&projector.forward(&truth).unwrap(), 0).unwrap().data;
    folder.save(
        "m.npy",
        &Image::from_fn(Shape::new(data.shape().cols, 30), |detector, view| data[(view, detector)]),
    );
    (folder, truth)
}

#[test]
fn data_with_their_matrix_give_the_image_in_its_own_units() {
    let (folder, truth) = scan();
    let summary =
        folder.run("reconstruct m.npy --matrix A.mtx --order columns --size 20x24 -o x.npy");
    assert!(relative_error(&folder.load("x.npy"), &truth) < 0.05);
    assert_eq!([&summary["verdict"], &summary["init"]], ["good", "fbp"]);
    folder.run(
        "reconstruct m.npy --matrix A.mtx --order columns --size 20x24 --method none -o x.npy",
    );
    assert!(relative_error(&folder.load("x.npy"), &truth) < 0.4);
    let summary =
        folder.run("reconstruct m.npy --matrix A.mtx --size 20x24 --noise-std 30 -o x.npy");
    assert!(summary["notes"].to_string().contains("--order"), "{summary}");
}

#[test]
fn a_size_data_or_geometry_that_does_not_fit_the_matrix_is_refused() {
    let (folder, truth) = scan();
    folder.save("other.npy", &truth);
    folder.assert_refused(
        "reconstruct m.npy --matrix A.mtx --size 22 -o x.npy",
        "does not fit the matrix's 480 columns",
    );
    folder.assert_refused(
        "reconstruct other.npy --matrix A.mtx --size 20x24 -o x.npy",
        "the data are 20×24, but the matrix has",
    );
    folder.assert_refused(
        "reconstruct m.npy --matrix A.mtx --angles 30 -o x.npy",
        "--angles describes a scanner",
    );
}
