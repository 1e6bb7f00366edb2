"""The tests of the other families written out plainly, with loops and full matrices. Samples are in rows."""

import numpy as np
from scipy.linalg import block_diag, sqrtm

from tests.plain import imhof


def glm(residuals, weights, design, x):
    """The statistic, z and p from a null fit's score residuals (sample, d) and weights (sample, d, d)."""
    n, d = residuals.shape
    r, w = residuals.ravel(), block_diag(*weights)
    c, x = np.kron(design, np.eye(d)), np.kron(x, np.eye(d))
    maker = np.eye(n * d) - c @ np.linalg.pinv(c.T @ w @ c, rcond=1e-10) @ c.T @ w
    k = maker @ x @ x.T @ maker.T
    own = k * np.kron(np.eye(n), np.ones((d, d)))
    s = (r @ k @ r) / (r @ own @ r)
    # Class indicators add up to 1, so their weights are singular.
    root = block_diag(*(sqrtm(block + 1e-13 * np.eye(d)).real for block in weights))
    top, bottom = root @ k @ root, root @ maker @ own @ maker.T @ root
    a, b = np.trace(top), np.trace(bottom)
    e = bottom / b - top / a
    z = (s - a / b * (1 + 2 * np.trace(bottom @ e) / b)) / np.sqrt(2 * (a / b) ** 2 * np.trace(e @ e))
    return 100 * s / (n - design.shape[1]), z, imhof(np.linalg.eigvalsh(top - s * bottom))


def multinomial(classes, x):
    """Without confounders: S = Σ rᵗKr over the classes, over the part of that which pairs a sample with itself."""
    r = (classes[:, None] == np.unique(classes)) * 1.0
    r, x = r - r.mean(0), x - x.mean(0)
    return ((x.T @ r) ** 2).sum() / ((r**2).sum(1) @ (x**2).sum(1))


def cox(time, event, x, strata=None, confounders=None, risk=None):
    """Q, its mean and its variance. Of strata that fail at one time, the lowest comes first."""
    n = len(time)
    strata, risk = np.zeros(n) if strata is None else strata, np.ones(n) if risk is None else risk
    failed = np.flatnonzero(event)
    shares = {i: risk * (time >= time[i]) * (strata == strata[i]) for i in failed}
    shares = {i: share / share.sum() for i, share in shares.items()}
    u = {i: np.eye(n)[i] - shares[i] for i in failed}
    w = sum(np.diag(share) - np.outer(share, share) for share in shares.values())
    if confounders is not None:
        x = x - confounders @ np.linalg.solve(confounders.T @ w @ confounders, confounders.T @ w @ x)
    k = x @ x.T
    q = variance = 0.0
    for i in failed:
        earlier = sum((u[j] for j in failed if (time[j], strata[j]) < (time[i], strata[i])), np.zeros(n))
        q += u[i] @ k @ (u[i] + 2 * earlier)
        jumps = np.diag(k) + 2 * k @ (earlier - shares[i])
        variance += shares[i] @ (jumps - shares[i] @ jumps) ** 2
    return q, np.trace(k @ w), variance
