"""Random functions and questions against Arb: the first seeds of soak.py."""

import random_bounds
import random_enclosures
import random_networks
import random_rules
from soak import run


def test_enclosures_contain_arbs_values():
    counts = run(random_enclosures.check, range(600))
    assert counts["contained"] > 25_000
    assert counts["undefined"] > 100
    assert counts["no verdict"] < counts["contained"] / 10
    assert counts["blunt"] < counts["sharp"] / 100


def test_bounds_contain_the_true_answers():
    counts = run(random_bounds.check, range(600))
    assert all(counts[family.__name__] >= 35 for family in random_bounds.FAMILIES)
    assert counts["no verdict"] < counts["contained"] / 8
    assert counts["not converged"] < counts["converged"] / 15


def test_deep_networks_stay_within_their_bounds():
    counts = run(random_networks.check, range(30))
    assert counts["contained"] > 500
    assert counts["witness"] > 15
    assert counts["no verdict"] < counts["contained"] / 5


def test_gauss_rules_contain_the_true_answers():
    counts = run(random_rules.check, range(30))
    assert counts["contained"] >= 12, "the rules were seldom chosen"
    assert all(counts[family.__name__] for family in random_rules.FAMILIES)
    assert all(counts[f"dimension {dim}"] for dim in (2, 3, 4))
    assert counts["converged"] >= 0.8 * counts["contained"]
