import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gaitexp as gx
from gaitexp.api.agreement import paired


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


def summary_of(values, sessions=("1", "2"), **labels):
    """From an array `(people, sessions, walks)`."""
    return pd.DataFrame(
        {"subject": f"{i + 1:03}", "session": sessions[j], "recording": f"{i}_{j}_{k}.csv"}
        | {"activity": "", "sensor": "foot", "side": "", "stride_time_s": value, **labels}
        for (i, j, k), value in np.ndenumerate(values)
    )


def agreed(summary, sessions=None, reference=None):
    found, names = paired(summary, sessions, reference)
    return gx.Agreement(next(iter(found.values()))["stride_time_s"], names=names)


def walks(random, people, count):
    """The SDs are 0.1 between people, 0.01 between a person's days, and 0.04 between walks."""
    sizes = {0.1: (people, 1, 1), 0.01: (people, 2, 1), 0.04: (people, 2, count)}
    return 1.1 + sum(random.normal(0, sd, size) for sd, size in sizes.items())


@pytest.mark.filterwarnings("ignore")  # pingouin's own
def test_several_walks_against_an_anova_with_replicates():
    import pingouin

    n, m = 9, 4
    values = walks(np.random.default_rng(0), n, m) + np.array([[0], [0.05]])
    found = agreed(summary := summary_of(values))
    anova = pingouin.anova(summary, "stride_time_s", ["subject", "session"])
    people, days, both, within = anova["MS"]
    between = (people - both) / (2 * m)
    error = (days - both) / (n * m) + (both - within) / m + within
    assert (found.n, found.walks) == (n, m)
    assert found.icc == pytest.approx(between / (between + error))
    assert found.mdc95 == pytest.approx(1.96 * np.sqrt(2 * error))
    half = 1.96 * np.sqrt(2 * ((both - within) / m + within))
    assert found.upper_limit - found.bias == pytest.approx(half)
    means = gx.agreement(*values.mean(axis=2).T)
    assert [found.icc_of_mean, found.mdc95_of_mean] == pytest.approx([means.icc, means.mdc95])


def test_unequal_numbers_of_walks_give_the_true_figures_for_one():
    random = np.random.default_rng(1)
    found = agreed(summary_of(walks(random, 800, 5)).sample(frac=0.6, random_state=0))
    assert found.mdc95 == pytest.approx(2.772 * np.hypot(0.01, 0.04), rel=0.03)
    assert found.icc_low < 0.01 / 0.0117 < found.icc_high


def test_repeated_pairs_count_once_a_person():
    random = np.random.default_rng(2)
    true = walks(random, 8, 3)
    measured = true + random.normal(0, 0.03, (8, 1, 1)) + random.normal(0, 0.01, true.shape)
    reference = summary_of(true)[["recording", "stride_time_s"]]
    found = agreed(summary_of(measured), reference=reference)
    # Bland and Altman (2007): a one-way ANOVA of the differences.
    differences = (measured - true).reshape(8, 6)
    between, within = 6 * differences.mean(1).var(ddof=1), differences.var(1, ddof=1).mean()
    sd = np.sqrt((between - within) / 6 + within)
    assert (found.n, found.n_pairs) == (8, 48)
    assert found.upper_limit == pytest.approx(differences.mean() + 1.96 * sd)

    first, second = pd.Series(true[:, 0, 0]), pd.Series(measured[:, 0, 0])
    once, thrice = gx.agreement(first, second), gx.agreement(first.repeat(3), second.repeat(3))
    assert [thrice.n, thrice.icc_low, thrice.sem] == pytest.approx([8, once.icc_low, once.sem])


@pytest.mark.parametrize(
    "sessions", [("pre", "post"), ("Baseline", "6 weeks"), ("31.1.2024", "1.2.2024"), ("on", "off")]
)
def test_the_bias_is_the_later_session_minus_the_earlier(sessions, caplog):
    found = agreed(summary_of(np.arange(4.0)[:, None, None] + [[0], [0.5]], sessions))
    assert found.bias == pytest.approx(0.5)
    assert all(f"{sessions[1]} minus {sessions[0]}" in each for each in (caplog.text, repr(found)))


def test_people_who_cannot_be_paired_are_counted_and_named(caplog):
    summary = summary_of(walks(np.random.default_rng(3), 7, 1))
    summary.loc[3, ["subject", "stride_time_s"]] = "2.0", np.nan
    assert agreed(summary.drop([1, 12])).n == 4
    assert "1 only in '1': 001. 1 only in '2': 007." in caplog.text
    assert "leaves out 1 where a value is empty: 002" in caplog.text

    reference = pd.DataFrame({"Subject": [1.0, 3, 4, 5, 99], "Stride time (s)": [1, 2, 3, "-", 1]})
    assert agreed(summary, reference=reference.set_index("Subject")).n == 3
    assert "1 only in 'reference': 99.0. 3 only in 'measured': 002, 006, 007." in caplog.text

    first = pd.Series([1.0, 2, 4, 5], ["P01", "P02", "P03", "P04"])
    assert gx.agreement(first, pd.Series([4.0, 2, 1, 3], ["p3", "p2", "p1", "p9"])).icc == 1
    assert "leaves out 2 with only one value: P04, p9" in caplog.text


@pytest.mark.parametrize("column", ["side", "sensor"])
def test_swapped_sides_in_a_reference(column, caplog):
    random, sides = np.random.default_rng(4), ("left", "right")
    summary = pd.concat(summary_of(walks(random, 6, 1), sensor=s, side=s) for s in sides)
    reference = summary[["subject", "session", column, "stride_time_s"]].copy()
    reference["stride_time_s"] += random.normal(0, 0.01, len(reference))
    assert (agreed(summary, reference=reference).icc > 0.95, caplog.text) == (True, "")
    agreed(summary, reference=reference.replace({"left": "right", "right": "left"}))
    assert "Left and right seem swapped in the reference" in caplog.text


def test_a_sensor_with_no_side_is_compared_with_the_mean_of_both(caplog):
    values = walks(np.random.default_rng(5), 4, 1)
    sensors = {"left": values + 0.1, "right": values - 0.1, "": values}
    summary = pd.concat(summary_of(own, sensor=s or "back", side=s) for s, own in sensors.items())
    by_side = summary[summary["side"] != ""].drop(columns="sensor")
    for reference in (summary, by_side):
        found, _ = paired(summary, None, reference)
        assert [gx.Agreement(own["stride_time_s"]).sem for own in found.values()] == pytest.approx(
            [0] * 3
        )
    assert not caplog.text
