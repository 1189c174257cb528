"""Breitung's (2000) lambda statistic in plain loops; rejects in the left tail."""

import numpy as np


def breitung(series, trend, lags):
    if trend not in ("n", "c", "ct"):
        raise ValueError(f"unknown trend {trend!r}")
    p, top, bottom = lags, 0.0, 0.0
    for y in series:
        y = np.asarray(y, dtype=float)
        rows = range(p + 1, len(y))
        n = len(rows)
        d = np.array([y[t] - y[t - 1] for t in rows])
        x = np.array([y[t - 1] for t in rows])
        Z = np.array([[y[t - j] - y[t - j - 1] for j in range(1, p + 1)] for t in rows])
        if trend == "ct":
            a = np.linalg.lstsq(np.column_stack([Z, np.ones(n)]), d, rcond=None)[0]
            for s, t in enumerate(rows):
                for j in range(1, p + 1):
                    d[s] -= a[j - 1] * (y[t - j] - y[t - j - 1])
                    x[s] -= a[j - 1] * y[t - j - 1]
            drift = d.mean()
            variance = sum((v - drift) ** 2 for v in d) / (n - 1)
            pairs = []
            for s in range(n - 1):
                ahead = n - 1 - s
                forward = (ahead / (ahead + 1)) ** 0.5 * (d[s] - d[s + 1 :].mean())
                pairs.append((forward, x[s] - x[0] - s * drift))
        else:
            if trend == "c":
                x = x - y[p]
            if p:
                d = d - Z @ np.linalg.lstsq(Z, d, rcond=None)[0]
                x = x - Z @ np.linalg.lstsq(Z, x, rcond=None)[0]
            variance = sum(v * v for v in d) / (n - 1)
            pairs = zip(d, x, strict=True)
        for change, level in pairs:
            top += change * level / variance
            bottom += level * level / variance
    return top / bottom**0.5
