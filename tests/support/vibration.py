"""Random processes and vehicles simulated in time, as a check on the frequency-domain models."""

import numpy as np


def gaussian_series(spectrum, band, step, size, runs, seed):
    """`runs` periodic series, one a column, with a one-sided `spectrum` within `band` (Hz)."""
    frequency = np.fft.rfftfreq(size, step)
    inside = (frequency >= band[0]) & (frequency <= band[1])
    variance = np.zeros(frequency.size)
    variance[inside] = spectrum(frequency[inside]) * frequency[1]
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, (frequency.size, runs))
    lines = np.sqrt(2 * variance)[:, None] * np.exp(1j * phases)
    return np.fft.irfft(lines * size / 2, size, axis=0)


def stress_record(mean, sd, band, step, size, runs=1, seed=0):
    """Gaussian stress with a flat spectrum. Its frequency is √((a² + ab + b²) / 3) for (a, b)."""
    level = sd**2 / (band[1] - band[0])
    return mean + gaussian_series(lambda f: np.full(f.size, level), band, step, size, runs, seed)


def wheel_heights(roughness, speed, step, size, runs):
    """The German high-speed spectrum between 1 and 100 m, written out afresh."""
    metres_a_second = speed / 3.6

    def spectrum(frequency):
        wave = 2 * np.pi * frequency / metres_a_second
        spatial = roughness * 0.8246**2 / ((wave**2 + 0.0206**2) * (wave**2 + 0.8246**2))
        return spatial * 2 * np.pi / metres_a_second

    band = metres_a_second / 100, metres_a_second
    return gaussian_series(spectrum, band, step, size, runs, seed=1)


def simulate_ride(vehicle, roughness, speed, step=0.001, size=2**15, runs=16):
    """Step a vehicle through time with true stick-slip friction in its primary stage.

    Dampers are mounted rigidly. Returns each indicator's history after the start has died away.
    """
    wheel = wheel_heights(roughness, speed, step, size, runs)
    wheel_speed = np.diff(wheel, axis=0, append=wheel[:1]) / step
    lower, upper = vehicle.primary, vehicle.secondary
    masses = np.array([vehicle.bogie_mass, vehicle.body_mass] if upper else [vehicle.body_mass])
    height, speeds = np.tile(wheel[0], (masses.size, 1)), np.zeros((masses.size, runs))
    heights, accelerations = np.empty((2, size, masses.size, runs))
    for tick in range(size):
        force = np.zeros_like(height)
        force[0] = lower.stiffness * (wheel[tick] - height[0])
        force[0] += lower.damping * (wheel_speed[tick - 1] - speeds[0])
        if upper:
            force[1] = upper.stiffness * (height[0] - height[1])
            force[1] += upper.damping * (speeds[0] - speeds[1])
            force[0] -= force[1]
        to_stick = masses[0] * (wheel_speed[tick] - speeds[0]) / step - force[0]
        force[0] += np.minimum(np.maximum(to_stick, -lower.friction), lower.friction)
        heights[tick], accelerations[tick] = height, force / masses[:, None]
        speeds += step * accelerations[tick]
        height += step * speeds
    found = {"body_acceleration": accelerations[:, -1], "primary_deflection": heights[:, 0] - wheel}
    if upper:
        found["bogie_acceleration"] = accelerations[:, 0]
        found["secondary_deflection"] = heights[:, 1] - heights[:, 0]
    return {name: history[size // 8 :] for name, history in found.items()}
