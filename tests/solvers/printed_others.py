"""The other three papers' algorithms, and two of Pant's rivals, in plain NumPy. Each yields its iterates.

"Repair" marks a departure from print, or a gap filled, that the solver's docstring states.
"""

import numpy as np
from numpy.linalg import norm, pinv, solve


def weighted_solution(A, y, a):
    """diag(a) A' (A diag(a) A')^-1 y. Repair: the ridge."""
    G = (A * a) @ A.T
    return a * (A.T @ solve(G + 1e-13 * G.diagonal().mean() * np.eye(len(y)), y))


def lp_aux(W, y, p, epsilon):  # Tsutsu & Morikawa 2012, equation 17.
    x, change = weighted_solution(W, y, np.ones(W.shape[1])), np.inf
    while change >= epsilon:
        x, before = weighted_solution(W, y, np.abs(x) ** (2 - p) / p), x
        change = np.sqrt(np.mean((x - before) ** 2))
        yield x


def regularized_cg(L, t, most):
    """Least squares to the first minimum of equation 19. Repair: its residual is L's, and its N is m."""
    u, r, best = np.zeros(L.shape[1]), t, np.inf
    d = s = L.T @ r
    for step in range(1, most + 1):
        alpha = s @ s / norm(L @ d) ** 2
        r = r - alpha * (L @ d)
        if (gcv := r @ r / (len(t) - step) ** 2) >= best:
            break
        u, best = u + alpha * d, gcv
        s, before = L.T @ r, s
        d = s + (s @ s) / (before @ before) * d
    return u


def lp_lq(A, y, p, q, most, max_iterations):  # Majumdar & Ward 2009, Section 2.4.
    x, delta = regularized_cg(A, y, most), 1.0
    of_x, of_y = np.abs(x).max(), np.sqrt(np.mean(y**2))  # Repair: delta's start, place and units.
    for _ in range(max_iterations):
        W_m = 2 / p * (np.abs(x) + delta * of_x) ** (p / 2 - 1)
        W_f = 2 / q * (np.abs(y - A @ x) + delta * of_y) ** (q / 2 - 1)
        u = regularized_cg(W_f[:, None] * A / W_m, W_f * y, most)  # Repair: the inverse of W_m; W_f.
        x, before = x + (u / W_m - x) / max(1, q - 1), x  # Repair: the damping.
        yield x
        if norm(y - A @ x, q) < norm(y - A @ before, q):
            delta /= 10
        if delta < 0.999e-6:
            return


def lp_lq_direct(A, y, p, q, lam, deltas):  # Their equation 17. Repair: all else, which they leave open.
    unit, x = np.median(np.abs(y)) / 0.6745, np.zeros(A.shape[1])
    y = y / unit
    for delta in deltas:
        W_m = np.diag(np.hypot(x, delta) ** (p / 2 - 1))
        W_f = np.diag(np.hypot(y - A @ x, delta) ** (q / 2 - 1))
        x = x + (solve(lam * W_m.T @ W_m + A.T @ W_f.T @ W_f @ A, A.T @ W_f.T @ W_f @ y) - x) / max(1, q - 1)
        yield unit * x


#: Srinivasan 2020: f of equations 4 to 6, and the D of 11 to 13. Repair: the power is smoothed.
RELAXATIONS = {
    "rational": (lambda x, s: 1 - s**2 / (x**2 + s**2), lambda x, s: 2 * s**2 / (x**2 + s**2) ** 2),
    "gaussian": (
        lambda x, s: 1 - np.exp(-(x**2) / (2 * s**2)),
        lambda x, s: np.exp(-(x**2) / (2 * s**2)) / s**2,
    ),
    "power": (lambda x, s: (x**2 + s**2) ** 0.25, lambda x, s: 0.5 * (x**2 + s**2) ** -0.75),
}


def ialz(A, b, penalty, rho, gamma, s_last):  # Section 4.1
    (f, D), x, s = RELAXATIONS[penalty], pinv(A) @ b, 1.0
    while s >= s_last:
        g, theta = weighted_solution(A, b, 1 / np.maximum(D(x, s), 1e-12 * D(x, s).max())), 1.0  # Repair.
        while f(theta * g + (1 - theta) * x, s).sum() > f(x, s).sum():
            theta *= gamma  # Repair: theta is not set back to 1.
        x, before = theta * g + (1 - theta) * x, x
        yield x
        if norm(x - before) < s / rho:
            s /= rho


def pgd(A, b, penalty, rho, gamma, s_last, steps):  # Sections 4.2 and 8.2
    (f, D), x, s = RELAXATIONS[penalty], pinv(A) @ b, 1.0
    while s >= s_last:
        for _ in range(steps):
            gradient = D(x, s) * x
            aim = x - 2 / D(0.0, s) * gradient  # Repair: the first step.
            d, share = aim - pinv(A) @ (A @ aim - b) - x, 1.0
            while f(x + share * d, s).sum() - f(x, s).sum() > 1e-4 * share * gradient @ d:  # Repair: 1e-4.
                share *= gamma
            x = x + share * d
            yield x
            if norm(share * d) < s / 100:
                break
        s /= rho  # Repair: s shrinks.


def irls(Phi, b, p):  # Chartrand & Yin 2008
    u = pinv(Phi) @ b
    for eps in np.logspace(0, -8, 9):
        change = np.inf
        while change >= np.sqrt(eps) / 100:
            u, before = weighted_solution(Phi, b, (u**2 + eps) ** (1 - p / 2)), u
            change = norm(u - before) / norm(u)
            yield u


def sl0(A, x, sigmas, L, mu):  # Mohimani, Babaie-Zadeh & Jutten 2009
    s = pinv(A) @ x
    for sigma in sigmas:
        for _ in range(L):
            s = s - mu * s * np.exp(-(s**2) / (2 * sigma**2))
            s = s - pinv(A) @ (A @ s - x)
            yield s
