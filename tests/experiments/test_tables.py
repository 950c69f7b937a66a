import csv
import io

import pytest

from pcfu.experiments import compare, measure, table


def test_a_table_takes_labels_and_columns():
    pair = compare(["poincare(terms=20)", "region-map"], points=50, oracle=False)
    rows = table(
        pair, "latex", columns=["max", "true_misses"], labels=["Poincaré, $n=20$", None]
    ).splitlines()
    assert [row.split(" & ")[0] for row in rows if row.count(" & ") == 2][1:] == [
        "Poincaré, $n=20$",
        "region-map",
    ]
    with pytest.raises(ValueError, match="choose from"):
        table(pair, columns=["maximum"])


def test_a_runs_text_stays_text():
    run = measure(points=10)
    run.info["subject"]["label"] = r"=1+1, \input{x}_50%&"
    assert next(csv.DictReader(io.StringIO(table([run], "csv"))))["subject"] == "'" + run.label
    assert r"=1+1, \textbackslash{}input\{x\}\_50\%\& & " in table([run], "latex")
