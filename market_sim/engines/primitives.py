"""Three small extensions of SimPy. Only this module touches its private attributes."""

import operator
from heapq import heappush

import simpy
from simpy.events import NORMAL, URGENT, EventPriority

FIRST = EventPriority(URGENT - 1)
"""Ahead of everything else at the same instant."""
LAST = EventPriority(NORMAL + 1)


class Alarm(simpy.Event):
    """Happens at exactly `time`. A timeout would not: now + (time - now) may round off."""

    def __init__(self, env: simpy.Environment, time: float, priority: EventPriority = NORMAL):
        self.env, self.callbacks, self._ok, self._value = env, [], True, None
        heappush(env._queue, (time, priority, next(env._eid), self))


class UrgentEvent(simpy.Event):
    """A question for the seller, or an answer. Those who wait for it wake in that order."""

    def send(self, message: object) -> simpy.Event:
        """It is urgent, so the buyer is served before the next one of that instant arrives."""
        env = self.env
        self._ok, self._value = True, message
        heappush(env._queue, (env._now, URGENT, next(env._eid), self))
        return self


class Inventory(simpy.Container):
    """The items on sale."""

    level = property(operator.attrgetter("_level"))  # as SimPy's, without a call in Python

    def take(self, items: int) -> float:
        """Remove items at once, and return how many are left.

        Nobody queues for stock here, and `get` on an empty container would wait for ever, silently.
        """
        if self._level < items:
            raise RuntimeError("there are too few items to take")
        self._level -= items
        return self._level
