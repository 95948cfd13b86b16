"""The algorithms of Pant 2012 in plain NumPy, by its tables and equation numbers. Each yields its iterates.

"Repair" marks a departure from print, or a gap filled, that the solver's docstring states.
"""

import math

import numpy as np


def falling(first, last, T):  # 3.32, 3.35. Repair: also for 2.30.
    return first * np.exp(-math.log(first / last) / (T - 1) * np.arange(T))


def null_space(Phi, y):
    Q, _ = np.linalg.qr(Phi.T, mode="complete")
    return Phi.T @ np.linalg.solve(Phi @ Phi.T, y), Q[:, len(y) :]


def banach(G, rounds=20):  # Table 2.4. Repair: its test.
    alpha = 0.0
    for _ in range(rounds):
        alpha, before = G(alpha), alpha
        if abs(alpha - before) <= 0.01 * abs(alpha):
            break
    return alpha


def fletcher(f, slope, rho=0.1, sigma=0.1, tau=0.1, chi=9):
    """Fletcher's inexact search, which the thesis takes from a textbook."""
    low, high, alpha = 0.0, math.inf, 1.0
    for _ in range(20):
        span = alpha - low
        if f(alpha) > f(0) + rho * alpha * slope(0):
            step = span**2 * slope(low) / (2 * (f(low) - f(alpha) + span * slope(low)))
            high, alpha = alpha, low + np.clip(step, tau * span, (1 - tau) * span)
        elif slope(alpha) < sigma * slope(0):
            rise = slope(alpha) - slope(low)
            step = np.clip(-span * slope(alpha) / rise, tau * span, chi * span) if rise > 0 else chi * span
            low, alpha = alpha, alpha + min(step, (high - alpha) / 2)
        else:
            return alpha
    return low


class Bfgs:
    """The inverse Hessian as a matrix. Repair: its start, and the updates that it skips."""

    def __init__(self, size, curvature):
        self.S = np.eye(size) / curvature

    def update(self, delta, g, new_g):
        gamma = new_g - g
        if (inner := delta @ gamma) > 0.01 * abs(delta @ g):
            S_gamma = self.S @ gamma
            self.S += (1 + gamma @ S_gamma / inner) * np.outer(delta, delta) / inner
            self.S -= (np.outer(delta, S_gamma) + np.outer(S_gamma, delta)) / inner


def nral0(Phi, y, sigma_T, r, tau, epsilon, steps=50):  # Table 2.1
    x, V = null_space(Phi, y)
    w, sigma = np.ones(len(x)), np.abs(x).max() + tau

    def bell(x):
        return np.exp(-(x**2) / (2 * sigma**2))

    def gradient(x):  # 2.7a, 2.10
        return V.T @ (w * x * bell(x)) / sigma**2

    def search(x, d):
        return fletcher(lambda a: w @ (1 - bell(x + a * V @ d)), lambda a: gradient(x + a * V @ d) @ d)

    while True:
        bfgs, g = Bfgs(V.shape[1], (w * bell(x)).max() / sigma**2), gradient(x)
        for _ in range(steps):
            d = -bfgs.S @ g
            delta = search(x, d) * d
            x = x + V @ delta
            yield x
            w = 1 / (np.abs(x) + epsilon)  # 2.9. Repair: epsilon, as in the table.
            if np.linalg.norm(delta) <= 1e-3 * sigma:
                break
            bfgs.update(delta, g, g := gradient(x))
        if sigma <= sigma_T:
            return
        sigma *= r


def _gamma(x, p, eps):
    return (x**2 + eps**2) ** (p / 2 - 1)


def _null_space_search(x, v, p, eps, rounds=20):  # 2.27
    def G(alpha):
        gamma = _gamma(x + alpha * v, p, eps)
        return -(x * v) @ gamma / (v**2 @ gamma)

    return banach(G, rounds)


def _inexact_search(x, v, p, eps):
    return fletcher(
        lambda a: np.sum(((x + a * v) ** 2 + eps**2) ** (p / 2)),
        lambda a: p * (_gamma(x + a * v, p, eps) * (x + a * v)) @ v,  # 2.24
    )


