"""What the built-in markets share: an exact truth, and samples made from standard normal noise."""

import hashlib
import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.markets.market import EXACT, Market

_STRIDE = 0x9E3779B97F4A7C15F39CC0605CEDC835  # 2¹²⁸/φ: the step between streams that numpy's `jumped` takes


class BuiltInMarket(Market):
    truth, is_own_code = EXACT, False
    noise_width: int  # standard normals per row
    clustering: float = 0.0  # how much of each row's bad luck lasts into the next. No true figure depends on it

    @property
    def has_runs(self) -> bool:
        """Whether its rows depend on each other."""
        return self.clustering > 0 and self.noise_width != len(self.assets)

    def persistent(self, noise: Floats) -> Floats:
        """(K, width, n) standard normals as stationary AR(1) series, so that each keeps its own law."""
        if not self.has_runs:
            return noise
        from scipy.signal import lfilter

        shocks = noise * math.sqrt(1 - self.clustering**2)
        shocks[..., 0] = noise[..., 0]
        return lfilter([1.0], [1.0, -self.clustering], shocks)

    @abstractmethod
    def from_noise(self, noise: Floats) -> Floats:
        """(K, p, n) returns from (K, width, n) standard normals, so that λ moves samples and does not redraw them."""

    @abstractmethod
    def parameters(self) -> tuple[Any, ...]:
        """Numbers and arrays that, with the name, fix the law."""

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal laws. A cached result can be reached only by someone who holds the whole market."""
        digest = hashlib.sha256(
            repr((self.name, self.assets, self.has_runs * self.clustering)).encode(errors="replace")
        )
        for part in self.parameters():
            digest.update(np.ascontiguousarray(part, dtype=float).tobytes())
        return digest.hexdigest()

    def refresh(self) -> None:
        """Its law is fixed when it is built."""

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self.from_noise(rng.standard_normal((n, self.noise_width)).T[None])[0].T

    def draw_trials(self, n: int, seed: int, trials: range) -> Floats:
        """A longer sample extends a shorter one."""
        noise = np.empty((len(trials), n, self.noise_width))
        bits = np.random.PCG64DXSM(seed)
        origin, generator = bits.state, np.random.Generator(bits)
        for place, trial in enumerate(trials):
            bits.state = origin
            bits.advance(trial * _STRIDE % 2**128)
            generator.standard_normal(out=noise[place])
        return np.ascontiguousarray(self.from_noise(noise.transpose(0, 2, 1)))

    def __repr__(self) -> str:
        return f"<{self.name} market of {len(self.assets)} assets, lam={self.lam}>"
