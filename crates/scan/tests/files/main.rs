//! Finding the parts of a scan in its files (see generate.py).

use std::fs;
use std::path::{Path, PathBuf};

use irmgl_io::{ArrayFile, FloatWriter};
use irmgl_scan::{Angles, Center, Fan, Scan, ScanFile, ScanOptions, load_scan};

const THETA: [f64; 4] = [10.0, 50.0, 90.0, 130.0];
const HALF_TURN: [f64; 4] = [0.0, 45.0, 90.0, 135.0];
/// The slice that the tests read.
const SLICE: usize = 1;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)
}

fn options() -> ScanOptions {
    let mut options = ScanOptions::default();
    options.center = Some(Center::Middle);
    options
}

fn with_theta() -> ScanOptions {
    let mut options = options();
    options.angles = Some(Angles::Radians(THETA.map(f64::to_radians).to_vec()));
    options
}

fn load(name: &str, options: &ScanOptions) -> Result<Scan, String> {
    load_scan(&fixture(name), options, SLICE).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_right(scan: &Scan, degrees: [f64; 4]) {
    for (view, degrees) in degrees.into_iter().enumerate() {
        assert!((scan.geometry.sampling.angles[view].to_degrees() - degrees).abs() < 1e-9);
        for detector in 0..16 {
            let expected = (5.0 - (detector as f32 - 7.5).abs()).max(0.0) / 10.0;
            let found = scan.sinogram[(view, detector)];
            assert!((found - expected).abs() < 1e-5, "{found} for {expected}");
        }
    }
}

fn has_note(scan: &Scan, words: &str) -> bool {
    scan.notes.iter().any(|note| note.contains(words))
}

#[test]
fn data_exchange_parts_are_those_beside_the_data() {
    for (name, degrees) in [
        ("exchange.h5", THETA),
        ("exchange.h5:exchange1/data", THETA.map(|angle| angle + 1.0)),
        ("exchange.h5:/exchange1", THETA.map(|angle| angle + 1.0)),
        ("exchange.h5:exchange_axes/data", THETA),
        ("exchange.h5:exchange_level/data", THETA),
        ("no-theta.h5", HALF_TURN),
    ] {
        assert_right(&load(name, &options()).unwrap(), degrees);
    }
    assert!(has_note(&load("no-theta.h5", &options()).unwrap(), "assumed 4 even angles"));
}

#[test]
fn assumed_angles_are_checked_against_the_views() {
    let error = load_scan(&fixture("full-turn-no-theta.h5"), &options(), 0).unwrap_err();
    assert!(error.to_string().contains("look like a full turn"), "{error}");
}

#[test]
fn a_lost_dark_is_an_error_that_an_option_mends() {
    let (name, mut options) = ("exchange.h5:exchange_lost", options());
    assert!(load(name, &options).unwrap_err().contains("exchange_lost/data_dark to absent.h5"));
    options.dark = Some(fixture("exchange.h5:exchange/data_dark"));
    assert_right(&load(name, &options).unwrap(), THETA);
}

#[test]
fn nxtomo_frames_are_sorted_by_their_keys() {
    for name in ["one-entry.nx", "nxtomo.nx:first", "nxtomo.nx:/first/instrument/detector/data"] {
        let scan = load(name, &options()).unwrap();
        assert_right(&scan, THETA);
        assert!(has_note(&scan, "4 projections, 2 flats and 1 darks, leaving out 2"));
    }
    let mut of_all_frames = options();
    of_all_frames.angles = Some(irmgl_scan::Angles::Even { count: 9, arc: 180.0 });
    assert!(load("one-entry.nx", &of_all_frames).unwrap_err().contains("9 angles"));
    assert!(load("nxtomo.nx", &options()).unwrap_err().contains("curved, first, near"));

    let mut options = options();
    (options.flat, options.dark) = (Some(fixture("one-entry.nx")), Some(fixture("one-entry.nx")));
    assert_right(&load("exchange.h5", &options).unwrap(), THETA);
}

#[test]
fn numbered_files_serve_as_data_and_as_frames() {
    let folder = tempfile::tempdir().unwrap();
    let split = |dataset: &str| {
        let mut stack =
            ArrayFile::open(fixture(&format!("exchange.h5:exchange/{dataset}"))).unwrap();
        for (number, page) in (8..).zip(stack.slices(0, 0..4).unwrap()) {
            let path = folder.path().join(format!("{dataset}-{number}.tif"));
            let mut writer = FloatWriter::create(path, 1, [4, 16, 1]).unwrap();
            writer.push(&page.to_f32()).unwrap();
            writer.finish().unwrap();
        }
        folder.path().join(format!("{dataset}-*.tif"))
    };
    let mut options = with_theta();
    options.layout = Some("angles,slices,detectors".parse().unwrap());
    (options.flat, options.dark) = (Some(split("data_white")), Some(split("data_dark")));
    assert_right(&load_scan(&split("data"), &options, SLICE).unwrap(), THETA);
}

#[test]
fn a_cone_beam_and_a_curved_detector_are_refused() {
    for (name, cause) in [
        ("nxtomo.nx:near", "cone beam (near/instrument/source/distance is 0.200 m)"),
        ("nxtomo.nx:curved", "curved detector"),
        ("helsinki.mat:Volume.sinogram", "--slice 1 --source-distance 400 --detector-distance 150"),
    ] {
        let error = load(name, &with_theta()).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_middle_of_a_cone_is_a_fan() {
    let (volume, slice) =
        (fixture("helsinki.mat:Volume.sinogram"), fixture("helsinki.mat:Slice.sinogram"));
    let mut options = with_theta();
    assert!(has_note(&load_scan(&slice, &options, 0).unwrap(), "took the beam as parallel"));
    options.fan = Some(Fan::new(400.0, 150.0));
    let scan = load_scan(&slice, &options, 0).unwrap();
    assert_right(&scan, THETA);
    assert!(!has_note(&scan, "parallel"));
    assert_right(&load_scan(&volume, &options, SLICE).unwrap(), THETA);
    let whole = ScanFile::open(&volume, &options, None).and_then(|mut file| file.read(0..3));
    assert!(whole.unwrap_err().to_string().contains("cone beam"));
}

#[test]
fn an_angles_file_may_have_an_index_and_takes_its_own_blame() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("angles.txt");
    let load_with = |text: &str| {
        fs::write(&path, text).unwrap();
        let mut options = options();
        options.angles = Some(Angles::File(path.clone()));
        load("no-theta.h5", &options)
    };
    for text in [
        "0,10\n1,50\n2,90\n3,130",
        "view angle\n7 10.0\n8 50.0\n9 90.0\n10 130.0",
        "10;1\n50;2\n90;3\n130;4",
    ] {
        let scan = load_with(text).unwrap();
        assert_right(&scan, THETA);
        assert!(has_note(&scan, "which is an index"));
    }
    assert!(load_with("10 1\n50 3\n90 4\n130 9").unwrap_err().contains("neither is an index"));
    let error = load_with("10\nNaN\n90\n130").unwrap_err();
    assert_eq!(error, format!("{}: angle 2 of 4 is NaN", path.display()));
}

#[test]
fn keys_beside_the_data_are_read_whatever_else_the_file_holds() {
    for name in ["ordinary.nxs", "ordinary.nxs:entry/instrument/camera/data"] {
        assert_right(&load(name, &with_theta()).unwrap(), THETA);
    }
}

#[test]
fn a_flipped_detector_is_turned_back() {
    for entry in ["nexus", "esrf", "legacy"] {
        let scan = load(&format!("flipped.nx:{entry}"), &with_theta()).unwrap();
        assert_eq!((scan.sinogram[(0, 9)], scan.sinogram[(0, 4)]), (0.45, 0.0), "{entry}");
    }
}
