//! Colour pictures and volumes in experiments.

use irmgl_io::ArrayFile;

use super::*;

const METHODS: &str =
    "[[method]]\nname = ['irmgl-accel', 'irmgl', 'graphla', 'tv']\nmax_iterations = 12\n";

/// A lab with `truth.npy`, which has these `lengths`.
fn lab(problem: &str, lengths: [usize; 3], rest: &str) -> (Lab, Vec<f32>) {
    let lab =
        Lab::new(&format!("format = 1\n[problem]\nimage = 'truth.npy'\n{problem}\n{NOISE}{rest}"));
    let value = |index: usize| ((index / 7 + index % 3) % 5) as f32 / 5.0;
    let values: Vec<f32> = (0..lengths.iter().product()).map(value).collect();
    lab.write("truth.npy", irmgl_io::encode_npy(&lengths, &values));
    (lab, values)
}

fn exported(lab: &Lab, row: &Row, column: &str) -> ([usize; 3], Vec<f32>) {
    let mut file = ArrayFile::open(lab.path(&format!("arrays/{}", row[column]))).unwrap();
    let slices = file.slices(0, 0..file.shape()[0]).unwrap();
    (file.shape(), slices.iter().flat_map(|slice| slice.to_f32()).collect())
}

#[test]
fn colour_and_volumes_are_scored_and_exported_as_the_arrays_that_they_came_as() {
    let cases = [
        ("kind = 'blur'\nblur_sigma = 1\ncolour = true", [12, 14, 3], [12, 14, 3]),
        (
            "kind = 'blur'\nblur_sigma = 1\nvolume = true\nslice_spacing = 2",
            [4, 12, 14],
            [4, 12, 14],
        ),
        ("kind = 'ct'\nangles = 9\ndetectors = 21\nvolume = true", [4, 12, 14], [4, 9, 21]),
        (
            "kind = 'ct'\nangles = 9\ndetectors = 21\nvolume = true\nsource_distance = 90\ndetector_distance = 9",
            [4, 12, 14],
            [4, 9, 21],
        ),
    ];
    for (problem, lengths, data_lengths) in cases {
        let (lab, truth) = lab(problem, lengths, METHODS);
        lab.computes(4);
        lab.exits(0, "report o");
        lab.exits(0, "export o -o arrays");
        for row in lab.rows("arrays/index.csv") {
            assert_eq!(exported(&lab, &row, "truth"), (lengths, truth.clone()));
            assert_eq!(exported(&lab, &row, "data").0, data_lengths);
            let (found_lengths, result) = exported(&lab, &row, "result");
            let rmse = irmgl::vector::distance(&result, &truth) / (truth.len() as f64).sqrt();
            assert_eq!(found_lengths, lengths);
            assert!((rmse / number(&row, "rmse") - 1.0).abs() < 1e-5, "{problem}");
        }
    }
}

#[test]
fn a_matrix_takes_a_volume_in_c_order_or_in_matlabs() {
    // The matrix picks its eighth column: voxel (0, 1, 2) row by row, and (1, 0, 1) with the slices fastest.
    for (order, voxel) in [("rows", 7), ("columns", 16)] {
        let problem =
            format!("kind = 'matrix'\nmatrix = 'a.mtx'\norder = '{order}'\nvolume = true");
        let (lab, _) = lab(&problem, [2, 3, 5], "[[method]]\nname = 'none'\n");
        lab.write(
            "truth.npy",
            irmgl_io::encode_npy(&[2, 3, 5], &Vec::from_iter((0..30).map(|at| at as f32))),
        );
        lab.write("a.mtx", "%%MatrixMarket matrix coordinate real general\n1 30 1\n1 8 1.0\n");
        lab.edit("e.toml", "[0.02]", "[0]");
        lab.computes(1);
        lab.exits(0, "export o -o arrays");
        assert_eq!(exported(&lab, &lab.rows("arrays/index.csv")[0], "data").1, [voxel as f32]);
    }
}

#[test]
fn planes_that_do_not_fit_are_refused_by_their_cause() {
    let cases = [
        ("", [4, 12, 14], "volume = true takes a stack"),
        ("slice_spacing = 2", [4, 12, 14], "slice_spacing needs volume"),
        ("volume = true\ncolour = true", [4, 12, 14], "not both"),
        ("volume = true\nslices = 5", [4, 12, 14], "from 1 to 4"),
        ("volume = true", [12, 14, 3], "looks like a colour picture"),
        ("volume = true", [1, 12, 14], "is one picture"),
        ("volume = true\n[metrics]\ncrop = 6", [4, 12, 14], "leaves nothing of a 12×14"),
    ];
    for (keys, lengths, cause) in cases {
        lab(&format!("kind = 'blur'\nblur_sigma = 1\n{keys}"), lengths, METHODS).0.says(
            2,
            "run e.toml",
            cause,
        );
    }
}
