"""What every test shares, the examples in docstrings included."""

from collections.abc import Iterator
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import kftools

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def fresh_page(doctest_namespace: dict[str, Any]) -> Iterator[None]:
    doctest_namespace.update(kf=kftools, np=np)
    yield
    plt.close("all")