def ualp(Phi, y, p, eps_T, T, inexact=False, steps=50):  # Table 2.3
    x, V = null_space(Phi, y)
    for eps in falling(math.sqrt(1 - p) * np.abs(x).max(), eps_T, T):  # 2.20
        bfgs, g = Bfgs(V.shape[1], p * _gamma(x, p, eps).max()), p * V.T @ (_gamma(x, p, eps) * x)  # 2.14
        for _ in range(steps):
            d = -bfgs.S @ g
            delta = (_inexact_search if inexact else _null_space_search)(x, V @ d, p, eps) * d
            x = x + V @ delta
            yield x
            if np.linalg.norm(delta) <= 1e-3 * eps:
                break
            bfgs.update(delta, g, g := p * V.T @ (_gamma(x, p, eps) * x))


def conjugate_stage(x, t, gradient, step, L=3, E_t=1e-25):
    """The inner loop that Tables 2.6, 3.2, 3.5, 4.1 and 4.2 share. Returns the stage's solution."""
    L_t, k, E_r, d, last_g = L + math.floor(t / 4 + 0.5), 0, 1e10, None, None
    while E_r > E_t:
        g = gradient(x)
        d = -g if k == 0 else -g + (g @ g) / (last_g @ last_g) * d
        alpha = step(x, g, d)
        x, last_g, k = x + alpha * d, g, k + 1
        yield x
        if k > L_t:
            break
        E_r = np.linalg.norm(alpha * d)
    return x


def ualp_cg(Phi, y, p, eps_T, T, E_t, delta=None):  # Table 2.6
    x, V = null_space(Phi, y)

    def gradient(x):  # 2.14, written in the coordinates of x.
        return p * V @ (V.T @ (_gamma(x, p, eps) * x))

    def step(x, g, d):
        if delta is None:  # Repair: in place of 2.32.
            return _null_space_search(x, d, p, eps, rounds=1)
        h = p * (x**2 + eps**2) ** (p / 2 - 2) * ((p - 1) * x**2 + eps**2)  # 2.17. Repair: the exponent.
        return g @ g / (np.maximum(h, delta) @ d**2)  # 2.32, 2.37, 2.38

    for t, eps in enumerate(falling(math.sqrt(1 - p) * np.abs(x).max(), eps_T, T), 1):  # noqa: B007
        x = yield from conjugate_stage(x, t, gradient, step, E_t=E_t)


def lp_rls(Phi, y, p, lam, eps_1, eps_T, T, L):  # Table 3.1
    U, sigma, V = np.linalg.svd(Phi)
    V_r, V_n, y_tilde, x = V[: len(y)].T, V[len(y) :].T, U.T @ y, np.zeros(len(V))

    def G(alpha):  # 3.18, 3.19. Repair: d_v is d.
        gamma = _gamma(x + alpha * d, p, eps)
        q1, q3 = (sigma * phi - y_tilde) @ (sigma * d_r), np.sum((sigma * d_r) ** 2)
        return -(q1 + lam * p * (x * d) @ gamma) / (q3 + lam * p * d**2 @ gamma)

    for eps in falling(eps_1, eps_T, T):
        for _ in range(L):
            phi, gamma = V_r.T @ x, _gamma(x, p, eps)
            u, s, beta = y_tilde - sigma * phi, (x * gamma) @ V_r, gamma @ V_r**2
            d_r = -(-sigma * u + lam * p * s) / (sigma**2 + lam * p * beta)  # 3.14a
            d_n = -((x * gamma) @ V_n) / (gamma @ V_n**2)  # 3.14b
            d = V_r @ d_r + V_n @ d_n
            x = x + banach(G) * d
            yield x


def lp_rls_cg(Phi, y, p, eps_1, eps_T, lam_1, lam_T, T, delta=1e-5, x=None):  # Tables 3.2 and 3.3
    def gradient(x):  # 3.22
        return Phi.T @ (Phi @ x - y) + lam * p * _gamma(x, p, eps) * x

    def step(x, g, d):
        u = p * (x**2 + eps**2) ** (p / 2 - 2) * ((p - 1) * x**2 + eps**2)  # 3.24
        return g @ g / (np.sum((Phi @ d) ** 2) + lam * np.maximum(u, delta) @ d**2)  # 3.27, 3.33, 3.34

    x = np.zeros(Phi.shape[1]) if x is None else x
    for t in range(1, T + 1):
        eps, lam = falling(eps_1, eps_T, T)[t - 1], falling(lam_1, lam_T, T)[t - 1]
        x = yield from conjugate_stage(x, t, gradient, step)
    return x


