"""Writes one simulated calibration as the logs that different benches would make of it."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from random import Random

KEYS = """kind,manometer
instrument,DG-7
date,2025-04-08
procedure,custom
mode,gauge
range,0 to 10 bar
indication,digital
resolution,0.0001 bar
reference uncertainty,0.001 bar
"""
# The pressure of each step and the gauge's deviation there, in bar. The top is read once.
STEPS = ((0, 0.001), (2, 0.004), (4, 0.009), (6, 0.012), (8, 0.018), (10, 0.021))
STEPS += ((8, 0.023), (6, 0.019), (4, 0.015), (2, 0.008), (0, 0.003))


@dataclass
class Bench:
    rate_hz: float = 2
    ramp_s: float = 8
    hold_s: float = 40
    overshoot: float = 0.03  # of the step
    decay_s: float = 2
    ringing_hz: float = 0
    lag_s: float = 0.5  # of the gauge
    noise_bar: float = 0.0003
    reference_noise_bar: float = 0.0001
    time: str | None = "seconds"
    set_point: str | None = None  # its heading
    seed: int = 1

    def _pressures(self, steps):
        """Yields the number of the step, the seconds since its ramp ended, and the true pressure."""
        previous = steps[0][0]
        for number, (target, _) in enumerate(steps):
            excess = self.overshoot * (target - previous)
            ramp_samples = round(self.ramp_s * self.rate_hz) if number else 0
            for sample in range(ramp_samples):
                yield number, -1, previous + (target + excess - previous) * (sample + 1) / (ramp_samples + 1)
            for sample in range(round(self.hold_s * self.rate_hz)):
                held_s = sample / self.rate_hz
                swing = math.cos(2 * math.pi * self.ringing_hz * held_s)
                yield number, held_s, target + excess * math.exp(-held_s / self.decay_s) * swing
            previous = target

    def _time(self, seconds):
        moment = datetime(2025, 4, 8, 23, 57) + timedelta(seconds=seconds)
        return {
            "seconds": f"{seconds:.3f}",
            "clock": moment.time().isoformat("milliseconds"),
            "stamp": moment.isoformat(timespec="milliseconds"),
            "german": f"{moment:%d.%m.%Y %H:%M:%S}",
        }[self.time]

    def log(self, steps=STEPS, disturb=lambda number, held_s: (0, 0), keys=KEYS):
        """`disturb` gives what is added to the pressure, and to the reading alone."""
        random, shown = Random(self.seed), steps[0][0]
        follows = 1 - math.exp(-1 / (self.rate_hz * self.lag_s)) if self.lag_s else 1
        time_heading = self.time and ("time [s]" if self.time == "seconds" else "time")
        lines = [[time_heading, self.set_point, "reference pressure [bar]", "reading [bar]"]]
        for sample, (number, held_s, undisturbed) in enumerate(self._pressures(steps)):
            on_pressure, on_reading = disturb(number, held_s) if held_s >= 0 else (0, 0)
            pressure, (target, deviation) = undisturbed + on_pressure, steps[number]
            shown += follows * (pressure - shown)
            reference = pressure + random.gauss(0, self.reference_noise_bar)
            reading = shown + deviation + on_reading + random.gauss(0, self.noise_bar)
            time = self.time and self._time(sample / self.rate_hz)
            lines.append([time, self.set_point and str(target), f"{reference:.5f}", f"{reading:.4f}"])
        return keys + "\n" + "".join(",".join(filter(None, cells)) + "\n" for cells in lines)


def random_bench(seed):
    """Some of these hold a step too briefly for it to settle."""
    random = Random(seed)

    def spread(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    return Bench(
        rate_hz=spread(0.3, 10),
        ramp_s=random.choice([0, spread(1, 60), spread(1, 20)]),
        hold_s=spread(20, 90),
        overshoot=random.choice([0, spread(0.005, 0.2), -spread(0.01, 0.3)]),
        decay_s=spread(0.3, 6),
        ringing_hz=random.choice([0, spread(0.05, 0.5)]),
        lag_s=random.choice([0, spread(0.1, 4)]),
        noise_bar=random.choice([0, spread(1e-4, 5e-3), spread(1e-4, 5e-3)]),
        reference_noise_bar=random.choice([0, spread(1e-5, 1e-3), spread(1e-4, 1e-2)]),
        time=random.choice([None, "seconds", "clock", "stamp"]),
        set_point=random.choice([None, None, "set point [bar]", "nominal pressure [bar]"]),
        seed=seed,
    )
