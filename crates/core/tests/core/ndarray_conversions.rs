//! Images to and from ndarray.

use irmgl_core::{Image, Shape};
use ndarray::{Array2, Axis, ShapeBuilder, Slice};

fn numbered((row, col): (usize, usize)) -> f32 {
    (10 * row + col) as f32
}

#[test]
fn every_memory_order_gives_the_same_pixels() {
    let by_rows = Array2::from_shape_fn((5, 4), numbered);
    let sliced = |axis, slice| by_rows.clone().slice_axis_move(Axis(axis), slice);
    let arrays = [
        by_rows.clone(),
        Array2::from_shape_fn((5, 4).f(), numbered),
        sliced(0, Slice::from(1..3)),
        sliced(0, Slice::from(..).step_by(-1)),
        sliced(1, Slice::from(..).step_by(2)),
    ];
    for array in arrays {
        let shape = Shape::new(array.nrows(), array.ncols());
        let expected = Image::from_fn(shape, |row, col| array[(row, col)]);
        assert_eq!(Image::try_from(array.view()).unwrap(), expected);
        assert_eq!(Image::try_from(array).unwrap(), expected);
    }
}

#[test]
fn row_major_pixels_are_never_copied() {
    let mut image = Image::zeros(Shape::new(2, 3));
    let address = image.as_slice().as_ptr();
    image.view_mut()[(1, 0)] = 7.0;
    assert_eq!(image[(1, 0)], 7.0);
    assert_eq!((image.view().as_ptr(), image.view().dim()), (address, (2, 3)));
    let array = Array2::from(image);
    assert_eq!((array.as_ptr(), array[(1, 0)]), (address, 7.0));
    assert_eq!(Image::try_from(array).unwrap().as_slice().as_ptr(), address);
}

#[test]
fn empty_and_oversized_arrays_are_refused() {
    assert!(Image::try_from(Array2::zeros((0, 3))).is_err());
    let one = Array2::zeros((1, 1));
    assert!(Image::try_from(one.broadcast((1 << 20, 1 << 20)).unwrap()).is_err());
}
