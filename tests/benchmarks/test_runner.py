import sys
from types import SimpleNamespace

import pytest

from tests.benchmarks.__main__ import measure
from tests.benchmarks.figures import Figure


@pytest.mark.parametrize(
    ("figures", "passes"),
    [
        ([Figure("a", 2, "s", at_most=2), Figure("b", 5, "×", at_least=5), Figure("c", 9, "MB")], True),
        ([Figure("a", 2.1, "s", at_most=2)], False),
        ([Figure("b", 4.9, "×", at_least=5)], False),
        ([Figure("a", float("nan"), "s", at_most=2)], False),
        ([], False),
    ],
)
def test_a_benchmark_passes_only_with_figures_that_meet_their_targets(figures, passes, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "tests.benchmarks.bench_tiny", SimpleNamespace(measure=lambda: figures))
    assert measure("tiny") is passes
    assert ("MISSED" in capsys.readouterr().out) is (bool(figures) and not passes)
