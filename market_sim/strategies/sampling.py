"""Random draws for the built-in strategies."""

import math

from market_sim._support.streams import uniform


class Stream:
    """A pricer keeps this as `rng`. The engines then set its key for each season."""

    def __init__(self) -> None:
        self.key, self.draws = 0.0, 0

    def uniform(self) -> float:
        """The next draw, strictly between 0 and 1."""
        self.draws += 1
        return uniform(self.key, self.draws)

    def beta(self, a: float, b: float) -> float:
        """A draw from Beta(a, b), for a and b of at least 1."""
        if a == 1:
            return -math.expm1(math.log(self.uniform()) / b)
        wins = self.gamma(a)
        return wins / (wins + self.gamma(b))

    def gamma(self, shape: float) -> float:
        """Marsaglia and Tsang's method, for a shape of at least 1."""
        d = shape - 1 / 3
        c = 1 / math.sqrt(9 * d)
        while True:
            x = self.normal()
            root = 1 + c * x
            if root > 0:
                v, u, x2 = root * root * root, self.uniform(), x * x
                if u < 1 - 0.0331 * x2 * x2 or math.log(u) < x2 / 2 + d * (1 - v + math.log(v)):
                    return d * v

    def normal(self) -> float:
        """By the ratio of uniforms. The first test saves most of the logarithms."""
        while True:
            u = self.uniform()
            x = math.sqrt(8 / math.e) * (self.uniform() - 0.5) / u
            if x * x <= 5 - 4 * math.exp(1 / 4) * u or x * x <= -4 * math.log(u):
                return x
