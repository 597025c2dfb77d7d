"""Linear algebra of 3×3 matrices in plain arithmetic.

A seed's geometry depends on the habit normals and their order. BLAS and LAPACK round differently
from build to build, and choose their own signs, so nothing here calls them.
"""

import numpy as np

IDENTITY = np.eye(3)
ROUNDING = 1e-13  # a strain below this is zero
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


def dot(left: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """A vector or a matrix, times a vector."""
    terms = left * vector
    return terms[..., 0] + terms[..., 1] + terms[..., 2]


def gram(matrix: np.ndarray) -> np.ndarray:
    """FᵀF."""
    return dot(matrix.T[:, np.newaxis], matrix.T)


def cofactors(matrix: np.ndarray) -> np.ndarray:
    below, above = matrix[_NEXT], matrix[_LAST]
    return below[:, _NEXT] * above[:, _LAST] - below[:, _LAST] * above[:, _NEXT]


def determinant(matrix: np.ndarray) -> float:
    return float(dot(matrix[0], cofactors(matrix)[0]))


def direction(vector: np.ndarray) -> np.ndarray:
    """The unit vector whose first component other than zero is positive."""
    unit = vector / np.sqrt(dot(vector, vector))
    return unit * np.sign(unit[np.abs(unit) > 1e-9][0])


def split(matrix: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each (p, n) with unit n and p⊗n + n⊗p equal to this singular, symmetric matrix.

    There are some only if its zero eigenvalue is the middle one. Its cofactors are then -w⊗w with
    w = p×n, and adding the matrix of the cross product with ±w leaves 2 p⊗n or 2 n⊗p.
    """
    size, squares = np.abs(matrix).max(), -cofactors(matrix)
    if size <= ROUNDING or np.trace(squares) < -ROUNDING * size:
        return []
    products = [matrix]  # if p and n are parallel
    if np.trace(squares) > ROUNDING * size:
        k = squares.diagonal().argmax()
        x, y, z = squares[k] / np.sqrt(squares[k, k])
        turn = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        products = [matrix + turn, matrix - turn]
    normals = [direction(each[dot(each, each).argmax()]) for each in products]
    return [(dot(each, n) / 2, n) for each, n in zip(products, normals, strict=True)]


def square_root(matrix: np.ndarray) -> np.ndarray:
    """Of a symmetric, positive matrix, by the iteration of Denman and Beavers."""
    root, inverse = matrix, IDENTITY
    for _ in range(12):  # enough for principal stretches from 0.02 to 50
        root, inverse = (
            (root + cofactors(inverse).T / determinant(inverse)) / 2,
            (inverse + cofactors(root).T / determinant(root)) / 2,
        )
    return (root + root.T) / 2
