//! Files that the project writes.

use std::fs;

use irmgl_io::{
    ArrayFile, FloatWriter, PngDepth, check_writable, decode_picture, encode_png, write_atomically,
};

#[test]
fn floats_round_trip_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let values: Vec<f32> = (0..24).map(|index| (index as f32 - 3.3) * 1e-20).collect();
    for name in ["out.npy", "out.TIF"] {
        for (pages, page_shape, read_shape) in
            [(1, [4, 6, 1], [1, 4, 6]), (2, [2, 6, 1], [2, 2, 6]), (1, [2, 4, 3], [2, 4, 3])]
        {
            let path = folder.path().join(name);
            let mut writer = FloatWriter::create(&path, pages, page_shape).unwrap();
            values.chunks(24 / pages).for_each(|page| writer.push(page).unwrap());
            writer.finish().unwrap();
            let mut file = ArrayFile::open(&path).unwrap();
            assert_eq!(file.shape(), read_shape);
            let read: Vec<f32> = file
                .slices(0, 0..read_shape[0])
                .unwrap()
                .iter()
                .flat_map(|page| page.to_f32())
                .collect();
            assert_eq!(read, values);
        }
    }
}

#[test]
fn png_is_rounded_and_clipped() {
    let bytes = encode_png([1, 4, 1], &[-1.0, 0.25, 1.0, 7.0], PngDepth::Sixteen).unwrap();
    assert_eq!(
        decode_picture(&bytes).unwrap().into_grey().values(),
        [0.0, 16384.0, 65535.0, 65535.0]
    );
}

#[test]
fn an_unfinished_file_leaves_the_old_one_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.npy");
    write_atomically(&path, "old").unwrap();
    check_writable(&path).unwrap();
    let mut writer = FloatWriter::create(&path, 2, [1, 1, 1]).unwrap();
    writer.push(&[1.0]).unwrap();
    assert!(writer.finish().is_err());
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_new_file_has_the_usual_permissions() {
    let folder = tempfile::tempdir().unwrap();
    let (atomic, plain) = (folder.path().join("atomic"), folder.path().join("plain"));
    write_atomically(&atomic, "text").unwrap();
    fs::write(&plain, "text").unwrap();
    assert_eq!(
        fs::metadata(atomic).unwrap().permissions(),
        fs::metadata(plain).unwrap().permissions()
    );
}

#[test]
fn unwritable_places_are_named() {
    let folder = tempfile::tempdir().unwrap();
    assert!(check_writable(folder.path()).unwrap_err().to_string().contains("is a folder"));
    assert!(
        check_writable(folder.path().join("no/out.npy"))
            .unwrap_err()
            .to_string()
            .contains("no folder")
    );
}
