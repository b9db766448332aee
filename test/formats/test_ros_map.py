import math

import numpy as np
import pytest
from PIL import Image

from support.samples import edited, write_all
from tpswap_ros.formats.instance import Instance
from tpswap_ros.world.errors import InputError

GREYS = [0, 50, 89, 90, 101, 150, 205, 206, 255]


def values(folder, image, **settings):
    """The one row of a map of `image`, which is a PGM's bytes or a Pillow image with a format."""
    if isinstance(image, bytes):
        (folder / "image").write_bytes(image)
    else:
        image[0].save(folder / "image", image[1], **image[0].info)
    settings = {
        "image": "image",
        "resolution": 0.05,
        "origin": [0, 0, 0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    } | settings
    (folder / "m.yaml").write_text("".join(f"{key}: {value}\n" for key, value in settings.items()))
    (row,) = Instance(map=str(folder / "m.yaml")).occupancy().values.tolist()
    return row


def pgm(greys):
    return b"P5 %d 1 255\n" % len(greys) + bytes(greys)


def picture(pixels, dtype=np.uint8):
    return Image.fromarray(np.array([pixels], dtype=dtype))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [100, 100, 100, -1, -1, -1, -1, 0, 0]),
        ({"free_thresh": 0.25}, [100, 100, 100, -1, -1, -1, 0, 0, 0]),
        ({"negate": 1}, [0, -1, -1, -1, -1, -1, 100, 100, 100]),
        ({"negate": True}, [0, -1, -1, -1, -1, -1, 100, 100, 100]),
        ({"mode": "Scale"}, [100, 100, 100, 99, 90, 48, 0, 0, 0]),
        ({"mode": "RAW", "negate": 1}, [0, 50, 89, 90, -1, -1, -1, -1, -1]),
        ({"free_thresh": 0, "occupied_thresh": 1}, [100, -1, -1, -1, -1, -1, -1, -1, 0]),
    ],
)
def test_greys_become_the_values_of_nav2(tmp_path, settings, expected):
    assert values(tmp_path, pgm(GREYS), **settings) == expected


@pytest.mark.parametrize(
    "image",
    [
        b"P5\n# CREATOR: a saver\n3 # wide\n1\n255\n\x00\xcd\xfe",
        b"P5\r\n3 1\r\n255\r\n\x00\xcd\xfe",
        b"P5 3 1 255\n\x0a\xcd\xfe\n",
        b"P5 3 1 65535\n\x00\x00\xcd\xcd\xfe\xfe",
        b"P5 3 1 15\n\x00\x0c\x0f",
        b"P2\n3 1\n255\n0\n# a comment\n205 254",
        *(
            (picture([0, 205, 254]).convert(mode), "PNG")
            for mode in ("L", "LA", "RGB", "RGBA", "P")
        ),
        *((picture([0, 205, 254]).convert(mode), "BMP") for mode in ("L", "RGB")),
        (picture([0, 205 * 257, 254 * 257], np.uint16), "PNG"),
    ],
)
def test_every_kind_of_image_gives_the_same_map(tmp_path, image):
    assert values(tmp_path, image) == [100, -1, 0]


@pytest.mark.parametrize("mode", ["trinary", "scale"])
def test_a_pixel_that_is_not_opaque_is_unknown(tmp_path, mode):
    image = picture([[255, 255, 255, 255], [255, 255, 255, 254], [0, 0, 0, 0]])
    assert values(tmp_path, (image, "PNG"), mode=mode) == [0, -1, -1]
    keyed = picture([255, 254, 0])
    keyed.info["transparency"] = 254
    assert values(tmp_path, (keyed, "PNG"), mode=mode) == [0, -1, 100]


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (b"P5 3 1 255\n\0\0", "ends after 2 of 3x1"),
        (b"P2 3 1 255\n", "ends after 0 of 3x1"),
        (b"P5 3 1\n", "header"),
        (b"P5 0 1 255\n", "no pixels"),
        (b"P2 2 1 9\n1 10", "above its maximum"),
        (b"P2 2 1 9\n1 x", "no grey value"),
        (b"version https://git-lfs", "not a PGM, PNG"),
    ],
)
def test_a_damaged_image_is_named(tmp_path, image, cause):
    with pytest.raises(InputError, match=f"image: .*{cause}"):
        values(tmp_path, image)


@pytest.mark.parametrize(
    ("greys", "free_thresh", "warned"),
    [([205, 205, 254], 0.25, True), ([205, 254], 0.196, False), ([0, 254], 0.25, False)],
)
def test_unknown_grey_that_becomes_floor_is_warned_of(tmp_path, caplog, greys, free_thresh, warned):
    values(tmp_path, pgm(greys), free_thresh=free_thresh)
    assert len(caplog.records) == warned
    assert ("m.yaml:6: " in caplog.text and "2 pixels of grey 205" in caplog.text) == warned


def test_another_tools_key_is_only_warned_of(tmp_path, caplog):
    assert values(tmp_path, pgm([254]), surveyed_by="someone") == [0]
    assert "m.yaml:7: unknown key 'surveyed_by'" in caplog.text


def test_some_other_yaml_gets_one_error_and_no_warnings(tmp_path, caplog):
    (tmp_path / "params.yaml").write_text("amcl: {}\nplanner_server: {}\n")
    with pytest.raises(InputError, match="lacks the key 'image'"):
        Instance(map=str(tmp_path / "params.yaml")).load()
    assert not caplog.records


def test_the_bottom_left_pixel_is_at_a_turned_origin(tmp_path):
    path = edited(tmp_path, "ros.yaml", "0.0, 0.0, 0.0", f"1, 2, {math.pi / 2}")
    instance = Instance(map=str(path))
    assert instance.occupancy().values[0].tolist() == [100, 0, 0, 100]
    grid = instance.load().grid
    assert grid.centre(grid.cell(1, 2)) == pytest.approx((0.75, 2.75))


def test_an_image_in_place_of_its_yaml_is_explained(tmp_path):
    with pytest.raises(InputError, match="give the map's YAML"):
        Instance(map=str(write_all(tmp_path) / "a.pgm")).load()


def test_a_map_with_no_room_for_a_robot_says_so(tmp_path):
    with pytest.raises(InputError, match=r"ros\.yaml: no cell of the map has 0\.17 m"):
        Instance(map=str(edited(tmp_path, "ros.yaml", "0.5", "0.05"))).load()
