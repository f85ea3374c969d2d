"""Seeded choices."""

from random import Random


class Dice(Random):
    """The choices for one part of a deployment, so that a change to one generator leaves the others alone."""

    def __new__(cls, number, part):
        return super().__new__(cls)  # Before Python 3.11, it takes one argument at most.

    def __init__(self, number, part):
        super().__init__(f"{number} {part}")

    def one(self, *options):
        return self.choice(options)

    def one_in(self, count):
        return self.randrange(count) == 0

    def some(self, options, least, most):
        """Return a few distinct options."""
        options = list(options)
        return self.sample(options, min(self.randint(least, most), len(options)))
