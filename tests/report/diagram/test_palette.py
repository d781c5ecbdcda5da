import colorsys
from itertools import combinations

import numpy as np
import pytest

from desksim.report.diagram.palette import COLOURS, colours_of

WITH_SPARES = colours_of([*COLOURS, "one more", "two more"])

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def linear(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)


def cielab(light):
    relative = TO_XYZ @ np.clip(light, 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(relative > 0.008856, np.cbrt(relative), 7.787 * relative + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
def test_any_two_kinds_are_five_noticeable_differences_apart(vision):
    seen = {kind: cielab(VISIONS[vision] @ linear(colour)) for kind, colour in WITH_SPARES.items()}
    close = [
        (a, b) for a, b in combinations(seen, 2) if np.linalg.norm(seen[a] - seen[b]) < 5 * 2.3
    ]
    assert close == []


def test_no_two_kinds_are_shades_of_one_colour_in_normal_vision():
    seen = [cielab(linear(colour)) for colour in WITH_SPARES.values()]
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 10 * 2.3
    hues = [colorsys.rgb_to_hls(*bytes.fromhex(colour[1:]))[0] for colour in COLOURS.values()]
    assert sum(0.68 < hue < 0.88 for hue in hues) == 1  # Purple.


def test_every_colour_is_its_own_and_has_a_contrast_of_three_on_white():
    colours = colours_of([*COLOURS, *(f"new_{number}" for number in range(20))]).values()
    assert len(set(colours)) == len(COLOURS) + 20
    assert all(1.05 / (TO_XYZ[1] @ linear(colour) + 0.05) >= 3 for colour in colours)
