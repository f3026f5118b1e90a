"""The method of docs/method.md for one fluid in a closed box, summed over all pairs, in SI units.

It shares no code with the solver, and has no neighbour search, reduced units or Anderson mixing.
What the manual leaves open, such as the wall profile's table, follows the solver's choices.
Arrays over pairs are indexed [i, j], and arrays over the box's faces [face, i].
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Kernel:
    name: str
    h: float  # m
    dimensions: int

    @property
    def support(self):
        return self.h * {"gaussian": 3, "wendland_c2": 2}[self.name]

    def shape(self, r):
        """W and W'(r) / r, before they are normalised."""
        q = np.minimum(r, self.support) / self.h
        if self.name == "gaussian":
            bell, edge = np.exp(-(q**2)), np.exp(-9)
            return bell - edge * (10 - q**2), -2 * (bell - edge) / self.h**2
        return (1 - q / 2) ** 4 * (2 * q + 1), -5 * (1 - q / 2) ** 3 / self.h**2

    def shells(self, r):
        """The shape times the area of the sphere of radius r, which is a circle in 2D."""
        return self.shape(r)[0] * (2 * np.pi * r if self.dimensions == 2 else 4 * np.pi * r**2)

    @cached_property
    def integral(self):
        nodes, weights = np.polynomial.legendre.leggauss(40)
        return weights @ self.shells((nodes + 1) * self.support / 2) * self.support / 2

    @cached_property
    def variance(self):
        """Along one axis. The solver's midpoint rule is used, which is within 1e-6 of exact."""
        r = (np.arange(1000) + 0.5) * self.support / 1000
        return np.average(r**2, weights=self.shells(r)) / self.dimensions

    def __call__(self, r):
        return [part / self.integral for part in self.shape(r)]


class WallProfile:
    """The logarithm of the wall renormalisation factor s, against the distance from a plane.

    Distances are in spacings. The factor gives a particle beside a half-space of lattice layers
    the kernel sum that it would have in an endless lattice."""

    def __init__(self, kernel, spacing):
        self.kernel = Kernel(kernel.name, kernel.h / spacing, kernel.dimensions)
        self.reach = self.kernel.support + 0.5
        self.layers = np.arange(-16, 16) + 0.5
        inside = self.layers > 0
        self.factors = inside.astype(float)
        for _ in range(100):  # Each layer's factor depends on the others'.
            found = np.exp(self.exact(self.layers[inside]))
            self.factors[inside] = np.sqrt(self.factors[inside] * found)
        # The solver's table has 126 intervals, from one spacing inside the wall to the reach.
        self.interval = (self.reach + 1) / 126
        self.nodes = -1 + self.interval * np.arange(-1, 129)
        self.table = self.exact(self.nodes)
        layers = self.layers[inside & (self.layers < self.reach)]
        self.lattice_slope = self.fall(layers - 1e-3, layers + 1e-3).clip(0).sum()

    def exact(self, distance):
        along = np.meshgrid(*[np.arange(-8, 9)] * (self.kernel.dimensions - 1))
        across = distance[:, None, None] - self.layers[:, None]
        sums = self.kernel(np.sqrt(across**2 + np.square(along).sum(0).ravel()))[0].sum(2)
        fade = np.clip(self.reach - distance, 0, 1)
        return np.log(sums.sum(1) / (sums @ self.factors)) * fade**2 * (3 - 2 * fade)

    def fall(self, near, far):
        return (self.exact(near) - self.exact(far)) / (far - near)

    def __call__(self, distance):
        """Its value and slope, from a quadratic B-spline on the table."""
        assert (distance > self.interval).all(), "the profile inside a wall is not modelled"
        t = (distance[..., None] - self.nodes) / self.interval
        outer = np.clip(1.5 - abs(t), 0, None)
        inner = np.clip(0.5 - abs(t), 0, None)
        value = (outer**2 - 3 * inner**2) / 2 @ self.table
        slope = np.sign(t) * (3 * inner - outer) @ self.table / self.interval
        return value, slope


