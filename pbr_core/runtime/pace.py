"""How long the rest of some work will take, from how its first parts went."""

INSTANT = 0.05  # seconds. Parts that arrive within this came from a cache, and say nothing of the rest
ENOUGH = 2.0  # seconds of work, from which the pace is trusted


class Pace:
    def __init__(self, now: float) -> None:
        self.since, self.done_then, self.done = now, 0.0, 0.0

    def seconds_left(self, done: float, now: float) -> float | None:
        """Told the share that is done. A share that falls, or is zero, begins new work."""
        if done == 0 or done < self.done:
            self.since, self.done_then = now, done
        elif now - self.since < INSTANT:
            self.done_then = done
        self.done = done
        if now - self.since < ENOUGH or done <= self.done_then:
            return None
        return (now - self.since) * (1 - done) / (done - self.done_then)
