use irmgl_core::*;
use proptest::prelude::*;

use crate::support::{assert_close, awkward_shape, narrowed, random, seeded};

fn any_graph() -> impl Strategy<Value = Graph> {
    let distance = prop_oneof![Just(Distance::Chebyshev), Just(Distance::Manhattan)];
    (prop_oneof![1..8usize, 15..40usize], -3.0..1.0f64, distance).prop_map(
        |(radius, power, distance)| Graph::new(radius, 10f64.powf(power)).with_distance(distance),
    )
}

fn of_itself(graph: Graph, image: &Image) -> Vec<f32> {
    let mut result = vec![f32::NAN; image.shape().len()];
    Laplacian::new(graph, image.shape()).unwrap().apply(image.as_slice(), &mut result);
    result
}

#[test]
fn the_papers_two_by_two_example() {
    let image = Image::from_vec(Shape::new(2, 2), vec![0.2, 0.3, 0.5, 0.1]).unwrap();
    let graph =
        DenseGraph::new(Graph::new(1, 0.01).with_distance(Distance::Manhattan), &image).unwrap();
    let weights = [
        [0.0, 0.3679, 0.0001, 0.0],
        [0.3679, 0.0, 0.0, 0.0183],
        [0.0001, 0.0, 0.0, 0.0],
        [0.0, 0.0183, 0.0, 0.0],
    ];
    for (a, degree) in [0.3680, 0.3861, 0.0001, 0.0183].into_iter().enumerate() {
        // The paper cuts 0.38620 to 0.3861.
        assert!((graph.degree(a) - degree).abs() < 1e-4);
        assert!(
            graph
                .weights(a)
                .iter()
                .zip(weights[a])
                .all(|(found, printed)| (found - printed).abs() < 5e-5)
        );
    }
}

#[test]
fn impossible_graphs_are_refused() {
    let shape = Shape::new(4, 4);
    let message = |graph| Laplacian::new(graph, shape).unwrap_err().to_string();
    assert_eq!(message(Graph::new(0, 0.1)), "radius must be from 1 to 64, not 0");
    assert!(message(Graph::new(1, f64::NAN)).starts_with("sigma"));
    assert!(DenseGraph::new(Graph::new(1, 0.1), &Image::zeros(Shape::new(65, 64))).is_err());
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn patch_graphs_equal_the_dense_matrix(
        rows in 1..40usize, cols in 1..14usize, radius in 1..4usize, patch in 0.2..3.0f64, seed: u64,
    ) {
        let (shape, graph) = (Shape::new(rows, cols), Graph::new(radius, 0.3).with_patch(patch));
        let (guide, signal) = (random(shape, seed), random(shape, !seed));
        let (dense, fixed) = (DenseGraph::new(graph, &guide).unwrap(), FixedLaplacian::new(graph, &guide).unwrap());
        assert_close(&of_itself(graph, &guide), &narrowed(dense.laplacian(guide.as_slice())), 1e-5);
        let found = fixed.forward(&signal).unwrap();
        assert_close(found.as_slice(), &narrowed(dense.laplacian(signal.as_slice())), 1e-5);
        let squares: f64 = (0..dense.nodes()).flat_map(|a| dense.weights(a)).map(|w| w * w).sum();
        prop_assert!((fixed.weight_norm() - squares.sqrt()).abs() <= 1e-5 * squares.sqrt());
    }

    #[test]
    fn kernels_equal_the_dense_matrix(shape in awkward_shape(), graph in any_graph(), seed: u64) {
        prop_assume!(shape.len() <= 3000);
        let (guide, signal) = (random(shape, seed), random(shape, !seed));
        let (dense, fixed) = (DenseGraph::new(graph, &guide).unwrap(), FixedLaplacian::new(graph, &guide).unwrap());
        assert_close(&of_itself(graph, &guide), &narrowed(dense.laplacian(guide.as_slice())), 1e-5);
        assert_close(fixed.forward(&signal).unwrap().as_slice(), &narrowed(dense.laplacian(signal.as_slice())), 1e-5);
        let squares: f64 = (0..dense.nodes()).flat_map(|a| dense.weights(a)).map(|w| w * w).sum();
        prop_assert!((fixed.weight_norm() - squares.sqrt()).abs() <= 1e-5 * squares.sqrt() + 1e-12);
    }

    #[test]
    fn symmetric_semidefinite_and_zero_on_constants(shape in awkward_shape(), graph in any_graph(), seed: u64) {
        let laplacian = FixedLaplacian::new(graph, &random(shape, seed)).unwrap();
        let (x, y) = (random(shape, seed ^ 1), random(shape, seed ^ 2));
        let (of_x, of_y) = (laplacian.forward(&x).unwrap(), laplacian.forward(&y).unwrap());
        let gap = vector::dot(of_x.as_slice(), y.as_slice()) - vector::dot(x.as_slice(), of_y.as_slice());
        prop_assert!(gap.abs() <= 1e-5 * vector::norm(of_x.as_slice()) * vector::norm(y.as_slice()));
        prop_assert!(vector::dot(of_x.as_slice(), x.as_slice()) >= 0.0);
        let constant = x.map(|_| 0.7);
        prop_assert_eq!(laplacian.forward(&constant).unwrap(), Image::zeros(shape));
        prop_assert_eq!(of_itself(graph, &constant), vec![0.0; shape.len()]);
    }

    #[test]
    fn is_the_gradient_of_the_energy(rows in 1..20usize, cols in 2..20usize, radius in 1..5usize, seed: u64) {
        let (shape, graph) = (Shape::new(rows, cols), Graph::new(radius, 0.05));
        let (image, direction) = (random(shape, seed), random(shape, !seed));
        let moved = |step: f64| {
            let mut moved = image.clone();
            vector::add_scaled(moved.as_mut_slice(), step, direction.as_slice());
            graph.energy(&moved).unwrap()
        };
        let gradient = of_itself(graph, &image);
        let gap = (moved(1e-3) - moved(-1e-3)) / 2e-3 - vector::dot(&gradient, direction.as_slice());
        prop_assert!(gap.abs() <= 1e-3 * vector::norm(&gradient) * vector::norm(direction.as_slice()) + 1e-7);
    }
}
