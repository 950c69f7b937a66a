import pytest

import pcfu
from pcfu import compat
from pcfu.debug import print_tree


@pytest.fixture
def tree(capsys):
    def printed(function, *args, **kwargs):
        print_tree(function, *args, **kwargs)
        return capsys.readouterr().out

    return printed


def test_a_tree_shows_the_path_of_this_call_and_of_no_earlier_one(tree):
    pcfu.U(1, 2, strategy="region-map")
    text = tree(pcfu.U, 1, 25, strategy="region-map")
    assert "poincare, compiled" in text
    assert "saddle-trapezoid" not in text


def test_a_tree_shows_each_method_that_a_point_went_on_to(tree):
    assert "double-double]" not in tree(pcfu.U, 1, 2)
    assert "double-double]" in tree(pcfu.U, 1, 2, rtol=2.3e-16)


def test_quotients_and_scipys_names_have_trees(tree):
    assert "denominator" in tree(pcfu.ratio, 1, 2, 1)
    assert tree(compat.pbdv, 1.5, 2.0).startswith("pbdv: by region  [U and U']")


def test_the_methods_of_a_strategy_in_python_follow_it(tree):
    call, method = tree(pcfu.U, 1, 25, strategy="min-error", methods=["poincare"]).split("\n\n")
    assert "min-error, in Python" in call
    assert method.startswith("poincare, asked from Python")


def test_a_warning_of_the_printed_call_points_to_its_caller():
    with pytest.warns(pcfu.AccuracyWarning) as caught:
        print_tree(pcfu.U, 1.0, -215.0)
    assert caught[0].filename == __file__


def test_the_printed_call_may_have_a_keyword_called_function(capsys):
    print_tree(pcfu.evaluate, 1.0, 2.0, function="V")
    assert capsys.readouterr().out.startswith("V: ")
