"""Searches of formulas whose answers are known."""

from outer_planning.design import Evaluation, Size
from outer_planning.goals import Goal, Goals, Settings
from outer_planning.search.search import Search

SQUARE = [Size("x", "kw", 0, 1), Size("y", "kw", 0, 1)]


def least(*names, limits=()):
    return Goals(tuple(Goal(name) for name in names), tuple(limits))


class Formula:
    """Evaluates `function(*sizes)`, which gives metrics or an Evaluation, and keeps the batches."""

    def __init__(self, function):
        self.function, self.batches = function, []

    def __call__(self, designs):
        self.batches.append([tuple(design.values()) for design in designs])
        results = [self.function(*sizes) for sizes in self.batches[-1]]
        return [Evaluation(each) if isinstance(each, dict) else each for each in results]


def searched(function, goals, sizes=SQUARE, **settings):
    search = Search(sizes, goals, Settings(**settings))
    search.run(function if isinstance(function, Formula) else Formula(function))
    return search


def best(search):
    """The sizes of a lone objective's front."""
    (row,) = search.front()
    return search.trials.sizes[row].tolist()


def zdt1(x, *others):
    """Zitzler, Deb and Thiele (2000). The front is b = 1 − √a, where the other sizes are zero."""
    g = 1 + 9 * sum(others) / len(others)
    return {"a": x, "b": g * (1 - (x / g) ** 0.5)}
