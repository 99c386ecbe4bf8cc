//! `--channels` and `--volume`.

use irmgl::{
    GaussianBlur, LinearOperator, Noise, ParallelBeam, ParallelGeometry, Planes, VolumeBlur,
};

use super::*;

const SIDE: usize = 20;

/// A rod that winds through `slices` slices.
fn rod(slices: usize) -> Image {
    Image::from_fn(Shape::new(slices * SIDE, SIDE), |row, col| {
        let (turn, y, x) = ((row / SIDE) as f32 / 9.0, (row % SIDE) as f32 - 9.5, col as f32 - 9.5);
        0.3 * (8.5 - x.hypot(y)).clamp(0.0, 1.0)
            + 0.6 * (3.0 - (x - 3.0 * turn.cos()).hypot(y - 3.0 * turn.sin())).clamp(0.0, 1.0)
    })
}

impl Folder {
    fn save_planes(&self, name: &str, image: &Image, planes: Planes) {
        let bytes = irmgl_io::encode_npy(
            &planes.array_shape(image.shape()),
            &planes.to_array_order(image.as_slice()),
        );
        fs::write(self.path(name), bytes).unwrap();
    }

    fn load_slices(&self, name: &str) -> Image {
        let mut file = irmgl_io::ArrayFile::open(self.path(name)).unwrap();
        let slices = file.slices(0, 0..file.shape()[0]).unwrap();
        Image::stacked(slices.iter().map(|slice| irmgl_scan::to_image(slice).unwrap())).unwrap()
    }
}

/// The error of each slice.
fn errors(found: &Image, truth: &Image) -> Vec<f64> {
    let slices = found.as_slice().chunks(SIDE * SIDE).zip(truth.as_slice().chunks(SIDE * SIDE));
    slices.map(|(found, truth)| vector::distance(found, truth)).collect()
}

#[test]
fn a_tall_scan_is_better_as_a_volume_in_nearly_every_slice_and_so_where_its_slabs_meet() {
    let (folder, truth, planes) = (Folder::new(), rod(70), Planes::slices(70, 1.0).unwrap());
    let projector = ParallelBeam::new(ParallelGeometry::new(
        Shape::new(SIDE, SIDE),
        ParallelGeometry::even_angles(24),
    ))
    .unwrap();
    let exact = planes.map(&truth, |slice| projector.forward(slice)).unwrap();
    folder.save_planes("scan.npy", &Noise::Std(0.3).add_to(&exact, 0).unwrap().data, planes);
    let command = "reconstruct scan.npy --angles 24 --size 20 --noise-std 0.3 --center middle --layout slices,angles,detectors";
    folder.run(&format!("{command} -o slices.npy"));
    let summary = folder.run(&format!("{command} -o volume.npy --volume"));
    assert!(
        summary["runs"]
            .as_array()
            .unwrap()
            .iter()
            .map(|run| run["index"].as_u64().unwrap())
            .eq(0..70)
    );
    let [alone, together] =
        ["slices.npy", "volume.npy"].map(|name| errors(&folder.load_slices(name), &truth));
    let losses = Vec::from_iter((0..70).filter(|&slice| together[slice] >= alone[slice]));
    assert!(
        losses.len() <= 3 && !losses.iter().any(|slice| (30..40).contains(slice)),
        "{losses:?}"
    );
}

#[test]
fn a_blur_across_slices_is_removed_whether_it_is_a_gaussian_or_a_file() {
    let (folder, truth, planes) = (Folder::new(), rod(12), Planes::slices(12, 1.0).unwrap());
    let blur = |planes: Planes, side| {
        let in_slice = Box::new(GaussianBlur::new(Shape::new(side, side), 1.0).unwrap());
        VolumeBlur::gaussian(in_slice, 1.0, planes).unwrap()
    };
    let data =
        Noise::Std(0.003).add_to(&blur(planes, SIDE).forward(&truth).unwrap(), 0).unwrap().data;
    folder.save_planes("blurred.npy", &data, planes);
    let (cube, point) = (
        Planes::slices(9, 1.0).unwrap(),
        Image::from_fn(Shape::new(81, 9), |row, col| f32::from((row, col) == (40, 4))),
    );
    folder.save_planes("psf.npy", &blur(cube, 9).forward(&point).unwrap(), cube);
    folder.run("deblur blurred.npy --volume --blur-sigma 1 -o gaussian.npy");
    folder.run("deblur blurred.npy --volume --psf psf.npy -o file.npy");
    let [gaussian, file] = ["gaussian.npy", "file.npy"].map(|name| folder.load_slices(name));
    assert!(relative_error(&gaussian, &truth) < 0.4 * relative_error(&data, &truth));
    assert!(relative_error(&file, &gaussian) < 1e-3);
    folder.assert_refused("deblur blurred.npy --blur-sigma 1 -o x.npy", "--volume takes a stack");
    folder.assert_refused(
        "deblur blurred.npy --blur-sigma 1 --slice-spacing 2 -o x.npy",
        "needs --volume",
    );
}

