use ndarray::{Array2, array};
use transferop_spectral::{LinearOperator, SparseMatrix};

use crate::common::*;

#[test]
fn entries_are_sorted_and_repeats_added() {
    let entries = [(2, 1, 1.0), (0, 2, 2.0), (0, 0, 3.0), (2, 1, 4.0)];
    let matrix = SparseMatrix::from_triplets(3, entries).unwrap();
    let dense = array![[3.0, 0.0, 2.0], [0.0, 0.0, 0.0], [0.0, 5.0, 0.0]];
    assert_eq!(
        (matrix.nnz(), matrix.to_dense().unwrap()),
        (3, dense.clone())
    );
    assert_eq!(matrix.row(0).collect::<Vec<_>>(), [(0, 3.0), (2, 2.0)]);
    assert_eq!(matrix.transpose().to_dense().unwrap(), dense.t());
    assert!(!matrix.is_symmetric() && sparse(&(&dense + &dense.t())).is_symmetric());
}

#[test]
fn products_equal_the_dense_ones() {
    for (n, threshold) in [(1, -1.0), (9, 0.3), (100, 0.9), (500, 0.0)] {
        let dense = random(n, n, 1).mapv(|x| if x > threshold { x } else { 0.0 });
        let (matrix, x, mut y) = (sparse(&dense), random(n, 1, 2), vec![f64::NAN; n]);
        matrix.apply(x.as_slice().unwrap(), &mut y);
        assert_close(&y, &dense.dot(&x), 1e-12);
        matrix.apply_transpose(x.as_slice().unwrap(), &mut y);
        assert_close(&y, &dense.t().dot(&x), 1e-12);
    }
}

#[test]
fn malformed_rows_are_refused() {
    let message = |dim, starts: &[usize], columns: &[u32], values: &[f64]| {
        SparseMatrix::from_csr(dim, starts.into(), columns.into(), values.into())
            .unwrap_err()
            .to_string()
    };
    assert!(message(0, &[0], &[], &[]).contains("order"));
    assert!(message(2, &[0, 1], &[0], &[1.0]).contains("row starts"));
    assert!(message(2, &[0, 5, 1], &[0], &[1.0]).contains("a row start"));
    assert!(message(1, &[0, 2], &[0], &[1.0]).contains("a row start is 2"));
    assert!(message(1, &[0, 1], &[0], &[]).contains("values"));
    assert!(message(1, &[0, 1], &[1], &[1.0]).contains("column index is 1"));
    assert!(message(2, &[0, 0, 1], &[0], &[f64::NAN]).contains("row 1, column 0"));
    assert!(SparseMatrix::from_triplets(2, [(2, 0, 1.0)]).is_err());
}

#[test]
fn classes_agree_with_the_transitive_closure() {
    let n = 14;
    for seed in 0..200 {
        let edges = random(n, n, seed).mapv(|x| f64::from(x > 0.78));
        let reach = (0..4).fold(&edges + Array2::<f64>::eye(n), |reach, _| reach.dot(&reach));
        let reaches = |i: usize, j: usize| reach[[i, j]] > 0.0;
        let class = |i| {
            (0..n)
                .filter(|&j| reaches(i, j) && reaches(j, i))
                .collect::<Vec<_>>()
        };
        let mut classes: Vec<_> = (0..n).filter(|&i| class(i)[0] == i).map(class).collect();
        // Stored zeros are no edges.
        let entries = edges.indexed_iter().map(|((i, j), &x)| (i, j, x));
        let matrix = SparseMatrix::from_triplets(n, entries).unwrap();
        assert_eq!(matrix.communicating_classes(), classes);
        classes.retain(|class| (0..n).filter(|&j| reaches(class[0], j)).count() == class.len());
        assert_eq!(matrix.closed_classes(), classes);
    }
}

#[test]
fn a_path_of_a_million_states_needs_no_deep_stack() {
    let n = 1_000_000;
    let path = SparseMatrix::from_triplets(
        n,
        (0..n).map(|i| (i, if i + 1 < n { i + 1 } else { n - 2 }, 1.0)),
    );
    assert_eq!(path.unwrap().closed_classes(), [[n - 2, n - 1]]);
}

/// Large matrices are multiplied in tiles, with their values coded if they are few.
#[test]
fn large_products_have_the_bits_of_the_plain_sums() {
    use rand::{Rng, SeedableRng};
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for (n, kinds) in [
        (100_001, 7),
        (131_072, u32::MAX),
        (200_003, 1),
        (200_003, 5000),
    ] {
        // A crowded row and column, stretches without entries, and the last corner.
        let mut places = vec![(n - 1, n - 1)];
        places.extend((0..n).step_by(3).flat_map(|i| [(i, 70_000), (300, i)]));
        places.extend((0..n).map(|_| (rng.random_range(n / 2..n), rng.random_range(0..n))));
        let mut entry = |(i, j)| (i, j, f64::from(rng.random_range(0..kinds)) / 7.0 - 0.5);
        let matrix = SparseMatrix::from_triplets(n, places.into_iter().map(&mut entry)).unwrap();
        let x: Vec<f64> = (0..n).map(|_| rng.random()).collect();
        let mut expected = [vec![0.0; n], vec![0.0; n]];
        for i in 0..n {
            for (j, value) in matrix.row(i) {
                expected[0][i] += value * x[j];
                expected[1][j] += value * x[i];
            }
        }
        let mut found = [vec![f64::NAN; n], vec![f64::NAN; n]];
        matrix.apply(&x, &mut found[0]);
        matrix.apply_transpose(&x, &mut found[1]);
        assert!(found == expected, "order {n}, {kinds} kinds of value");
    }
}
