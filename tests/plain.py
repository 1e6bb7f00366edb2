"""The statistics written out plainly, as independent answers for the tests."""

import numpy as np
from scipy import integrate


def residuals(values, design):
    """Column by column, with a missing value at its fit."""
    out = np.zeros(values.shape)
    for j, column in enumerate(values.T):
        seen = ~np.isnan(column)
        out[seen, j] = column[seen] - design[seen] @ np.linalg.lstsq(design[seen], column[seen])[0]
    return out


def huber_residuals(y, design):
    """After eight reweighting steps from least squares, with a cut of 1.345 times the scaled MAD."""
    e = y - design @ np.linalg.lstsq(design, y)[0]
    least = 1e-6 * np.linalg.norm(e)
    for _ in range(8):
        cut = max(1.345 * 1.4826 * np.median(np.abs(e)), least)
        root = np.sqrt(cut / np.maximum(np.abs(e), cut))
        e = y - design @ np.linalg.lstsq(design * root[:, None], y * root)[0]
    return e - e.mean()


def imhof(weights):
    """P(Σ weights χ²₁ > 0), to an absolute error of about 1e-9."""
    weights = np.asarray(weights) / np.abs(weights).max()

    def integrand(log_u):
        u = np.exp(log_u)
        return np.sin(np.arctan(weights * u).sum() / 2) * np.exp(-np.log1p((weights * u) ** 2).sum() / 4)

    return 0.5 + integrate.quad(integrand, -40, 40, limit=2000, epsabs=1e-11, points=[-6, -3, 0, 3])[0] / np.pi


def skip_missing(order, present):
    """A permutation of the present samples, by following each cycle past the missing ones."""
    sources = []
    for i in np.flatnonzero(present):
        j = order[i]
        while not present[j]:
            j = order[j]
        sources.append(present[:j].sum())
    return np.array(sources)


class Linear:
    """Every linear test of one response."""

    def __init__(self, y, sets, confounders=None):
        self.present = ~np.isnan(y)
        design = np.column_stack([np.ones(len(y)), *([] if confounders is None else [confounders])])[self.present]
        self.maker = np.eye(len(design)) - design @ np.linalg.pinv(design)
        self.df = len(design) - np.linalg.matrix_rank(design)
        self.r = self.maker @ y[self.present]
        self.robust = huber_residuals(y[self.present], design)
        self.x = {name: residuals(x[self.present], design) for name, x in sets.items()}
        self.k = {name: x @ x.T for name, x in self.x.items()}
        self.names = list(sets)
        self.k["joint"] = sum(self.k[name] for name in sets)
        self.k["balanced"] = sum(self.k[name] / self.sd(name) for name in sets)

    def covariance(self, a, b):
        ka, kb, df = self.k[a], self.k[b], self.df
        return 2 * (df * np.trace(ka @ kb) - np.trace(ka) * np.trace(kb)) / (df**2 * (df + 2))

    def sd(self, test):
        return np.sqrt(self.covariance(test, test))

    def q(self, test, r):
        return np.einsum("...i,...i", r @ self.k[test], r) / (r * r).sum(-1)

    def z(self, test, r):
        return (self.q(test, r) - np.trace(self.k[test]) / self.df) / self.sd(test)

    def statistic(self, test, r=None):
        r = self.r if r is None else r
        if test in self.k:
            return 100 * self.q(test, r) / np.trace(self.k[test])
        z = np.stack([self.z(name, r) for name in self.names], axis=-1)
        correlation = [[self.covariance(a, b) / self.sd(a) / self.sd(b) for a in self.names] for b in self.names]
        inverse = np.linalg.pinv(correlation, rcond=1e-9) if test == "t2_corr" else np.eye(len(self.names))
        return np.einsum("...a,ab,...b", z, inverse, z)

    def p(self, test):
        return imhof(np.linalg.eigvalsh(self.k[test] - self.q(test, self.r) * self.maker))

    def exceeds(self, test, orders):
        """Freedman–Lane: permute the robust residuals, then take residuals again."""
        if not self.present.all():
            orders = np.array([skip_missing(order, self.present) for order in orders])
        return self.statistic(test, self.robust[orders] @ self.maker) >= self.statistic(test) * (1 - 1e-9)