#[test]
fn separate_channels_are_each_as_if_alone_and_joint_ones_are_better() {
    let (folder, grey) = (Folder::new(), blocks());
    let truth = Image::stacked([1.0, 0.8, 0.5].map(|gain| grey.map(|value| gain * value))).unwrap();
    let blur = GaussianBlur::new(grey.shape(), 1.5).unwrap();
    let exact = Planes::Colour.map(&truth, |channel| blur.forward(channel)).unwrap();
    let data = Noise::Std(0.02).add_to(&exact, 0).unwrap().data;
    folder.save_planes("colour.npy", &data, Planes::Colour);
    folder.save("green.npy", &Planes::Colour.split(&data).unwrap().nth(1).unwrap());
    folder.run("deblur green.npy --blur-sigma 1.5 -o alone.npy");
    folder.run("deblur colour.npy --blur-sigma 1.5 --channels separate -o separate.npy");
    let summary = folder.run("deblur colour.npy --blur-sigma 1.5 -o joint.npy");
    assert_eq!(folder.channels("separate.npy")[1], folder.load("alone.npy"));
    assert_eq!(summary["runs"].as_array().unwrap().len(), 3);
    let [separate, joint] = ["separate.npy", "joint.npy"]
        .map(|name| relative_error(&Image::stacked(folder.channels(name)).unwrap(), &truth));
    assert!(joint < 0.9 * separate, "{joint} against {separate}");
}

#[test]
fn channels_whose_noise_differs_widely_are_solved_alone_with_a_note() {
    let folder = Folder::new();
    let blurred = GaussianBlur::new(blocks().shape(), 1.5).unwrap().forward(&blocks()).unwrap();
    let channels =
        [0.003, 0.003, 0.03].map(|std| Noise::Std(std).add_to(&blurred, 0).unwrap().data);
    folder.save_planes("colour.npy", &Image::stacked(channels).unwrap(), Planes::Colour);
    let summary = folder.run("deblur colour.npy --blur-sigma 1.5 -o default.npy");
    folder.run("deblur colour.npy --blur-sigma 1.5 --channels separate -o separate.npy");
    assert_eq!(folder.channels("default.npy"), folder.channels("separate.npy"));
    assert!(summary["notes"][0].as_str().unwrap().contains("noise levels differ"));
}

#[test]
fn a_matrix_takes_data_of_three_axes_in_the_order_of_its_volume() {
    let (folder, planes) = (Folder::new(), Planes::slices(2, 1.0).unwrap());
    let volume = Image::from_fn(Shape::new(2 * 3, 5), |row, col| (5 * row + col) as f32 / 30.0);
    folder.save_planes("data.npy", &volume, planes);
    let diagonal: String = (1..=30).map(|at| format!("{at} {at} 1\n")).collect();
    fs::write(
        folder.path("a.mtx"),
        format!("%%MatrixMarket matrix coordinate real general\n30 30 30\n{diagonal}"),
    )
    .unwrap();
    for order in ["rows", "columns"] {
        let options = "--volume --size 3x5 --method cgls --noise-std 1e-4";
        folder.run(&format!(
            "reconstruct data.npy --matrix a.mtx --order {order} {options} -o found.npy"
        ));
        assert!(relative_error(&folder.load_slices("found.npy"), &volume) < 1e-5, "{order}");
    }
}
