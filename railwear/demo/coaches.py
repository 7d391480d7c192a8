"""Simulated coach wheels: wear, inspection, the lathe, replacement and spares.

Flange and tread wear steadily, each at a rate with a vehicle, a wheel and a cycle effect. An
inspection near a limit sends the wheelset to the lathe, which cuts both wheels to one diameter.
When a wheelset has too little metal left, the coach gets four new ones, and those that are still
good become spares for coaches with a damaged wheel.
"""

import numpy as np
import pandas as pd

from railwear.demo.fleet import RECORDED_DAYS, Fleet, gauge, make_fleet
from railwear.models.arrays import Bools, Floats, Ints

COACHES, AXLES = 150, 4
POSITIONS = np.array([[f"{axle}{side}" for side in "LR"] for axle in range(1, AXLES + 1)])
NEW_FLANGE, NEW_DIAMETER = 32.5, 920.0
TURN_AT_FLANGE, TURN_AT_TREAD, SMALLEST_TURNED_DIAMETER = 25.9, 4.5, 859.0
BOGIE_DIFFERENCE, COACH_DIFFERENCE = 18.0, 36.0
"""What the lathe works to, a little inside the limits in the settings."""
MM_PER_KM = np.array([2.3e-5, 1.05e-5])
"""Median rates of flange and tread wear."""
DAMAGE_PER_KM = 4e-8
UNLOGGED_SHARE = 0.015
LATHE_QUEUE_DAYS = 30


def make_coaches(rng: np.random.Generator) -> Fleet:
    is_regional = np.arange(COACHES) >= 90
    vehicles = pd.DataFrame(
        {
            "vehicle": [f"C{number}" for number in np.arange(COACHES) + 101 + 110 * is_regional],
            "vehicle_class": np.where(is_regional, "regional", "intercity"),
            "depot": rng.choice(["North", "South"], COACHES),
            "in_service": -rng.integers(300, 4200, COACHES),
        }
    )
    return make_fleet(rng, vehicles, "odometer", np.where(is_regional, 290.0, 390.0))