def lp_rls_bisect(Phi, y, sigma, lam_l, lam_u, E_to, **settings):  # Table 3.4
    x, E_ro = None, 1e10
    while E_ro > E_to:
        lam = (lam_l + lam_u) / 2
        x = yield from lp_rls_cg(Phi, y, lam_1=lam, lam_T=lam, x=x, **settings)
        lam_l, lam_u = (lam_l, lam) if np.sum((Phi @ x - y) ** 2) > len(y) * sigma**2 else (lam, lam_u)
        E_ro = lam_u - lam_l
    lam = (lam_l + lam_u) / 2
    yield from lp_rls_cg(Phi, y, lam_1=lam, lam_T=lam, x=x, **settings)


def tvp_rls_cg(Phi, y, shape, p, eps_1, eps_T, lam_1, lam_T, T, rounds=20):  # Table 3.5
    def differences(x):  # 3.50, 3.51, with zeros for those that the last row and column lack.
        X, vertical, horizontal = x.reshape(shape), np.zeros(shape), np.zeros(shape)
        vertical[:-1], horizontal[:, :-1] = X[:-1] - X[1:], X[:, :-1] - X[:, 1:]
        return vertical, horizontal

    def weights(x):
        qv, qh = differences(x)
        return (qv**2 + qh**2 + eps**2) ** (p / 2 - 1)

    def gradient(x):  # 3.47. Repair: the factor p.
        (qv, qh), q = differences(x), weights(x)
        u = q * (qv + qh)
        u[:, 1:] -= (q * qh)[:, :-1]
        u[1:] -= (q * qv)[:-1]
        return Phi.T @ (Phi @ x - y) + lam * p * u.ravel()

    def step(x, g, d):
        (qv, qh), (dv, dh) = differences(x), differences(d)
        a, c = (Phi @ d) @ (Phi @ x - y), np.sum((Phi @ d) ** 2)

        def G(alpha):  # 3.53
            gamma = lam * p * weights(x + alpha * d)
            return -(a + np.sum(gamma * (qv * dv + qh * dh))) / (c + np.sum(gamma * (dv**2 + dh**2)))

        return banach(G, rounds)

    x = np.zeros(Phi.shape[1])
    for t in range(1, T + 1):
        eps, lam = falling(eps_1, eps_T, T)[t - 1], falling(lam_1, lam_T, T)[t - 1]
        x = yield from conjugate_stage(x, t, gradient, step)


def l2p_rls(Phi, y, size, p, eps_1, eps_T, lam_1, lam_T, T, L=3, delta=None, known=()):
    """Table 4.1; with `delta`, Table 4.2; with `known` blocks, Section 4.4."""

    def inner(u, v):
        return (u * v).reshape(-1, size).sum(axis=1)

    def weights(x):  # 4.15, times what multiplies it.
        return lam * p * w * (inner(x, x) + eps**2) ** (p / 2 - 1)

    def gradient(x):  # 4.8 with 4.10, 4.21 or 4.28
        return Phi.T @ (Phi @ x - y) + np.repeat(weights(x), size) * x

    def step(x, g, d):
        a, c = (Phi @ d) @ (Phi @ x - y), np.sum((Phi @ d) ** 2)

        def G(alpha):  # 4.14, 4.24. Repair: also for 4.30.
            gamma = weights(x + alpha * d)
            return -(a + gamma @ inner(x, d)) / (c + gamma @ inner(d, d))

        return banach(G)

    x = np.zeros(Phi.shape[1])
    for t in range(1, T + 1):
        eps, lam = falling(eps_1, eps_T, T)[t - 1], falling(lam_1, lam_T, T)[t - 1]
        w = 1 / (np.sqrt(inner(x, x)) + delta) if delta and t > 1 else np.ones(len(x) // size)  # 4.23
        w[list(known)] = 0
        x = yield from conjugate_stage(x, t, gradient, step, L)
