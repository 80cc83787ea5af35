from itertools import permutations

import pytest

from gaitexp.core.labels import (
    LISTED,
    class_key,
    further_labels,
    label_key,
    missing_among,
    session_order,
    subject_key,
    usual_spellings,
)


@pytest.mark.parametrize(
    ("key", "forms"),
    [
        (subject_key, "1|001|1.0|1,0| 1 |\uff11|'001|1."),
        (subject_key, "P01|p1|P 01|P-01|p_001|P\xa001"),
        (subject_key, "Ann Lee|ann  lee|Ann_Lee|AnnLee"),
        (label_key, "2024-01-31|2024-1-31|2024/01/31|31.1.2024|1/31/2024|31-Jan-24|20240131|45322"),
        (label_key, "2024-01-31|2024-01-31 00:00:00|January 31, 2024|31st Jan 2024"),
        (label_key, "01/02/2024|1/2/2024|1.2.24"),
        (label_key, "follow-up 1|Follow up 01|FOLLOWUP_1"),
        (class_key, "2.5|2.50|2,5|02.5|2.5e+0"),
        (class_key, "0|0.0|00|0,0"),
    ],
)
def test_spellings_of_one_label(key, forms):
    assert len(set(map(key, forms.split("|")))) == 1


@pytest.mark.parametrize(
    ("key", "labels"),
    [
        (subject_key, "1|10|100|1.1|1.10|1.01|11|1-1|1-11|11-1|P1|C1|0|"),
        (label_key, "T-1|T1|01/02/2024|02/01/2024|2024-01-31|2024-01-31 14:00|am 2024-01-31"),
        (class_key, "A|A+|A-|+|-|1|-1|1.05|1.5|15|1,000|<1|dose 0.5|dose 0.05"),
    ],
)
def test_labels_that_differ_stay_apart(key, labels):
    assert len(set(map(key, labels.split("|")))) == len(labels.split("|"))


def test_the_usual_spelling_is_that_of_the_other_labels():
    assert usual_spellings(["P01", "P02", "p3", "P03"], "subject") == {"p3": "P03"}
    assert usual_spellings(["1.0", "1.0", "1", "0"], "group") == {"1.0": "1"}


def test_a_date_that_may_be_another(caplog):
    assert usual_spellings(["01/02/2024", "2024-02-01"], "session") == {}
    assert "'01/02/2024' and '2024-02-01' may be one day" in caplog.text


def test_what_is_missing():
    gaps = {"", "-", "--", "\u2013", "?", "??", "Unknown", "n.a.", "N/A", "(missing)", "#REF!"}
    assert missing_among([*gaps, "none", "NC", "0", "-1"]) == gaps
    assert missing_among(["+", "-", "?"]) == {"?"}
    pairs = [("group", "-"), ("Group", "1"), ("group", "1.0")]
    assert further_labels(pairs) == {"group": "1"}


@pytest.mark.parametrize(
    "sessions",
    [
        "pre|post",
        "Pre-test|mid|Post-test|follow-up",
        "train|val|test",
        "test|retest",
        "before|after",
        "Baseline|6 weeks|3 months|1 year",
        "screening|baseline|week 2|Week 10",
        "2 weeks before|1 week before|1 week after",
        "day -7|day 0|day 1",
        "baseline|visit 2|visit 10",
        "pre 1|pre 2|post 3",
        "first|second|third",
        "morning|evening",
        "T0|t1|T 2|T10",
        "visit-1|visit-2|visit-10",
        "1_lab|2_home",
        "A|B",
        "31/01/2024|01/02/2024|15/03/2024",
        "12/31/2023|01/02/2024",
        "28.12.23|3.1.24",
        "31 Jan 2024|2 February 2024|2024-03-01",
        "31012024|01022024",
        "2024-01-31 9:00|2024-01-31 14:00",
    ],
)
def test_sessions_are_put_in_their_natural_order(sessions):
    for listing in permutations(expected := sessions.split("|")):
        order = session_order(listing)
        assert (order.names, order.basis != LISTED) == (expected, True)


@pytest.mark.parametrize(
    "sessions",
    ["lab|home", "on|off", "01/02/2024|02/01/2024", "post|6 weeks", "T-1|T0", "6 Wochen|3 Monate"],
)
def test_or_else_stay_as_they_are_listed(sessions):
    for listing in permutations(sessions.split("|")):
        assert session_order(listing) == (list(listing), LISTED)


def test_a_blank_session_does_not_upset_the_order():
    assert session_order(["?", "post", "pre"]).names == ["pre", "post", "?"]


def test_the_listed_order_is_that_of_most_people():
    subjects, sessions = "abbccdd", ["home", "home", "lab", "lab", "home", "lab", "home"]
    assert session_order(sessions, subjects).names == ["lab", "home"]
