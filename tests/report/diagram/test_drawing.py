import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from desksim.errors import InputError
from desksim.report.diagram.palette import COLOURS
from tests.event_tables import EXCHANGE, TRADING, XVA, draw, large_book, row, table, two_desks
from tests.pictures import arrows, texts

CLIENT = "Client (counterparty)"


@pytest.mark.parametrize(
    ("at", "dateline"),
    [
        ("inception", "Path 7, step 0 of 4, t = 0 years."),
        ("default", "Path 7, step 2 of 4, t = 0.5 years."),
        (np.int64(2), "Path 7, step 2 of 4, t = 0.5 years."),
        ("maturity", "Path 7, step 4 of 4, t = 1 year."),
        ("all", "Path 7, steps 0 to 4, t = 0 to 1 year."),
        (1, "Path 7, step 1 of 4. Nothing changes hands."),
    ],
)
def test_the_heading_gives_path_date_and_time(at, dateline):
    assert {"My title", dateline} <= set(texts(draw(two_desks(), at=at, title="My title").svg))


def test_a_picked_counterparty_has_its_own_default():
    later = table(row(3, "closeout", "Client 2", TRADING, 9, memo="recovery"))
    events = pd.concat([large_book(), later])
    assert "step 1 of 3" in draw(events, at="default").dot
    assert "step 3 of 3" in draw(events, at="default", counterparty="Client 2").dot


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"at": 2}, "at: 2 is not a date of this path. Give a step from 0 to 1"),
        ({"at": -1}, "Give a step from 0 to 1"),
        ({"at": 0.5}, "Give a step from 0 to 1"),
        ({"at": True}, "Give a step from 0 to 1"),
        ({"at": "start"}, "one of: inception, default, maturity, all"),
        ({"at": 0, "counterparty": "client 2"}, "Did you mean 'Client 2'"),
        ({"at": 0, "counterparty": EXCHANGE}, "Use one of: Client 1, Client 2"),
        ({"at": "default", "counterparty": "Client 2"}, "'Client 2' does not default on path 7"),
    ],
)
def test_a_date_or_counterparty_that_does_not_exist_is_refused(asked, message):
    with pytest.raises(InputError, match=message):
        draw(large_book(2), **asked)


def test_a_path_with_no_default_has_no_picture_of_one():
    with pytest.raises(InputError, match=r"no counterparty defaults on path 7\. Choose another"):
        draw(two_desks().query("step == 0"), at="default")


@pytest.mark.parametrize("paths", [[], [1, 2]])
def test_only_one_path_is_drawn(paths):
    with pytest.raises(InputError, match=f"events of {len(paths)} paths"):
        draw(two_desks().head(len(paths)).assign(path=paths), at=0)


def test_cash_is_dotted_assets_are_solid_and_a_claim_is_coloured_as_its_closeout():
    red = COLOURS["closeout"]
    assert {a for a in arrows(draw(two_desks(), at="default").dot) if a.colour == red} == {
        (TRADING, CLIENT, "solid", red, "100 ACME calls at 95"),
        (CLIENT, TRADING, "dotted", red, "recovery 900.00"),
        (TRADING, XVA, "solid", red, "Client CVA protection"),
        (TRADING, XVA, "dotted", red, "recovery 900.00"),
        (XVA, "Wealth account (xVA desk)", "dotted", red, "recovery 900.00"),
    }


def test_a_new_kind_gets_a_colour_and_a_place_in_the_legend():
    diagram = draw(table(row(0, "stamp_duty", TRADING, EXCHANGE, 2)), at=0)
    (colour,) = {arrow.colour for arrow in arrows(diagram.dot)}
    assert colour not in COLOURS.values()
    assert {"stamp duty", "stamp duty 2.00", "cash", "asset"} <= set(texts(diagram.svg))
    assert "trade" not in texts(diagram.svg)


@pytest.mark.parametrize(
    "name",
    ['A "B" \\"', "<b>x</b>", "C:\\N\\l\\", "Crédit Å 漢", "A&B &lt; &#65;", "a:b:n", "--> ]]>"],
)
def test_a_name_stays_text(name):
    events = table(row(0, "trade", name, TRADING, 2, memo=name))
    svg = draw(events, at=0, title=name).svg
    assert texts(svg).count(name) == 2
    assert f"{name} 2.00" in texts(svg)
    assert ElementTree.fromstring(svg).get("aria-label") == name


@pytest.mark.parametrize("name", ["Wealth account", "Bank", "box0", "title", "cluster_bank"])
def test_a_counterparty_is_never_taken_for_another_box(name):
    drawn = arrows(draw(two_desks(name), at=0).dot)
    assert (TRADING, f"{name} (counterparty)", "premium 1,600.00") in {
        (arrow.tail, arrow.head, arrow.label) for arrow in drawn
    }


def test_the_svg_can_share_a_page_and_be_scaled():
    diagram = draw(two_desks(), at=0)
    root = ElementTree.fromstring(diagram.svg)
    assert diagram.svg.startswith("<svg")
    assert diagram._repr_svg_() == diagram.svg
    assert root.get("viewBox")
    assert not [element for element in root.iter() if element.get("id")]


@pytest.mark.parametrize(
    ("name", "opening"),
    [("a.svg", b"<svg"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("new/a.dot", b"digraph")],
)
def test_the_suffix_chooses_the_format(tmp_path, name, opening):
    draw(two_desks(), at=0).save(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(opening)


def test_a_file_that_cannot_be_saved_is_refused(tmp_path):
    diagram = draw(two_desks(), at=0)
    with pytest.raises(InputError, match=r"a\.jpg: .* \.svg, \.png, \.pdf, \.dot"):
        diagram.save(tmp_path / "a.jpg")
    with pytest.raises(InputError, match="path: cannot be None"):
        diagram.save(None)
    (tmp_path / "taken.svg").mkdir()
    with pytest.raises(InputError, match=r"taken\.svg: cannot be written"):
        diagram.save(tmp_path / "taken.svg")


BARE_MACHINE = """
import json, sys
from desksim.report.diagram import fonts, rendering
from tests.event_tables import draw, two_desks

fonts.SYSTEM_FOLDERS = ()
probe = rendering.render('graph {a [pos="0,0" fontname=Helvetica label="iiii\\nWWWW"]}', "json")
widths = [step["width"] for step in json.loads(probe)["objects"][0]["_ldraw_"] if "width" in step]
json.dump([widths, draw(two_desks(), at="all").dot], sys.stdout)
"""


def test_a_machine_with_no_fonts_or_graphviz_quietly_draws_the_same(tmp_path, pytestconfig):
    bare = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "PATH": "", "PYTHONHASHSEED": "1"}
    command = [sys.executable, "-c", BARE_MACHINE]
    done = subprocess.run(command, env=bare, cwd=pytestconfig.rootpath, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    (narrow, wide), dot = json.loads(done.stdout)
    assert wide > 2 * narrow, "the squares of a missing font all have one width"
    assert dot == draw(two_desks(), at="all").dot


@pytest.mark.parametrize("setting", [None, "mine.conf"])
def test_drawing_leaves_the_environment_alone(monkeypatch, setting):
    monkeypatch.delenv("FONTCONFIG_FILE", raising=False)
    if setting:
        monkeypatch.setenv("FONTCONFIG_FILE", setting)
    assert draw(two_desks(), at=0).svg
    assert os.environ.get("FONTCONFIG_FILE") == setting
