"""Exact solutions of linear equations, mode by mode."""

import numpy as np


def laplacian_symbols(points, length, scheme):
    """Minus the symbol of each axis' second derivative on the full grid, and the modes kept."""
    cycles = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in points), indexing="ij")
    kept = np.any([k != 0 for k in cycles], axis=0)
    symbols = []
    for k, n, size in zip(cycles, points, length, strict=True):
        q, dx = 2 * np.pi * k / size, size / n
        if scheme == "pseudo-spectral":
            kept &= np.abs(k) < n / 2 - 0.25
        symbols.append(q**2 if scheme == "pseudo-spectral" else (2 * np.sin(q * dx / 2) / dx) ** 2)
    return symbols, kept


def squared_wavenumbers(points, length, scheme):
    symbols, kept = laplacian_symbols(points, length, scheme)
    return sum(symbols)[kept]


def spectrum(rate, strength, time):
    """S for dh = -rate h dt + sqrt(2 strength) dW, from a flat start."""
    return -strength / rate * np.expm1(-2 * rate * time)


def euler_spectrum(rate, strength, time, dt):
    r = 1 - rate * dt
    return 2 * strength * dt * (1 - r ** (2 * round(time / dt))) / (1 - r**2)


def width(structure_factor, length):
    return np.sqrt(structure_factor.sum() / np.prod(length))