class Method:
    """The equations, with the coefficients of a resolved scene.json. A test switches one term off
    by replacing an attribute."""

    def __init__(self, scene, starts_at_rest=False):
        fluid, method = scene["fluid"], scene["method"]
        self.spacing, self.gravity = scene["spacing"], np.array(scene["gravity"], float)
        self.alpha, self.dt = scene["integrator"]["alpha"], scene["integrator"]["dt"]
        self.rho0, self.c, self.nu = fluid["density"], fluid["sound_speed"], fluid["viscosity"]
        self.a, self.b = (fluid["artificial_viscosity"][key] for key in "ab")
        self.kappa = fluid["sound_damping"]
        self.h = method["h_over_spacing"] * self.spacing
        self.kernel = Kernel(method["kernel"], self.h, scene["dimensions"])
        self.summation = method["density"] == "summation"
        cfl = self.c * self.dt / self.h
        self.delta = 0 if self.summation else min(fluid["density_diffusion"], 0.2 / cfl)
        self.relaxation_rate = self.c / (10 * self.h)  # 1/s
        self.hydrostatic_gradient = self.rho0 * self.gravity / self.c**2  # of density, kg/m^4
        self.excess_variance = self.kernel.variance if starts_at_rest else 0  # m^2

        (tank,) = scene["walls"]
        axes = np.eye(scene["dimensions"])
        self.normals = np.r_[axes, -axes]
        self.planes = np.r_[tank["box"]["min"], -np.array(tank["box"]["max"])]
        self.slip, self.roughness = tank["slip"], tank.get("roughness", 0)
        self.profile = WallProfile(self.kernel, self.spacing)
        self.wall_stiffness = (self.c / self.spacing) ** 2  # 1/s^2
        self.linear_drag, self.quadratic_drag = 5 * self.a * self.c, 12 * self.kappa
        self.most_drag = 0.2 * self.c  # m/s

    def walls(self, x):
        """Each face's distance (m) and slope of log s (1/m), and each particle's s."""
        distance = self.normals @ x.T - self.planes[:, None]
        log_factor, slope = self.profile(distance / self.spacing)
        return distance, slope / self.spacing, np.exp(log_factor.sum(0))

    def wall_excess(self, x):
        """The density that still water has beside a wall, over the hydrostatic one."""
        along_normals = self.normals @ self.hydrostatic_gradient
        return self.excess_variance * along_normals @ self.walls(x)[1]

    def pairs(self, x, mass):
        """x_ij, r^2, and m_j s_i s_j times W and times W'(r) / r."""
        x_ij = x[:, None] - x
        r2 = (x_ij**2).sum(2)
        s = self.walls(x)[2]
        value, slope = self.kernel(np.sqrt(r2))
        weight = np.outer(s, s * mass)
        return x_ij, r2, weight * value, weight * slope

    def kernel_sum(self, x, mass):
        return self.pairs(x, mass)[2].sum(1)

    def tait_pressure(self, rho):
        return self.c**2 * self.rho0 / 7 * ((rho / self.rho0) ** 7 - 1)

    def shear_stress(self, speed, distance):
        """Over the rest density, in m^2/s^2, where the water slips at that speed."""
        if self.slip == "free":
            return 0 * speed
        if self.slip == "none":
            per_unit_a = self.c * self.h / (4 * (len(self.gravity) + 2))
            least = 0.02 * per_unit_a if self.kappa > 0 else 0
            return max(self.nu + self.a * per_unit_a, least) * speed / distance
        # The logarithmic law, with the friction velocity in z from the one-seventh power law.
        estimate = speed / (6.37 * (speed * distance / self.nu) ** (1 / 8))
        z = self.roughness / 30 + 0.11 * self.nu / estimate
        friction_velocity = 0.4 * speed / np.log(1 + np.maximum(distance / z, 1))
        return np.maximum(friction_velocity**2, self.nu * speed / distance)

    def wall_acceleration(self, x, u, pressure_sum):
        distance, slope, _ = self.walls(x)
        # The solver adds 1e-6 to a normal's squared length, since a curved wall's can vanish.
        normal_velocity = self.normals @ u.T / (1 + 1e-6)
        slip = u - normal_velocity[..., None] * self.normals[:, None]
        speed = np.maximum(np.linalg.norm(slip, axis=2), 1e-30)
        shear = self.shear_stress(speed, np.maximum(distance, self.spacing / 4))
        approach = np.maximum(-normal_velocity, 0)
        drag = np.minimum(self.linear_drag + self.quadratic_drag * approach, self.most_drag)
        # The wall's area for each unit of a particle's volume (1/m) follows the slope of log s.
        area = np.maximum(-slope, 0) / self.profile.lattice_slope
        spring = self.wall_stiffness * np.maximum(0.4 * self.spacing - distance, 0)
        outwards = -pressure_sum * slope + spring + area * drag * approach
        return outwards.T @ self.normals - ((area * shear / speed)[..., None] * slip).sum(0)

    def rates(self, x, u, mass, offset, relaxed):
        """The acceleration, and the rates of the density offset and of the relaxed density."""
        x_ij, r2, value, slope = self.pairs(x, mass)
        rho = offset + value.sum(1)
        damper = self.kappa * self.c**2 * (rho - relaxed) / self.rho0**2
        p_over_rho2 = self.tait_pressure(rho) / rho**2 + damper
        pressures = p_over_rho2[:, None] + p_over_rho2

        radial = ((u[:, None] - u) * x_ij).sum(2)
        phi = self.h * np.minimum(radial, 0) / (r2 + 0.01 * self.h**2)
        artificial = -self.a * self.c * phi + self.b * phi**2
        physical = -2 * self.nu * radial / self.kernel.variance
        viscous = 2 * (artificial + physical) / (rho[:, None] + rho)

        acceleration = self.gravity - np.einsum("ij,ijk->ik", (pressures + viscous) * slope, x_ij)
        acceleration += self.wall_acceleration(x, u, (pressures * value).sum(1))

        dynamic = rho - x @ self.hydrostatic_gradient - self.wall_excess(x)
        laplacian = 2 * ((dynamic[:, None] - dynamic) * slope).sum(1) / self.rho0
        diffusion = self.delta * self.h * self.c * laplacian
        return acceleration, diffusion, self.relaxation_rate * (rho - relaxed)

    def implicit_rates(self, q, w, acceleration, *state):
        """Solves the generalized midpoint rule by plain iteration, from a guessed acceleration."""
        for _ in range(200):
            u = w + (1 - self.alpha) * self.dt * acceleration
            rates = self.rates(q + self.alpha * self.dt * u, u, *state)
            if abs(rates[0] - acceleration).max() * self.dt**2 < 1e-13 * self.spacing:
                return rates
            acceleration = rates[0]
        raise ArithmeticError("the midpoint iteration did not converge")

    def solve(self, start, steps):
        """From the arrays of the first frame to those of the last."""
        q, mass, dt = start["position"], start["mass"], self.dt
        summed = self.kernel_sum(q, mass)
        relaxed = summed if self.summation else start["density"] + self.wall_excess(q)
        offset = relaxed - summed
        # Alpha = 0 and 1 are the same explicit scheme, whose viscous terms use the last velocity.
        explicit = self.alpha in (0, 1)
        alpha = 0 if explicit else self.alpha
        rates = self.rates(q, start["velocity"], mass, offset, relaxed)
        w = start["velocity"] - (0.5 - alpha) * dt * rates[0]
        for _ in range(steps):
            if not explicit:
                rates = self.implicit_rates(q, w, rates[0], mass, offset, relaxed)
            q = q + dt * w + (1 - alpha) * dt**2 * rates[0]
            w, offset, relaxed = (
                old + dt * rate for old, rate in zip((w, offset, relaxed), rates, strict=True)
            )
            if explicit:
                rates = self.rates(q, w, mass, offset, relaxed)
        rho = offset + self.kernel_sum(q, mass) - self.wall_excess(q)
        return {
            "position": q,
            "velocity": w + (0.5 - alpha) * dt * rates[0],
            "density": rho,
            "pressure": self.tait_pressure(rho),
        }
