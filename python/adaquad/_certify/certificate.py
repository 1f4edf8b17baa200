"""aq.certify, and the Certificate that it returns."""

from __future__ import annotations

import itertools
import math
import time
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .. import _core
from .._base import _arrays
from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .._domains import Domain
from .._functions import _values
from .._functions._function import Function
from .._functions._interval import Interval
from .._problems.problem import Problem, pose
from .._questions import with_options_help
from .._results._bound import Bound
from .._results._proof import Proof
from .._runs import _last, _work
from .._runs._holder import Holder
from .._runs._options import Options
from .._runs._statement import Statement
from . import stating, text
from .method import Hopeless, NotApplicable, no_theorem, reason_of
from .search import GUESS_LIMIT, Search

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

    from .._runs._options import Keywords

_USUAL = Options(rtol=0.05)
_NO_CLASS = (
    "a maximum principle needs one equation of second order for one unknown, and no energy"
    " estimate is known for this kind of problem"
)


class Certificate(Proof, kind="certificate"):
    """A proof of how far a network is from the true solution of a problem, from both sides.

    `sup`, `l2` and `relative_l2` hold the error under every `status`, and `claim` says for which
    solutions. It never changes; `refine` makes another. The examples of its members go on from
    this one.

    Example:
        >>> (x,) = aq.coordinates("x")
        >>> ends = aq.Dirichlet(aq.Box([(0, 1)]).boundary, 0)
        >>> parabola = aq.Problem(lambda v: v.diff(x, 2) + 8, [(0, 1)], [ends])
        >>> certificate = aq.certify(0 * x, parabola)
        >>> certificate.status
        'converged'
    """

    __module__ = "adaquad"

    def __init__(self) -> None:
        raise TypeError("a Certificate comes from aq.certify or aq.load")

    def _total(self, name: str) -> Interval:
        total = self._conclusion["totals"][name]
        return Interval(total["lower"], total["upper"])

    @property
    def sup(self) -> Interval:
        """An interval that holds the largest error, |u - v|, on the domain.

        Example:
            >>> 1 in certificate.sup
            True
        """
        return self._total("sup")

    @property
    def l2(self) -> Interval:
        """An interval that holds the L² norm of the error u - v.

        Example:
            >>> (8 / 15) ** 0.5 in certificate.l2
            True
        """
        return self._total("l2")

    @property
    def relative_l2(self) -> Interval:
        """An interval that holds the L² norm of the error, over that of the true solution.

        Example:
            >>> 1 in certificate.relative_l2
            True
        """
        return self._total("relative_l2")

    @property
    def for_all(self) -> bool:
        """Whether every solution, of the kind that `claim` names, is proved to meet the bounds.

        Example:
            >>> certificate.for_all
            True
        """
        return bool(self._conclusion["flags"]["for_all"])

    @property
    def exists(self) -> bool:
        """Whether a solution that meets the bounds is proved to exist.

        Example:
            >>> certificate.exists
            True
        """
        return bool(self._conclusion["flags"]["exists"])

    @property
    def claim(self) -> str:
        """What was proved, by which theorem and for which solutions, in words to quote.

        Example:
            >>> "Every solution v of the problem lies between" in certificate.claim
            True
        """
        return text.claim(self)

    @property
    def witness(self) -> Floats | None:
        """A point at which the error is at least `sup.lower`, or None if none is known.

        Example:
            >>> bool(0.4 < certificate.witness[0] < 0.6)
            True
        """
        name = self._conclusion["witness"]
        return self._parts[name].witness if name else None

    def solution_at(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """Proved bounds on the true solution's values.

        Args:
            points: An `(n, dim)` array. At one outside the domain the bounds are infinite.

        Returns:
            The arrays `lower` and `upper`, each of shape `(n, outputs)`. They are infinite where
            nothing is proved.

        Example:
            >>> lower, upper = certificate.solution_at([[0.25]])
            >>> bool(lower[0, 0] <= 0.75 <= upper[0, 0])
            True
        """
        domain, places = self._statement.given["domain"], _arrays.finite(points, "points")
        if places.ndim != 2 or places.shape[1] != domain.dim:
            raise ValueError(f"points must have shape (n, {domain.dim}), not {places.shape}")
        shape = len(places), self._statement.given["u"].outputs
        lower, upper = np.full(shape, -math.inf), np.full(shape, math.inf)
        center, spread = self._tube()
        if center is not None and spread is not None:
            inside = _is_in_closure(domain, places)
            lower[inside] = _values.at_points((center - spread)._node, places[inside])[..., 0]
            upper[inside] = _values.at_points((center + spread)._node, places[inside])[..., 1]
        return lower, upper

    def _tube(self) -> tuple[Function | None, Function | float | None]:
        """The function that solutions are proved to lie near, and how near at each point."""
        given, totals = self._statement.given, self._conclusion["totals"]
        if not (self.for_all or self.exists):
            return None, None
        center, spread = given["guess"].get("center"), given["guess"].get("spread")
        if "radius" in totals:  # such a theorem has not checked a spread, if a file holds one
            spread = radius if math.isfinite(radius := totals["radius"]["upper"]) else None
        return given["u"] if center is None else center, spread

    @_last.keeps_work(lambda self: self._interrupted(self._parts))
    def refine(self, **options: Unpack[Keywords]) -> Certificate:
        """A new certificate, no worse than this one. The solver runs again if need be.

        Args:
            **options: Those of `aq.certify`. Tolerances are inherited; budgets start afresh.

        Returns:
            The new Certificate.

        Example:
            >>> certificate.refine(rtol=1e-3).sup.upper < 1.001
            True
        """
        chosen = self._options.updated(options)
        return _with_warning(Search(self, chosen).run(), chosen)

    def plot(self) -> Figure:
        """Draw the network, the true solution, and the error between them.

        Returns:
            A matplotlib figure.

        Example:
            >>> figure = certificate.plot()
        """
        from . import picture

        peaks = self._parts.get("farthest") or self._parts.get("distance_sup")
        return picture.figure(
            self._statement, *self._tube(), self.sup, self.l2, self.witness, peaks
        )

    def to_latex(self, digits: int = 3) -> str:
        """The three bounds as a LaTeX `tabular`, which needs no package.

        Args:
            digits: How many digits to print. The ends are rounded outward.

        Returns:
            The table's source.

        Example:
            >>> certificate.to_latex().startswith("\\\\begin{tabular}")
            True
        """
        return text.latex(self, digits)

    def __float__(self) -> NoReturn:
        raise TypeError("a Certificate is not one number; use .sup.upper or .l2.upper")

    def __repr__(self) -> str:
        return text.plain(self)

    def _repr_html_(self) -> str:
        return text.html(self)


@_last.keeps_work()
@with_options_help
def certify(u: Any, problem: Problem | None = None, **options: Unpack[Keywords]) -> Certificate:
    """Prove how far a network is from the true solution of a problem, from both sides.

    The solution need not be known. A solver guesses it, and the core proves how close the guess is.
    This covers one elliptic or parabolic equation of second order, linear or not; ODEs; waves;
    Helmholtz's equation, elasticity and plates on boxes; and semilinear systems in time. Here
    `rtol` is 0.05 by default, and applies to both norms; `threshold` applies to `sup`.

    Args:
        u: The network: a Function, or anything that `aq.function` takes without `activation`. Or a
            DeepXDE Model, which brings its own problem.
        problem: An `aq.Problem`.
        options: How tight the bounds should be, and what they may cost. They are listed below.

    Returns:
        A Certificate.

    Raises:
        UnsupportedError: No theorem fits the problem. The message names the hypothesis that fails.
        ValueError: A part of the boundary has no condition, or has two.

    Example:
        >>> x, t = aq.coordinates("x", "t")
        >>> box = aq.Box([(0, 1), (0, 1)])
        >>> data = [aq.Initial(t, aq.sin(aq.pi * x)), aq.Dirichlet(box.faces(x), 0)]
        >>> heat = aq.Problem(lambda v: v.diff(t) - v.diff(x, 2) / aq.pi**2, box, data)
        >>> found = aq.certify((1 - t / 2) * aq.sin(aq.pi * x), heat)
        >>> 0.14 < found.sup.lower < found.sup.upper < 0.17
        True
    """
    chosen, start = _USUAL.updated(options), time.perf_counter()
    f, posed = pose(u, problem)
    reasons: list[str] = []
    found: Certificate | None = None
    for method in stating.METHODS.values():
        blank = None
        try:
            blank = _blank(stating.state(method, f, posed), chosen)
            attempt = Search(blank, chosen.since(start)).run()
        except NotApplicable:
            continue
        except Hopeless as reason:
            reasons = [str(reason)]
            break
        except UnsupportedError as refusal:
            reasons.append(reason_of(refusal))
            # A theorem that fits and names the obstacle tells more than an empty certificate.
            found = found if blank is None else None
            continue
        # Another theorem may do better than one whose solver has failed.
        has_failed = attempt.status == GUESS_LIMIT and not (attempt.for_all or attempt.exists)
        found = (found or attempt) if has_failed else attempt
        if not has_failed:
            break
    if found is None:
        raise _core.refusal(no_theorem("; ".join(dict.fromkeys(reasons)) or _NO_CLASS))
    for caveat in stating.caveats(found._statement):
        _work.warn(caveat, UserWarning)
    return _with_warning(found, chosen)


def _blank(statement: Statement, options: Options) -> Certificate:
    questions = statement.questions.items()
    parts = {name: Bound._blank(Holder(asked), options) for name, asked in questions}
    return Certificate._of(statement, parts, options, "interrupted")


def _with_warning(found: Certificate, options: Options) -> Certificate:
    _work.warn_if_unasked(found, options)
    return found


def _is_in_closure(domain: Domain, points: Floats) -> NDArray[np.bool_]:
    """Whether points lie in the domain or on its edge, up to rounding."""
    inside, hair = domain._contains(points), 4e-16 * abs(domain._hull).max(axis=1)
    for axes in itertools.combinations(range(domain.dim), min(2, domain.dim)):
        for signs in itertools.product((-1, 1), repeat=len(axes)):
            moved = points[~inside]
            moved[:, axes] += 4 * hair[list(axes)] * signs
            inside[~inside] = domain._contains(moved)
    return inside
