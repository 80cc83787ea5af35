import numpy as np
import pytest
from differint import differint
from scipy.special import gamma

from gaitexp.features import FractionalDerivativeImage
from gaitexp.features.fractional import fractional_operator

DEFINITIONS = ["caputo", "grunwald_letnikov", "riemann_liouville"]
ORDERS = [0, 0.1, 0.5, 0.99, 1, 1.01, 1.5, 1.9, 2]


def derivative(function, order, definition, length=201):
    x = np.linspace(0, 1, length)
    return x, fractional_operator(order, length, definition) @ function(x) / x[1] ** order


@pytest.mark.parametrize("definition", DEFINITIONS)
@pytest.mark.parametrize("order", ORDERS)
def test_a_power_has_its_closed_form_from_the_first_sample(order, definition):
    def error(length):
        x, found = derivative(lambda x: x**3, order, definition, length)
        return np.abs(found - gamma(4) / gamma(4 - order) * x ** (3 - order)).max()

    # All three schemes are at least of first order in the step.
    assert error(201) < 0.035
    assert error(201) <= 0.55 * error(101) + 1e-12


@pytest.mark.parametrize("order", ORDERS[1:])
def test_caputo_ignores_a_constant_and_above_order_one_a_slope(order):
    _, found = derivative(lambda x: 9.8 + 2 * x * (order > 1), order, "caputo")
    np.testing.assert_allclose(found, 0, atol=1e-6)


@pytest.mark.parametrize("definition", DEFINITIONS[1:])
@pytest.mark.parametrize("order", [0.3, 0.5, 1.5])
def test_the_other_definitions_give_a_constant_its_closed_form(order, definition):
    x, found = derivative(np.ones_like, order, definition)
    np.testing.assert_allclose(found[100:], x[100:] ** -order / gamma(1 - order), rtol=0.01)


@pytest.mark.parametrize("definition", DEFINITIONS)
@pytest.mark.parametrize("order", ORDERS)
def test_no_value_depends_on_a_later_sample(order, definition):
    assert not np.triu(fractional_operator(order, 30, definition), k=1).any()


def test_the_image_is_algorithm_1():
    segments = np.random.default_rng(0).normal(size=(2, 3, 40))
    feature = FractionalDerivativeImage(0.2, 0.8, 4, standardise=False)
    for segment, image in zip(segments, feature.fit_transform(segments), strict=True):
        norm = np.linalg.norm(segment, axis=0)
        for order, row in zip(np.linspace(0.2, 0.8, 4), image[0], strict=True):
            expected = differint.CaputoL1point(order, norm, 0, 39, 40)
            assert row[-1] == pytest.approx(expected, abs=1e-4)


def test_rows_are_standardised_with_the_training_set_alone():
    train = np.random.default_rng(0).normal(5, 2, size=(50, 6, 40))
    feature = FractionalDerivativeImage().fit(train)
    images = feature.transform(train)
    np.testing.assert_allclose(images.mean(axis=(0, 3)), 0, atol=1e-4)
    np.testing.assert_allclose(images.std(axis=(0, 3)), 1, atol=1e-4)
    np.testing.assert_allclose(feature.transform(3 * train).std(axis=(0, 3)), 3, rtol=1e-3)