class WheelShop:
    """The state of every wheelset ever made, and the records that the depot keeps of them."""

    def __init__(self, rng: np.random.Generator, fleet: Fleet) -> None:
        self.rng, self.fleet = rng, fleet
        self.wear = np.empty((0, 2, 2))  # wheelset, side, (flange, tread)
        self.wheel_effect = np.empty((0, 2, 2))
        self.cycle_effect = np.empty((0, 2, 2))
        self.turned_diameter = np.empty(0)
        self.spares: list[int] = []
        self.mounted = np.zeros((len(fleet), AXLES), dtype=np.int64)
        self.day = fleet.in_service
        self.readings: list[pd.DataFrame] = []
        self.events: list[pd.DataFrame] = []
        on_curves = 1 + 0.15 * (fleet.vehicles["vehicle_class"] == "regional").to_numpy()
        self.vehicle_rate = MM_PER_KM * rng.lognormal(0, 0.13, (len(fleet), 2)) * on_curves[:, None]
        # Coaches bought second-hand came without their logs, so their wheels' ages are unknown.
        second_hand = rng.random(len(fleet)) < 0.15
        self.logged_from = np.where(second_hand, -RECORDED_DAYS, self.day)
        self._fit_new(np.ones(self.mounted.shape, dtype=bool), self.day)

    def visit(self, day: Ints) -> None:
        """Run every coach up to its day of inspection, and do the work that this calls for."""
        is_here = (day > self.day)[:, None].repeat(AXLES, axis=1)
        km = self._run_until(np.maximum(day, self.day))
        read = self._measure()
        worn = (read["flange_thickness"] <= TURN_AT_FLANGE) | (read["tread_wear"] >= TURN_AT_TREAD)
        is_served = is_here & (day < -LATHE_QUEUE_DAYS)[:, None]
        target, turned = self._plan_cuts(worn.any(axis=2) & is_served)
        spent = np.asarray((turned & (target < SMALLEST_TURNED_DIAMETER)).any(axis=1))
        turned &= is_served & ~spent[:, None]
        logged = turned & (self.rng.random(turned.shape) > UNLOGGED_SHARE)
        self._log_readings(is_here & ~logged, read, "")
        self._log_readings(logged, read, "before")
        self._turn(turned, target)
        self._log_events(logged, self.day, "restored")
        self._log_readings(logged, self._measure(), "after")
        damaged = is_served & (self.rng.random(turned.shape) < 2 * DAMAGE_PER_KM * km[:, None])
        self._renew_coaches(spent | self._replace_damaged(damaged & ~spent[:, None]))

    def _run_until(self, day: Ints) -> Ints:
        coach = np.arange(len(self.fleet))
        km = self.fleet.meter(coach, day) - self.fleet.meter(coach, self.day)
        rate = self.wheel_effect[self.mounted] * self.cycle_effect[self.mounted]
        scatter = self.rng.gamma(40, 1 / 40, rate.shape)
        self.wear[self.mounted] += (self.vehicle_rate * km[:, None])[:, None, None] * rate * scatter
        self.day = day
        return km

    def _diameter(self, wheelset: Ints) -> Floats:
        return self.turned_diameter[wheelset][..., None] - 2 * self.wear[wheelset][..., 1]

    def _measure(self) -> dict[str, Floats]:
        wear = self.wear[self.mounted]
        return {
            "flange_thickness": gauge(self.rng, NEW_FLANGE - wear[..., 0], 0.12, 0.1),
            "tread_wear": gauge(self.rng, wear[..., 1], 0.08, 0.1),
            "diameter": gauge(self.rng, self._diameter(self.mounted), 0.2, 0.5),
        }

    def _plan_cuts(self, worn: Bools) -> tuple[Floats, Bools]:
        """The diameter of each axle after the lathe, and which axles must be cut to reach it."""
        now = self._diameter(self.mounted).min(axis=2)
        cut = 1.5 + 0.9 * self.wear[self.mounted][..., 0].max(axis=2)
        cut += self.rng.normal(0, 0.4, cut.shape)
        own = np.where(worn, now - cut, now)
        bogie = own.reshape(-1, 2, 2).min(axis=2).repeat(2, axis=1)
        largest = np.minimum(bogie + BOGIE_DIFFERENCE, own.min(axis=1)[:, None] + COACH_DIFFERENCE)
        turned = worn | ((own > largest) & worn.any(axis=1, keepdims=True))
        return np.minimum(now - cut, largest), turned

    def _turn(self, axles: Bools, diameter: Floats) -> None:
        wheelset = self.mounted[axles]
        self.turned_diameter[wheelset] = diameter[axles]
        self.wear[wheelset] = 0.0
        self.wear[wheelset, :, 0] = self.rng.normal(0, 0.12, (len(wheelset), 2))
        self.cycle_effect[wheelset] = self._effects(len(wheelset), 0.07)

    def _effects(self, wheelsets: int, sd: float) -> Floats:
        """Factors on the rates of wear, partly shared by the two wheels of an axle."""
        shared = self.rng.normal(0, sd, (wheelsets, 1, 2))
        own = self.rng.normal(0, sd, (wheelsets, 2, 2))
        return np.asarray(np.exp((shared + own) / np.sqrt(2)))

    def _fit_new(self, axles: Bools, day: Ints) -> None:
        count = int(axles.sum())
        self.mounted[axles] = len(self.wear) + np.arange(count)
        self.wear = np.concatenate([self.wear, np.zeros((count, 2, 2))])
        self.wheel_effect = np.concatenate([self.wheel_effect, self._effects(count, 0.12)])
        self.cycle_effect = np.concatenate([self.cycle_effect, self._effects(count, 0.07)])
        self.turned_diameter = np.append(self.turned_diameter, np.full(count, NEW_DIAMETER))
        self._log_events(axles, day, "installed")

    def _replace_damaged(self, damaged: Bools) -> Bools:
        """Fit a spare of a matching diameter. Returns the coaches for which there was none."""
        damaged = damaged & (damaged.cumsum(axis=1) == 1)
        side = self.rng.integers(0, 2, damaged.shape)[..., None] == np.arange(2)
        mode = self.rng.choice(["flat", "shelling"], side.shape, p=[0.6, 0.4])
        unmatched = np.zeros(len(self.fleet), dtype=bool)
        self._log(damaged[..., None] & side, self.day + 1, "failed", mode)
        self._log(damaged[..., None] & ~side, self.day + 1, "removed")
        for coach, axle in np.argwhere(damaged):
            is_ours = self.day[coach] >= self.logged_from[coach]
            spare = self._take_spare(self.mounted[coach, axle ^ 1]) if is_ours else -1
            unmatched[coach] = spare < 0
            self.mounted[coach, axle] = spare
        self._log_events(damaged & ~unmatched[:, None], self.day + 1, "installed")
        return unmatched

    def _take_spare(self, bogie_mate: int) -> int:
        """The spare nearest in diameter to the bogie's other wheelset, or -1 if none is near."""
        diameters = self._diameter(np.array([bogie_mate, *self.spares])).mean(axis=1)
        gap = np.abs(diameters[1:] - diameters[0])
        return self.spares.pop(int(gap.argmin())) if (gap < BOGIE_DIFFERENCE / 2).any() else -1

    def _renew_coaches(self, coaches: Bools) -> None:
        axles = coaches[:, None].repeat(AXLES, axis=1)
        taken_off = axles & (self.mounted >= 0)
        self._log_events(taken_off, self.day + 1, "removed")
        wheelset = self.mounted[taken_off]
        has_metal = self._diameter(wheelset).min(axis=1) > SMALLEST_TURNED_DIAMETER + 8
        is_sound = (self.wear[wheelset] < [5.0, 3.5]).all(axis=(1, 2))
        self.spares += wheelset[has_metal & is_sound].tolist()
        self._fit_new(axles, self.day + 1)

    def _log_events(self, axles: Bools, day: Ints, event: str) -> None:
        self._log(axles[..., None].repeat(2, axis=2), day, event)

    def _log(self, wheels: Bools, day: Ints, event: str, mode: np.ndarray | None = None) -> None:
        wheels = wheels & (day >= self.logged_from)[:, None, None]
        coach, axle, side = np.nonzero(wheels)
        serial = 10_001 + 2 * self.mounted[coach, axle] + side
        rows = self.fleet.rows(
            coach,
            day[coach],
            component="wheel",
            position=POSITIONS[axle, side],
            event=event,
            part=np.char.add("W", serial.astype(str)),
            mode="" if mode is None else mode[wheels],
        )
        self.events.append(rows)

    def _log_readings(self, axles: Bools, read: dict[str, Floats], stage: str) -> None:
        kept = axles & (self.day >= -RECORDED_DAYS)[:, None]
        values = np.stack(list(read.values()), axis=-1)
        wanted = np.broadcast_to(kept[..., None, None], values.shape)
        coach, axle, side, parameter = np.nonzero(wanted)
        rows = self.fleet.rows(
            coach,
            self.day[coach],
            component="wheel",
            position=POSITIONS[axle, side],
            parameter=np.array(list(read))[parameter],
            value=values[wanted],
            stage=stage,
        )
        self.readings.append(rows)


def simulate_wheels(rng: np.random.Generator, fleet: Fleet) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The wheels' inspections and events."""
    shop = WheelShop(rng, fleet)
    for day in fleet.visits(rng, every=105):
        shop.visit(day)
    return pd.concat(shop.readings, ignore_index=True), pd.concat(shop.events, ignore_index=True)
