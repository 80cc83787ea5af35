import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gaitexp as gx


@pytest.mark.filterwarnings("ignore")  # pingouin's own
@pytest.mark.parametrize(("n", "shift", "noise"), [(5, 0, 0.3), (12, 0.8, 0.2), (40, -0.3, 1.5)])
def test_against_pingouin(n, shift, noise):
    import pingouin  # slow, and at the top every worker would import it

    random = np.random.default_rng(n)
    first = random.normal(10, 1, n)
    second = first + shift + random.normal(0, noise, n)
    found = gx.agreement(first, second)
    long = pd.DataFrame(
        {"who": [*range(n)] * 2, "day": np.repeat([1, 2], n), "y": [*first, *second]}
    )
    theirs = pingouin.intraclass_corr(long, "who", "day", "y").iloc[1]  # ICC(2,1)
    assert found.icc == pytest.approx(theirs["ICC"])
    assert [found.icc_low, found.icc_high] == pytest.approx(
        theirs.filter(like="CI").item(), abs=0.0051
    )

    squares = pingouin.anova(long, "y", ["who", "day"]).set_index("Source")["SS"]
    error = squares["who * day"] / (n - 1)
    sem = np.sqrt(error + max(squares["day"] - error, 0) / n)
    assert [found.sem, found.mdc95] == pytest.approx([sem, 1.96 * np.sqrt(2) * sem])

    lines = pingouin.plot_blandaltman(second, first, ax=Figure().subplots()).lines
    levels = {round(line.get_ydata()[0], 6) for line in lines} - {0}
    ours = [found.lower_limit, found.bias, found.upper_limit]
    assert sorted(levels) == pytest.approx(ours, abs=1e-5)
    drawn = sorted(line.get_ydata()[0] for line in found.plot().axes[0].lines[1:])
    assert drawn == pytest.approx(ours)


def test_series_are_matched_by_person_and_missing_pairs_are_left_out():
    first = pd.Series({"a": 1.0, "b": 2.0, "c": 4.0, "d": np.nan, "e": 7.0})
    found = gx.agreement(first, pd.Series({"c": 4.0, "d": 3.0, "b": 2.0, "a": 1.0}))
    assert (found.n, found.icc, found.icc_low, found.sem) == (3, 1, 1, 0)
    with pytest.raises(gx.InputError, match="each once"):
        gx.agreement(first.rename({"b": "a"}), first)
    assert np.isnan(gx.agreement([1, 1, 1], [1, 1, 1]).icc)


@pytest.mark.parametrize("second", [[1, 2], [1, np.nan, 3], ["a", "b", "c"]])
def test_too_few_or_wrong_values(second):
    with pytest.raises(gx.InputError, match="Agreement"):
        gx.agreement([1, 2, 3], second)
