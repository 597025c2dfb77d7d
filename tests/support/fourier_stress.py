"""The stress of solid plates on a periodic grid, by Fourier transform. It uses no dislocations."""

import numpy as np
from scipy import fft


def fourier_stress(share, strain, poisson=0.33):
    """Over the shear modulus, for the eigenstrain `share * strain` in a periodic square or cube.

    The mean stress is 0. A square is in plane strain. The last two axes are those of the tensor.
    """
    count, lame = len(share), 2 * poisson / (1 - 2 * poisson)
    waves = [fft.fftfreq(count)] * (share.ndim - 1) + [fft.rfftfreq(count)]
    k = np.stack([*np.meshgrid(*waves, indexing="ij")], axis=-1)
    k = np.pad(k, [(0, 0)] * share.ndim + [(0, 3 - share.ndim)])
    size = np.linalg.norm(k, axis=-1, keepdims=True)
    n = k / np.where(size > 0, size, 1)
    source = lame * np.trace(strain) * np.eye(3) + 2 * strain
    force = n @ source
    u = force - n * (force * n).sum(axis=-1, keepdims=True) / (2 * (1 - poisson))
    swelling, smooth = (u * n).sum(axis=-1), np.exp(-2 * (np.pi * 0.8 * size[..., 0]) ** 2)
    spectrum = fft.rfftn(share) * smooth * (size[..., 0] > 0)  # smoothed against ringing
    stress = np.empty((*share.shape, 3, 3), np.float32)
    for i in range(3):
        for j in range(i + 1):
            total = lame * swelling * (i == j) + u[..., i] * n[..., j] + u[..., j] * n[..., i]
            field = fft.irfftn((total - source[i, j]) * spectrum, share.shape)
            stress[..., i, j] = stress[..., j, i] = field
    return stress


def errors_of_first_plate(run, count, side=4.0):
    """The loop's error at points of the sample, as a share of the root mean square stress there.

    The points are more than 1.5 thicknesses from the plate's middle plane.
    """
    crystal, plate, step = run.record.geometry.crystal, run.events.row(0), side / count
    b, m = crystal.shape_strains[0, plate["variant"]], crystal.normals[0, plate["variant"]]
    dimension, cells = len(m), round(1 / step)
    centres = (np.moveaxis(np.indices([cells] * dimension), 0, -1) + 0.5) * step
    share = np.zeros([count] * dimension)
    sample = (slice(cells),) * dimension
    for shift in np.ndindex(*[4] * dimension):
        heights = (centres + (np.array(shift) - 1.5) * step / 4) @ m - plate["offset"]
        share[sample] += ((heights >= 0) & (heights < plate["thickness"])) / 4**dimension
    product = np.pad(np.outer(b, m), (0, 3 - dimension))
    theirs = fourier_stress(share, (product + product.T) / 2)[sample]
    far = abs(centres @ m - plate["offset"] - plate["thickness"] / 2) > 1.5 * plate["thickness"]
    ours = run.internal_stress(centres[far], step=1)
    sizes = np.linalg.norm(theirs[far], axis=(1, 2))
    return np.linalg.norm(ours - theirs[far], axis=(1, 2)) / np.sqrt((sizes**2).mean())
